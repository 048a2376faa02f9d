"""Rolling replay, the sweep, growth with corridors and slots, and the robust policy."""

import tracemalloc
from dataclasses import replace
from itertools import count

from engine.core.policy import Policy
from engine.core.problem import Uncertainty
from engine.demand.spread import TIMING_MINUTES
from engine.formats.scenario_file import read_scenario
from engine.importing.actuals import read_actual
from engine.operations.replay import run_day
from engine.planning.planner import Planner, plan_scenario
from engine.scenario.model import Scenario
from engine.studies.sweep import Grid, sweep
from resources import example_actual, example_scenario
from tests.benchmarks.common import baseline, example, first_problem, longer, median_time, time_ratio
from tests.support.expectation import expectation_of

_RUNS = count()


def sweep_from_the_files():
    scenario = read_scenario(example_scenario())  # read afresh, so that no demand is cached
    assert len(list(sweep(scenario, scenario.setups[0], Grid()))) == 40


def measure():
    day = example()
    plan, (actual, _) = plan_scenario(day), read_actual(example_actual(), day.setups[0], day.horizon)
    rolling = median_time(lambda: run_day(plan.corridors[0], actual, day.departure_cost).flown, 5)
    yield "Rolling replay of 120 slots", f"{rolling / baseline():.1f} baselines"
    yield (
        "40-point sweep, from the trip file",
        f"{median_time(sweep_from_the_files, 3) / baseline():.1f} baselines",
    )

    def corridors(number):
        one = Scenario.of_plan(plan)
        setups = tuple(
            replace(one.setups[0], corridor=replace(one.setups[0].corridor, id=str(n))) for n in range(number)
        )
        return lambda: plan_scenario(replace(one, setups=setups))

    yield "50 corridors against 5", f"{time_ratio(corridors(50), corridors(5)):.1f}× the time"
    short, long = first_problem(day), first_problem(longer(day, 1200))
    ratio = time_ratio(lambda: Planner().plan(long), lambda: Planner().plan(short))
    yield "1,200 slots against 120", f"{ratio:.1f}× the time"
    yield from measure_robust(day, actual)


def robust_from_cold(problem):
    """Each run's uncertainty differs by a hair, so that no spread is cached."""
    fresh = Uncertainty(timing_minutes=TIMING_MINUTES + 1e-9 * next(_RUNS))
    return Planner().plan(replace(problem, policy=Policy.ROBUST, uncertainty=fresh))


def peak_bytes(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure_robust(day, actual):
    problem = first_problem(day)
    ratio = time_ratio(lambda: robust_from_cold(problem), lambda: Planner().plan(problem))
    yield "Robust cold day, spread included", f"{ratio:.2f}× the exact plan's time"
    plans = [robust_from_cold(problem) for _ in range(5)]
    rolling = median_time(lambda: run_day(plans.pop(), actual, day.departure_cost).flown, 5)
    yield "Robust rolling replay of 120 slots", f"{rolling / baseline():.1f} baselines"

    def replan_at_half_time(slots):
        whole = first_problem(longer(day, slots))
        half_seen = replace(whole, seen=whole.demand.before(slots // 2))
        return lambda: expectation_of(robust_from_cold(half_seen))

    week, one_day = replan_at_half_time(1008), replan_at_half_time(144)
    memory = peak_bytes(week) / peak_bytes(one_day)
    yield (
        "Robust week against a day, half seen, with its range",
        f"{time_ratio(week, one_day):.1f}× the time, {memory:.1f}× Python's peak memory",
    )
