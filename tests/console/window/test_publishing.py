"""Publishing from the window: chosen once, kept in step with every writer, and loud when it fails."""

import json
import shutil

import pytest

from engine.workspace.store import Workspace
from tests.support.exporting import at
from tests.support.files import GEOMETRY, write_scenario
from tests.support.operator import wait_until


def early():
    return at("07:00")


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "www"


@pytest.fixture
def publishing(launch, tmp_path, folder):
    op = launch(write_scenario(tmp_path, GEOMETRY), now=early)
    op.approve()
    op.menu("Publish…")
    op.fill("Folder", folder)
    op.fill("Country", "USA")
    op.click("Publish")
    wait_until(lambda: op.app_state.watching.snapshot.value.publishing.at)
    return op


def is_held(folder):
    return bool(json.loads((folder / "in-force.json").read_bytes())["corridors"][0]["lanes"][0]["hold"])


def hold_elsewhere(path):
    with Workspace(path) as other:
        other.holds.add("cc-sv", None, "Ada", now=early())


def line_of(op):
    op.page("Watch")
    return op.find("Published").text()


def test_every_writers_changes_are_published_and_the_choice_is_the_users_own(
    publishing, launch, folder, tmp_path
):
    path = publishing.app_state.workspace.store.path
    assert len(list(folder.glob("[!.]*"))) == 4
    assert line_of(publishing) == "Published 07:00:00"
    with Workspace(path) as other:
        other.holds.add("cc-sv", None, "Ada", now=early())
        wait_until(lambda: is_held(folder))
        other.holds.release("cc-sv", None, "Ada", early())
    publishing.quit()  # it does not leave what it owes unpublished
    assert not is_held(folder)
    assert line_of(launch(shutil.copy(path, tmp_path / "sent.tidelane"), now=early)) == "Not published"
    hold_elsewhere(path)
    again = launch(path, now=early)
    wait_until(lambda: is_held(folder))
    again.menu("Publish…")
    again.click("Stop publishing")
    assert line_of(again) == "Not published"
    assert "out of date" in again.notice


def test_a_failure_is_an_alert_until_the_folder_is_back(publishing, folder):
    alerts = publishing.app_state.watching.snapshot.map(lambda snapshot: snapshot.alerts)
    shutil.rmtree(folder)
    hold_elsewhere(publishing.app_state.workspace.store.path)
    wait_until(lambda: alerts.value)
    assert str(folder) in alerts.value[0].text
    assert line_of(publishing) == "PUBLISHING FAILED, last done 07:00:00"
    folder.mkdir()
    wait_until(lambda: not alerts.value)
    assert is_held(folder)


def test_the_folder_follows_the_work_into_a_copy_and_a_bad_one_is_refused(publishing, folder, tmp_path):
    with publishing.picking(tmp_path / "copy.tidelane"):
        publishing.menu("Save workspace as")
    hold_elsewhere(tmp_path / "copy.tidelane")
    wait_until(lambda: is_held(folder))
    publishing.menu("Publish…")
    publishing.fill("Folder", tmp_path / "day.toml")
    publishing.click("Publish")
    assert "this is a file" in publishing.top.fault.text()


def test_a_window_follows_what_another_chooses_and_a_folder_holds_one_workspace(
    publishing, launch, folder, tmp_path
):
    path = publishing.app_state.workspace.store.path
    other = launch(shutil.copy(path, tmp_path / "other.tidelane"), now=early)
    other.menu("Publish…")
    other.fill("Folder", folder)
    other.click("Publish")
    assert f"{path.resolve()} is no longer published" in other.notice
    wait_until(lambda: "another window has changed that" in publishing.notice)
    assert line_of(publishing) == "Not published"
