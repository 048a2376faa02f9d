"""Plans one corridor: find conflicts, solve, assign lanes, check."""

import time
from collections.abc import Sequence
from dataclasses import replace

from engine.core.checker import require_legal
from engine.core.errors import RuleError
from engine.core.plan import CorridorPlan, Plan
from engine.core.policy import Policy
from engine.core.problem import Problem
from engine.core.progress import Progress, no_progress, part
from engine.core.schedule import Schedule
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.overrides.fixes import ConflictError
from engine.planning.overrides.fixings import fixings_of
from engine.planning.policies.baselines import with_flush
from engine.planning.solver.assignment import assign, paint_schedule
from engine.planning.solver.highs import TimeLimit
from engine.planning.solver.model import LaneModel, require_solvable_size
from engine.scenario.forecast import problem_of
from engine.scenario.model import Scenario

TIME_LIMIT_SECONDS = 300.0


class Planner:
    """Plans one problem after another, and keeps its model loaded between them. Use it from one thread at a time."""

    def __init__(self, time_limit: float = TIME_LIMIT_SECONDS) -> None:
        self._time_limit = time_limit
        self._model: LaneModel | None = None

    def plan(
        self, problem: Problem, previous_schedule: Schedule | None = None, progress: Progress = no_progress
    ) -> CorridorPlan:
        """Make a legal plan under the problem's policy, as like `previous_schedule` as an optimum can be.

        Without `previous_schedule` the solve starts cold, so that a problem always gives the same plan.
        """
        if conflicts := find_conflicts(problem):
            raise ConflictError(problem, conflicts)
        fixings = fixings_of(problem)
        if problem.policy.is_optimised:
            require_solvable_size(fixings)
            limit = TimeLimit(time.monotonic() + self._time_limit, progress)
            shape = (problem.horizon.slots, problem.corridor.flush_slots)
            previous_schedule = _resized(previous_schedule, problem)
            if self._model is None or self._model.shape != shape or previous_schedule is None:
                self._model = LaneModel(*shape)
            counts, routes = self._model.solve(problem, fixings, previous_schedule, limit)
            is_open = assign(counts, routes, fixings, previous_schedule)
        else:
            is_open = with_flush(problem, fixings)
        plan = CorridorPlan(problem, paint_schedule(problem, fixings, is_open), problem.policy.is_optimised)
        require_legal(plan)
        return plan


def plan_scenario(scenario: Scenario, policy: Policy | None = None, progress: Progress = no_progress) -> Plan:
    """Plan every corridor of a scenario, under `policy` or else its own."""
    setups = (replace(setup, policy=policy or setup.policy) for setup in scenario.setups)
    return scenario.plan(plan_problems([problem_of(scenario, setup) for setup in setups], progress))


def plan_problems(problems: Sequence[Problem], progress: Progress = no_progress) -> list[CorridorPlan]:
    """Plan each corridor afresh. All conflicts are reported together, before anything is solved."""
    faults = [str(ConflictError(each, found)) for each in problems if (found := find_conflicts(each))]
    if faults:
        raise RuleError("\n".join(faults))
    return [
        Planner().plan(problem, progress=part(progress, index, len(problems)))
        for index, problem in enumerate(problems)
    ]


def _resized(previous_schedule: Schedule | None, problem: Problem) -> Schedule | None:
    """Add or drop lanes to suit the corridor. Return None if the number of slots differs."""
    lanes, slots = problem.corridor.lanes, problem.horizon.slots
    if previous_schedule is None or previous_schedule.slots != slots:
        return None
    return Schedule((previous_schedule.rows + ("." * slots,) * lanes)[:lanes])
