"""Re-plans a corridor on the counts observed so far, and advises the operator to adopt the result if it clearly helps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from engine.core.corridor import ServicePromise
from engine.core.errors import InputError
from engine.core.plan import CorridorPlan
from engine.core.problem import ObservedCounts
from engine.core.progress import Progress, no_progress
from engine.core.states import Direction
from engine.operations.outlook.rejections import Outlook, outlook_of, signed
from engine.operations.record.lanes import holds_by_lane
from engine.operations.situation import Situation
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.planner import Planner
from engine.scenario.forecast import problem_of
from engine.scenario.model import DEPARTURE_COST, CorridorSetup, Scenario

# A gain is clear if it is at least this many flights, and this share of the rejections to expect,
# and if the re-plan does no worse on this share of the ways that the day may go.
CLEAR_FLIGHTS, CLEAR_SHARE, CLEAR_CHANCE = 10, 0.05, 0.8


@dataclass(frozen=True)
class Replan:
    """A proposed re-plan of one corridor on its observed counts, with the rejected flights expected before and after."""

    before: Outlook
    after: Outlook
    kept_open: tuple[ServicePromise, ...]  # added so that no direction loses its last lane

    @property
    def plan(self) -> CorridorPlan:
        return self.after.plan

    @property
    def first_slot(self) -> int:
        return max(self.plan.problem.now, self.after.takes_effect)

    @property
    def since(self) -> str:
        return self.plan.problem.horizon.label(self.first_slot)

    @property
    def saved(self) -> int:
        """How many fewer rejected flights the re-plan expects, computed from the rounded figures on screen."""
        return round(self.before.draft.to_expect) - round(self.after.draft.to_expect)

    @property
    def is_clear_gain(self) -> bool:
        old, new = self.before.draft, self.after.draft
        return (
            self.saved >= max(CLEAR_FLIGHTS, CLEAR_SHARE * old.to_expect)
            and float(np.mean(new.by_sample_day <= old.by_sample_day)) >= CLEAR_CHANCE
            and not any(_stranded(self.before, self.plan))
        )

    @property
    def summary(self) -> str:
        """A sentence that says how the re-plan changes the expected number of rejected flights."""
        old, new = self.before.draft.to_expect, self.after.draft.to_expect
        text = f"Re-planning from {self.since} takes the rejections to expect from {old:,.0f} to {new:,.0f}"
        if self.before.difference:  # the draft has moved already, so the headline's difference is another
            return f"{text}, which is {signed(self.after.difference)} against what is in force."
        return f"{text} ({signed(-self.saved)})."

    @property
    def directions(self) -> tuple[str, ...]:
        """A sentence for each direction, saying how the re-plan changes its rejected flights and its open lanes."""
        old, new = (each.draft.to_expect_each_way for each in (self.before, self.after))
        return tuple(
            f"{self.plan.corridor.describe(direction.state)}: {_change(old[direction], new[direction])}; "
            f"{self._lanes(direction)}."
            for direction in Direction
        )

    def applied_to(self, scenario: Scenario) -> Scenario:
        """Return the scenario edited so that solving it gives this re-plan.

        The edit sets the observed counts, and adds the service promises that keep a direction's last lane open.
        """
        if scenario.horizon != self.plan.problem.horizon:
            raise InputError("the day has changed since this re-plan was worked out")
        return with_counts(scenario, self.plan.corridor.id, self.after.seen, self.kept_open)

    def __str__(self) -> str:
        return "\n".join((self.summary, *self.directions))

    def _lanes(self, direction: Direction) -> str:
        """Describe how the re-plan changes the number of lanes open in one direction, leaving out held lanes."""
        horizon = self.plan.problem.horizon
        record, corridor = self.before.record, self.plan.corridor
        held = holds_by_lane(record, corridor, horizon.start, horizon.end) if record else {}
        unheld = [lane not in held for lane in range(1, corridor.lanes + 1)]
        old, new = (
            each.plan.schedule.is_open()[direction, unheld].sum(axis=0) for each in (self.before, self.after)
        )
        parts = []
        for word, change in (("more", new - old), ("fewer", old - new)):
            change[: self.first_slot] = 0
            if runs := list(_runs(change > 0)):
                most = int(change.max())
                size = f"1 {word} lane" if most == 1 else f"up to {most} {word} lanes"
                start, end = runs[0][0], runs[-1][1]
                between = f"at times between {horizon.label(start)} and {horizon.label(end)}"
                parts.append(f"{size} {between if runs[1:] else horizon.span(start, end)}")
        if any(each.direction is direction for each in self.kept_open):
            parts.append("a new rule keeps its last lane open")
        return ", ".join(parts) or "the same lanes"


def with_counts(
    scenario: Scenario,
    corridor_id: str,
    seen: ObservedCounts | None,
    promises: tuple[ServicePromise, ...] = (),
) -> Scenario:
    """Return the scenario with one corridor's observed counts replaced, and the given service promises added."""

    def changed(setup: CorridorSetup) -> CorridorSetup:
        service = (*setup.corridor.service, *promises)
        return replace(setup, seen=seen, corridor=replace(setup.corridor, service=service))

    setups = (changed(each) if each.corridor.id == corridor_id else each for each in scenario.setups)
    return replace(scenario, setups=tuple(setups))


def replan(
    situation: Situation, scenario: Scenario, shown: CorridorPlan, progress: Progress = no_progress
) -> Replan | None:
    """Re-plan the rest of the day on the observed counts, never closing the last lane of a direction that has demand.

    `shown` is the corridor's current plan. Return None if there are no counts, no slot is left to change, or
    overrides conflict.
    """
    seen, ids = situation.seen.get(shown.corridor.id), [each.corridor.id for each in scenario.setups]
    if not (seen and seen.slots) or shown.corridor.id not in ids or shown.problem.horizon != scenario.horizon:
        return None
    if shown.corridor.lanes != scenario.setups[ids.index(shown.corridor.id)].corridor.lanes:
        return None  # an edit to the lanes has not been solved yet
    index, before, planner = ids.index(shown.corridor.id), outlook_of(situation, shown, scenario), Planner()
    kept_open: tuple[ServicePromise, ...] = ()
    while True:  # at most once more for each direction
        changed = with_counts(scenario, shown.corridor.id, seen, kept_open)
        setup = changed.setups[index]
        problem = situation.fit(changed, setup, problem_of(changed, setup))
        if problem.now >= scenario.horizon.slots or find_conflicts(problem):
            return None
        plan = situation.approved_already(changed, setup, problem) or planner.solve(
            problem, shown.schedule, progress
        )
        more = tuple(each for each in _stranded(before, plan) if each not in kept_open)
        if not more:
            return Replan(before, replace(before, plan=plan), kept_open)
        kept_open += more


def advise(
    situation: Situation, scenario: Scenario, shown: CorridorPlan, progress: Progress = no_progress
) -> Replan | None:
    """Return a re-plan of the corridor if it clearly rejects fewer flights than the `shown` plan, or else None."""
    if outlook_of(situation, shown, scenario).draft.to_expect < CLEAR_FLIGHTS - 1:  # rounding may add one
        return None
    found = replan(situation, scenario, shown, progress)
    return found if found and found.is_clear_gain else None


def _change(old: int, new: int) -> str:
    if old == new:
        return f"rejections stay at {old:,}"
    return f"rejections {'fall' if new < old else 'rise'} from {old:,} to {new:,}"


def _stranded(before: Outlook, plan: CorridorPlan) -> Iterator[ServicePromise]:
    """Yield service promises that keep one lane open, wherever `plan` would leave a direction's demand with no lane.

    Demand is the greater of the forecast and the estimate from the counts, since a broken counter also reads zero.
    """
    wanted = np.maximum(before.spread.expected, before.forecast.demand.array)
    had_lane, has_lane = (each.capacity > 0 for each in (before.draft, before.of_plan(plan)))
    had_lane[:, : max(plan.problem.now, before.takes_effect)] = False
    for direction in Direction:
        if wanted[direction, had_lane[direction] & ~has_lane[direction]].sum() >= 1:
            for start, end in _runs(had_lane[direction]):
                yield ServicePromise(direction, 1, start, end)


def _runs(mask: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return zip(edges[::2], edges[1::2], strict=True)


@dataclass(frozen=True)
class Steadiness:
    """A named setting for how strongly re-planning prefers to keep the approved plan.

    `cost` is the penalty for each lane and slot that differs from the approved plan.
    """

    label: str
    cost: float
    hint: str


STEADINESS = (
    Steadiness(
        "Follow demand",
        DEPARTURE_COST,
        "Changes lanes for any likely gain, and closes those that a quiet day does not need.",
    ),
    Steadiness(
        "Change for a clear gain",
        0.2,
        "Changes lanes only to save flights. An ordinary day is left almost as approved.",
    ),
    Steadiness(
        "Hold the approved plan",
        1.0,
        "Changes a lane only where that saves more than a flight in every slot.",
    ),
)
