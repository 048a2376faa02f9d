"""Rolling replay, the sweep, and growth with corridors and slots."""

from dataclasses import replace

from engine.formats.scenario_file import read_scenario
from engine.importing.actuals import read_actual
from engine.operations.replay import run_day
from engine.planning.planner import Planner, plan_scenario
from engine.scenario.model import Scenario
from engine.studies.sweep import Grid, sweep
from resources import example_actual, example_scenario
from tests.benchmarks.common import baseline, example, first_problem, longer, median_time, time_ratio


def sweep_from_the_files():
    scenario = read_scenario(example_scenario())  # read afresh, so that no demand is cached
    assert len(list(sweep(scenario, scenario.setups[0], Grid()))) == 40


def measure():
    day = example()
    plan, (actual, _) = plan_scenario(day), read_actual(example_actual(), day.setups[0], day.horizon)
    rolling = median_time(lambda: run_day(plan.corridors[0], actual, day.departure_cost).flown, 5)
    yield "Rolling replay of 120 slots", f"{rolling / baseline():.1f} baselines", "at most 15"
    yield (
        "40-point sweep, from the trip file",
        f"{median_time(sweep_from_the_files, 3) / baseline():.1f} baselines",
        "at most 40",
    )

    def corridors(count):
        one = Scenario.of_plan(plan)
        setups = tuple(
            replace(one.setups[0], corridor=replace(one.setups[0].corridor, id=str(n))) for n in range(count)
        )
        return lambda: plan_scenario(replace(one, setups=setups))

    yield "50 corridors against 5", f"{time_ratio(corridors(50), corridors(5)):.1f}× the time", "at most 12×"
    short, long = first_problem(day), first_problem(longer(day, 1200))
    ratio = time_ratio(lambda: Planner().plan(long), lambda: Planner().plan(short))
    yield "1,200 slots against 120", f"{ratio:.1f}× the time", ""
