import math
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given, settings

from engine import RuleError
from engine.core.checker import violations
from engine.core.commitment import Commitment
from engine.core.corridor import Override
from engine.core.schedule import Schedule
from engine.planning.overrides.conflicts import MOST_CONFLICTS, find_conflicts
from engine.planning.overrides.fixes import fixes_for, with_overrides
from engine.planning.overrides.fixings import fixings_of
from engine.planning.planner import Planner
from engine.planning.reservation import cheapest_reservation
from engine.planning.solver.highs import InfeasibleError, TimeLimit
from engine.planning.solver.model import LaneModel
from engine.scenario.edits import closure
from tests.support.builders import problem, problems


def test_a_conflict_names_the_lane_both_parties_and_the_nearest_fixes():
    case = problem([0] * 12, lanes=3, overrides=[(3, "forward", 0, 6), (3, "reverse", 6, 10)])
    [conflict] = find_conflicts(case)
    assert conflict.message == (
        "L3 runs CC → SV until 09:00 and needs 20 min to flush, so SV → CC can start at 09:20 at the earliest, not 09:00."
    )
    assert [fix.label for fix in fixes_for(case, conflict)] == [
        "Start L3 SV → CC at 09:20",
        "Move L3 SV → CC to 09:20–10:00",
        "End L3 CC → SV at 08:40",
        "Move L3 SV → CC to L2",
        "Remove L3 SV → CC 09:00–09:40",
        "Remove L3 CC → SV 08:00–09:00",
    ]


@settings(max_examples=40)
@given(problems(most_overrides=3, most_lanes=1, most_slots=4))
def test_there_is_a_conflict_exactly_when_no_schedule_passes_the_checker(case):
    rows = map("".join, product("FRx.VC", repeat=case.horizon.slots))
    assert bool(find_conflicts(case)) == all(violations(case, Schedule((row,))) for row in rows)


@settings(max_examples=200)
@given(problems(most_overrides=5, most_lanes=2))
def test_the_conflict_finder_agrees_with_the_solver(case):
    # A reserved lane is not a variable of the model, so reservations are left to the test above.
    case = with_overrides(case, (each for each in case.corridor.overrides if each.state != "reserved"))
    model = LaneModel(case.horizon.slots, case.corridor.flush_slots)
    try:
        model.solve(case, fixings_of(case), None, TimeLimit(math.inf, lambda share: None))
    except InfeasibleError:
        assert find_conflicts(case)
    else:
        assert not find_conflicts(case)


@settings(max_examples=150)
@given(problems(most_overrides=4, most_lanes=2))
def test_every_fix_ends_its_conflict_and_starts_none(case):
    conflicts = find_conflicts(case)
    for conflict in conflicts:
        fixes = fixes_for(case, conflict)
        assert fixes
        for fix in fixes:
            fixed = with_overrides(case, fix.overrides)
            assert len(find_conflicts(fixed)) < len(conflicts)
            if len(conflicts) == 1:
                assert not violations(fixed, Planner().plan(fixed).schedule)


def test_a_closure_of_every_lane_is_fixed_as_a_whole():
    case = problem([0] * 12, lanes=3, overrides=[(2, "forward", 0, 4)])
    case = with_overrides(case, (*case.corridor.overrides, *closure(case.corridor, 2, 6, "Hail")))
    fixes = fixes_for(case, *find_conflicts(case))
    assert [fix.label for fix in fixes] == [
        "Start the closure at 08:40",
        "Move the closure to 08:40–09:20",
        "End L2 CC → SV at 08:20",
        "Remove the closure 08:20–09:00",
        "Remove L2 CC → SV 08:00–08:40",
    ]
    assert fixes[0].overrides[1:] == closure(case.corridor, 4, 6, "Hail")


def test_a_closure_of_the_past_is_one_conflict():
    case = problem([6] * 8, lanes=3)
    flown = Planner().plan(case).schedule
    late = replace(
        with_overrides(case, closure(case.corridor, 1, 6, "")), commitment=Commitment.at(3, flown, flown, 0)
    )
    assert fixes_for(late, *find_conflicts(late))[0].label == "Start the closure at 08:30"


def test_no_fix_puts_a_closure_where_the_lane_must_run_on():
    held = [(1, "forward", 0, 2), (1, "forward", 3, 5), (1, "closed", 1, 2)]
    case = problem([0] * 8, lanes=1, overrides=held)
    labels = [fix.label for fix in fixes_for(case, *find_conflicts(case))]
    assert labels[0] == "Move L1 closure to 08:50–09:00"


def test_no_fix_takes_a_reservation_from_between_two_that_it_joins():
    held = [(1, "reserved", 0, 2), (1, "reserved", 3, 5), (1, "reserved", 2, 3), (1, "closed", 2, 3)]
    case = problem([0] * 8, lanes=2, overrides=held)
    [conflict] = find_conflicts(case)
    assert not [fix.label for fix in fixes_for(case, conflict) if "reserv" in fix.label]


def test_a_thousand_clashing_overrides_are_refused_with_the_first_few_explained():
    case = problem([0] * 12, overrides=[(1, "forward", 2, 5), (1, "reverse", 2, 5)] * 500)
    with pytest.raises(RuleError, match=r"…and at least 195 more conflicts$") as refusal:
        Planner().plan(case)
    assert len(refusal.value.conflicts) == MOST_CONFLICTS
    assert str(refusal.value).count("cc-sv: L1 runs CC → SV until 08:50") == 5


def test_an_override_that_needed_an_earlier_flush_gives_the_earliest_time():
    case = problem([2] * 12, lanes=1)
    flying = Planner().plan(case).schedule
    late = replace(
        with_overrides(case, [Override(1, "reverse", 7, 10)]), commitment=Commitment.at(6, flying, flying, 0)
    )
    [conflict] = find_conflicts(late)
    assert "can start at 09:20 at the earliest, not 09:10" in conflict.message


def test_a_reservation_takes_the_lane_that_costs_least():
    case = problem([2] * 8, overrides=[(1, "closed", 0, 8)], lanes=3)
    shown = Planner().plan(case).schedule
    assert shown.rows[1:] == ("FFFFFFFF", "........")
    assert cheapest_reservation(case, shown, 3, 2).override == Override(3, "reserved", 3, 5)


def test_a_reservation_waits_until_a_lane_can_be_clear():
    case = problem([4] * 8, initial=["forward", "flush:1"])
    shown = Planner().plan(case).schedule
    assert cheapest_reservation(case, shown, 0, 2).override == Override(2, "reserved", 1, 3)
    with pytest.raises(RuleError, match="no lane can be clear for 80 min"):
        cheapest_reservation(case, shown, 0, 8)
