import math
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from engine import InputError, SolverError
from engine.core.checker import violations
from engine.core.errors import CancelledError
from engine.core.metrics import score, score_counts
from engine.core.policy import Policy
from engine.core.problem import Demand
from engine.core.progress import no_progress
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.overrides.fixes import ConflictError, with_overrides
from engine.planning.overrides.fixings import LaneFixings, fixings_of
from engine.planning.planner import Planner
from engine.planning.policies import as_published, expected_lane_prices, lane_prices, targets
from engine.planning.solver.highs import TimeLimit, WarmSolver
from engine.scenario.edits import closure
from tests.support.builders import CASES, case_problem, crowded_problem, problem, problems
from tests.support.exhaustive import cost_at_prices
from tests.support.printed_model import lane_by_lane_optimum, printed_optimum


def plan(case):
    return Planner().plan(case)


@pytest.mark.parametrize("case", CASES, ids=range(len(CASES)))
def test_each_reference_case_gives_its_optimum_or_a_conflict(case):
    if case["optimum"] is None:
        with pytest.raises(ConflictError):
            plan(case_problem(case))
    else:
        solved = plan(case_problem(case))
        assert solved.metrics.objective == pytest.approx(case["optimum"], abs=1e-6)
        assert violations(solved.problem, solved.schedule) == []


@given(problems())
def test_the_tightened_model_equals_the_printed_one(case):
    assert plan(case).metrics.objective == pytest.approx(printed_optimum(case), abs=1e-6)


@given(problems(most_overrides=3))
def test_no_flyable_baseline_beats_the_optimum(case):
    if not find_conflicts(case):
        best, *others = (plan(replace(case, policy=policy)).metrics.objective for policy in Policy)
        assert best <= min(others) + 1e-9


@given(problems(most_overrides=5))
def test_warm_and_cold_solves_agree(case):
    planner, previous_schedule = Planner(), None
    for count in range(len(case.corridor.overrides) + 1):
        edited = with_overrides(case, case.corridor.overrides[:count])
        if not find_conflicts(edited):
            warm = planner.plan(edited, previous_schedule)
            previous_schedule = warm.schedule
            assert warm.metrics.objective == pytest.approx(plan(edited).metrics.objective, abs=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_crowded_overrides_cost_the_same_routed_as_lane_by_lane(seed):
    planner, case = Planner(), crowded_problem(seed)
    cold = planner.plan(case)
    fewer = planner.plan(with_overrides(case, case.corridor.overrides[:3]), cold.schedule)
    warm = planner.plan(case, fewer.schedule)
    assert warm.metrics.service_gaps == cold.metrics.service_gaps
    for solved in (cold, warm):
        assert solved.metrics.objective == pytest.approx(lane_by_lane_optimum(solved), abs=1e-6)
    assert planner.plan(case, cold.schedule).schedule == cold.schedule


@pytest.mark.parametrize("seed", range(12))
def test_a_warm_robust_plan_costs_the_same_as_a_cold_one(seed):
    planner, case = Planner(), replace(crowded_problem(seed), policy=Policy.ROBUST)
    warm = planner.plan(case, planner.plan(with_overrides(case, case.corridor.overrides[:3])).schedule)
    cost = cost_at_prices(expected_lane_prices(case))
    assert cost(case, warm.schedule) == pytest.approx(cost(case, plan(case).schedule), abs=1e-7)


@pytest.mark.parametrize(("dearer_by", "chosen"), [(0, 1), (1, 0), (1e-4, 0), (3.3e-5, 0)])
def test_a_tie_break_decides_ties_and_outweighs_no_difference_in_cost(dearer_by, chosen):
    solver = WarmSolver()
    x = solver.add_variables("x", range(1))
    solver.add_constraints("one_of_two", range(1), [x.at(0) + x.at(1) == 0]).right[:] = 1
    cost, tie_break = np.array([600, 600 + dearer_by]), np.array([200.0, 0])
    assert solver.minimise_breaking_ties(cost, tie_break, 200, TimeLimit(math.inf, no_progress))[chosen] == 1


def test_one_idle_lane_cannot_stand_in_for_two_reserved_ones():
    # Counts alone would keep one lane aside for both reservations, and run the other all day.
    solved = plan(problem([2] * 6, flush=1, overrides=[(1, "reserved", 0, 2), (2, "reserved", 4, 6)]))
    assert solved.schedule.rows == ("VVxFFF", "FFFxVV")
    assert solved.metrics.objective == 0.1


@given(problems(), st.data())
def test_pinning_what_a_lane_does_already_moves_nothing(case, data):
    shown = plan(case).schedule
    running = [s[:4] for lane in shown.segments for s in lane if s.state in ("forward", "reverse")]
    if running:
        pinned = problem([0], overrides=[data.draw(st.sampled_from(running))]).corridor.overrides
        assert Planner().plan(with_overrides(case, pinned), shown).schedule == shown


@given(problems(), st.integers(0, 11), st.integers(1, 4))
def test_closing_every_lane_costs_the_same_pooled_as_lane_by_lane(case, start, length):
    start %= case.horizon.slots
    closed = with_overrides(case, closure(case.corridor, start, min(start + length, case.horizon.slots), ""))
    pooled = plan(closed)
    with patch.object(LaneFixings, "overridden", tuple(range(case.corridor.lanes))):
        expected = lane_by_lane_optimum(pooled)
    assert fixings_of(closed).overridden == ()
    assert pooled.metrics.objective == pytest.approx(expected, abs=1e-6)


def test_a_model_too_large_to_build_is_refused_at_once():
    with pytest.raises(InputError, match="slots × flush_slots must be from 1 to 1,000,000"):
        plan(problem([0] * 4032, flush=4032))


@pytest.mark.parametrize(("lanes", "size"), [(5, "5 × 4,032 × 248"), (64, "64 × 4,032 × 248")])
def test_too_many_overridden_lanes_for_a_long_flush_are_refused_at_once(lanes, size):
    held = [(lane, "reserved", lane, lane + 5) for lane in range(1, lanes + 1)]
    with pytest.raises(InputError, match=f"must be at most 4,000,000, not {size}"):
        plan(problem([0] * 4032, lanes=64, flush=248, overrides=held))


def test_steady_demand_is_planned_around_overrides_far_apart():
    # Many counts are optimal here, but only those that close reverse lanes leave four for forward.
    states = ["closed", "forward"] * 3 + ["reverse", "forward"]
    held = [(lane, state, 50 * lane, 50 * lane + 4) for lane, state in enumerate(states, start=1)]
    turned = [
        (lane, {"forward": "reverse", "reverse": "forward"}.get(state, state), *span)
        for lane, state, *span in held
    ]
    solved, mirrored = (
        plan(problem([8] * 420, [8] * 420, lanes=8, overrides=each)) for each in (held, turned)
    )
    assert [solved.metrics.objective, mirrored.metrics.objective] == pytest.approx([3 * (4 * 2 + 0.1)] * 2)


@given(problems(), st.data())
def test_the_prices_of_the_open_lanes_add_up_to_the_terms_of_eq_1_in_s_and_w(case, data):
    shape, lanes = (2, case.horizon.slots), case.corridor.lanes
    y = data.draw(arrays(np.int64, shape, elements=st.integers(0, lanes)))
    priced = lane_prices(case)[np.arange(lanes)[:, None, None] < y].sum()
    constant = case.weights.unserved * case.demand.array.sum()
    assert constant + priced == pytest.approx(score_counts(case, y, 0).objective, abs=1e-6)


def test_a_problem_always_gives_the_same_plan(example_plan):
    first = example_plan.corridors[0]
    assert plan(first.problem).schedule == first.schedule


@pytest.mark.parametrize(
    ("case", "rows"),
    [
        (problem([0] * 4), ("....", "....")),
        (problem([2, 2, 0, 0, 0], [0, 0, 0, 0, 2], lanes=1), ("FFxxR",)),
        (problem([4, 4], [2, 2], lanes=3), ("FF", "FF", "RR")),
        (problem([1e6, 1e6]), ("FF", "FF")),
        (problem([2.5, 2.5]), ("FF", "FF")),
        (problem([2, 0, 0], [0, 0, 1], lanes=1, flush=50), ("FFF",)),
        (problem([0, 0, 0], [2, 2, 2], lanes=1, flush=50, initial=["forward"]), ("FFF",)),
    ],
    ids=["no demand", "one lane", "odd lanes", "flood", "fractions", "long flush", "long flush, never clear"],
)
def test_edge_cases(case, rows):
    assert plan(case).schedule.rows == rows


def test_zero_weights_give_a_legal_plan_at_no_cost():
    assert plan(problem([3, 1, 4], weights=(0, 0, 0))).metrics.objective == 0


def test_every_slot_of_every_lane_overridden(example_plan):
    shown = example_plan.corridors[0]
    held = [
        (lane, state if state in ("forward", "reverse") else "closed", slot, slot + 1)
        for lane in range(1, 7)
        for slot in range(120)
        for state in [shown.schedule.state(lane, slot)]
    ]
    pinned = with_overrides(shown.problem, problem([0], overrides=held).corridor.overrides)
    assert (plan(pinned).schedule.is_open() == shown.schedule.is_open()).all()


def test_hedging_minimises_the_mean_penalty_over_past_days():
    days = (Demand.of([[4, 4], [0, 0]]), Demand.of([[0, 0], [0, 0]]))
    mean = problem([2, 2])
    hedged = plan(replace(mean, past_days=days)).schedule
    assert plan(mean).schedule.rows == ("FF", "..")
    assert hedged.rows == ("FF", "FF")
    assert sum(score(replace(mean, demand=day), hedged).objective for day in days) == pytest.approx(0.08)


def test_a_time_limit_is_never_reported_as_an_optimum():
    with pytest.raises(SolverError, match="time limit"):
        Planner(time_limit=0).plan(problem([1, 2]))


def test_a_cancelled_planner_works_again():
    def stop(share):
        raise CancelledError

    planner, case = Planner(), problem([2, 2])
    with pytest.raises(CancelledError):
        planner.plan(case, progress=stop)
    assert planner.plan(case, plan(case).schedule).metrics.objective == 0


def test_greedy_rounds_halves_up_and_holds_with_no_demand():
    case = problem([0, 1, 0, 0], [0, 1, 0, 5], lanes=3, policy=Policy.GREEDY)
    assert targets(case).tolist() == [[1, 2, 2, 0], [1, 1, 1, 3]]


def test_a_published_baseline_reverses_with_no_flush_and_a_flyable_one_waits():
    case = problem([2, 0, 0, 0], [0, 2, 2, 2], lanes=1, policy=Policy.GREEDY)
    metrics, illegal = as_published(case)
    assert metrics.served == 8
    assert illegal.tolist() == [False, True, True, False]
    assert plan(case).schedule.rows == ("FxxR",)
