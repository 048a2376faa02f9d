"""Plans one corridor: looks for conflicts, solves for lane counts, assigns lanes, and checks the result."""

import time
from collections.abc import Callable, Sequence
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
from engine.planning.policies import with_flush
from engine.planning.solver.assignment import assign, paint_schedule
from engine.planning.solver.highs import TimeLimit
from engine.planning.solver.model import LaneModel, require_solvable_size
from engine.scenario.forecast import problem_of
from engine.scenario.model import Scenario

TIME_LIMIT_SECONDS = 300.0


class Planner:
    """Plans one problem after another, keeping its solver model loaded for speed. Not thread-safe."""

    def __init__(self, time_limit: float = TIME_LIMIT_SECONDS) -> None:
        self._time_limit = time_limit
        self._model: LaneModel | None = None

    def plan(
        self, problem: Problem, previous_schedule: Schedule | None = None, progress: Progress = no_progress
    ) -> CorridorPlan:
        """Return a legal plan under the problem's policy, or raise ConflictError if the overrides allow none.

        Among equally good plans, one close to `previous_schedule` is chosen. Without `previous_schedule` the solver
        starts afresh, so the same problem always gives the same plan.
        """
        if conflicts := find_conflicts(problem):
            raise ConflictError(problem, conflicts)
        return self.solve(problem, previous_schedule, progress)

    def solve(self, problem: Problem, previous_schedule: Schedule | None, progress: Progress) -> CorridorPlan:
        """Return a legal plan under the problem's policy. The caller must already have checked for conflicts."""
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
    """Plan every corridor of a scenario under `policy`, which defaults to each corridor's own."""
    setups = (replace(setup, policy=policy or setup.policy) for setup in scenario.setups)
    return scenario.plan(plan_problems([problem_of(scenario, setup) for setup in setups], progress))


def plan_problems(
    problems: Sequence[Problem],
    progress: Progress = no_progress,
    previous: Callable[[Problem], Schedule | None] = lambda _: None,
) -> list[CorridorPlan]:
    """Return a plan for each problem, close to the earlier schedule `previous(problem)` if there is one.

    If any problem has conflicts, one RuleError lists them all and nothing is solved.
    """
    faults = [str(ConflictError(each, found)) for each in problems if (found := find_conflicts(each))]
    if faults:
        raise RuleError("\n".join(faults))
    return [
        Planner().solve(problem, previous(problem), part(progress, index, len(problems)))
        for index, problem in enumerate(problems)
    ]


def _resized(previous_schedule: Schedule | None, problem: Problem) -> Schedule | None:
    """Pad or trim a schedule to the problem's number of lanes. Return None if the numbers of slots differ."""
    lanes, slots = problem.corridor.lanes, problem.horizon.slots
    if previous_schedule is None or previous_schedule.slots != slots:
        return None
    return Schedule((previous_schedule.rows + ("." * slots,) * lanes)[:lanes])
