from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from engine.core.checker import violations
from engine.core.commitment import BoundaryCondition
from engine.core.corridor import Restriction
from engine.core.policy import Policy
from engine.core.problem import Demand, ObservedCounts
from engine.importing.actuals import read_actual
from engine.operations.outlook.advice import STEADINESS
from engine.operations.outlook.episodes import alerts_of
from engine.operations.replay import day_report, run_day
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.planner import Planner, plan_scenario
from engine.scenario.forecast import problem_of
from engine.scenario.model import Scenario
from resources import example_actual
from tests.support import real_days
from tests.support.builders import problem, problems
from tests.support.expectation import expectation_of
from tests.support.real_days import SITES, planned, scored


def robust(case):
    return Planner().plan(replace(case, policy=Policy.ROBUST))


def test_a_lane_stays_open_through_a_dip_that_the_exact_plan_closes():
    case = problem([8, 8, 8, 3, 3, 3, 3, 3, 8, 8], throughput=6)
    lanes = [each.schedule.open_lanes().tolist() for each in (Planner().plan(case), robust(case))]
    assert lanes == [[[2, 2, 2, 1, 1, 1, 1, 1, 2, 2], [0] * 10], [[2] * 10, [0] * 10]]


@settings(max_examples=30)
@given(problems(most_overrides=2))
def test_no_policy_can_expect_a_lower_penalty(case):
    assume(not find_conflicts(case))
    expected = {each: expectation_of(Planner().plan(replace(case, policy=each))).penalty for each in Policy}
    assert (
        expected[Policy.ROBUST] <= min(expected.values()) + 0.005
    )  # flights carried are priced to 4 decimals


def test_a_restriction_is_priced_slot_by_slot():
    case = problem([10] * 12, lanes=4, throughput=40)
    foggy = replace(case, corridor=replace(case.corridor, restrictions=(Restriction(20, 0, 6),)))
    lanes = robust(foggy).schedule.open_lanes()[0]
    assert lanes[3] == 3
    assert lanes[9] == 1


def test_once_the_day_is_counted_the_expectation_is_its_score():
    plan = robust(problem([5] * 6, [1] * 6))
    actual = Demand.of([[9, 0, 4, 7, 1, 2], [0, 3, 0, 0, 1, 0]])
    expected, metrics = expectation_of(plan, actual.before(6)), run_day(plan, actual).flown.metrics
    assert (
        expected.rejected_low,
        expected.rejected_high,
        expected.unused,
        expected.penalty,
    ) == pytest.approx((metrics.shortfall, metrics.shortfall, metrics.waste, metrics.objective))


def test_what_was_seen_conditions_a_robust_problem_and_corrects_a_dynamic_one(example):
    seen, forecast = ObservedCounts((9, None), (0, 0)), problem_of(example, example.setups[0]).demand
    exact, spread = (
        problem_of(example, replace(example.setups[0], policy=each, seen=seen))
        for each in (Policy.DYNAMIC, Policy.ROBUST)
    )
    assert spread.demand == forecast
    assert spread.seen == seen
    assert exact.demand.forward[0] == 9
    assert exact.seen is None
    reopened = Scenario.of_plan(example.plan([Planner().plan(spread)]))
    assert problem_of(reopened, reopened.setups[0]) == spread


@settings(max_examples=20)
@given(problems(most_overrides=2), st.integers(0, 99), st.data())
def test_robust_rolling_is_legal_and_never_sees_the_future(case, seed, data):
    assume(not find_conflicts(case))
    plan, cut = robust(case), data.draw(st.integers(0, case.horizon.slots - 1))
    first, second = np.random.default_rng(seed).integers(0, 30, (2, 2, case.horizon.slots))
    second[:, :cut] = first[:, :cut]
    one, other = (run_day(plan, Demand.of(day), 0.02) for day in (first, second))
    assert one.steps[: cut + 1] == other.steps[: cut + 1]
    assert one.flown.problem.policy == Policy.ROBUST
    assert violations(case, one.flown.schedule) == []
    early = [[(a.key, a.message) for a in alerts_of(each) if a.start <= cut] for each in (one, other)]
    assert early[0] == early[1]


@pytest.mark.parametrize("policy", [Policy.ROBUST, Policy.DYNAMIC])
def test_rolling_answers_a_surge_in_the_slot_after_it_begins(policy):
    plan = Planner().plan(problem([10] * 10, throughput=40, policy=policy))
    flown = run_day(plan, Demand.of([[10] * 5 + [900] * 5, [0] * 10]), 0.02).flown
    assert flown.schedule.open_lanes()[0].tolist() == [1] * 6 + [2] * 4


@pytest.mark.parametrize("policy", [Policy.ROBUST, Policy.DYNAMIC])
def test_rolling_leaves_a_lane_clear_for_the_next_revision(policy):
    condition = BoundaryCondition(1, 8, 10, None, "opens SV → CC under revision 2")
    plan = Planner().plan(problem([1] * 10, lanes=1, policy=policy, boundary_conditions=(condition,)))
    flown = run_day(plan, Demand.of([[9] * 10, [0] * 10]), 0).flown
    assert flown.schedule.rows == ("FFFFFFFFxx",)
    assert flown.problem.boundary_conditions == (condition,)


def test_greedy_in_the_day_report_sees_only_the_past():
    turning = Demand.of([[4, 4, 4, 0, 0, 0, 0, 0], [0, 0, 0, 4, 4, 4, 4, 4]])
    greedy = day_report(run_day(Planner().plan(problem([1] * 8, flush=1)), turning))["Greedy"]
    # It starts evenly split and needs a slot to flush; then it learns of the turn a slot late, and flushes again.
    assert greedy.shortfall == 2 + 2 + 4 + 4


def test_the_examples_actual_day_and_the_steps_of_steadiness(example):
    plan = plan_scenario(example, Policy.ROBUST).corridors[0]
    actual, _ = read_actual(example_actual(), example.setups[0], example.horizon)
    flown = [run_day(plan, actual, step.cost).flown for step in STEADINESS]
    moved = [np.abs(each.schedule.open_lanes() - plan.schedule.open_lanes()).sum() for each in flown]
    assert run_day(plan, actual).flown.metrics.objective <= 340
    assert flown[0].metrics.objective <= 300
    assert moved[0] > 1.5 * moved[1] > 3 * moved[2]


@pytest.mark.parametrize("site", SITES)
def test_from_one_past_day_it_beats_the_fixed_split_and_comes_near_hindsight(reference, site):
    days = real_days.days_of(reference, site, 9)
    ours, exact, fixed = (
        sum(scored(planned(past[:1], policy), day).objective for day, past in days)
        for policy in (Policy.ROBUST, Policy.DYNAMIC, Policy.FIXED_SPLIT)
    )
    floor = sum(planned((day,), Policy.DYNAMIC).metrics.objective for day, _ in days)
    assert ours < fixed
    assert ours - floor <= (exact - floor) / 4


@pytest.mark.parametrize("disturb", [real_days.surge, real_days.holiday, real_days.moved_peak])
def test_rolling_is_clearly_better_on_an_unusual_day(reference, disturb):
    days = [real_days.days_of(reference, site, 9)[10] for site in SITES]
    held, rolled = (
        sum(
            scored(planned(past), disturb(day, n), rolling=rolling).objective
            for n, (day, past) in enumerate(days)
        )
        for rolling in (False, True)
    )
    assert rolled < 0.95 * held
