"""Compacting, locks, durability, and what a workspace holds besides drafts and revisions."""

import os
import sqlite3
import sys
from contextlib import closing
from dataclasses import replace
from datetime import timedelta
from pathlib import PurePosixPath, PureWindowsPath

import numpy as np
import pytest

from engine import InputError
from engine.formats import atomic
from engine.operations.flights.approving import DayEntries
from engine.scenario.model import Draft
from engine.workspace import store as store_module
from engine.workspace.compaction import compact
from engine.workspace.database import LockedError, connect, uri_of
from engine.workspace.locations import remember_operator
from engine.workspace.store import Workspace
from tests.support.files import run_python
from tests.support.workspaces import everything, moved, stored_rows


def with_bulk(day, seed):
    """The same day, in a file that has 400 kB of other days."""
    series, extra = day.setups[0].source, 50_000
    source = replace(
        series,
        start=np.append(series.start, np.full(extra, series.start[0])),
        direction=np.append(series.direction, np.zeros(extra, np.int8)),
        count=np.append(series.count, np.full(extra, seed * 1e-12)),
    )
    return Draft(replace(day.with_setup(0, source=source), files=()))


def test_compacting_keeps_every_revision_draft_and_line_of_the_log(tidelane, store, day, day_plan):
    store.drafts.save(Draft(day), "Open")
    store.approve(day_plan, "Shift lead", "", day)
    for seed in range(1, 6):
        store.drafts.save(with_bulk(day, seed), "Import", fresh=seed == 5)
    before, size = stored_rows(store.path), store.path.stat().st_size
    done = tidelane("compact", "--workspace", store.path)
    after = stored_rows(store.path)
    assert done.status == 0
    assert "Every revision and the log are kept" in done.out
    assert size - store.path.stat().st_size > 3 * 400_000
    assert after["revisions"] == before["revisions"]
    assert after["drafts"] == before["drafts"]
    assert after["log"][:-1] == before["log"]
    with Workspace(store.path) as again:
        assert everything(again.drafts.read(1)) == everything(with_bulk(day, 4))
        assert everything(again.drafts.of_revision(1).scenario) == everything(replace(day, files=()))


def test_a_console_whose_draft_was_dropped_saves_it_again_whole(tidelane, store, day):
    store.drafts.save(mine := with_bulk(day, 1), "Import")
    with Workspace(store.path) as other:
        other.drafts.save(Draft(day), "Open")
    assert "Other drafts dropped: 1." in tidelane("compact", "--workspace", store.path, "--drop-drafts").out
    with pytest.raises(InputError, match="dropped when the workspace was compacted"):
        store.drafts.read(1)
    store.drafts.save(mine, "Edit")
    with Workspace(store.path) as again:
        assert everything(again.drafts.resume()) == everything(mine)


def test_the_draft_of_the_console_that_compacts_is_spared(store, day):
    for _ in range(3):
        store.drafts.save(Draft(day), "Open", fresh=True)
    assert compact(store.path, drop_drafts=True, keep_draft=1).drafts_dropped == 1
    assert [row[0] for row in stored_rows(store.path)["drafts"]] == [1, 3]


def test_compacting_a_missing_workspace_makes_none(tidelane, path):
    assert tidelane("compact", "--workspace", path).status == 2
    assert not (path.exists())


def test_a_copy_gives_up_on_a_lock(store, tmp_path):
    store.database.wait_at_most(0)
    with closing(sqlite3.connect(store.path)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(LockedError):
            store.database.copy_to(tmp_path / "copy.tidelane")
    assert list(tmp_path.iterdir()) == [store.path]


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.tidelane"), "file:////server/share/a%20b.tidelane"),
        (PureWindowsPath(r"C:\work\#1.tidelane"), "file:///C:/work/%231.tidelane"),
        (PurePosixPath("/work/50%?.tidelane"), "file:///work/50%25%3F.tidelane"),
    ],
)
def test_no_uri_has_a_host(path, uri):
    assert uri_of(path) == f"{uri}?mode=rw"


def test_commits_ask_for_the_fullest_sync(store):
    with closing(connect(store.path)) as connection:
        assert [
            connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("synchronous", "fullfsync")
        ] == [3, 1]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems sync in other ways")
@pytest.mark.parametrize(
    "write", [lambda path: atomic.write_file(path, b"x"), lambda path: Workspace(path, create=True).close()]
)
def test_the_folder_is_synced_once_the_file_has_its_name(path, monkeypatch, write):
    synced = []
    monkeypatch.setattr(
        os, "fsync", lambda descriptor: synced.append((os.fstat(descriptor).st_ino, path.exists()))
    )
    write(path)
    assert synced[-1] == (path.parent.stat().st_ino, True)


def test_the_log_names_the_operator_and_never_the_account(store, monkeypatch):
    monkeypatch.setenv("LOGNAME", "account")
    store.log.add("First")
    remember_operator(" Shift lead ")
    store.log.add("Second")
    assert [entry.who for entry in store.log.entries()] == ["Shift lead", "Operator"]


def test_named_values_last_and_can_be_removed(store):
    store.values.set("live", True)
    store.values.set("feed/a", {"seen": [1, None]})
    store.values.set("live", None)
    with Workspace(store.path) as again:
        assert again.values.read() == {"feed/a": {"seen": [1, None]}}


def test_flights_belong_to_a_corridors_day_under_any_of_its_ids(store, day_plan):
    corridor, today = day_plan.corridors[0].corridor, day_plan.horizon
    following = moved(day_plan, timedelta(hours=2)).horizon
    renamed = replace(corridor, id="new", former_ids=(corridor.id,))
    store.flights.save_table(corridor, today, "first", "Import")
    store.flights.save_table(corridor, following, "second", "Import")
    assert [store.flights.table(renamed, each) for each in (today, following)] == ["first", "second"]
    assert store.flights.table(replace(corridor, id="other"), today) is None
    store.flights.save_table(renamed, today, None, "Remove")
    assert [store.flights.table(corridor, each) for each in (today, following)] == [None, "second"]


def test_entries_are_stored_with_their_revision_or_not_at_all(store, day_plan, monkeypatch):
    corridor, horizon, allocate = (
        day_plan.corridors[0].corridor,
        day_plan.horizon,
        store_module.entries_for_approval,
    )

    def entries(*arguments):
        assert not store.database.is_writing, "a hold would have to wait"
        day = DayEntries(1, corridor.id, horizon.start, horizon.end, f"after {store.revisions.latest}")
        return replace(allocate(*arguments), days=(day,))

    monkeypatch.setattr(store_module, "entries_for_approval", entries)
    store.approve(day_plan, "Shift lead")
    assert store.flights.entries(1, corridor.id) == "after 0"
    monkeypatch.setattr(store_module, "entries_for_approval", allocate)
    monkeypatch.setattr(store.flights, "insert_entries", lambda *_: 1 / 0)
    monkeypatch.setattr(store.flights, "may_exist", lambda *_: False)
    with pytest.raises(ZeroDivisionError):
        store.approve(day_plan, "Shift lead")
    assert store.revisions.latest == 1
    assert store.log.length == 1
    assert len(store.revisions.listings()) == 1


def test_looking_at_a_workspace_that_is_being_written_keeps_its_lock(store):
    try_to_write = "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).execute('BEGIN IMMEDIATE')"
    with store.database.writing():
        assert atomic.is_database(store.path)
        Workspace(store.path).close()
        assert "database is locked" in run_python("-c", try_to_write, store.path).err
