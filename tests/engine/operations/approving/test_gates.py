"""Each gate on the way to an approval, tried by itself with everything before it out of the way."""

from dataclasses import replace

import pytest

from engine import InputError, RuleError
from engine.core.checker import require_flyable, short_flush, violations
from engine.core.commitment import BoundaryCondition, Commitment
from engine.core.corridor import Override
from engine.core.geometry import Geometry
from engine.core.schedule import Schedule
from engine.core.states import State
from engine.formats.plan_writer import digest, json_text, plan_document
from engine.operations.approving.approval import Revision, require_answered, sign
from engine.planning.incremental import IncrementalPlanner
from engine.planning.planner import Planner
from engine.scenario.model import Scenario
from engine.workspace.store import Workspace
from tests.support.builders import problem
from tests.support.record import at, plan

LONG = Geometry(((8.0, 50.0), (9.0, 50.0)), 200, 500, 50, 48)  # 22.1 minutes


def faults(row, **settings):
    return violations(problem([0] * len(row), lanes=1, **settings), Schedule((row,)))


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


def test_a_stored_plan_that_is_illegal_is_not_shown_again():
    broken = plan("07:00", "FR")
    [outcome] = IncrementalPlanner().review(Scenario.of_plan(broken), {"cc-sv": broken.corridors[0]}).outcomes
    assert (outcome.plan, "without its 20 min flush" in outcome.failure) == (None, True)


def test_a_flush_shorter_than_the_flight_is_neither_signed_nor_accepted_as_signed():
    short, enough = (plan("07:00", "FF", geometry=LONG, flush=slots) for slots in (2, 3))
    assert short_flush(enough.corridors[0].problem) is None
    forged = plan_document(replace(short, approval=sign(enough, 1, "Shift lead", "").approval))
    forged["approval"]["sha256"] = digest(forged)
    for attempt in (lambda: sign(short, 1, "Shift lead", ""), Revision(json_text(forged)).verified):
        with pytest.raises(RuleError, match="needs 30 min"):
            attempt()
    with pytest.raises(RuleError, match="without its"):
        require_flyable(plan("07:00", "FR"))
    with pytest.raises(InputError, match="needs the name"):
        sign(enough, 1, " ", "")


@pytest.mark.parametrize(
    "edit",
    [
        lambda day: day.with_corridor(0, overrides=(Override(1, "closed", 2, 3),)),
        lambda day: day.with_corridor(0, throughput=3),
        lambda day: replace(day, notice_minutes=5),
        lambda day: replace(day, setups=(*day.setups, day.with_corridor(0, id="other").setups[0])),
    ],
)
def test_a_plan_that_does_not_answer_its_scenario_is_out_of_date(edit):
    made = plan("07:00", "FFFF")
    for now in ("06:00", "07:15", "09:00"):
        require_answered(Scenario.of_plan(made), made, at(now))
        with pytest.raises(RuleError, match="out of date"):
            require_answered(edit(Scenario.of_plan(made)), made, at(now))


def test_a_seam_is_checked_against_what_another_console_stored_and_a_refusal_stores_nothing(tmp_path):
    with Workspace(tmp_path / "w.tidelane", create=True) as ours, Workspace(ours.path) as theirs:
        assert ours.records.read().revisions == ()
        theirs.approve(plan("07:00", "FF"), "Shift lead", now=at("06:00"))
        with pytest.raises(RuleError, match="L1 is CC → SV until 07:20"):
            ours.approve(plan("07:20", "RR"), "Shift lead", now=at("06:01"))
        assert (ours.revisions.latest, len(ours.log.entries())) == (1, 1)


def test_only_the_slots_that_can_still_change_must_answer_the_scenario():
    made = plan("07:00", "FFFF")
    edited = Scenario.of_plan(made).with_corridor(0, overrides=(Override(1, "forward", 0, 1),))
    require_answered(edited, made, at("07:05"))
    for now in ("06:00", "07:40"):  # a day that is over is a rehearsal, and all of it counts
        with pytest.raises(RuleError, match="out of date"):
            require_answered(edited, made, at(now))


@pytest.mark.parametrize("override", [(2, "closed", 1, 3), (1, "closed", 2, 3), (1, "closed", 3, 4)])
def test_an_override_excuses_only_its_own_lane_and_slots(override):
    found = violations(problem([0] * 4, lanes=2, overrides=[override]), Schedule((".CC.", "....")))
    assert found == ["L1 is closed during 08:10–08:30 with no override that says so"]


def test_a_boundary_condition_starts_from_its_own_lanes_initial_state():
    needed = (BoundaryCondition(2, -1, 1, State.FORWARD, "is needed"),)
    case = problem([0] * 3, lanes=2, initial=["idle", "forward"], boundary_conditions=needed)
    assert len(violations(case, Schedule(("...", "xx.")))) == 1


def test_an_approval_is_timed_to_the_second_on_the_plans_clock():
    signed = sign(plan("07:00", "F", zone="Asia/Kolkata"), 1, "Shift lead", "", at("06:00:07.5"))
    assert signed.approval.at.isoformat() == "2031-06-10T11:30:07+05:30"
