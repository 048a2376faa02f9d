from dataclasses import replace

import pytest
from PySide6.QtWidgets import QApplication, QLabel

from engine import RuleError
from engine.core.schedule import Schedule
from engine.formats.plan_reader import read_plan
from engine.formats.scenario_file import read_scenario
from engine.operations.approving.briefing import briefing
from engine.planning.planner import plan_scenario
from engine.workspace.store import Workspace
from tests.support.files import override_toml, series_csv
from tests.support.live import WallClock, live_day, move_clock
from tests.support.record import at


@pytest.fixture
def live(launch, tmp_path):
    """Both lanes have run forward under revision 1 since 08:00, and it is 08:25."""
    operator = launch(live_day(tmp_path), now=WallClock("07:50"))
    operator.approve()
    move_clock(operator, "08:25")
    operator.go_live()
    return operator


def rows(operator):
    return operator.timeline.scene.schedule.rows


def next_changes(operator):
    lines = operator.window.findChildren(QLabel)
    return [each.text() for each in lines if each.accessibleName() == "Next lane change" and each.text()]


def test_the_banner_names_the_revision_in_force_and_a_drafts_changes_are_marked(live):
    assert live.banner.startswith("LIVE Revision 1 in force APPROVED revision 1")
    live.click("Draw reverse")
    live.drag((1, 6), (1, 12))
    assert live.banner[:30] == "LIVE Revision 1 in force DRAFT"
    assert rows(live)[0] == "FFFFxxRRRRRR"
    assert [each[1:4] for each in live.timeline.scene.unapproved] == [("flush", 4, 6), ("reverse", 6, 12)]
    live.page("Watch")
    assert next_changes(live)[0] == "10:00 L1, L2 stop entries"
    assert live.find("Next").text() == "Next, in 1 h 35 min"
    assert live.find("Draft").text() == "2 changes not approved"
    live.approve()
    assert live.banner[:48] == "LIVE Revision 1 in force, 2 from 08:30 APPROVED "
    assert next_changes(live)[0] == "08:40 L1 stop entries"
    move_clock(live, "08:30")
    assert live.banner.startswith("LIVE Revision 2 in force APPROVED revision 2")


@pytest.mark.parametrize("escape", ["Ctrl+G", "Ctrl+Z"])
def test_neither_leaving_live_nor_undo_frees_a_flying_lane(live, escape):
    live.drag((2, 8), (2, 10))
    live.press(escape)
    live.click("Draw reverse")
    live.drag((1, 1), (1, 12))
    assert "CONFLICT" in live.banner
    assert live.overrides[-1] == (1, "reverse", 3, 12)
    live.click("Start L1 SV → CC at 08:50")
    live.approve()
    assert (
        live.app_state.workspace.store.revisions.read().plan.corridors[0].schedule.rows[0] == "FFFxxRRRRRRR"
    )


def test_a_slot_that_begins_during_approval_plans_again_and_shows_what_moved(live):
    live.press("Ctrl+K", "Return", "Ctrl+Return")
    assert live.find("Amendment sheet").sheet.rows[0][:4] == ("08:30", "L1", "stop entries", "added")
    live.app_state.now.moment = at("08:30:01")
    live.click("Approve")
    assert live.app_state.workspace.record.latest == 1
    assert live.overrides[0] == (1, "closed", 4, 9)
    moved = live.find("What moved").text()
    assert "08:40 L1 stop entries: moved from 08:30" in moved
    assert "the closure 08:30–09:30 is now 08:40–09:30" in moved
    live.click("Approve")
    assert live.banner.startswith("LIVE Revision 1 in force, 2 from 08:40 APPROVED")


def test_a_clock_behind_the_workspace_must_be_vouched_for(live):
    store = live.app_state.workspace.store
    store.log.add("On a fast clock", at=at("09:25"))
    live.drag((1, 6), (1, 8))
    live.approve()
    assert "09:25 UTC" in live.find("Clock").text()
    assert store.revisions.latest == 1
    live.click("This computer's clock is right, and the later time is wrong")
    live.click("Approve")
    assert store.revisions.read(2).approval.at == at("08:25")


def test_a_clock_a_little_behind_the_workspace_approves_at_the_later_time(live):
    store = live.app_state.workspace.store
    move_clock(live, "08:29")
    store.log.add("On another computer", at=at("08:31"))
    live.drag((1, 6), (1, 8))
    live.approve()
    assert store.revisions.read(2).approval.at == at("08:31")


def test_only_the_plan_that_was_briefed_is_approved(live):
    live.drag((1, 6), (1, 8))
    briefed = briefing(live.document.snapshot.situation, live.document.snapshot.plan)
    [shown] = briefed.plan.corridors
    swapped = replace(shown, schedule=Schedule((shown.schedule.rows[0], "FFFFxxFFFFFF")))
    with pytest.raises(RuleError, match="The plan has changed"):
        live.app_state.approver.start(
            replace(briefed, plan=live.document.snapshot.scenario.plan([swapped])), "Shift lead", ""
        )
    live.press("Ctrl+Z")
    with pytest.raises(RuleError, match="The plan has changed"):
        live.app_state.approver.start(briefed, "Shift lead", "")


def test_an_approved_plans_stranded_demand_is_pointed_out_only_while_it_lies_ahead(launch, tmp_path):
    operator = launch(live_day(tmp_path, forward=(40,) * 12, reverse=(1,) * 12), now=WallClock("07:00"))
    operator.approve()
    operator.go_live()
    move_clock(operator, "08:15")
    note = operator.find("No lane")
    assert "during 08:20–10:00" in note.text()
    move_clock(operator, "09:15")
    assert not note.isVisible()


def test_looking_ahead_does_not_leave_live(live):
    live.press("Ctrl+T", "Right", "Right", "Space")
    move_clock(live, "08:26")
    assert live.banner[:4] == "LIVE"
    assert live.board.axis.cursor == 4
    assert live.timeline.scene.frozen_until == 3
    live.click("Now")
    assert live.board.axis.cursor == pytest.approx(2.6)


def test_a_due_change_waits_through_sleep_and_reopening_and_its_acknowledgement_is_logged(live, launch):
    live.press("Ctrl+K", "Return")
    live.approve()
    move_clock(live, "08:31")
    assert live.due == ["08:30 L1 stop entries", "08:30 L2 stop entries"]
    live.click("Acknowledge these 2")
    assert (
        live.app_state.workspace.store.log.entries()[0].what
        == "Acknowledge cc-sv L2 stop entries, due 08:30 UTC on Tue 10 Jun"
    )
    live.quit()
    again = launch(now=WallClock("09:31"))
    assert again.banner.startswith("LIVE Revision 2 in force APPROVED")
    assert again.due == [
        "09:30 L1 open CC → SV",
        "09:30 L2 open CC → SV",
        "08:50 L1 closed (changed since)",
        "08:50 L2 closed (changed since)",
    ]


def test_a_change_on_another_day_names_its_day(live):
    live.menu("Plan the next day")
    live.approve()
    assert next_changes(live)[:3] == [
        "10:00 L1, L2 stop entries",
        "10:20 L1, L2 clear, idle",
        "Wed 08:00 L1, L2 open CC → SV",
    ]


def test_approving_tomorrow_leaves_today_in_force_and_live_carries_on_into_it(live):
    live.menu("Plan the next day")
    assert rows(live)[0] == "F" * 12
    live.approve()
    assert live.banner.startswith("LIVE Revision 1 in force, 2 from Wed 08:00 APPROVED revision 2")
    live.press("Ctrl+K")
    live.click("The plan in force")
    assert live.top.windowTitle() == "Close the corridor, Tue 10 Jun 2031 UTC"
    live.press("Esc")
    move_clock(live, at("00:05", "2031-06-11"))
    assert live.document.snapshot.horizon.title() == "Wed 11 Jun 2031 UTC"
    assert live.banner[:41] == "LIVE No revision in force until 08:00 APP"
    move_clock(live, at("08:00", "2031-06-11"))
    assert live.banner.startswith("LIVE Revision 2 in force APPROVED")


def test_another_dates_plan_that_follows_the_time_of_day_is_a_replay(launch, tmp_path):
    operator = launch(live_day(tmp_path), now=WallClock(at("08:25", "2031-07-01")))
    operator.click("Go live")
    assert operator.banner[:12] == "REPLAY DRAFT"
    assert operator.board.axis.cursor == 2.5


def test_an_old_revision_looks_old_exports_by_default_and_asks_before_an_edit(live, tmp_path):
    live.drag((1, 6), (1, 8))
    live.approve()
    live.app_state.files.show_revision(1)
    live.settle()
    assert "SUPERSEDED by revision 2 · this is revision 1 by Shift lead" in live.banner
    with live.picking(tmp_path / "old.json"):
        live.press("Ctrl+E", "Return")
    assert read_plan(tmp_path / "old.json").approval.revision == 1
    assert "superseded" in live.notice
    live.drag((2, 6), (2, 8))
    live.press("Esc")
    assert live.overrides == []
    assert "SUPERSEDED" in live.banner
    live.drag((2, 6), (2, 8))
    live.click("Edit revision 1")
    assert live.overrides == [(2, "reserved", 6, 8)]
    assert "DRAFT" in live.banner
    with live.picking(tmp_path / "old.json"):
        live.press("Ctrl+O")
    assert "SUPERSEDED" in live.banner


def test_a_second_consoles_approval_is_followed(live, launch):
    second = launch(now=live.app_state.now)
    second.drag((1, 6), (1, 8))
    second.approve()
    move_clock(live, "08:26")
    assert "revision 2 elsewhere" in live.notice
    assert live.overrides == [(1, "reserved", 6, 8)]


def test_a_closure_cuts_pins_back_in_one_step_and_moves_and_lifts_as_one(launch, tmp_path):
    pins = "".join(override_toml(lane, "forward", "08:00", "10:00") for lane in (1, 2))
    operator = launch(live_day(tmp_path, pins), now=WallClock("07:50"))
    operator.approve()
    move_clock(operator, "08:15")
    operator.press("Ctrl+K")
    operator.fill("From", "08:35")
    operator.fill("To", "09:05")
    operator.click("Close every lane")
    assert rows(operator) == ("FFFxxCCFFFFF",) * 2
    assert len(operator.find("Overrides").sheet.rows) == 5
    operator.drag((2, 6.97), (2, 6))
    assert operator.overrides[-2:] == [(1, "closed", 3, 6), (2, "closed", 3, 6)]
    operator.approve()
    move_clock(operator, "08:45")
    operator.drag((1, 4), (1, 7))
    assert operator.overrides[-1] == (2, "closed", 3, 6)
    operator.right_click(1, 4)
    operator.menu("Lift the closure")
    assert operator.overrides[-2:] == [(1, "closed", 3, 5), (2, "closed", 3, 5)]
    operator.right_click(1, 1)
    assert [each.isEnabled() for each in QApplication.activePopupWidget().actions()] == [False]
    operator.press("Esc")


def test_a_reservation_takes_a_pinned_lane_and_a_stale_offer_is_made_again(launch, tmp_path):
    pins = "".join(override_toml(lane, "forward", "08:00", "10:00") for lane in (1, 2))
    operator = launch(live_day(tmp_path, pins), now=WallClock("07:50"))
    operator.approve()
    move_clock(operator, "08:15")
    operator.press("Ctrl+R")
    assert "08:40–09:10" in operator.find("Offer").text()
    move_clock(operator, "08:21")
    assert "a fresh offer" in operator.find("Offer").text()
    assert "08:50–09:20" in operator.find("Offer").text()
    operator.click("Reserve")
    assert "FFFxxVVVxxFF" in rows(operator)
    operator.press("Ctrl+Z")
    assert operator.overrides == [(1, "forward", 0, 12), (2, "forward", 0, 12)]


def test_a_time_that_the_clocks_skip_is_refused_even_after_leaving_the_field(launch, tmp_path):
    day = live_day(
        tmp_path,
        timezone='"America/Los_Angeles"',
        start="2031-03-09T01:00:00",
        csv="time,forward,reverse\n01:00,1,1\n",
    )
    operator = launch(day)
    operator.press("Ctrl+K")
    operator.fill("From", "02:10")
    operator.click("Close every lane")
    assert operator.overrides == []
    assert operator.top.fault.text() == "From: the clocks skip 02:10 that night."


def test_an_old_workspaces_illegal_seam_is_shown_and_can_be_mended(launch, tmp_path, monkeypatch):
    path = tmp_path / "old.tidelane"
    later = {
        "start": "2031-06-10T10:00:00",
        "csv": series_csv([0] * 12, [4] * 12).replace("\n08", "\n10").replace("\n09", "\n11"),
    }
    with monkeypatch.context() as unchecked, Workspace(path, create=True) as store:
        unchecked.setattr("engine.workspace.store.require_no_faults", lambda *_: None)
        for changes in ({}, later):
            store.approve(
                plan_scenario(read_scenario(live_day(tmp_path, **changes))), "Shift lead", now=at("07:00")
            )
    operator = launch(path, now=WallClock("09:00"))
    assert "L1 is CC → SV until 10:00" in operator.find("Illegal seam").text()
    assert rows(operator)[0] == "xxRRRRRRRRRR"
    assert operator.timeline.scene.marks[0].label == "no flush"
    operator.approve()
    assert operator.timeline.scene.marks == ()
