import random
import re
from dataclasses import replace
from itertools import islice

import pytest

from engine.core.checker import violations
from engine.core.commitment import BoundaryCondition, Commitment
from engine.core.corridor import Override, ServicePromise
from engine.core.policy import Policy
from engine.core.states import OCCUPIED, OVERRIDE_STATES, Direction, State
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.overrides.fixes import fixes_for, with_overrides
from engine.planning.overrides.gaps import gap_messages
from engine.planning.planner import Planner
from engine.planning.policies import expected_lane_prices
from engine.planning.reservation import cheapest_reservation
from tests.support.builders import problem
from tests.support.exhaustive import best_by_search, cost_at_prices
from tests.support.printed_model import lane_by_lane_optimum

REASON = "opens CC → SV at 09:00 under revision 3"


def seeded_cases(count, lanes, slots, seed=0):
    """Problems with overrides and up to four boundary conditions a lane, anywhere. Some have a past, or a promise."""
    chance = random.Random(f"{lanes} {slots} {seed}")

    def window(first, longest):
        start = chance.randrange(first, slots)
        return start, min(slots, start + chance.randint(1, longest))

    for _ in range(count):
        case = problem(
            *([chance.randint(0, 2 * lanes + 1) for _ in range(slots)] for _ in "FR"),
            lanes=lanes,
            flush=chance.randint(1, 3),
            initial=chance.choices(["idle", "forward", "reverse", "reserved", "flush:1"], k=lanes),
            service=[("both", 1, *window(0, slots))][: chance.random() < 0.2],
        )
        if now := chance.choice([0, 0, 1, 2]):
            flown = Planner().plan(replace(case, policy=Policy.GREEDY)).schedule
            case = replace(case, commitment=Commitment.at(now, flown, flown, 0))
        boundary_conditions = []
        for keeps in chance.choices([None, *OCCUPIED], [3, 3, 3, 1], k=chance.randint(1, 4 * lanes)):
            first = -1 if chance.random() < 0.1 else now - bool(keeps)
            span = window(first, chance.choice([1, 4, slots]))
            barred = range(1, lanes + 1) if chance.random() < 0.1 else [chance.randint(1, lanes)]
            boundary_conditions += [BoundaryCondition(lane, *span, keeps, REASON) for lane in barred]
        states = chance.choices(OVERRIDE_STATES, k=chance.randint(0, 3))
        yield with_overrides(
            replace(case, boundary_conditions=tuple(boundary_conditions)),
            (Override(chance.randint(1, lanes), state, *window(now, 2)) for state in states),
        )


def assert_agrees_with_a_search(case):
    best, conflicts = best_by_search(case), find_conflicts(case)
    assert bool(conflicts) == (best is None), case
    if best:
        plans = {policy: Planner().plan(replace(case, policy=policy)) for policy in Policy}
        assert not any(violations(case, each.schedule) for each in plans.values()), case
        exact, robust = plans[Policy.DYNAMIC].metrics, plans[Policy.ROBUST]
        assert (exact.service_gaps, exact.objective) == pytest.approx(best, abs=1e-6), case
        cost = cost_at_prices(expected_lane_prices(robust.problem))
        assert cost(case, robust.schedule) == pytest.approx(best_by_search(case, cost), abs=1e-6), case
    fixes = [fix for conflict in conflicts for fix in fixes_for(case, conflict)]
    assert best or fixes or find_conflicts(with_overrides(case, ())), case
    for fixed in (with_overrides(case, fix.overrides) for fix in fixes):
        assert len(find_conflicts(fixed)) < len(conflicts), case
    if fixes and len(conflicts) == 1:
        assert best_by_search(with_overrides(case, fixes[0].overrides)), case


@pytest.mark.parametrize(("count", "lanes", "slots"), [(250, 1, 5), (40, 2, 4)])
def test_conflicts_plans_and_fixes_agree_with_an_exhaustive_search(count, lanes, slots):
    for case in seeded_cases(count, lanes, slots):
        assert_agrees_with_a_search(case)


def test_many_boundary_conditions_cost_the_same_pooled_as_lane_by_lane():
    planner, shown = Planner(), None
    for case in islice((each for each in seeded_cases(200, 4, 30) if not find_conflicts(each)), 15):
        solved = planner.plan(case, shown)
        assert solved.metrics.objective == pytest.approx(lane_by_lane_optimum(solved), abs=1e-6), case
        shown = solved.schedule


@pytest.mark.parametrize("policy", Policy)
def test_a_lane_that_is_running_when_a_bar_begins_stops_there_and_then_reopens(policy):
    bars = tuple(BoundaryCondition(1, *span, None, REASON) for span in [(0, 1), (5, 7), (6, 8)])
    case = problem(
        [6] * 10, lanes=3, initial=["forward", "idle", "idle"], boundary_conditions=bars, policy=policy
    )
    assert re.fullmatch(r"xx[FR.]{3}[x.]{2}\.[FR.]{2}", (row := Planner().plan(case).schedule.rows[0]))
    assert row == "xxFFFxx.FF" or not policy.is_optimised


def test_a_lane_that_must_both_run_on_and_stop_is_a_conflict_with_no_override_to_blame():
    boundary_conditions = (
        BoundaryCondition(1, -1, 3, State.FORWARD, REASON),
        BoundaryCondition(1, 1, 2, None, "is held"),
    )
    case = problem([2] * 6, lanes=1, initial=["forward"], boundary_conditions=boundary_conditions)
    [conflict] = find_conflicts(case)
    assert (
        conflict.message == f"L1 runs CC → SV until 08:30 (it {REASON}), yet must stop at 08:10 (it is held)."
    )
    assert conflict.parties == ()
    assert fixes_for(case, conflict) == []


def test_a_gap_in_the_flush_after_a_short_bar_is_put_down_to_the_bar():
    case = problem(
        [2] * 6,
        lanes=1,
        flush=3,
        initial=["forward"],
        boundary_conditions=(BoundaryCondition(1, 0, 1, None, "is held"),),
    )
    promised = replace(case.corridor, service=(ServicePromise(Direction.FORWARD, 1, 2, 6),))
    [message] = gap_messages(Planner().plan(replace(case, corridor=promised)))
    assert message.endswith("L1 is held.")


def test_a_lane_that_must_stay_clear_flushes_and_is_not_shown_as_closed():
    case = problem(
        [2] * 6, lanes=1, initial=["forward"], boundary_conditions=(BoundaryCondition(1, 0, 3, None, REASON),)
    )
    assert Planner().plan(case).schedule.rows == ("xx.FFF",)


def test_a_lane_that_is_handed_over_running_does_not_stop_just_before():
    case = problem([2] * 5 + [0], lanes=1, weights=(1, 0, 0.1))
    handed_over = replace(case, boundary_conditions=(BoundaryCondition(1, 4, 6, State.FORWARD, REASON),))
    assert [Planner().plan(each).schedule.rows for each in (case, handed_over)] == [("FFFFFx",), ("FFFFFF",)]


def test_an_override_against_a_boundary_condition_gives_its_reason_and_the_nearest_fixes():
    condition = BoundaryCondition(1, 4, 6, State.FORWARD, REASON)
    case = problem([0] * 6, overrides=[(1, "reverse", 2, 6)], boundary_conditions=(condition,))
    [conflict] = find_conflicts(case)
    assert conflict.message == f"L1 {REASON}, so SV → CC cannot have it during 08:40–09:00."
    assert [fix.label for fix in fixes_for(case, conflict)] == [
        "End L1 SV → CC at 08:40",
        "Move L1 SV → CC to L2",
        "Remove L1 SV → CC 08:20–09:00",
    ]


def test_a_reservation_waits_for_a_boundary_condition():
    case = problem([0] * 8, lanes=1, boundary_conditions=(BoundaryCondition(1, 0, 3, None, REASON),))
    shown = Planner().plan(case).schedule
    assert cheapest_reservation(case, shown, 0, 2).override == Override(1, "reserved", 3, 5)
