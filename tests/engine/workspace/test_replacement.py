"""A workspace file that is replaced while it is open."""

import shutil
import sys

import pytest

from engine import InputError
from engine.workspace.compaction import compact
from engine.workspace.database import ReplacedError
from engine.workspace.store import Workspace
from tests.support.entries import DAY, approve
from tests.support.record import at, plan
from tests.support.workspaces import VERSION_1, WAYS_TO_REPLACE, reasons_held

each_way = pytest.mark.parametrize("put", WAYS_TO_REPLACE)
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps a file that is open")


@pytest.fixture
def backup(store, tmp_path):
    approve(store, DAY)
    return shutil.copy(store.path, tmp_path / "backup.tidelane")


def hold(store, reason, lane=1):
    store.holds.add("cc-sv", [lane], "Ada", reason, at("08:00"))


@each_way
def test_an_older_backup_is_read_and_takes_the_next_hold(store, backup, put):
    hold(store, "Drone")
    assert reasons_held(store) == ["Drone"]
    put(backup, store.path)
    assert reasons_held(store) == []
    hold(store, "Fire")
    with Workspace(store.path) as other:
        assert reasons_held(other) == ["Fire"]


@each_way
def test_a_backup_that_has_grown_as_far_is_not_read_from_a_cache(store, backup, put):
    with Workspace(backup) as other:
        approve(other, plan("12:00", "RRRR", "RRRR", flush=1))
        hold(other, "Smoke")
    approve(store, plan("13:00", "RRRR", "RRRR", flush=1))
    hold(store, "Drone")
    assert reasons_held(store) == ["Drone"]
    assert backup.read_bytes()[24:32] == store.path.read_bytes()[24:32]  # SQLite's change counter and size
    put(backup, store.path)
    assert reasons_held(store) == ["Smoke"]
    assert store.revisions.listings()[1].start == at("12:00")


@each_way
def test_a_file_of_an_earlier_format_is_read_as_such(store, backup, put):
    hold(store, "Drone")
    put(shutil.copy(VERSION_1, backup), store.path)
    assert store.events.read() == []


@each_way
def test_what_was_taken_from_the_old_file_answers_no_more(store, backup, put):
    hold(store, "Drone")
    records = store.records
    put(backup, store.path)
    with pytest.raises(ReplacedError):
        records.read()


@each_way
def test_a_copy_that_has_only_gone_on_is_no_replacement(store, backup, put):
    database = store.database
    with Workspace(backup) as other:
        hold(other, "Drone")
    put(backup, store.path)
    hold(store, "Fire", 2)
    assert store.database is database
    with Workspace(store.path) as other:
        assert reasons_held(other) == ["Drone", "Fire"]


def test_compaction_and_the_writes_of_others_are_no_replacement(store, backup):
    database = store.database
    with Workspace(store.path) as other:
        hold(other, "Drone")
    compact(store.path, drop_drafts=True)
    assert reasons_held(store) == ["Drone"]
    assert store.database is database


@posix_only
def test_a_deleted_file_is_neither_read_nor_written_until_one_is_back(store, backup):
    store.path.unlink()
    with pytest.raises(InputError, match="cannot be opened"):
        reasons_held(store)
    with pytest.raises(InputError, match="cannot be opened"):
        hold(store, "Drone")
    backup.rename(store.path)
    hold(store, "Fire")
    assert reasons_held(store) == ["Fire"]


def test_a_file_in_the_midst_of_being_copied_over_is_left_alone(store, backup):
    store.path.write_bytes(b"")
    with pytest.raises(InputError, match="an empty file"):
        hold(store, "Drone")
    assert store.path.read_bytes() == b""


@posix_only
def test_a_write_that_is_overtaken_by_a_rename_is_not_called_saved(store, backup):
    with pytest.raises(ReplacedError), store.database.writing():
        hold(store, "Drone")
        backup.replace(store.path)


def test_the_operator_and_the_wait_carry_over(store, backup):
    hold(store, "Drone")
    store.log.operator = "Bo"
    store.database.wait_at_most(0.5)
    shutil.copyfile(backup, store.path)
    assert store.log.author == "Bo"
    assert store.database.rows("PRAGMA busy_timeout") == [(500,)]


def test_two_histories_with_the_same_log_are_told_apart(store, backup):
    with Workspace(backup) as other:
        approve(other, plan("12:00", "RRRR", "RRRR", flush=1))
    approve(store, plan("13:00", "RRRR", "RRRR", flush=1))
    assert store.revisions.listings()[1].start == at("13:00")
    shutil.copyfile(backup, store.path)
    assert store.revisions.listings()[1].start == at("12:00")
