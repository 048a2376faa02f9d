"""Keeping watch in the real window: the Watch page, the checklist, alerts, holds and handover."""

import hashlib
import os
import sqlite3
import threading
from contextlib import closing
from unittest.mock import patch

import pytest
from PySide6.QtWidgets import QApplication, QLabel

from console.state.intents import Edit
from console.state.observable import Variable
from console.state.preferences import Preferences
from engine.core.corridor import Override
from engine.core.states import State
from engine.operations.shift.alert import HOLD, Alert, Priority, Response
from engine.workspace.store import Workspace
from tests.support.files import GEOMETRY, write_scenario
from tests.support.holds import held_lanes
from tests.support.live import WallClock, corridors_in_force, move_clock
from tests.support.operator import wait_until
from tests.support.record import at, plan

SLOW = Alert(
    "slow", "oak-sf", Priority.URGENT, "<b>N1</b> is still in L2.", (Response("Hold L2", HOLD, (2,)),)
)
CLASH = (Override(1, State.FORWARD, 6, 8), Override(1, State.REVERSE, 7, 9))


@pytest.fixture
def path(tmp_path):
    return corridors_in_force(tmp_path)


@pytest.fixture
def live(launch, path):
    """Three corridors of two lanes, all open forward, at 08:14."""
    operator = launch(path, now=WallClock("08:14"))
    operator.press("Ctrl+G")
    return operator


def lanes(operator, corridor_id):
    return operator.find("Corridors", operator.window).rows[corridor_id].lanes.accessibleDescription()


def held(operator):
    return held_lanes(operator.app_state.workspace.store.records.read())


def raise_alerts(operator, *alerts):
    source = Variable(alerts)
    operator.app_state.alerts.add_source(source)
    operator.settle()
    return source


def sign_on(operator, name):
    operator.menu("Sign on")
    operator.write(name)
    operator.press("Return")


def test_six_corridors_fit_and_only_the_instructions_on_show_are_acknowledged(launch, tmp_path):
    op = launch(corridors_in_force(tmp_path, 6, 6, 3), now=WallClock("08:25"))
    op.press("Ctrl+G")
    move_clock(op, "08:51")
    op.press("Ctrl+H", "1")
    assert op.window.width() == 1366
    assert op.window.height() == 738
    assert len(op.find("Corridors").wholly_on_show()) == 6
    checklist, before = op.find("Checklist"), op.due
    readable = [
        text
        for text, row in zip(before, checklist.rows.values(), strict=True)
        if row.visibleRegion().boundingRect().height() == row.height()
    ]
    assert len(before) == 36
    assert op.find("More that are due").text() == f"{36 - len(readable)} more out of sight"
    op.press("Ctrl+D")
    assert 3 < len(readable) < 36 and op.due == before[len(readable) :]


def test_another_user_finds_the_shift_live_and_what_is_due_outlasts_leaving(live, launch, path, monkeypatch):
    move_clock(live, "08:41")
    due = live.due
    assert due == [f"08:40 {name} L2 stop entries" for name in ("CC–SV", "OAK–SF", "SJ–PA")]
    live.quit()
    monkeypatch.setenv("TIDELANE_HOME", str(path.parent / "another user"))
    other = launch(path, now=WallClock("08:42"))
    assert other.banner[:4] == "LIVE"
    assert other.due == due
    assert other.window.width() == 1366
    other.press("Ctrl+G")
    other.click("Leave live anyway")
    move_clock(other, "08:51")
    other.press("Ctrl+G")
    assert other.due == [*due, *(each.replace("08:40", "08:50").replace("L2", "L1") for each in due)]


def test_a_shift_kept_in_an_earlier_releases_preferences_is_taken_over_once(launch, path):
    key = f"live/{hashlib.sha256(os.fsencode(path.resolve())).hexdigest()[:16]}"
    Preferences().set(key, at("08:40").isoformat())
    op = launch(path, now=WallClock("08:51"))
    assert op.banner[:4] == "LIVE"
    assert [each[:5] for each in op.due] == ["08:50"] * 3
    assert Preferences().get(key) == ""
    op.press("Ctrl+D", "Ctrl+G")
    op.quit()
    assert launch(path, now=WallClock("08:52")).banner.startswith("APPROVED")


def test_two_windows_share_a_shift_with_a_hold_and_a_handover(live, launch, path, tmp_path):
    second = launch(path, now=live.app_state.now)
    sign_on(second, "East desk")
    live.settle()
    sign_on(live, "West desk")
    move_clock(live, "08:41")
    with patch.object(QApplication, "alert") as attention:
        source = raise_alerts(live, SLOW)
        move_clock(second, "08:41")
        assert second.window in [call.args[0] for call in attention.call_args_list]
    second.page("History")
    assert second.due == live.due
    assert [each.alert for each in second.alerts] == [SLOW]
    second.click("Acknowledge 08:40 OAK–SF L2 stop entries")
    second.click("Hold L2")
    wait_until(lambda: len(live.due) == 2 and live.alerts[0].is_acknowledged)  # by its own timer
    live.settle()
    assert live.find("Holds").text() == "OAK–SF L2 held since 08:41 by East desk: <b>N1</b> is still in L2."
    assert lanes(live, "oak-sf") == "L1 open ▶, L2 HELD, flush"
    source.set(())
    live.page("Operate")
    live.drag((1, 10), (1, 11))
    live.menu("Hand over")
    with live.picking(tmp_path / "handover.txt"):
        live.click("Save as a file…")
    report = (tmp_path / "handover.txt").read_text(encoding="utf-8")
    parts = {title: rest for title, *rest in map(str.splitlines, report.split("\n\n"))}
    assert parts["Held"] == ["  OAK–SF L2 held since 08:41 by East desk: <b>N1</b> is still in L2."]
    assert parts["Due and not acknowledged"] == [
        f"  08:40  {key} L2 stop entries" for key in ("CC–SV", "SJ–PA")
    ]
    assert "  09:40  CC–SV L1 reserve: added" in parts["Drafted and not approved"]
    assert [line[9:].split(" is still")[0] for line in parts["Since sign-on"][:-1]] == [
        "West desk: Sign on",
        "West desk: [OAK–SF] Urgent alert: <b>N1</b>",
        "East desk: [OAK–SF] Acknowledge oak-sf L2 stop entries, due 08:40 UTC on Tue 10 Jun",
        "East desk: [OAK–SF] Hold L2 (<b>N1</b>",
        "East desk: [OAK–SF] Acknowledge the alert: <b>N1</b>",
        "West desk: [OAK–SF] Alert over: <b>N1</b>",
    ]
    assert "West desk: [CC–SV] Add L1 reserved" in parts["Since sign-on"][-1]
    live.fill("Hand over to", "Night desk")
    live.click("Hand over")
    live.press("Ctrl+Shift+H", "Space")
    live.click("&Release")
    assert [(each.who, each.what) for each in live.app_state.workspace.store.log.entries()[:2]] == [
        ("Night desk", "Release L2"),
        ("West desk", "Hand over to Night desk"),
    ]
    move_clock(second, "08:42")
    second.menu("The last handover")
    assert second.find("Handover report").toPlainText() == f"West desk handed over to Night desk.\n\n{report}"
    assert second.app_state.operator.logged == "East desk"


def test_a_hold_takes_two_actions_whatever_the_draft_the_jobs_and_the_dialogs_are_doing(live):
    live.page("Operate")
    live.app_state.editor.perform(Edit.of_corridor("Clash", overrides=CLASH))
    live.settle()
    assert "CONFLICT" in live.banner
    live.click("Stop entries now…")
    live.click("Stop L2 of SJ–PA")
    finished = threading.Event()
    for job in range(5):  # more than there are threads
        live.app_state.jobs.start(f"long {job}", "A long job", lambda _: finished.wait(20), bool, bool)
    with patch.object(live.app_state.jobs, "tickets", Variable(())):
        live.press("Ctrl+K", "1", "Ctrl+H", "Return")  # from a field that is being typed in
    finished.set()
    live.press("Esc")
    assert held(live) == {"cc-sv": [1, 2], "sj-pa": [2]}


def test_a_hold_that_a_lock_keeps_out_says_so_and_then_goes_through(live, path):
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN IMMEDIATE")
        live.press("Ctrl+H", "1")
        assert "L1 of cc-sv has NOT been made yet" in live.find("Not yet held").text()
        assert lanes(live, "cc-sv") == "L1 open ▶, L2 open ▶"
    wait_until(lambda: lanes(live, "cc-sv") == "L1 HELD, flush, L2 open ▶")
    move_clock(live, "08:34")
    assert lanes(live, "cc-sv") == "L1 HELD, L2 open ▶"


def test_closing_a_corridor_offers_a_hold_and_says_when_the_closure_has_taken_over(live):
    live.press("Ctrl+K")
    live.click("Also stop entries now, for the minutes before 08:20")
    live.click("Close every lane")
    assert (
        live.find("Holds").text() == "CC–SV L1, L2 held since 08:14 by Operator: until the closure at 08:20"
    )
    move_clock(live, "08:15")
    live.approve()
    move_clock(live, "08:20")
    live.click("Release…")
    live.press("Space")
    live.click("&Release")
    assert held(live) == {}
    assert lanes(live, "cc-sv") == "L1 flush, L2 flush"


def test_quitting_with_a_hold_asks_first(live):
    live.press("Ctrl+H", "2", "Ctrl+D", "Ctrl+Q")
    assert live.window.isVisible() is True
    assert live.top.windowTitle() == "Quit?"
    live.press("Esc", "Ctrl+Q")
    with patch.object(live.app_state, "close") as closed:
        live.top.accept()
        wait_until(lambda: closed.called)


def test_a_corridor_that_is_not_on_show_raises_its_own_alert(launch, tmp_path):
    op = launch(corridors_in_force(tmp_path, 2, scale=10), now=WallClock("08:05"))
    op.go_live("Sizing")
    op.menu("Plan the next day")
    assert {(each.alert.corridor, each.alert.priority) for each in op.alerts} == {
        ("cc-sv", Priority.HIGH),
        ("oak-sf", Priority.HIGH),
    }
    assert op.find("Alerts").text() == "Alerts (2)" and len(op.find("List of alerts").wholly_on_show()) == 2


def test_a_window_in_a_replay_keeps_it_when_another_goes_live(launch, path):
    first, second = (launch(path, now=WallClock("08:14")) for _ in range(2))
    first.playback.seek(2)
    second.press("Ctrl+G")
    move_clock(first, "08:41")
    assert first.banner[:6] == "REPLAY"
    assert len(first.due) == 3
    first.menu("End the replay")
    assert first.banner.startswith("LIVE")


def test_undoing_a_new_plan_takes_back_its_warning(live):
    live.press("Ctrl+N")
    live.fill("First end", "A")
    live.fill("Second end", "B")
    live.click("Create")
    assert "not in this draft" in live.notice
    live.press("Ctrl+Z")
    assert live.app_state.notices.latest.value is None


def test_a_held_lane_is_due_to_be_closed_at_the_very_second_that_its_flush_ends(live):
    move_clock(live, "08:14:30")
    live.press("Ctrl+H", "1", "Ctrl+D")
    move_clock(live, "08:34:29")
    assert live.due == []
    assert lanes(live, "cc-sv")[:14] == "L1 HELD, flush"
    move_clock(live, "08:34:30")
    assert live.due == ["08:34 CC–SV L1 closed"]
    assert lanes(live, "cc-sv") == "L1 HELD, L2 open ▶"


def test_the_reason_that_a_flush_is_too_short_is_shown_whole(launch, tmp_path):
    op = launch(write_scenario(tmp_path, GEOMETRY + "slowest_speed_mps = 5\n"))
    reason = op.find("Obstacle")
    assert reason.text() == op.app_state.status.value.obstacle
    assert reason.heightForWidth(reason.width()) <= reason.height()


def test_one_hold_is_one_row_of_the_checklist(live):
    move_clock(live, "08:15")
    live.press("Ctrl+H", "Return")
    assert live.due == ["08:15 CC–SV L1, L2 stop entries"]
    assert live.find("Due").text() == "Due (2)"
    live.click("Acknowledge 08:15 CC–SV L1, L2 stop entries")
    assert live.due == []


def test_a_checklist_that_cannot_be_worked_out_is_not_offered_as_current(live, qtbot):
    checklist = live.find("Checklist")
    with (
        patch("engine.operations.shift.checklist.due", side_effect=ZeroDivisionError),
        qtbot.captureExceptions() as raised,
    ):
        move_clock(live, "09:30")
        assert not checklist.isEnabled()
        with pytest.raises(ZeroDivisionError):
            _ = live.app_state.checklist.value
    assert raised
    move_clock(live, "09:30:01")
    assert checklist.isEnabled()
    assert live.due


def test_another_live_workspace_opens_at_the_present(live, tmp_path):
    live.app_state.workspace.store.database.copy_to(other := tmp_path / "other.tidelane")
    cursor = live.app_state.cursor
    cursor.seek(10)
    with live.picking(other):
        live.menu("Open…")
    assert live.app_state.workspace.store.path == other
    assert cursor.position.value == cursor.now.value != 10


def test_one_click_stops_every_corridor(live):
    live.press("F9")
    live.fill("Reason", "Storm")
    live.click("Stop &every corridor")
    assert held(live) == {"cc-sv": [1, 2], "oak-sf": [1, 2], "sj-pa": [1, 2]}


def test_releasing_lists_each_hold_with_none_chosen_and_enter_releases_nothing(live):
    live.app_state.holds.hold("cc-sv", (1,), "<b>Drone</b>")
    live.app_state.holds.hold("cc-sv", (), "Fire")
    drone, fire = (f"Hold {each.number}" for each in live.app_state.workspace.record.holds)
    live.press("Ctrl+Shift+H", "Space", "Return")
    assert all(each.is_standing for each in live.app_state.workspace.record.holds)
    live.press("Ctrl+Shift+H")
    assert not live.find("&Release").isEnabled()
    stories = [each.text() for each in live.top.findChildren(QLabel) if each.text().startswith("Held")]
    assert stories == ["Held since 08:14 by Operator: <b>Drone</b>", "Held since 08:14 by Operator: Fire"]
    live.click(drone)
    assert live.find("Effect").text().startswith("No lane opens")
    live.click(f"{fire} on CC–SV L1")
    assert live.find("Effect").text() == "Back to the plan at once: CC–SV L1 CC → SV."
    live.click("&Release")
    assert held(live) == {"cc-sv": [2]}


def test_a_hold_that_is_given_while_another_is_being_released_stays(live, path):
    live.app_state.holds.hold("cc-sv", (1,), "Drone")
    live.press("Ctrl+Shift+H", "Space")
    with Workspace(path) as other:
        other.holds.add("cc-sv", [1], "Fire desk", "Fire", live.app_state.now())
    move_clock(live, "08:15")
    assert live.find("Effect").text().startswith("No lane opens")
    live.click("&Release")
    assert live.find("Holds").text() == "CC–SV L1 held since 08:14 by Fire desk: Fire"


def test_corridors_that_merge_tomorrow_keep_their_own_names_lanes_and_checklist_today(live, path):
    merged = {"id": "m", "former_ids": ("cc-sv", "oak-sf"), "ends": ("CC", "SF")}
    with Workspace(path) as other:
        other.approve(plan(at("08:00", "2031-06-11"), "FF", **merged), "Lead", now=live.app_state.now())
    move_clock(live, "08:15")
    live.press("F9")
    live.click("Stop L1 of CC–SV")
    assert lanes(live, "m") == "L1 HELD, flush, L2 open ▶"
    assert lanes(live, "oak-sf") == "L1 open ▶, L2 open ▶"
    assert live.find("Holds").text().startswith("CC–SV L1 held")
    assert len(live.due) == 1
    live.menu("Acknowledge")
    assert live.due == []
    live.app_state.show_corridor("cc-sv")
    live.press("F9", "2")
    assert lanes(live, "m") == "L1 HELD, flush, L2 HELD, flush"
