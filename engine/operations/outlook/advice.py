"""Plans a corridor again on its counts so far, and advises doing so when the gain is clear."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from engine.core.corridor import ServicePromise
from engine.core.errors import InputError
from engine.core.plan import CorridorPlan
from engine.core.problem import ObservedCounts
from engine.core.progress import Progress, no_progress
from engine.core.states import DIRECTIONS
from engine.operations.outlook.rejections import Outlook, outlook_of, signed
from engine.operations.situation import Situation
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.planner import Planner
from engine.scenario.forecast import problem_of
from engine.scenario.model import CorridorSetup, Scenario

# A gain is clear if it is at least this many flights, and this share of the rejections to expect,
# and if the re-plan does no worse on this share of the ways that the day may go.
CLEAR_FLIGHTS, CLEAR_SHARE, CLEAR_CHANCE = 10, 0.05, 0.8


@dataclass(frozen=True)
class Replan:
    """One corridor planned again on its counts. Nothing changes until it is applied to the draft."""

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
        """How many fewer rejections there are to expect, between the figures as they are shown."""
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
        """A sentence with the figures that the headline will show."""
        old, new = self.before.draft.to_expect, self.after.draft.to_expect
        text = f"Re-planning from {self.since} takes the rejections to expect from {old:,.0f} to {new:,.0f}"
        if self.before.difference:  # the draft has moved already, so the headline's difference is another
            return f"{text}, which is {signed(self.after.difference)} against what is in force."
        return f"{text} ({signed(-self.saved)})."

    @property
    def directions(self) -> tuple[str, ...]:
        """A line for each direction: its rejections, and what becomes of its lanes."""
        old, new = (each.draft.to_expect_each_way for each in (self.before, self.after))
        return tuple(
            f"{self.plan.corridor.describe(direction)}: {_change(old[way], new[way])}; {self._lanes(way)}."
            for way, direction in enumerate(DIRECTIONS)
        )

    def applied_to(self, scenario: Scenario) -> Scenario:
        """The scenario that `plan` answers."""
        if scenario.horizon != self.plan.problem.horizon:
            raise InputError("the day has changed since this re-plan was worked out")
        return with_counts(scenario, self.plan.corridor.id, self.after.seen, self.kept_open)

    def __str__(self) -> str:
        return "\n".join((self.summary, *self.directions))

    def _lanes(self, way: int) -> str:
        """Say how a direction's lanes change. A held lane carries nothing, whatever is planned for it."""
        horizon = self.plan.problem.horizon
        record, corridor = self.before.record, self.plan.corridor
        held = {hold.lane for hold in record.held(corridor)} if record else set()
        unheld = [lane not in held for lane in range(1, corridor.lanes + 1)]
        old, new = (
            each.plan.schedule.is_open()[way, unheld].sum(axis=0) for each in (self.before, self.after)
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
        if any(each.direction is DIRECTIONS[way] for each in self.kept_open):
            parts.append("a new rule keeps its last lane open")
        return ", ".join(parts) or "the same lanes"


def with_counts(
    scenario: Scenario,
    corridor_id: str,
    seen: ObservedCounts | None,
    promises: tuple[ServicePromise, ...] = (),
) -> Scenario:
    """Have one corridor planned on the counts so far, and under some more promises of service."""

    def changed(setup: CorridorSetup) -> CorridorSetup:
        service = (*setup.corridor.service, *promises)
        return replace(setup, seen=seen, corridor=replace(setup.corridor, service=service))

    setups = (changed(each) if each.corridor.id == corridor_id else each for each in scenario.setups)
    return replace(scenario, setups=tuple(setups))


def replan(
    situation: Situation, scenario: Scenario, shown: CorridorPlan, progress: Progress = no_progress
) -> Replan | None:
    """Plan the rest of `shown`'s day on the shift's counts, never taking the last lane from flights that want it.

    Returns None if there are no counts, no slot is left to change, or overrides conflict.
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
        plan = situation.approved_already(changed, setup, problem) or planner.plan(
            problem, shown.schedule, progress
        )
        more = tuple(each for each in _stranded(before, plan) if each not in kept_open)
        if not more:
            return Replan(before, replace(before, plan=plan), kept_open)
        kept_open += more


def advise(
    situation: Situation, scenario: Scenario, shown: CorridorPlan, progress: Progress = no_progress
) -> Replan | None:
    """Return the re-plan of a corridor if it is a clear gain over the plan on show."""
    if outlook_of(situation, shown, scenario).draft.to_expect < CLEAR_FLIGHTS - 1:  # rounding may add one
        return None
    found = replan(situation, scenario, shown, progress)
    return found if found and found.is_clear_gain else None


def _change(old: int, new: int) -> str:
    if old == new:
        return f"rejections stay at {old:,}"
    return f"rejections {'fall' if new < old else 'rise'} from {old:,} to {new:,}"


def _stranded(before: Outlook, plan: CorridorPlan) -> Iterator[ServicePromise]:
    """Yield promises that keep the last lane of each direction from which `plan` would take it while it is wanted.

    Flights are wanted if either the forecast or the counts say so, since a dead counter also reads as no demand.
    """
    wanted = np.maximum(before.spread.expected, before.forecast.demand.array)
    had_lane, has_lane = (each.capacity > 0 for each in (before.draft, before.of_plan(plan)))
    had_lane[:, : max(plan.problem.now, before.takes_effect)] = False
    for way, direction in enumerate(DIRECTIONS):
        if wanted[way, had_lane[way] & ~has_lane[way]].sum() >= 1:
            for start, end in _runs(had_lane[way]):
                yield ServicePromise(direction, 1, start, end)


def _runs(mask: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    """The start and end of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return zip(edges[::2], edges[1::2], strict=True)
