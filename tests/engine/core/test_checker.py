import re
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.core.checker import violations
from engine.core.metrics import score
from engine.core.schedule import Schedule
from engine.planning.planner import Planner
from tests.support.builders import problem, problems


def faults(row, **settings):
    return violations(problem([0] * len(row), lanes=1, **settings), Schedule((row,)))


@pytest.mark.parametrize(
    ("row", "settings", "fault"),
    [
        ("FFRR", {}, "L1 at 08:20 goes to SV → CC without its 20 min flush"),
        ("FxRR", {}, "L1 at 08:10 is flushed for 10 min, but its flush takes 20 min"),
        (".xx.", {}, "L1 at 08:10 is flushed although it is clear"),
        ("....", {"initial": ["forward"]}, "L1 at 08:00 goes to idle without its 20 min flush"),
        ("FFFF", {"initial": ["flush:1"]}, "L1 at 08:00 goes to CC → SV without its 10 min flush"),
        ("FFFF", {"overrides": [(1, "closed", 1, 2)]}, "L1 breaks its override: closed, 08:10–08:20"),
        ("Vxx.", {}, "L1 is reserved during 08:00–08:10 with no override that says so"),
    ],
)
def test_faults_are_named(row, settings, fault):
    assert faults(row, **settings) == [fault]


def test_the_checker_accepts_exactly_the_rows_that_the_lane_rules_allow():
    legal = re.compile(r"(\.|(F+|R+)(xx|x?$))*")
    for letters in product("FRx.", repeat=6):
        row = "".join(letters)
        assert (not faults(row)) == bool(legal.fullmatch(row)), row


@given(problems(), st.data())
def test_damage_to_any_flush_slot_is_caught(case, data):
    rows = list(Planner().plan(case).schedule.rows)
    assert not violations(case, Schedule(tuple(rows)))
    cells = [(lane, m.end() - 1) for lane, row in enumerate(rows) for m in re.finditer("x+", row)]
    if cells:
        lane, slot = data.draw(st.sampled_from(cells))
        rows[lane] = rows[lane][:slot] + "." + rows[lane][slot + 1 :]
        assert violations(case, Schedule(tuple(rows)))


def test_scoring_by_hand():
    case = problem([3, 1, 0, 0], [0, 0, 0, 5], initial=["forward", "reverse"])
    metrics = score(case, Schedule(("FFxx", "xx.R")))
    assert (metrics.served, metrics.shortfall, metrics.waste, metrics.deactivations) == (5, 4, 1, 2)
    assert metrics.utilization == pytest.approx((1 + 0.5 + 1) / 3)
    assert metrics.objective == pytest.approx(4 + 0.2 + 0.01)


def test_the_flush_after_a_reservation_is_no_deactivation():
    case = problem([0] * 4, lanes=1, overrides=[(1, "reserved", 0, 1)])
    assert score(case, Schedule(("Vxx.",))).deactivations == 0
