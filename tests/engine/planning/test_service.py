import random
from dataclasses import replace

import pytest

from engine.core.commitment import Commitment
from engine.core.policy import Policy
from engine.core.states import Direction
from engine.planning.overrides.fixes import ConflictError, with_overrides
from engine.planning.overrides.gaps import gap_messages, service_gaps, stranded_demand
from engine.planning.planner import Planner
from engine.planning.policies import as_published
from engine.scenario.edits import closure
from tests.support.builders import RULE_CASES, case_problem, problem
from tests.support.exhaustive import best_by_search


def plan(case):
    return Planner().plan(case)


@pytest.mark.parametrize("case", RULE_CASES, ids=lambda case: case["name"])
def test_each_reference_case_has_the_fewest_gaps_and_then_the_least_penalty(case):
    if case["optimum"] is None:
        with pytest.raises(ConflictError):
            plan(case_problem(case))
        return
    cold = plan(case_problem(case))
    warm = Planner().plan(cold.problem, plan(replace(cold.problem, policy=Policy.GREEDY)).schedule)
    for solved in (cold, warm):
        assert solved.metrics.service_gaps == case["service_gaps"]
        assert solved.metrics.objective == pytest.approx(case["optimum"], abs=1e-6)
    assert sum(gap.missing * (gap.end - gap.start) for gap in service_gaps(cold)) == case["service_gaps"]


@pytest.mark.parametrize("weights", [(1e6, 1e6, 1e6), (1e6, 0.1, 0.01), (1e-6, 1e-7, 0), (0, 0, 0)])
def test_gaps_come_first_whatever_the_weights(weights):
    chance = random.Random(1)
    for _ in range(4):
        case = problem(
            *([chance.randint(0, 4) for _ in range(4)] for _ in "FR"),
            initial=["forward", chance.choice(["idle", "reverse"])],
            service=[("reverse", 2, chance.randint(0, 2), 3), ("forward", 1, chance.randint(0, 3), 4)],
            weights=weights,
        )
        metrics = plan(case).metrics
        assert (metrics.service_gaps, metrics.objective) == pytest.approx(best_by_search(case), rel=1e-12)


def test_a_warm_planner_forgets_a_promise_that_was_withdrawn():
    planner, promised = Planner(), problem([0] * 3, weights=(1, 0, 1), service=[("both", 1, 0, 3)])
    shown = planner.plan(promised).schedule
    assert shown.rows == ("FFF", "RRR")
    assert planner.plan(problem([0] * 3, weights=(1, 0, 1)), shown).schedule.rows == ("...", "...")


def test_baselines_are_scored_with_promises_and_restrictions():
    case = problem(
        [2] * 4, policy=Policy.FIXED_SPLIT, service=[("forward", 2, 0, 3)], restrictions=[(50, 2, 4)]
    )
    for metrics in (plan(case).metrics, as_published(case)[0]):
        assert metrics.service_gaps == 3
        assert metrics.served == 6


@pytest.mark.parametrize(
    ("settings", "messages"),
    [
        (
            {"overrides": [(1, "closed", 4, 6)]},
            [
                "08:40–09:00: CC → SV has no lane, though one is promised, because of the override L1 closed 08:40–09:00."
            ],
        ),
        (
            {"overrides": [(1, "reserved", 0, 1)]},
            ["because of the 20 min flush after the override L1 reserved 08:00–08:10."],
        ),
        (
            {"overrides": [(1, "reverse", 7, 8)]},
            ["because of the 20 min flush before the override L1 SV → CC 09:10–09:20."],
        ),
        ({"initial": ["flush:3"]}, ["because L1 is flushing until 08:30."]),
        (
            {"initial": ["reverse"], "flush": 3},
            ["because L1 runs SV → CC at 08:00 and needs 30 min to flush."],
        ),
        (
            {"service": [("forward", 2, 0, 8)]},
            ["has 1 of the 2 lanes promised, because 2 lanes are promised in all while the corridor has 1."],
        ),
        (
            {"service": [("forward", 1, 0, 6), ("reverse", 1, 7, 8)]},
            ["because a lane needs 20 min to flush between this and serving CC → SV."],
        ),
        ({"policy": Policy.FIXED_SPLIT}, ["because the fixed split policy does not plan for promises."]),
    ],
)
def test_a_gap_says_what_causes_it(settings, messages):
    case = problem([2] * 8, **{"lanes": 1, "service": [("forward", 1, 2, 6)]} | settings)
    gaps = service_gaps(plan(case))
    assert [gap.message[-len(ending) :] for gap, ending in zip(gaps, messages, strict=True)] == messages


def test_a_closure_is_one_cause_of_one_gap_both_ways():
    case = problem([2] * 8, [2] * 8, lanes=6, service=[("both", 1, 0, 8)])
    closed = plan(with_overrides(case, closure(case.corridor, 2, 5, "Hail")))
    assert [gap.direction for gap in service_gaps(closed)] == [Direction.FORWARD, Direction.REVERSE]
    assert gap_messages(closed) == [
        "08:20–08:50: each direction has no lane, though one is promised, because of the closure 08:20–08:50 (Hail)."
    ]


def test_a_promise_made_in_mid_shift_leaves_a_gap_only_in_the_past():
    flown = plan(problem([0] * 6)).schedule
    late = problem([0] * 6, service=[("reverse", 1, 0, 6)], commitment=Commitment.at(2, flown, flown, 5))
    [gap] = service_gaps(plan(late))
    assert gap.direction == Direction.REVERSE
    assert gap.start == 0
    assert gap.end == 2
    assert gap.missing == 1
    assert gap.message.endswith("because that time has been flown and cannot be changed.")


@pytest.mark.parametrize(("slots", "expected"), [(6, []), (7, [(Direction.REVERSE, 1, 8, 7)])])
def test_demand_is_stranded_after_more_than_an_hour_with_no_lane(slots, expected):
    case = problem([4] * 10, [0] + [1] * slots + [0] * (9 - slots))
    found = stranded_demand(plan(case))
    assert [(s.promise.direction, s.promise.start, s.promise.end, s.flights) for s in found] == expected


def test_no_promise_is_offered_where_the_corridor_is_closed():
    assert not stranded_demand(plan(problem([2] * 9, lanes=1, overrides=[(1, "closed", 0, 9)])))


def test_the_promise_on_offer_gives_the_examples_stranded_demand_a_lane(example_plan):
    [first] = example_plan.corridors
    worst = stranded_demand(first)[0]
    cured = plan(replace(first.problem, corridor=replace(first.corridor, service=(worst.promise,))))
    assert worst.message.startswith("CC → SV has no lane during")
    assert cured.schedule.open_lanes()[0, worst.promise.start : worst.promise.end].all()
