"""A live window whose workspace file is replaced, deleted or damaged under it."""

import json
import shutil
import sqlite3
import sys
from contextlib import closing

import pytest

from engine.exports.options import Options
from engine.operations.record.standing import ReleaseChoice
from engine.operations.shift.alert import Priority
from engine.watcher.publishing import PublishTarget
from engine.workspace.store import Workspace
from tests.support.flips import flip_index_of_events
from tests.support.live import WallClock, corridors_in_force, move_clock
from tests.support.operator import wait_until
from tests.support.record import at
from tests.support.workspaces import VERSION_1, WAYS_TO_REPLACE, reasons_held


@pytest.fixture
def path(tmp_path):
    return corridors_in_force(tmp_path, count=1)


@pytest.fixture
def op(launch, path):
    op = launch(path, now=WallClock("08:15"))
    op.go_live()
    return op


@pytest.fixture
def backup(op, path, tmp_path):
    return shutil.copy(path, tmp_path / "backup.tidelane")


def about_the_file(op):
    return [each.alert for each in op.alerts if each.is_standing and not each.alert.corridor]


def stored_overrides(path):
    with Workspace(path) as store:
        overrides = store.drafts.resume().scenario.setups[0].corridor.overrides
    return [(each.lane, each.state, each.start, each.end) for each in overrides]


@pytest.mark.parametrize("put", WAYS_TO_REPLACE)
def test_a_restored_backup_is_shown_with_its_losses_and_takes_the_next_hold(op, path, backup, tmp_path, put):
    published = tmp_path / "www" / "in-force.json"
    op.app_state.watching.start_publishing(PublishTarget(published.parent, Options()))
    op.app_state.holds.hold("cc-sv", [1], "Drone")
    op.drag((2, 9), (2, 11))
    op.approve()
    op.drag((1, 10), (1, 11))
    draft = op.overrides
    put(backup, path)
    move_clock(op, "08:16")
    wait_until(lambda: about_the_file(op))
    [alert] = about_the_file(op)
    assert alert.priority is Priority.URGENT
    assert "on cc-sv L1 (since 08:15 UTC on Tue 10 Jun by Operator: Drone)" in alert.text
    assert "It lacks revision 2 " in alert.text
    assert not op.app_state.workspace.record.holds
    assert op.overrides == draft
    assert stored_overrides(path) == draft
    op.page("History")
    assert len(op.find("Revisions").sheet.rows) == 1
    op.app_state.holds.hold("cc-sv", [2], "Fire")
    wait_until(lambda: published.exists() and b"Fire" in published.read_bytes())
    assert not json.loads(published.read_bytes())["corridors"][0]["lanes"][0]["hold"]
    op.page("Watch")
    op.click("Understood")
    wait_until(lambda: not about_the_file(op))


def test_another_workspace_of_an_earlier_format_leaves_the_draft_as_it_is(op, path):
    scenario = op.document.snapshot.scenario
    shutil.copyfile(VERSION_1, path)
    move_clock(op, "08:16")
    assert "It lacks revision 1 " in op.notice
    assert "Its shift is not live" in op.notice
    assert op.document.snapshot.scenario == scenario
    with Workspace(path) as store:
        assert store.drafts.resume().scenario.name == scenario.name


def test_a_release_is_not_applied_to_another_files_hold_of_the_same_number(op, path, backup):
    op.app_state.holds.hold("cc-sv", [1], "Drone")
    with Workspace(backup) as other:
        number = other.holds.add("cc-sv", [1], "Bo", "Fire", at("08:15")).number
    shutil.copyfile(backup, path)
    op.app_state.holds.release(ReleaseChoice(number))
    assert reasons_held(op.app_state.workspace.store) == ["Fire"]


def test_damage_raises_an_alert_within_a_minute_and_a_backup_ends_it(op, path, backup):
    op.app_state.holds.hold("cc-sv", [1], "Drone")
    flip_index_of_events(path)
    move_clock(op, "08:16")
    wait_until(lambda: about_the_file(op))
    assert "damaged" in about_the_file(op)[0].text
    op.app_state.holds.hold("cc-sv", [2])
    assert "has NOT been made" in op.notice
    shutil.copyfile(backup, path)
    wait_until(lambda: ["LACKS hold" in each.text for each in about_the_file(op)] == [True])
    assert not op.app_state.saver.unsaved


@pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps a file that is open")
def test_the_draft_is_rescued_from_a_deleted_file(op, path, tmp_path):
    op.drag((1, 10), (1, 11))
    path.unlink()
    move_clock(op, "08:16")
    wait_until(lambda: about_the_file(op))
    with op.picking(tmp_path / "rescue.tidelane"):
        op.press("Ctrl+Shift+S")
    assert stored_overrides(tmp_path / "rescue.tidelane") == op.overrides


def test_a_lock_that_lasts_is_an_alert(op, path, monkeypatch):
    monkeypatch.setattr("console.state.storage.workspace.LOCK_PATIENCE_SECONDS", 0)
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        wait_until(lambda: about_the_file(op))
    wait_until(lambda: not about_the_file(op))
