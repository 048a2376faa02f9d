"""The watcher's tracks. Lane 1 runs forward until 08:40, flushes, and runs in reverse from 09:00."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from engine.operations.shift.alert import Priority
from engine.tracks.sources.source import TrackSource, track_address
from engine.tracks.synthetic import SyntheticTraffic
from tests.support.record import at
from tests.support.tracks import as_csv, beacon, flight, together
from tests.support.watching import reversal_in_force

SLOW = together(flight("slow", 2390, speed=20, every=2), beacon())  # out at 09:02:20
NOT_CLEAR = "L1 is not clear for 09:00: slow is inside until 09:03."


@pytest.fixture
def loop(run, tmp_path):
    return run(*reversal_in_force(tmp_path), at("08:41"))


def source_of(loop, reports):
    (path := loop.workspace.path.with_name("tracks.csv")).write_text(as_csv(reports))
    return TrackSource(track_address(str(path)))


def update_until(loop, condition):
    """The clock stands still, so each update of the pictures has to be asked for."""

    def is_met(_):
        loop.watcher.tracks.refresh()
        return condition()

    loop.until(is_met)


def start(loop, reports):
    loop.watcher.tracks.start(source_of(loop, reports))
    update_until(loop, lambda: not loop.snapshot.tracks.status.is_amiss)
    loop.settle()


def verdict(loop):
    opening = loop.snapshot.tracks.verdicts.get(("cc-sv", 1, at("09:00")))
    return opening and opening.word


def test_an_alert_follows_a_hold_that_another_process_stores(loop):
    start(loop, SLOW)
    assert verdict(loop) == "not clear"
    assert loop.alerts == [NOT_CLEAR]
    loop.workspace.holds.add("cc-sv", [1], "Ada", now=loop.clock())
    update_until(loop, lambda: loop.alerts == ["Keep other traffic out of L1: slow is inside until 09:03."])


def test_silence_turns_clear_into_not_seen_and_raises_an_alert(loop):
    start(loop, beacon(2465))
    assert verdict(loop) == "clear"
    loop.settle(seconds=20)
    assert verdict(loop) == "not seen"
    assert loop.alerts == ["Tracks from tracks.csv: no report since 08:41. No lane is seen to be clear."]
    loop.watcher.tracks.stop()
    loop.step()
    assert verdict(loop) is None
    assert loop.alerts == []


def test_a_picture_that_has_grown_old_is_taken_down(loop, monkeypatch):
    start(loop, beacon())
    monkeypatch.setattr("engine.tracks.tracker.LiveTracker.update", lambda *_: 1 / 0)
    loop.settle(minutes=1)
    assert verdict(loop) is None
    assert loop.settle(minutes=1).alerts[0].priority is Priority.HIGH


def test_a_locked_workspace_stops_neither_a_step_nor_the_monitor(loop):
    start(loop, SLOW)
    with closing(sqlite3.connect(loop.workspace.path, timeout=20)) as other:
        other.execute("BEGIN EXCLUSIVE")
        loop.settle(minutes=1)
        assert verdict(loop) == "not clear"
    assert loop.messages == []


def test_an_urgent_alert_stands_without_a_gap_when_the_work_moves_to_a_copy(loop, tmp_path):
    start(loop, SLOW)
    loop.save_as(tmp_path / "copy.tidelane")
    loop.step()
    assert loop.alerts == [NOT_CLEAR]
    loop.workspace.holds.add("cc-sv", [1], "Ada", now=loop.clock())
    update_until(loop, lambda: loop.alerts[0].startswith("Keep other traffic out"))


def test_a_source_whose_credentials_were_not_kept_is_not_read(loop):
    source = source_of(loop, SLOW)
    loop.watcher.tracks.start(replace(source, address=replace(source.address, is_partial=True)))
    status = loop.settle().tracks.status
    assert not status.is_running
    assert "credentials are not kept" in status.headline


def test_synthetic_tracks_say_so_and_have_one_slow_aircraft(loop):
    loop.watcher.tracks.simulate(SyntheticTraffic(slow=True))
    snapshot = loop.settle()
    assert snapshot.tracks.status.headline.startswith("SYNTHETIC tracks")
    assert loop.alerts == ["L1 is not clear for 09:00: SYN-SLOW is inside until 09:05."]
    assert snapshot.alerts[0].priority is Priority.URGENT
    assert loop.watcher.tracks.source is None


def test_no_lane_is_clear_against_a_workspace_that_cannot_be_read(loop):
    start(loop, beacon(2465))
    assert verdict(loop) == "clear"
    loop.snapshot = loop.watcher.step(loop.clock(), *loop.stored, "It is damaged")
    assert verdict(loop) is None
    assert "cannot be read" in loop.snapshot.tracks.status.headline


def test_alarms_go_on_against_a_workspace_that_cannot_be_read(loop):
    start(loop, SLOW)
    loop.snapshot = loop.watcher.step(loop.clock(), *loop.stored, "It is damaged")
    assert verdict(loop) == "not clear"
    assert NOT_CLEAR in loop.alerts
