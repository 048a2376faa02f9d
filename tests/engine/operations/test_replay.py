import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.core.checker import violations
from engine.core.commitment import Commitment
from engine.core.corridor import Override
from engine.core.problem import Demand
from engine.demand.correction import corrected
from engine.demand.history import History
from engine.formats.scenario_file import read_scenario
from engine.operations.outlook.episodes import AlertKind, alerts_of
from engine.operations.replay import day_report, run_day
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.overrides.fixes import with_overrides
from engine.planning.planner import Planner
from engine.studies.backtest import BacktestMethod, backtest, daily_means
from resources import example_scenario
from tests.support.builders import horizon, problem, problems
from tests.support.files import write_scenario


def another_day(case, seed):
    return Demand.of(np.random.default_rng(seed).integers(0, 30, (2, case.horizon.slots)))


@settings(max_examples=40)
@given(problems(most_overrides=2), st.integers(0, 99), st.data())
def test_rolling_keeps_the_past_the_rules_and_its_ignorance_of_the_future(case, seed, data):
    if find_conflicts(case):
        return
    plan, actual = Planner().plan(case), another_day(case, seed)
    replay = run_day(plan, actual, 0.02)
    for slot, step in enumerate(replay.steps):
        assert step.schedule.before(slot + 1) == replay.flown.schedule.before(slot + 1)
        assert not violations(case, step.schedule)
    cut = data.draw(st.integers(0, case.horizon.slots - 1))
    altered = Demand.of(np.hstack([actual.array[:, :cut], another_day(case, seed + 1).array[:, cut:]]))
    other = run_day(plan, altered, 0.02)
    assert other.steps[: cut + 1] == replay.steps[: cut + 1]
    assert [a.key for a in alerts_of(other) if a.start <= cut] == [
        a.key for a in alerts_of(replay) if a.start <= cut
    ]
    report = day_report(replay)
    assert report["Best in hindsight"].objective <= min(each.objective for each in report.values()) + 1e-9


def test_the_correction_is_the_recent_ratio_fading_with_time():
    forecast, hours = Demand.of([[10] * 7] * 2), horizon(7, 60)
    ahead = corrected(forecast, Demand.of([[25, 25], [10, 10]]).before(2), hours)
    assert ahead.forward[:3] == (25, 25, 20)
    assert ahead.forward[6] == 15
    assert ahead.reverse == (10,) * 7


def test_a_warm_start_that_stalls_still_ends_at_an_optimum(example_plan):
    plan = example_plan.corridors[0]
    for seed in range(4, 9):
        actual_demand = np.random.default_rng(seed).poisson(
            np.roll(plan.problem.demand.array, seed - 4, axis=1)
        )
        flown = run_day(plan, Demand.of(actual_demand), 0.02).flown
        assert not violations(flown.problem, flown.schedule)


@pytest.mark.parametrize(("cost", "row"), [(0.02, "FFxxRRRR"), (5, "FFFFFFFF")])
def test_the_cost_of_departing_decides_whether_to_replan(cost, row):
    approved = Planner().plan(problem([2] * 8, lanes=1)).schedule
    turned = problem(
        [2, 2, 0, 0, 0, 0, 0, 0],
        [0, 0, 2, 2, 2, 2, 2, 2],
        lanes=1,
        commitment=Commitment.at(2, approved, approved, cost),
    )
    assert Planner().plan(turned, approved).schedule.rows == (row,)


def test_a_flush_under_way_is_finished_and_the_replay_goes_on_from_it():
    plan = Planner().plan(problem([2, 2, 0, 0, 0, 0], [0, 0, 0, 0, 2, 2], lanes=1))
    frozen = replace(plan.problem, commitment=Commitment.at(3, plan.schedule, plan.schedule, 0))
    later = Planner().plan(with_overrides(frozen, [Override(1, "reserved", 4, 6)]))
    replay = run_day(later, plan.problem.demand, earlier=run_day(plan, plan.problem.demand))
    assert replay.approved == plan
    assert replay.steps[2].schedule.rows == ("FFxxRR",)
    assert replay.flown.schedule.rows == ("FFxxVV",)


def test_an_alert_comes_once_for_each_episode():
    plan = Planner().plan(problem([2] * 60, lanes=1))
    surges = [2] * 6 + [12] * 6 + [2] * 30 + [12] * 6 + [2] * 12
    alerts = alerts_of(run_day(plan, Demand.of([surges, [0] * 60])))
    assert [alert.start for alert in alerts if alert.kind is AlertKind.OFF_FORECAST] == [7, 43]
    assert sum(alert.kind is AlertKind.SHORTFALL_AHEAD for alert in alerts) == 2
    assert alerts_of(run_day(plan, plan.problem.demand)) == []


def test_a_backtest_learns_from_earlier_days_alone():
    scenario = read_scenario(example_scenario("three-corridors"))
    setup, day = replace(scenario.setups[0], history=History(5)), date(2025, 5, 5)
    future = setup.source.start >= scenario.horizon.on_day(date(2025, 5, 6)).start.timestamp()
    altered = replace(setup, source=replace(setup.source, count=np.where(future, 0, setup.source.count)))
    [first], [second] = (backtest(scenario, each, day, day) for each in (setup, altered))
    assert first == second
    assert first.learnt_from == 5


def test_hedging_halves_the_regret_on_the_fremont_bridge(reference, tmp_path):
    file = json.dumps(str(reference / "data/series/seattle_fremont_bridge_hourly.csv"))
    columns = 'forward = "Fremont Bridge East Sidewalk", reverse = "Fremont Bridge West Sidewalk"'
    demand = f"{{ file = {file}, {columns}, scale = 0.5 }}"
    scenario = read_scenario(
        write_scenario(tmp_path, demand=demand, start="2017-04-03T04:00:00", slots=120, lanes=6, throughput=6)
    )
    means = daily_means(list(backtest(scenario, scenario.setups[0], date(2017, 4, 1), date(2017, 10, 31))))
    assert 0 < means[BacktestMethod.HEDGED]["regret"] <= means[BacktestMethod.MEAN]["regret"] / 2
