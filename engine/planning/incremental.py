"""Plans a scenario again after each edit, solving only the corridors whose problems have changed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from engine.core.checker import require_legal
from engine.core.errors import CancelledError, TidelaneError
from engine.core.plan import CorridorPlan, Plan
from engine.core.problem import Problem
from engine.core.progress import Progress, no_progress, part
from engine.planning.overrides.conflicts import Conflict, find_conflicts
from engine.planning.overrides.fixes import MOST_EXPLAINED, Fix, fixes_for, with_overrides
from engine.planning.planner import TIME_LIMIT_SECONDS, Planner
from engine.scenario.forecast import Forecast, forecast_of, have_same_forecast
from engine.scenario.model import CorridorSetup, Scenario

_WARM_MODELS = 12
# Fits a problem to what is in force. It also gives the approved plan, if that answers the problem already.
Fit = Callable[[CorridorSetup, Problem], tuple[Problem, CorridorPlan | None]]


def on_paper(setup: CorridorSetup, problem: Problem) -> tuple[Problem, None]:
    """Return `(problem, None)`. This is the default `fit` callback, which ignores any approved plans."""
    return problem, None


@dataclass(frozen=True)
class CorridorOutcome:
    """The result of planning one corridor: a `plan`, or else the `conflicts` or the `failure` that prevent one."""

    setup: CorridorSetup
    forecast: Forecast | None = None
    problem: Problem | None = None
    plan: CorridorPlan | None = None
    without_overrides: CorridorPlan | None = None  # the same problem with no overrides
    conflicts: tuple[Conflict, ...] = ()
    fixes: tuple[list[Fix], ...] = ()  # for the first conflicts, in order
    failure: str = ""
    without_rules: CorridorPlan | None = None  # with no overrides, promises of service or restrictions

    @property
    def faults(self) -> dict[str, str]:
        """Map the id of each override that is in a conflict to that conflict's message."""
        overrides = self.problem.corridor.overrides if self.problem else ()
        return {overrides[party].id: each.message for each in self.conflicts for party in each.parties}


@dataclass(frozen=True)
class ScenarioOutcome:
    """The results of planning a scenario, with one outcome for each corridor."""

    scenario: Scenario
    outcomes: tuple[CorridorOutcome, ...]

    @property
    def plans(self) -> dict[str, CorridorPlan]:
        return {each.plan.corridor.id: each.plan for each in self.outcomes if each.plan}

    @property
    def plan(self) -> Plan | None:
        """The plan for the whole scenario, or None if any corridor has no plan."""
        plans = tuple(self.plans.values())
        return self.scenario.plan(plans) if len(plans) == len(self.outcomes) else None


class IncrementalPlanner:
    """Plans successive edits of a scenario, reusing solver models and earlier results. Not thread-safe."""

    def __init__(self, time_limit: float = TIME_LIMIT_SECONDS) -> None:
        self._time_limit = time_limit
        self._planners: dict[tuple[str, bool], Planner] = {}  # least recently used first
        self._last: dict[str, CorridorOutcome] = {}

    def review(
        self,
        scenario: Scenario,
        shown: Mapping[str, CorridorPlan],
        progress: Progress = no_progress,
        fit: Fit = on_paper,
    ) -> ScenarioOutcome:
        """Plan every corridor of a scenario. `shown` holds the plans now on screen, by corridor id.

        A corridor whose problem has not changed keeps its plan from `shown`. Any other corridor gets the optimal plan
        that is closest to the one shown.
        """
        outcomes = []
        for index, setup in enumerate(scenario.setups):
            key = setup.corridor.id
            previous = next(filter(None, map(shown.get, (key, *setup.corridor.former_ids))), None)
            try:
                outcome = self._outcome(
                    scenario, setup, previous, part(progress, index, len(scenario.setups)), fit
                )
            except CancelledError:
                raise
            except TidelaneError as error:
                self._planners = {each: kept for each, kept in self._planners.items() if each[0] != key}
                outcome = CorridorOutcome(setup, failure=str(error))
            self._last[key] = outcome
            outcomes.append(outcome)
        self._last = {outcome.setup.corridor.id: outcome for outcome in outcomes}
        return ScenarioOutcome(scenario, tuple(outcomes))

    def _outcome(
        self,
        scenario: Scenario,
        setup: CorridorSetup,
        shown: CorridorPlan | None,
        progress: Progress,
        fit: Fit,
    ) -> CorridorOutcome:
        last = self._last.get(setup.corridor.id)
        is_same_day = last and last.problem and last.problem.horizon == scenario.horizon
        if is_same_day and last and last.forecast and have_same_forecast(last.setup, setup):
            forecast = last.forecast
        else:
            forecast = forecast_of(setup, scenario.horizon)
        problem, approved = fit(setup, forecast.problem(scenario, setup))
        if approved:
            problem, shown = approved.problem, approved
        outcome = CorridorOutcome(setup, forecast, problem)
        if shown and shown.problem == problem:
            if not (last and shown is last.plan):
                require_legal(shown)
            outcome = replace(outcome, plan=shown)
        elif last and last.plan and last.problem == problem:
            outcome = replace(outcome, plan=last.plan)
        elif conflicts := find_conflicts(problem):
            fixes = []
            for conflict in conflicts[:MOST_EXPLAINED]:
                progress(0)
                fixes.append(fixes_for(problem, conflict))
            outcome = replace(outcome, conflicts=tuple(conflicts), fixes=tuple(fixes))
        else:
            outcome = replace(outcome, plan=self._solve(problem, shown, progress))
        # What overrides and rules cost is shown against plans without them. Most edits leave those as they were.
        known = [outcome.plan, *((last.without_overrides, last.without_rules) if last else ())]
        free = with_overrides(problem, ())
        for each in (free, replace(free, corridor=replace(free.corridor, service=(), restrictions=()))):
            found = next((plan for plan in known if plan and plan.problem == each), None)
            if found is None and not find_conflicts(each):
                found = self._solve(each, outcome.plan or shown, progress, is_for_comparison=True)
            known.append(found)
        return replace(outcome, without_overrides=known[-2], without_rules=known[-1])

    def _solve(
        self,
        problem: Problem,
        previous: CorridorPlan | None,
        progress: Progress,
        *,
        is_for_comparison: bool = False,
    ) -> CorridorPlan:
        """Solve a problem that has no conflicts, on the solver model that is kept for its corridor.

        Plans made only for comparison use a second model, so that they do not disturb the main one.
        """
        key = (problem.corridor.id, is_for_comparison)
        self._planners[key] = planner = self._planners.pop(key, None) or Planner(self._time_limit)
        if len(self._planners) > _WARM_MODELS:
            del self._planners[next(iter(self._planners))]
        return planner.solve(problem, previous.schedule if previous else None, progress)
