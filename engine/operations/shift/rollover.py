"""Keeps the draft up to date: finds the day being flown, and postpones overrides whose start times have passed."""

from collections.abc import Collection
from dataclasses import replace

from engine.core.changes import describe_overrides
from engine.core.corridor import Corridor, Override
from engine.core.problem import Problem
from engine.core.states import State
from engine.operations.approving.briefing import predecessor
from engine.operations.record.model import ApprovedPlan
from engine.operations.situation import Situation
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.overrides.fixes import with_overrides
from engine.scenario.model import Draft, Scenario


def current_day(situation: Situation, first: Corridor) -> ApprovedPlan | None:
    """Return the latest revision of the day that is being flown, or that will be flown next.

    If corridors are on different days, ties go to the corridor `first`.
    """
    record, now = situation.record, situation.now
    ahead = [span for each in (first, *record.corridors()) for span in record.spans(each) if span.end > now]
    if not ahead:
        return None
    revision = min(ahead, key=lambda span: max(span.start, now)).revision
    latest = predecessor(record, revision.plan)
    return latest if latest and latest.plan.horizon == revision.plan.horizon else revision


def kept_up(draft: Draft, situation: Situation, in_conflict: Collection[str]) -> tuple[Scenario, list[str]]:
    """Postpone the draft's unapproved overrides that can no longer start on time, in every corridor.

    Return the new scenario, and a message for each override that moved. Overrides whose ids are in `in_conflict` were
    already impossible to meet, and are left for the operator to resolve.
    """
    scenario, lines = draft.scenario, list[str]()
    for index, setup in enumerate(scenario.setups):
        plan = draft.plans.get(setup.corridor.id)
        if plan and plan.problem.horizon == scenario.horizon and situation.is_bound(scenario, setup):
            unfitted = replace(plan.problem, corridor=setup.corridor, commitment=None, boundary_conditions=())
            overrides, moves = carried_forward(
                setup.corridor, situation.fit(scenario, setup, unfitted), in_conflict
            )
            scenario = scenario.with_corridor(index, overrides=overrides) if moves else scenario
            lines += moves
    return scenario, lines


def carried_forward(
    corridor: Corridor, problem: Problem, in_conflict: Collection[str]
) -> tuple[tuple[Override, ...], list[str]]:
    """Postpone a corridor's draft overrides that can no longer start on time.

    Return all the overrides, and a message for each change. `problem` must have its past slots fixed up to now. A
    reservation keeps its length. Other overrides keep their end time, and are dropped once that has passed. Overrides
    whose ids are in `in_conflict` are left for the operator to resolve.
    """
    alone = (party for each in find_conflicts(problem) if each.other is None for party in each.parties)
    overtaken = {problem.corridor.overrides[party].id for party in alone} - set(in_conflict)
    kept, moves, horizon = list[Override](), [], problem.horizon
    for group in corridor.override_groups():
        later = _put_off(problem, group) if any(each.id in overtaken for each in group) else group
        kept += later
        if later != group:
            fate = f"is now {horizon.span(later[0].start, later[0].end)}" if later else "has lapsed"
            moves.append(f"Not approved in time: {describe_overrides(group, corridor, horizon)} {fate}.")
    return tuple(kept), moves


def _put_off(problem: Problem, group: tuple[Override, ...]) -> tuple[Override, ...]:
    """Move a group of overrides to the earliest later start that causes no conflict.

    Return the group unchanged if there is no such start, or an empty tuple if the overrides would have ended by then.
    """
    first = group[0]
    flush = problem.corridor.flush_slots
    begun = (each for each in problem.boundary_conditions if each.start <= problem.now)
    clear = max([problem.now + flush, *(each.end + flush * bool(each.keeps) for each in begun)])
    for start in range(max(first.start + 1, problem.now), clear + 1):
        end = start + first.end - first.start if first.state is State.RESERVED else first.end
        end = min(end, problem.horizon.slots)
        if end <= start:
            return ()
        later = tuple(replace(each, start=start, end=end) for each in group)
        if not find_conflicts(with_overrides(problem, later)):
            return later
    return group
