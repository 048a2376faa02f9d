"""Alerts for a replayed day. One is raised at the start of a slot, from earlier slots' demand alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from engine.core.states import DIRECTIONS
from engine.operations.replay import Replay

LOOK_AHEAD_MINUTES = 30
SHORTFALL_FLIGHTS = 5
LOOK_BACK_MINUTES = 60
OFF_FORECAST_SHARE = 0.25
OFF_FORECAST_FLIGHTS = 10
_CALM = 0.4  # an episode lasts until its measure falls to this share of the threshold


class AlertKind(Enum):
    SHORTFALL_AHEAD = auto()
    OFF_FORECAST = auto()


@dataclass(frozen=True)
class Alert:
    """One episode, from slot `start` up to slot `end`."""

    kind: AlertKind
    way: int
    start: int
    end: int
    message: str

    @property
    def key(self) -> tuple[AlertKind, int, int]:
        """Stays the same when a re-plan ends the episode sooner."""
        return self.kind, self.way, self.start


def alerts_of(replay: Replay) -> list[Alert]:
    return sorted([*_shortfalls(replay), *_off_forecast(replay)], key=lambda alert: alert.start)


def _episodes(severity: NDArray[np.float64]) -> Iterator[tuple[int, int, int]]:
    """Direction, start and end, for a measure by direction and slot that is 1 at its threshold."""
    for way, values in enumerate(severity.tolist()):
        start = None
        for slot, value in enumerate([*values, 0]):
            if start is None and value >= 1:
                start = slot
            elif start is not None and value <= _CALM:
                yield way, start, slot
                start = None


def _shortfalls(replay: Replay) -> Iterator[Alert]:
    corridor, horizon = replay.approved.corridor, replay.approved.problem.horizon
    reach = horizon.slots_in(LOOK_AHEAD_MINUTES)
    short = np.zeros((2, horizon.slots))
    for slot, step in enumerate(replay.steps):
        ahead = slice(slot, slot + reach)
        capacity = step.schedule.open_lanes()[:, ahead] * step.problem.corridor.throughput
        short[:, slot] = np.maximum(0, replay.outlook(slot).array[:, ahead] - capacity).sum(axis=1)
    for way, start, end in _episodes(short / SHORTFALL_FLIGHTS):
        message = (
            f"Shortfall ahead: about {short[way, start]:,.0f} {corridor.describe(DIRECTIONS[way])} flights "
            f"will be rejected by {horizon.label(min(start + reach, horizon.slots))}."
        )
        yield Alert(AlertKind.SHORTFALL_AHEAD, way, start, end, message)


def _off_forecast(replay: Replay) -> Iterator[Alert]:
    problem = replay.approved.problem
    slots = np.arange(problem.horizon.slots)
    since = np.maximum(0, slots - problem.horizon.slots_in(LOOK_BACK_MINUTES))
    totals = (
        np.pad(demand.array.cumsum(axis=1), ((0, 0), (1, 0))) for demand in (replay.actual, problem.demand)
    )
    actual, expected = (total[:, slots] - total[:, since] for total in totals)
    threshold = np.maximum(OFF_FORECAST_FLIGHTS, OFF_FORECAST_SHARE * expected)
    for way, start, end in _episodes(np.abs(actual - expected) / threshold):
        seen, due = actual[way, start], expected[way, start]
        message = (
            f"{problem.corridor.describe(DIRECTIONS[way])} demand is running {'above' if seen > due else 'below'} "
            f"forecast: {seen:,.0f} flights since {problem.horizon.label(int(since[start]))}, against {due:,.0f}."
        )
        yield Alert(AlertKind.OFF_FORECAST, way, start, end, message)
