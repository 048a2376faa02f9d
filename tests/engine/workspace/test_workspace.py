import sqlite3
import sys
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from engine import InputError, RuleError
from engine.core.corridor import Override
from engine.demand.history import History
from engine.formats.scenario_file import read_scenario
from engine.planning.incremental import IncrementalPlanner
from engine.planning.planner import plan_scenario
from engine.scenario.forecast import problem_of
from engine.scenario.model import Adjustment, Draft
from engine.workspace.store import Workspace
from resources import example_scenario
from tests.support.files import GEOMETRY, run_python, write_scenario


def problems_of(scenario):
    return [problem_of(scenario, setup) for setup in scenario.setups]


def test_every_kind_of_demand_comes_back_whole(store, example, example_plan):
    three = read_scenario(example_scenario("three-corridors"))
    edited = three.with_setup(0, history=History(5), adjustments=(Adjustment(None, 1, 9, 30),))
    for scenario in (example, edited, Draft.of_plan(example_plan).scenario):
        plans = IncrementalPlanner().review(scenario, {}).plans
        store.drafts.save(Draft(scenario, plans), "Edit")
        with Workspace(store.path) as again:
            resumed = again.drafts.resume()
        assert problems_of(resumed.scenario) == problems_of(scenario)
        assert resumed.plans == plans


def test_two_consoles_keep_both_their_drafts(store, day):
    store.drafts.save(Draft(day), "Open")
    with Workspace(store.path) as other:
        other.drafts.resume()
        assert not store.drafts.save(Draft(replace(day, name="first")), "Rename")
        assert other.drafts.save(Draft(replace(day, name="second")), "Rename")
        assert not store.drafts.save(Draft(replace(day, name="first again")), "Rename")
        [kept] = store.drafts.others()
    assert store.drafts.read(kept.number).scenario.name == "second"


def test_revisions_are_numbered_logged_and_immutable(store, day):
    plan = plan_scenario(day)
    assert [store.approve(plan, "Shift lead", note, day).approval.revision for note in "ab"] == [1, 2]
    assert [(e.who, e.what, e.why) for e in store.log.entries()] == [
        ("Shift lead", f"Approve revision {n}", w) for n, w in ((2, "b"), (1, "a"))
    ]
    with closing(sqlite3.connect(store.path)) as raw:
        for statement in ("UPDATE revisions SET name = ''", "DELETE FROM revisions"):
            with pytest.raises(sqlite3.IntegrityError):
                raw.execute(statement)
        raw.executescript(
            "DROP TRIGGER revisions_stay; UPDATE revisions SET plan = replace(plan, 'Shift', 'Night')"
        )
    with pytest.raises(RuleError, match="altered"):
        store.revisions.read(1)


def test_the_engine_refuses_an_outdated_plan_a_short_flush_and_a_race(store, day, tmp_path):
    plan = plan_scenario(day)
    with pytest.raises(RuleError, match="out of date"):
        store.approve(plan, "Shift lead", "", day.with_corridor(0, overrides=(Override(1, "closed", 0, 2),)))
    short = plan_scenario(read_scenario(write_scenario(tmp_path, GEOMETRY, flush_slots=1)))
    with pytest.raises(RuleError, match=r"takes 14\.2 min .* needs 20 min \(flush_slots = 2\)"):
        store.approve(short, "Shift lead")
    with pytest.raises(InputError, match="needs the name"):
        store.approve(plan, "  ")
    assert store.revisions.latest == 0
    store.approve(plan, "Shift lead")
    with pytest.raises(RuleError, match="approved elsewhere"):
        store.approve(plan, "Shift lead", after=0)


def foreign(data, path):
    with closing(sqlite3.connect(path.with_suffix(".db"))) as other:
        other.execute("CREATE TABLE theirs (x)")
    return path.with_suffix(".db").read_bytes()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data, _: data[:60] + (5).to_bytes(4) + data[64:], "format version 5"),
        (lambda data, _: data[:8192], "damaged or cut short"),
        (lambda data, _: data[:-10], "damaged or cut short"),
        (lambda data, _: data[:50], "damaged or cut short"),
        (lambda data, _: b"", "an empty file"),
        (lambda data, _: b"shopping list", "not a Tidelane workspace"),
        (foreign, "not a Tidelane workspace"),
    ],
)
def test_a_file_that_cannot_be_used_is_left_as_it_is(path, day, spoil, message):
    with Workspace(path, create=True) as store:
        store.drafts.save(Draft(day), "Open")
    path.write_bytes(spoilt := spoil(path.read_bytes(), path))
    with pytest.raises(InputError, match=message):
        Workspace(path, create=True)
    assert path.read_bytes() == spoilt


def test_a_full_disk_loses_nothing_and_saving_can_resume(store, day, example):
    store.drafts.save(Draft(day), "Open")
    store.database.rows("PRAGMA max_page_count = 1")  # the file cannot grow
    with pytest.raises(InputError, match="disk is full"):
        store.drafts.save(Draft(example), "Open")
    assert store.drafts.resume().scenario.name == day.name
    store.database.rows("PRAGMA max_page_count = 1000000")
    store.drafts.save(Draft(example), "Open")
    with Workspace(store.path) as again:
        assert problems_of(again.drafts.resume().scenario) == problems_of(example)


AS_ANYBODY = """
import os, sys, tempfile
from console.cli import run
with tempfile.TemporaryDirectory() as spare:  # loads what is needed while it can still be read
    run(["approve", "plan.json", "--by", "Lead", "--workspace", f"{spare}/w.tidelane"])
    run(["export", "--workspace", f"{spare}/w.tidelane", "-o", f"{spare}/out.json"])
if os.geteuid() == 0:
    os.seteuid(65534)
sys.exit(run(sys.argv[1:]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="uses POSIX permissions")
def test_a_read_only_folder_is_explained_and_unharmed(tidelane):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tidelane("solve", write_scenario(folder), "-o", folder / "plan.json")
        tidelane("approve", folder / "plan.json", "--by", "Shift lead", "--workspace", folder / "w.tidelane")
        before = {each: each.read_bytes() for each in folder.iterdir()}
        folder.chmod(0o555)
        for command, cause in (
            ("approve plan.json --by Lead --workspace w.tidelane", "read-only"),
            ("approve plan.json --by Lead --workspace new.tidelane", "Permission denied"),
            ("export --workspace w.tidelane -o out.json", "Permission denied"),
        ):
            done = run_python("-c", AS_ANYBODY, *command.split(), cwd=folder)
            assert done.status == 2, done.err
            assert cause in done.err, done.err
        assert {each: each.read_bytes() for each in folder.iterdir()} == before
