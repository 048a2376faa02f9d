"""The watcher's publishing: in step with every writer, and loud when it fails."""

import json
import shutil
import threading
from unittest.mock import patch

import pytest

from engine.core.states import Direction
from engine.exports import publication
from engine.exports.options import Options
from engine.operations.flights.codec import encode_flights
from engine.operations.flights.in_force import EntriesFile
from engine.operations.flights.medical import MedicalDesk
from engine.watcher import publishing
from engine.watcher.publishing import PublishTarget
from engine.workspace.store import Workspace
from engine.workspace.watcher_lock import is_being_published
from tests.support.entries import table
from tests.support.flips import flip_index_of_events, flip_text
from tests.support.record import at
from tests.support.watching import reversal_in_force, wait_for
from tests.support.workspaces import WAYS_TO_REPLACE


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "www").mkdir()
    return tmp_path / "www"


@pytest.fixture
def idle(run, tmp_path):
    return run(*reversal_in_force(tmp_path), at("07:30"))


@pytest.fixture
def loop(idle, folder):
    idle.watcher.publish_to(PublishTarget(folder, Options()))
    idle.until(lambda snapshot: snapshot.publishing.at)
    return idle


def is_held(folder):
    return bool(json.loads((folder / "in-force.json").read_bytes())["corridors"][0]["lanes"][0]["hold"])


def hold(loop):
    loop.workspace.holds.add("cc-sv", None, "Ada", now=loop.clock())


def test_a_hold_is_published_though_nobody_steps_the_watcher(loop, folder):
    hold(loop)
    wait_for(lambda: is_held(folder))


def test_closing_publishes_what_is_owed(loop, folder):
    hold(loop)
    loop.close()
    assert is_held(folder)


def test_a_quiet_shift_is_published_again_each_minute(loop):
    loop.step(minutes=1)
    loop.until(lambda snapshot: snapshot.publishing.at == at("07:31"))


def test_a_failure_is_an_alert_until_the_folder_is_back(loop, folder):
    shutil.rmtree(folder)
    hold(loop)
    loop.until(lambda snapshot: snapshot.alerts)
    assert str(folder) in loop.alerts[0]
    assert loop.snapshot.publishing.at == at("07:30")
    folder.mkdir()
    loop.until(lambda snapshot: not snapshot.alerts)
    assert is_held(folder)


def test_a_drive_that_hangs_is_an_alert_and_keeps_nobody_waiting(loop, folder):
    back, write = threading.Event(), publication.write_file
    with (
        patch.object(publication, "write_file", lambda *arguments: back.wait(20) and write(*arguments)),
        patch.object(publishing, "STUCK_SECONDS", 0.05),
    ):
        hold(loop)
        loop.until(lambda snapshot: snapshot.alerts)
        assert "does not answer" in loop.alerts[0]
        with Workspace(loop.workspace.path, wait_seconds=2) as other:
            other.holds.add("cc-sv", [1], "Ada", now=loop.clock())
        back.set()
    loop.until(lambda snapshot: not snapshot.alerts and is_held(folder))


def test_a_hold_overtakes_a_long_allocation_of_entries(idle, folder):
    allocating, given_up = threading.Event(), threading.Event()

    def endless(_, store, now, progress):
        while not is_held(folder) and not given_up.wait(0.01):
            allocating.set()
            progress(0)
        return b""

    with patch.object(EntriesFile, "csv", endless):
        idle.watcher.publish_to(PublishTarget(folder, Options()))
        assert allocating.wait(20)
        hold(idle)
        idle.close()
        given_up.set()
    assert is_held(folder)


def test_the_folder_goes_with_the_work_into_a_copy(loop, folder, tmp_path):
    loop.save_as(tmp_path / "copy.tidelane")
    hold(loop)
    wait_for(lambda: is_held(folder))


def test_a_medical_flight_is_published_at_once(loop, folder):
    store, record = loop.workspace, loop.workspace.records.read()
    [corridor] = record.corridors()
    desk = MedicalDesk.read(store, record, corridor, at("08:10"))
    store.flights.add_medical(desk.offer(Direction.FORWARD, at("08:10"), name="MED1"), at("08:10"))
    wait_for(lambda: "MED1" in (folder / "entries.csv").read_text(encoding="utf-8-sig"))


def test_a_workspace_counts_as_published_only_while_publishing_succeeds(loop, folder):
    path = loop.workspace.path
    wait_for(lambda: is_being_published(path))
    shutil.rmtree(folder)
    hold(loop)
    wait_for(lambda: not is_being_published(path))
    folder.mkdir()
    wait_for(lambda: is_being_published(path))
    loop.close()
    assert not is_being_published(path)


@pytest.mark.parametrize("put", WAYS_TO_REPLACE)
def test_a_hold_is_published_after_a_backup_is_restored(loop, folder, tmp_path, put):
    backup = shutil.copy(loop.workspace.path, tmp_path / "backup.tidelane")
    loop.workspace.holds.add("cc-sv", None, "Ada", "Drone", loop.clock())
    wait_for(lambda: is_held(folder))
    with Workspace(backup) as other:
        other.holds.add("cc-sv", None, "Ada", "Smoke", loop.clock())
    put(backup, loop.workspace.path)
    wait_for(lambda: b"Smoke" in (folder / "in-force.json").read_bytes())


def test_damage_lets_the_folder_go_stale_though_nobody_steps_the_watcher(loop, folder):
    hold(loop)
    wait_for(lambda: is_held(folder))
    flip_index_of_events(loop.workspace.path)
    loop.clock.moment = at("07:31")
    wait_for(lambda: "damaged" in loop.watcher._publisher.status.failure)
    assert is_held(folder)
    assert json.loads((folder / "in-force.json").read_bytes())["published_at"] == at("07:30").isoformat()


@pytest.fixture
def whole(loop, folder):
    """Damages the stored flights, waits until publishing has failed, and gives the file as it was before."""
    store, text = loop.workspace, encode_flights(table(("A1", "08:30")))
    [corridor] = (record := store.records.read()).corridors()
    store.flights.save_table(corridor, record.spans(corridor)[0], text, "Import")
    wait_for(lambda: b"A1" in (folder / "entries.csv").read_bytes())
    data = store.path.read_bytes()
    flip_text(store.path, b'1",19')
    loop.step(minutes=1)
    loop.until(lambda snapshot: snapshot.alerts)
    return data


def test_damaged_flights_stop_the_heartbeat(loop, folder, whole):
    published = (folder / "in-force.json").read_bytes()
    loop.step(minutes=1)
    loop.close()  # which makes a last attempt
    assert (folder / "in-force.json").read_bytes() == published


def test_damaged_flights_keep_no_hold_from_being_published(loop, folder, whole):
    hold(loop)
    loop.close()
    assert is_held(folder)


def test_publishing_resumes_once_a_whole_copy_is_restored(loop, whole):
    loop.workspace.path.write_bytes(whole)
    loop.until(lambda snapshot: not snapshot.alerts)
