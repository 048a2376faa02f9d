"""Decides when alerts about demand begin and end, in a live or a replayed day.

Each alert, called an episode, begins at the start of a slot and is based only on the counts of earlier slots.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from engine.core.plan import CorridorPlan
from engine.core.problem import ObservedCounts, Problem
from engine.core.progress import Progress, no_progress
from engine.core.states import Direction
from engine.demand.spread import spread_of
from engine.operations.outlook.rejections import Rejections
from engine.operations.replay import Replay

LOOK_AHEAD_MINUTES = 30
SHORTFALL_FLIGHTS = 5
SHORTFALL_CHANCE, CALM_CHANCE = 0.5, 0.3  # an episode begins at the first and lasts until the second
LOOK_BACK_MINUTES = 60
OFF_FORECAST_SHARE = 0.25
OFF_FORECAST_FLIGHTS = 10
OFF_FORECAST_DEVIATIONS = 2.5  # of a count that varies by chance alone
CALM_SHARE = 0.4  # of the threshold for being off forecast


class AlertKind(Enum):
    """The kinds of alert about demand: flights are about to be rejected, or counts are far from the forecast."""

    SHORTFALL_AHEAD = auto()
    OFF_FORECAST = auto()


@dataclass(frozen=True)
class Episode:
    """One alert about demand, active from slot `start` up to slot `end`. While ongoing, `end` is the horizon's end."""

    kind: AlertKind
    direction: Direction
    start: int
    end: int
    message: str  # when it was raised
    chance: float | None = None  # likewise; None for what has already happened
    updates: Mapping[int, str] = field(default_factory=dict, compare=False)  # later messages, by slot

    @property
    def key(self) -> tuple[AlertKind, Direction, int]:
        """The alert's identity: its kind, direction and first slot, but not its end, which a re-plan can change."""
        return self.kind, self.direction, self.start

    def message_in(self, slot: int) -> str:
        """Return the alert's latest message as of this slot. Once the alert has ended, return its first message."""
        known = [each for each in self.updates if each <= slot < self.end]
        return self.updates[max(known)] if known else self.message


class _Reading(NamedTuple):
    """One test of one direction for an alert: whether to raise the alert, whether to end it, and the alert itself."""

    is_high: bool
    is_calm: bool
    alert: Episode


def alerts_of(replay: Replay, progress: Progress = no_progress) -> list[Episode]:
    """List every alert about demand that a replayed day raises, oldest first."""
    alerts: list[Episode] = []
    for slot, plan in enumerate(replay.steps):
        progress(slot / len(replay.steps))
        alerts = updated_alerts(alerts, plan, replay.actual.before(slot), slot, replay.approved.problem)
    return alerts


def updated_alerts(
    earlier: Iterable[Episode],
    plan: CorridorPlan,
    seen: ObservedCounts,
    slot: int,
    forecast: Problem | None = None,
    rejections: Rejections | None = None,
) -> list[Episode]:
    """Update the `earlier` alerts about demand for `slot`, raising new alerts and ending old ones. Oldest come first.

    Call this whenever the slot, the counts or the plan in force change. If the plan's demand has been corrected
    during the day, pass the original problem as `forecast`. Pass `rejections` to use its capacity and demand instead
    of the plan's, so that alerts quote the same figures as the plots.
    """
    alerts = list(earlier)
    if not 0 <= slot < plan.problem.horizon.slots:
        return alerts
    seen = ObservedCounts(seen.forward[:slot], seen.reverse[:slot])
    lasting = {(each.kind, each.direction): index for index, each in enumerate(alerts) if each.end > slot}
    raised = {each.key: index for index, each in enumerate(alerts)}
    readings = (
        *_shortfalls(plan, seen, slot, rejections),
        *_off_forecast(forecast or plan.problem, seen, slot),
    )
    for is_high, is_calm, alert in readings:
        if (index := lasting.get((alert.kind, alert.direction))) is not None:
            episode = alerts[index]
            if is_calm:
                alerts[index] = replace(episode, end=slot)
            else:
                alerts[index] = replace(episode, updates={**episode.updates, slot: alert.message})
        elif is_high and alert.key in raised:  # it ended and came back within one slot
            alerts[raised[alert.key]] = alert
        elif is_high:
            alerts.append(alert)
    return alerts


def _shortfalls(
    plan: CorridorPlan, seen: ObservedCounts, slot: int, rejections: Rejections | None
) -> Iterator[_Reading]:
    """Check, for each direction, whether several flights are likely to be rejected in the next half hour."""
    horizon = plan.problem.horizon
    ahead = slice(slot, min(slot + horizon.slots_in(LOOK_AHEAD_MINUTES), horizon.slots))
    days = (
        rejections.spread.sample_days[:, :, ahead]
        if rejections
        else spread_of(plan.problem, seen, ahead).sample_days
    )
    rejected = np.maximum(0, days - (rejections or plan).capacity[:, ahead]).sum(axis=2)
    expected = rejections.by_slot[:, ahead].sum(axis=1) if rejections else rejected.mean(axis=0)
    chances = (rejected.round() >= SHORTFALL_FLIGHTS).mean(axis=0).tolist()
    for direction, chance in zip(Direction, chances, strict=True):
        percent = min(95, 5 * round(20 * chance))  # a forecast is never certain
        message = (
            f"{percent}% chance of five or more {plan.corridor.describe(direction.state)} flights "
            f"rejected by {horizon.label(ahead.stop)}. Expect about {expected[direction]:,.0f}."
        )
        alert = Episode(AlertKind.SHORTFALL_AHEAD, direction, slot, horizon.slots, message, chance)
        yield _Reading(chance >= SHORTFALL_CHANCE, chance <= CALM_CHANCE, alert)


def _off_forecast(problem: Problem, seen: ObservedCounts, slot: int) -> Iterator[_Reading]:
    """Check, for each direction, whether the last hour's count is far from the forecast, ignoring slots with no data."""
    horizon = problem.horizon
    since = max(0, slot - horizon.slots_in(LOOK_BACK_MINUTES))
    for direction in Direction:
        counts = seen.array[direction, since:]
        counted = ~np.isnan(counts)
        actual = counts[counted].sum()
        due = problem.demand.array[direction, since : seen.slots][counted].sum()
        message = (
            f"{problem.corridor.describe(direction.state)} demand is running {'above' if actual > due else 'below'} "
            f"forecast: {actual:,.0f} flights since {horizon.label(since)}, against {due:,.0f}."
        )
        by_chance = OFF_FORECAST_DEVIATIONS * np.sqrt(due)
        off = abs(actual - due) / max(OFF_FORECAST_FLIGHTS, OFF_FORECAST_SHARE * due, by_chance)
        yield _Reading(
            off >= 1,
            off <= CALM_SHARE,
            Episode(AlertKind.OFF_FORECAST, direction, slot, horizon.slots, message),
        )
