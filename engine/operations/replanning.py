"""Plans a scenario around the approved revisions, and postpones draft overrides whose start times have passed."""

from collections.abc import Collection
from dataclasses import replace

from engine.core.changes import describe_overrides
from engine.core.corridor import Corridor, Override
from engine.core.plan import Plan
from engine.core.problem import Problem
from engine.core.progress import Progress, no_progress
from engine.core.states import State
from engine.operations.situation import Situation
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.overrides.fixes import with_overrides
from engine.planning.planner import plan_problems
from engine.scenario.forecast import problem_of
from engine.scenario.model import Scenario


def plan_in_situation(scenario: Scenario, situation: Situation, progress: Progress = no_progress) -> Plan:
    """Plan a scenario around what has been approved and flown. Among equal plans, prefer the closest to that in force."""
    problems = [situation.fit(scenario, setup, problem_of(scenario, setup)) for setup in scenario.setups]
    return scenario.plan(plan_problems(problems, progress, situation.as_in_force))


def unflown_overrides(scenario: Scenario, plan: Plan) -> list[str]:
    """Return a warning for each override that the plan shortened, because it began when no revision was in force."""
    return [
        f"{each.corridor.id}: {describe_overrides([override], each.corridor, plan.horizon)} begins at a time "
        "when no revision was in force; that part was not flown, and is left out"
        for setup, each in zip(scenario.setups, plan.corridors, strict=True)
        for override in setup.corridor.overrides
        if override not in each.corridor.overrides
    ]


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
    flush, begun = (
        problem.corridor.flush_slots,
        (each for each in problem.boundary_conditions if each.start <= problem.now),
    )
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
