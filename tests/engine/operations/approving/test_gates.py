"""Each gate on the way to an approval, tried by itself with everything before it out of the way."""

from dataclasses import replace

import pytest

from engine import InputError, RuleError
from engine.core.checker import require_flyable, short_flush
from engine.core.corridor import Override
from engine.core.geometry import Geometry
from engine.formats.plan_writer import digest, json_text, plan_document
from engine.operations.approving.approval import Revision, require_answered, sign
from engine.scenario.model import Scenario
from engine.workspace.store import Workspace
from tests.support.record import at, plan

LONG = Geometry(((8.0, 50.0), (9.0, 50.0)), 200, 500, 50, 48)  # 22.1 minutes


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
        assert ours.revisions.latest == 1
        assert len(ours.log.entries()) == 1


def test_only_the_slots_that_can_still_change_must_answer_the_scenario():
    made = plan("07:00", "FFFF")
    edited = Scenario.of_plan(made).with_corridor(0, overrides=(Override(1, "forward", 0, 1),))
    require_answered(edited, made, at("07:05"))
    for now in ("06:00", "07:40"):  # a day that is over is a rehearsal, and all of it counts
        with pytest.raises(RuleError, match="out of date"):
            require_answered(edited, made, at(now))


def test_an_approval_is_timed_to_the_second_on_the_plans_clock():
    signed = sign(plan("07:00", "F", zone="Asia/Kolkata"), 1, "Shift lead", "", at("06:00:07.5"))
    assert signed.approval.at.isoformat() == "2031-06-10T11:30:07+05:30"
