"""Saving when the workspace is locked, full or oddly named."""

import os
import sqlite3
import sys
from contextlib import closing, contextmanager

import pytest

from console.state.preferences import Preferences
from console.window.pages import LATER_PAGES
from engine.workspace.draft_codec import DraftCodec
from engine.workspace.locations import remembered_operator
from engine.workspace.store import Workspace
from tests.support.files import series_csv, write_scenario
from tests.support.operator import wait_until


def footer(operator):
    return operator.find("Saving", operator.window).text()


def stored_overrides(path):
    with Workspace(path) as store:
        return [
            (each.lane, each.start) for each in store.drafts.resume().scenario.setups[0].corridor.overrides
        ]


@contextmanager
def locked(path, how="BEGIN EXCLUSIVE"):
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute(how).execute("SELECT * FROM log").fetchall()
        yield


@pytest.mark.parametrize("how", ["BEGIN EXCLUSIVE", "BEGIN IMMEDIATE", "BEGIN"])
def test_edits_wait_for_a_lock_and_are_saved_in_order_once_it_goes(small, how):
    workspace = small.app_state.workspace
    path = workspace.store.path
    assert workspace.store.database.rows("PRAGMA busy_timeout") == [(20,)]
    with locked(path, how):
        small.drag((1, 2), (1, 4))
        small.drag((2, 5), (2, 7))
        workspace.refresh()
        small.page("History")
        assert footer(small).startswith("Not saved yet: another program has locked default.tidelane")
    wait_until(lambda: footer(small) == "Every edit is saved in default.tidelane")
    assert stored_overrides(path) == [(1, 2), (2, 5)]
    wait_until(lambda: [row[3][:6] for row in small.find("Log").sheet.rows[:2]] == ["Add L2", "Add L1"])


def test_an_approval_is_refused_under_a_lock_and_never_queued(small):
    workspace = small.app_state.workspace
    with locked(workspace.store.path):
        small.approve()
        assert "another program has locked the workspace" in small.notice
    assert workspace.store.revisions.latest == 0
    small.approve()
    assert workspace.store.revisions.latest == 1


def test_a_draft_can_be_rescued_from_a_workspace_that_stays_locked(small, tmp_path):
    with locked(small.app_state.workspace.store.path), small.picking(tmp_path / "rescue.tidelane"):
        small.drag((1, 2), (1, 4))
        small.press("Ctrl+Shift+S")
    assert footer(small) == "Every edit is saved in rescue.tidelane"
    assert "without the revisions or log" in small.notice
    assert stored_overrides(tmp_path / "rescue.tidelane") == [(1, 2)]


def test_an_unexpected_failure_is_never_called_saved(small, monkeypatch):
    path = small.app_state.workspace.store.path
    with monkeypatch.context() as broken:
        broken.setattr(DraftCodec, "encode", lambda *_: 1 / 0)
        small.drag((1, 2), (1, 4))
        small.app_state.workspace.log("Something else is written")
        assert footer(small).startswith("Not saved in")
        assert stored_overrides(path) == []
        assert "not saved. Unexpected error (ZeroDivisionError" in small.notice
    small.click("Save again")
    assert footer(small).startswith("Every edit is saved")
    assert stored_overrides(path) == [(1, 2)]


def test_a_file_that_could_not_be_saved_does_not_overwrite_the_draft_before_it(small):
    store = small.app_state.workspace.store
    store.database.rows("PRAGMA max_page_count = 1")  # the file cannot grow
    small.menu("Three corridors")
    assert footer(small).startswith("Not saved in")
    store.database.rows("PRAGMA max_page_count = 1000000")
    small.click("Save again")
    assert [entry.name for entry in store.drafts.others()] == ["Test day"]
    assert footer(small).startswith("Every edit is saved")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_names_that_are_not_utf_8_are_saved_and_remembered(launch, tmp_path):
    folder = tmp_path / os.fsdecode(b"z\xe4hler")
    folder.mkdir()
    day = write_scenario(folder, csv=series_csv().replace("08:10,4,0\n", ""))  # the warning names the file
    Workspace(path := folder / "\udce4.tidelane", create=True).close()
    operator = launch(path)
    operator.app_state.files.open(day)
    operator.settle()
    operator.drag((1, 2), (1, 4))
    assert footer(operator) == "Every edit is saved in �.tidelane"
    assert stored_overrides(path) == [(1, 2)]
    operator.quit()
    assert Preferences().recent_files == [day, path]
    assert launch().app_state.workspace.store.path == path


def test_the_name_that_release_1_remembered_is_kept():
    Preferences().set("approver", "Shift lead")
    Preferences()
    assert remembered_operator() == "Shift lead"


def test_every_page_opens_under_a_lock_and_history_catches_up(small):
    small.approve()
    with locked(small.app_state.workspace.store.path):
        small.page(*LATER_PAGES, "History")
        assert "lets go of the workspace" in small.find("Revisions").when_empty
    wait_until(lambda: small.find("Revisions").sheet.rows and small.find("Lanes of the first plan").scene)
