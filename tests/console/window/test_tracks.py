"""Tracks in the window. Lane 1 runs forward until 08:40, flushes, and runs in reverse from 09:00."""

import json
import sqlite3
from contextlib import closing

import pytest
from PySide6.QtCore import QPointF

from engine.operations.shift.alert import Priority
from engine.workspace.store import Workspace
from tests.support.holds import held_lanes
from tests.support.live import WallClock, move_clock
from tests.support.operator import wait_until
from tests.support.record import at
from tests.support.server import running_server
from tests.support.sources import update_tracks
from tests.support.tracks import START, as_csv, beacon, flight, together
from tests.support.watching import reversal_in_force

TRAFFIC = together(
    flight("ok", 2000, 2), flight("slow", 2390, speed=20, every=2), beacon()
)  # out at 09:02:20


@pytest.fixture
def workspace(tmp_path):
    return reversal_in_force(tmp_path)[0]


@pytest.fixture
def tracks_file(tmp_path):
    (path := tmp_path / "tracks.csv").write_text(as_csv(TRAFFIC))
    return path


@pytest.fixture
def op(launch, workspace):
    operator = launch(workspace, now=WallClock("08:41"))
    operator.go_live("Watch")
    return operator


def look(op, moment=None, until=lambda: True):
    """Let the monitor catch up with the clock."""
    if moment:
        move_clock(op, moment)
    wait_until(lambda: (update_tracks(op), until())[1])
    op.settle()


def start(op, place, until=None):
    op.click("Start tracks…")
    op.fill("File or address", place)
    op.click("Start")
    look(op, until=until or (lambda: not op.app_state.watching.tracks.value.status.is_amiss))


def standing(op):
    own = {each.key for each in op.app_state.watching.tracks.value.alerts}
    return [
        (each.alert.priority, each.alert.text)
        for each in op.alerts
        if each.is_standing and each.alert.key in own
    ]


def verdict(op):
    found = op.app_state.watching.tracks.value.verdicts.get(("cc-sv", 1, at("09:00")))
    return found and found.word


def test_a_lane_that_will_not_be_clear_is_held_in_one_click(op, tracks_file, workspace):
    assert verdict(op) is None
    assert op.find("Tracks").text() == "No tracks, so no lane is seen to be clear"
    start(op, tracks_file)
    text = "L1 is not clear for 09:00: slow is inside until 09:03."
    assert verdict(op) == "not clear"
    assert standing(op) == [(Priority.URGENT, text)]
    lanes = op.find("Aircraft in each lane")
    assert lanes.accessibleDescription() == "L1: slow\nL2: ok"
    lanes.grab()
    assert lanes.describe(QPointF(14, 13 + (lanes.height() - 13) / 4)) == "L1: slow is inside until 09:03"
    assert op.find("Map of the aircraft").isVisible()
    look(op, "08:42")
    op.click("Stop entries to L1")
    look(op, until=lambda: op.app_state.watching.tracks.value.alerts[0].priority is Priority.LOW)
    assert standing(op) == [(Priority.LOW, "Keep other traffic out of L1: slow is inside until 09:03.")]
    look(op, "09:03")
    assert standing(op) == []
    with Workspace(workspace) as store:
        assert held_lanes(store.records.read()) == {"cc-sv": [1]}
        assert sum(each.what == f"Urgent alert: {text}" for each in store.log.entries()) == 1


def test_the_draft_that_is_offered_opens_the_lane_once_it_is_clear(op, tracks_file):
    start(op, tracks_file)
    op.click("Open later")
    assert op.document.snapshot.plan.corridors[0].schedule.rows[0] == "FFFFxxCRRRRR"
    assert "closed until 09:10" in op.notice


def test_silence_turns_clear_into_not_seen_and_raises_an_alert(op, tracks_file):
    tracks_file.write_text(as_csv(beacon(2465)))
    start(op, tracks_file)
    assert verdict(op) == "clear"
    assert standing(op) == []
    look(op, "08:41:20")
    assert verdict(op) == "not seen"
    assert standing(op) == [
        (Priority.HIGH, "Tracks from tracks.csv: no report since 08:41. No lane is seen to be clear.")
    ]
    op.click("Stop tracks")
    assert verdict(op) is None
    assert standing(op) == []


def test_coarse_heights_are_pointed_out(op, tracks_file):
    tracks_file.write_text(as_csv(TRAFFIC, "time,id,lat,lon,baroaltitude"))
    start(op, tracks_file)
    assert "too coarse to tell lanes apart: ±100 m, with lanes 50 m apart" in op.find("Coarse heights").text()


def test_a_height_with_no_unit_is_asked_about(op, tracks_file):
    tracks_file.write_text(as_csv(TRAFFIC, "time,id,lat,lon,altitude"))
    start(op, tracks_file, lambda: "metres or feet" in op.find("Tracks").text())
    op.click("Stop tracks")
    op.click("Start tracks…")
    op.choose("Height unit", "Metres")
    op.click("Start")
    look(op, until=lambda: verdict(op) == "not clear")


def test_only_this_users_preferences_start_a_source_and_they_keep_no_secret(
    op, launch, workspace, home, monkeypatch
):
    with running_server() as server:
        server.serve(json.dumps({"now": START + 2460, "aircraft": [{"hex": "abc123", "seen": 0}]}))
        start(op, server.url)
        op.quit()
        again = launch(workspace, now=WallClock("08:41"))
        look(again, until=lambda: verdict(again) == "clear")
        again.page("Watch")
        again.click("Stop tracks")
        start(again, f"{server.url}?key=sesame-1234")
        again.quit()
    assert not any(
        b"sesame" in each.read_bytes()
        for each in [*home.rglob("*"), *workspace.parent.glob("shift*")]
        if each.is_file()
    )
    status = launch(workspace, now=WallClock("08:41")).app_state.watching.tracks.value.status
    assert status.is_running is False
    assert "credentials are not kept" in status.headline
    monkeypatch.setenv("TIDELANE_HOME", str(home.with_name("another")))
    assert launch(workspace, now=WallClock("08:41")).app_state.watching.tracks.value.status.source is None


def test_a_replay_shows_a_file_of_tracks_and_reports_on_it(launch, workspace, tracks_file):
    op = launch(workspace, now=WallClock(at("12:00", "2031-06-11")))
    op.page("Replay")
    op.click("Load tracks…")
    op.fill("File", tracks_file)
    op.click("Load")
    for position, news in ((5, "L1 is not clear for 09:00"), (3.5, "L1 at 09:00 not seen yet")):
        op.playback.seek(position)
        wait_until(lambda news=news: op.find("What the tracks show").text().startswith(news))
    op.playback.seek(12)
    op.settle()
    op.menu("Day report")
    op.page("Tracks")
    assert op.find("Passages").sheet.rows[0][1:] == pytest.approx((32, 2, 15.4, 22.5, 20), abs=0.05)
    assert [row[1] for row in op.find("Findings").sheet.rows] == ["Not clear", "Wrong way"]


def test_tracks_are_monitored_while_another_program_locks_the_workspace(op, tracks_file, workspace):
    with closing(sqlite3.connect(workspace, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        start(op, tracks_file)
        assert verdict(op) == "not clear"
