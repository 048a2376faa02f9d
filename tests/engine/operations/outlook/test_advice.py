import random
from dataclasses import replace

import pytest

from engine.core.policy import Policy
from engine.core.states import Direction, State
from engine.operations.outlook.advice import advise, replan
from engine.operations.outlook.rejections import outlook_of
from engine.scenario.model import Scenario
from tests.support.record import record
from tests.support.rejections import day, live, with_holds

SLOTS = 24


def situation_with(rows, counts, policy=Policy.ROBUST, holds=(), **demand):
    """Six slots into a four-hour day, with steady counts each way."""
    approved = day(*(letter * SLOTS for letter in rows), throughput=6, **demand)
    scenario = Scenario.of_plan(approved).with_setup(0, policy=policy)
    situation = live(with_holds(record(approved), *holds), "09:01", *((each,) * 6 for each in counts))
    return situation, scenario, approved.corridors[0]


@pytest.mark.parametrize("policy", [Policy.DYNAMIC, Policy.ROBUST])
def test_advice_says_what_each_direction_gets_and_promises_what_the_draft_then_shows(policy):
    situation, scenario, shown = situation_with("FFRR", (24, 2), policy, forward=11, reverse=4)
    advice = advise(situation, scenario, shown)
    then = outlook_of(situation, advice.plan, advice.applied_to(scenario))
    old, new = round(then.in_force.to_expect), round(then.draft.to_expect)
    assert (
        advice.summary
        == f"Re-planning from 09:10 takes the rejections to expect from {old} to {new} (−{old - new})."
    )
    assert then.difference == -advice.saved
    assert advice.directions[0].startswith("CC → SV: rejections fall from ")
    assert "1 more lane 09:30–12:00" in advice.directions[0]
    assert "1 fewer lane 09:10–12:00" in advice.directions[1]


def test_the_last_lane_of_a_direction_is_kept_by_a_rule_that_the_advice_names():
    advice = advise(*situation_with("FFRR", (40, 2), forward=16, reverse=2))
    assert advice.plan.schedule.open_lanes()[1].min() == 1
    assert [(each.direction, each.start, each.end) for each in advice.kept_open] == [
        (Direction.REVERSE, 7, SLOTS)
    ]
    assert advice.directions[1].endswith("a new rule keeps its last lane open.")


def test_a_gain_that_needs_the_last_lane_is_not_advised():
    assert advise(*situation_with("FFFR", (40, 2), forward=16, reverse=2)) is None


def test_a_dead_counter_does_not_cost_its_direction_the_last_lane():
    found = replan(*situation_with("FFRR", (40, 0), Policy.DYNAMIC, forward=16, reverse=3))
    assert found.plan.schedule.open_lanes()[1].min() == 1


def test_a_lane_that_is_held_does_not_count_as_a_directions_last():
    for lane in (3, 4):
        advice = advise(
            *situation_with("FFRR", (40, 2), holds=[("hold", "09:00", [lane])], forward=16, reverse=2)
        )
        assert advice is None or advice.after.draft.capacity[1].min() > 0


def test_a_held_lane_is_not_told_as_one_that_a_direction_gains_or_loses():
    holds = [("hold", "09:00", [5])]
    advice = advise(*situation_with("FFRR.", (40, 2), holds=holds, forward=16, reverse=2))
    assert advice.plan.schedule.state(5, 20) is State.FORWARD
    assert "; 1 more lane " in advice.directions[0]


def test_an_ordinary_day_and_a_day_with_no_counts_get_no_advice():
    situation, scenario, shown = situation_with("FFRR", (11, 11), forward=11, reverse=11)
    assert advise(situation, scenario, shown) is None
    assert replan(replace(situation, seen={}), scenario, shown) is None


def test_a_gain_that_is_small_beside_the_rejections_is_not_advised():
    case = situation_with("FFRR", (200, 2), forward=200, reverse=2)
    assert replan(*case).saved > 50
    assert advise(*case) is None


@pytest.mark.parametrize("seed", range(12))
def test_no_replan_strands_a_direction(seed):
    chance = random.Random(seed)
    rows = "FR" + "".join(chance.choices("FR", k=chance.randint(0, 3)))
    counts, policy = (
        (chance.randint(0, 50), chance.randint(0, 9)),
        chance.choice([Policy.DYNAMIC, Policy.ROBUST]),
    )
    found = replan(
        *situation_with(rows, counts, policy, forward=chance.randint(1, 20), reverse=chance.randint(1, 6))
    )
    assert found.plan.schedule.open_lanes().min() >= 1
