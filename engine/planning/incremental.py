"""Plans a whole scenario again and again as it is edited, solving only what has changed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from engine.core.checker import require_legal
from engine.core.errors import CancelledError, TidelaneError
from engine.core.plan import CorridorPlan, Plan
from engine.core.problem import Problem
from engine.core.progress import Progress, part, unwatched
from engine.planning.conflicts import Conflict, find_conflicts
from engine.planning.fixes import MOST_EXPLAINED, Fix, fixes_for, with_overrides
from engine.planning.planner import TIME_LIMIT_SECONDS, Planner
from engine.scenario.forecast import Forecast, forecast_of
from engine.scenario.model import CorridorSetup, Scenario

_WARM_MODELS = 8


@dataclass(frozen=True)
class CorridorOutcome:
    """What came of planning one corridor. There is a `plan` unless there are conflicts or a failure."""

    setup: CorridorSetup
    forecast: Forecast | None = None
    problem: Problem | None = None
    plan: CorridorPlan | None = None
    without_overrides: CorridorPlan | None = None  # the same problem with no overrides
    conflicts: tuple[Conflict, ...] = ()
    fixes: tuple[list[Fix], ...] = ()  # for the first conflicts, in order
    failure: str = ""


@dataclass(frozen=True)
class ScenarioOutcome:
    scenario: Scenario
    outcomes: tuple[CorridorOutcome, ...]

    @property
    def plans(self) -> dict[str, CorridorPlan]:
        return {each.plan.corridor.id: each.plan for each in self.outcomes if each.plan}

    @property
    def plan(self) -> Plan | None:
        """The whole plan, if every corridor has one."""
        plans = tuple(self.plans.values())
        return self.scenario.plan(plans) if len(plans) == len(self.outcomes) else None


class IncrementalPlanner:
    """Use it from one thread at a time."""

    def __init__(self, time_limit: float = TIME_LIMIT_SECONDS) -> None:
        self._time_limit = time_limit
        self._planners: dict[str, Planner] = {}  # least recently used first
        self._last: dict[str, CorridorOutcome] = {}

    def review(
        self, scenario: Scenario, shown: Mapping[str, CorridorPlan], progress: Progress = unwatched
    ) -> ScenarioOutcome:
        """`shown` holds plans by corridor id. One that still fits is kept; others are stayed close to."""
        outcomes = []
        for index, setup in enumerate(scenario.setups):
            key = setup.corridor.id
            try:
                outcome = self._outcome(
                    scenario, setup, shown.get(key), part(progress, index, len(scenario.setups))
                )
            except CancelledError:
                raise
            except TidelaneError as error:
                self._planners.pop(key, None)
                outcome = CorridorOutcome(setup, failure=str(error))
            self._last[key] = outcome
            outcomes.append(outcome)
        self._last = {outcome.setup.corridor.id: outcome for outcome in outcomes}
        return ScenarioOutcome(scenario, tuple(outcomes))

    def _outcome(
        self, scenario: Scenario, setup: CorridorSetup, shown: CorridorPlan | None, progress: Progress
    ) -> CorridorOutcome:
        last = self._last.get(setup.corridor.id)
        if (
            last
            and last.problem
            and last.forecast
            and (last.setup, last.problem.horizon) == (setup, scenario.horizon)
        ):
            forecast = last.forecast
        else:
            forecast = forecast_of(setup, scenario.horizon)
        problem = forecast.problem(scenario, setup)
        if shown and shown.problem == problem:
            plan = shown
        elif last and last.problem == problem:
            return replace(last, setup=setup, forecast=forecast)
        elif conflicts := find_conflicts(problem):
            fixes = []
            for conflict in conflicts[:MOST_EXPLAINED]:
                progress(0)
                fixes.append(fixes_for(problem, conflict))
            without_overrides = self._without_overrides(problem, last, shown, progress)
            return CorridorOutcome(
                setup, forecast, problem, None, without_overrides, tuple(conflicts), tuple(fixes)
            )
        else:
            plan = self._solve(problem, shown, progress)
        if plan is shown and not (last and plan is last.plan):
            require_legal(plan)
        without_overrides = (
            self._without_overrides(problem, last, plan, progress) if problem.corridor.overrides else plan
        )
        return CorridorOutcome(setup, forecast, problem, plan, without_overrides)

    def _without_overrides(
        self,
        problem: Problem,
        last: CorridorOutcome | None,
        previous_schedule: CorridorPlan | None,
        progress: Progress,
    ) -> CorridorPlan:
        unbound = with_overrides(problem, ())
        if last and last.without_overrides and last.without_overrides.problem == unbound:
            return last.without_overrides
        return self._solve(unbound, previous_schedule, progress)

    def _solve(
        self, problem: Problem, previous_schedule: CorridorPlan | None, progress: Progress
    ) -> CorridorPlan:
        key = problem.corridor.id
        self._planners[key] = planner = self._planners.pop(key, None) or Planner(self._time_limit)
        if len(self._planners) > _WARM_MODELS:
            del self._planners[next(iter(self._planners))]
        return planner.plan(problem, previous_schedule.schedule if previous_schedule else None, progress)
