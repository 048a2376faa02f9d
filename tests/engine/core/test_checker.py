import re
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import RuleError
from engine.core.checker import violations
from engine.core.commitment import BoundaryCondition, Commitment
from engine.core.metrics import score
from engine.core.schedule import Schedule
from engine.core.states import State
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
    assert metrics.served == 5
    assert metrics.shortfall == 4
    assert metrics.waste == 1
    assert metrics.deactivations == 2
    assert metrics.utilization == pytest.approx((1 + 0.5 + 1) / 3)
    assert metrics.objective == pytest.approx(4 + 0.2 + 0.01)


def test_the_flush_after_a_reservation_is_no_deactivation():
    case = problem([0] * 4, lanes=1, overrides=[(1, "reserved", 0, 1)])
    assert score(case, Schedule(("Vxx.",))).deactivations == 0


def test_the_checker_sees_a_changed_past():
    flown = Schedule(("FFFF",))
    frozen = Commitment.at(2, flown, flown, 0)
    assert faults(".FFF", commitment=frozen) == ["the past before 08:20 has been changed"]
    assert faults("FFxx", commitment=frozen) == []


def test_the_checker_wants_an_override_for_every_closed_or_reserved_slot_that_is_still_to_come():
    assert faults(".CC.") == ["L1 is closed during 08:10–08:30 with no override that says so"]
    assert (
        len(faults(".CC.", overrides=[(1, "closed", 1, 2)]))
        == len(faults("VVxx", overrides=[(1, "reserved", 0, 1)]))
        == 1
    )
    flown = Schedule(("CC..",))
    assert [len(faults("CC..", commitment=Commitment.at(now, flown, flown, 0))) for now in (1, 2)] == [1, 0]


def test_the_checker_refuses_a_schedule_of_another_shape_and_an_override_outside_it():
    case = problem([0] * 2, lanes=1)
    for rows in (("..", ".."), ("...",)):
        assert violations(case, Schedule(rows)) == ["the schedule does not cover 1 lanes for 2 slots"]
    for override in ((2, "closed", 0, 1), (1, "closed", -1, 1), (1, "closed", 1, 3)):
        assert "lies outside the plan" in faults("..", overrides=[override])[0]


@pytest.mark.parametrize(
    ("row", "window", "keeps", "legal"),
    [
        ("FFxx", (2, 4), None, True),
        ("FFFx", (2, 4), None, False),
        ("FFFF", (2, 4), State.FORWARD, True),
        ("FFFx", (2, 4), State.FORWARD, False),
        ("xxRR", (2, 4), State.FORWARD, False),
        ("xx..", (-1, 1), State.FORWARD, False),
        ("Fxx.", (-1, 1), State.FORWARD, True),
    ],
)
def test_the_checker_holds_a_lane_to_its_boundary_condition(row, window, keeps, legal):
    assert (
        faults(
            row, initial=["forward"], boundary_conditions=(BoundaryCondition(1, *window, keeps, "is needed"),)
        )
        == []
    ) == legal


def test_the_planner_never_returns_what_the_checker_refuses(monkeypatch):
    monkeypatch.setattr("engine.planning.planner.paint_schedule", lambda *_: Schedule(("FRRR",)))
    with pytest.raises(RuleError, match="without its 20 min flush"):
        Planner().plan(problem([2, 0, 0, 0], lanes=1))


@pytest.mark.parametrize("override", [(2, "closed", 1, 3), (1, "closed", 2, 3), (1, "closed", 3, 4)])
def test_an_override_excuses_only_its_own_lane_and_slots(override):
    found = violations(problem([0] * 4, lanes=2, overrides=[override]), Schedule((".CC.", "....")))
    assert found == ["L1 is closed during 08:10–08:30 with no override that says so"]


def test_a_boundary_condition_starts_from_its_own_lanes_initial_state():
    needed = (BoundaryCondition(2, -1, 1, State.FORWARD, "is needed"),)
    case = problem([0] * 3, lanes=2, initial=["idle", "forward"], boundary_conditions=needed)
    assert len(violations(case, Schedule(("...", "xx.")))) == 1
