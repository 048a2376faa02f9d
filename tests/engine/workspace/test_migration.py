import json
import shutil
import sqlite3
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

from engine import InputError, RuleError
from engine.workspace.database import LockedError
from engine.workspace.store import Workspace
from resources import example_scenario
from tests.support.files import run_python
from tests.support.workspaces import VERSION_1, everything, head_on_plans, stored_rows, write_version_1


@pytest.fixture
def old(tmp_path):
    (tmp_path / "old").mkdir()
    return Path(shutil.copy(VERSION_1, tmp_path / "old" / "work.tidelane"))


def version_of(path):
    return int.from_bytes(path.read_bytes()[60:64])


def names_beside(path):
    return sorted(each.name for each in path.parent.iterdir())


def contents(store):
    drafts = [
        store.drafts.read(1),
        store.drafts.read(2),
        *(store.drafts.of_revision(n).scenario for n in (1, 2)),
    ]
    return (
        everything(tuple(drafts)),
        [store.revisions.read(n).text for n in (1, 2)],
        store.revisions.listings(),
        store.log.entries(),
    )


def test_reading_changes_nothing_and_the_first_write_migrates_with_a_backup(old):
    old.chmod(0o600)
    with Workspace(old) as store:
        before = contents(store)
        assert store.values.get("live") is None
        assert store.flights.entries(1, "counts") is None
        assert store.records.read().latest == 2
        assert old.read_bytes() == VERSION_1.read_bytes()
        assert names_beside(old) == ["work.tidelane"]
        store.values.set("live", True)
        backup = store.database.backup
    assert backup.name == "work.v1-backup.tidelane"
    assert version_of(backup) == 1
    assert version_of(old) == 4
    assert stored_rows(old) == stored_rows(backup) == stored_rows(VERSION_1)
    assert backup.stat().st_mode == old.stat().st_mode
    with Workspace(old) as store:
        assert contents(store) == before
        assert store.values.get("live") is True


def test_a_draft_of_version_1_is_saved_as_version_2_and_keeps_its_policies(old):
    with Workspace(old) as store:
        store.drafts.save(draft := store.drafts.resume(), "Edit")
    assert json.loads(stored_rows(old)["drafts"][1][3])["version"] == 2
    with Workspace(old) as store:
        again = store.drafts.resume()
    assert everything(again) == everything(draft)
    assert [(each.policy, each.synthetic) for each in again.scenario.setups] == [
        ("dynamic", True),
        ("greedy", True),
    ]
    corridor = again.scenario.setups[0].corridor
    assert corridor.overrides[0].id == again.plans["counts"].corridor.overrides[0].id
    assert not corridor.geometry.synthetic


def test_a_draft_of_the_built_in_example_gets_its_geometry_marked_synthetic(old):
    [feature] = json.loads(example_scenario().with_name("centreline.geojson").read_text())["features"]
    lines = ("[[-122.0,37.8],[-121.9,37.4]]", json.dumps(feature["geometry"]["coordinates"]))
    with closing(sqlite3.connect(old)) as raw, raw:
        raw.execute(
            "UPDATE drafts SET scenario = replace(scenario, ?, ?), plans = replace(plans, ?, ?)", lines * 2
        )
    with Workspace(old) as store:
        draft = store.drafts.resume()
    assert draft.scenario.setups[0].corridor.geometry.synthetic
    assert draft.plans["counts"].corridor == draft.scenario.setups[0].corridor


def test_a_change_that_is_refused_leaves_no_trace(old):
    with Workspace(old) as store, closing(sqlite3.connect(old)) as reader:
        with pytest.raises(RuleError, match="approved elsewhere"):
            store.approve(store.revisions.read().plan, "Shift lead", after=0)
        store.database.wait_at_most(0)
        reader.execute("BEGIN").execute("SELECT * FROM log").fetchall()
        with pytest.raises(LockedError):
            store.log.add("Look")
    assert old.read_bytes() == VERSION_1.read_bytes()
    assert names_beside(old) == ["work.tidelane"]


def test_a_backup_never_takes_the_place_of_another_file(old):
    (earlier := old.with_name("work.v1-backup.tidelane")).write_text("mine")
    with Workspace(old) as store:
        store.log.add("Look")
        assert store.database.backup.name == "work.v1-backup-2.tidelane"
        assert earlier.read_text() == "mine"


def test_programs_that_write_at_once_migrate_it_once(old):
    ready = threading.Barrier(4, timeout=60)

    def write(number):
        with Workspace(old) as store:
            ready.wait()
            store.values.set(str(number), number)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(4)))
    assert names_beside(old) == ["work.tidelane", "work.v1-backup.tidelane"]
    with Workspace(old) as store:
        assert [store.values.get(name) for name in "0123"] == [0, 1, 2, 3]


def test_the_earlier_release_cannot_approve_in_a_file_that_was_migrated_under_it(old):
    with closing(sqlite3.connect(old)) as earlier, Workspace(old) as store:
        store.log.add("Look")
        with pytest.raises(sqlite3.IntegrityError, match="needs a later Tidelane"):
            earlier.execute(
                "INSERT INTO revisions SELECT 3, entry, name, plan, scenario FROM revisions LIMIT 1"
            )


def test_a_file_that_a_later_release_has_migrated_is_not_written(store):
    with closing(sqlite3.connect(store.path)) as later:
        later.execute("PRAGMA user_version = 5")
    with pytest.raises(InputError, match="format version 5"):
        store.log.add("Look")


def test_an_illegal_seam_of_version_1_is_found_before_and_after_the_migration(path, tmp_path):
    first, second = head_on_plans(tmp_path)
    write_version_1(path, [first, second], first.horizon.start - timedelta(hours=1))
    with Workspace(path) as store:
        for _ in ("before", "after"):
            assert [(f.lane, f.revisions, f.at) for f in store.records.unchecked_faults()] == [
                (1, (1, 2), second.horizon.start)
            ]
            store.log.add("Look")


def test_every_revision_of_version_1_counts_as_unchecked_and_no_later_one(path, day_plan):
    write_version_1(path, [day_plan] * 3, day_plan.horizon.start)
    with Workspace(path) as store:
        store.approve(day_plan, "Shift lead", now=store.last_stored())
        assert [each.number for each in store.revisions.unchecked()] == [1, 2, 3]


def test_a_file_of_version_2_is_read_as_it_is_and_migrated_by_its_first_hold(tmp_path):
    released = VERSION_1.parents[1] / "v2" / "workspace.tidelane"
    with Workspace(path := Path(shutil.copy(released, tmp_path / "work.tidelane"))) as store:
        log = store.log.entries()
        assert store.events.read() == []
        assert store.records.read().holds == ()
        assert path.read_bytes() == released.read_bytes()
        store.holds.add("counts", [1], "Shift lead", "Drone")
        assert store.database.backup.name == "work.v2-backup.tidelane"
        assert version_of(store.database.backup) == 2
        assert version_of(path) == 4
    with Workspace(path) as store:
        newest, *older = store.log.entries()
        assert older == log
        assert newest.what == "Hold L1"
        assert newest.corridor == "counts"
        assert [(each.lanes, each.reason) for each in store.records.read().holds] == [((1,), "Drone")]
    assert stored_rows(path) | {"log": []} == stored_rows(released) | {"log": []}


AS_ANYBODY = """
import os, sys
from console.cli import run
commands = ["status --at 2025-04-17T08:30:00-07:00", f"export -o {sys.argv[1]}/plan.json"]
for command in commands:  # loads what is needed while it can still be read
    run([*command.split(), "--workspace", "rehearsal.tidelane"])
os.unlink(f"{sys.argv[1]}/plan.json")
if os.geteuid() == 0:
    os.seteuid(65534)
sys.exit(max(run([*command.split(), "--workspace", "work.tidelane"]) for command in commands))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="uses POSIX permissions")
def test_status_and_export_work_on_a_read_only_file_of_version_1():
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).chmod(0o777)
        shutil.copy(VERSION_1, folder / "rehearsal.tidelane")
        Path(shutil.copy(VERSION_1, folder / "work.tidelane")).chmod(0o444)
        done = run_python("-c", AS_ANYBODY, folder, cwd=folder)
        assert done.status == 0, done.err
        assert (folder / "plan.json").read_text() == stored_rows(VERSION_1)["revisions"][1][3]
        assert [each.read_bytes() for each in folder.glob("work*")] == [VERSION_1.read_bytes()]


def test_a_reader_follows_the_version_through_a_migration_that_is_undone_and_one_made_elsewhere(old):
    with Workspace(old) as ours, Workspace(old) as theirs:
        with pytest.raises(ZeroDivisionError), ours.database.writing():
            ours.events.add("note", "Undone")
            _ = 1 / 0
        assert ours.events.read() == []
        added = theirs.events.add("note", "Kept")
        assert ours.events.read() == [added]
