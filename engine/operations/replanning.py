"""Plans a scenario around the approved revisions."""

from engine.core.changes import describe_overrides
from engine.core.plan import Plan
from engine.core.progress import Progress, no_progress
from engine.operations.situation import Situation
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
