import random
from dataclasses import replace

import pytest

from engine.core.checker import violations
from engine.core.commitment import Commitment, Handover
from engine.core.corridor import Override
from engine.core.policy import Policy
from engine.core.states import OCCUPIED, OVERRIDE_STATES, State
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.overrides.fixes import fixes_for, with_overrides
from engine.planning.planner import Planner
from engine.planning.reservation import cheapest_reservation
from tests.support.builders import problem
from tests.support.exhaustive import best_by_search, legal_rows

REASON = "opens CC → SV at 09:00 under revision 3"


def seeded_cases(count, lanes, slots):
    """Problems, some with a past, whose handovers can be met if there are no overrides."""
    chance = random.Random(lanes)
    while count:
        case = problem(
            *([chance.randint(0, 4) for _ in range(slots)] for _ in "FR"),
            lanes=lanes,
            flush=chance.randint(1, 3),
            initial=chance.choices(["idle", "forward", "reverse", "reserved", "flush:1"], k=lanes),
        )
        if now := chance.choice([0, 0, 1, 2]):
            flown = Planner().plan(replace(case, policy=Policy.GREEDY)).schedule
            case = replace(case, commitment=Commitment.at(now, flown, flown, 0))

        def window(first, longest, now=now):
            start = chance.randrange(first, slots)
            return start, min(slots, start + chance.randint(1, longest))

        handovers = (
            Handover(chance.randint(1, lanes), *window(max(0, now - 1), 4), keeps, REASON)
            for keeps in chance.choices([None, *OCCUPIED], k=chance.randint(1, 2))
        )
        case = replace(case, handovers=tuple(handovers))
        if all(legal_rows(case, lane) for lane in range(1, lanes + 1)):
            count -= 1
            states = chance.choices(OVERRIDE_STATES, k=chance.randint(0, 3))
            yield with_overrides(
                case, (Override(chance.randint(1, lanes), state, *window(now, 2)) for state in states)
            )


@pytest.mark.parametrize(("count", "lanes", "slots"), [(250, 1, 5), (40, 2, 4)])
def test_conflicts_plans_and_fixes_agree_with_an_exhaustive_search(count, lanes, slots):
    for case in seeded_cases(count, lanes, slots):
        best, conflicts = best_by_search(case), find_conflicts(case)
        assert bool(conflicts) == (best is None), case
        if best:
            assert Planner().plan(case).metrics.objective == pytest.approx(best[1], abs=1e-6), case
            for policy in (Policy.GREEDY, Policy.FIXED_ASYMMETRIC):
                assert not violations(case, Planner().plan(replace(case, policy=policy)).schedule)
        elif len(conflicts) == 1:
            fixes = fixes_for(case, conflicts[0])
            assert fixes
            assert not any(find_conflicts(with_overrides(case, fix.overrides)) for fix in fixes)


def test_a_lane_that_must_stay_clear_flushes_and_is_not_shown_as_closed():
    case = problem([2] * 6, lanes=1, initial=["forward"], handovers=(Handover(1, 0, 3, None, REASON),))
    assert Planner().plan(case).schedule.rows == ("xx.FFF",)


def test_a_lane_that_is_handed_over_running_does_not_stop_just_before():
    case = problem([2] * 5 + [0], lanes=1, weights=(1, 0, 0.1))
    handed_over = replace(case, handovers=(Handover(1, 4, 6, State.FORWARD, REASON),))
    assert [Planner().plan(each).schedule.rows for each in (case, handed_over)] == [("FFFFFx",), ("FFFFFF",)]


def test_an_override_against_a_handover_gives_its_reason_and_the_nearest_fixes():
    handover = Handover(1, 4, 6, State.FORWARD, REASON)
    case = problem([0] * 6, overrides=[(1, "reverse", 2, 6)], handovers=(handover,))
    [conflict] = find_conflicts(case)
    assert conflict.message == f"L1 {REASON}, so SV → CC cannot have it during 08:40–09:00."
    assert [fix.label for fix in fixes_for(case, conflict)] == [
        "End L1 SV → CC at 08:40",
        "Move L1 SV → CC to L2",
        "Remove L1 SV → CC 08:20–09:00",
    ]


def test_a_reservation_waits_for_a_handover():
    case = problem([0] * 8, lanes=1, handovers=(Handover(1, 0, 3, None, REASON),))
    shown = Planner().plan(case).schedule
    assert cheapest_reservation(case, shown, 0, 2).override == Override(1, "reserved", 3, 5)
