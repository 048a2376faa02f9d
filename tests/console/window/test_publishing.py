"""Publishing from the window: chosen once, kept in step with every writer, and loud when it fails."""

import json
import shutil
import threading
from unittest.mock import patch

import pytest

from console.state.watching import publish_loop
from console.state.watching.publish_loop import PublishLoop, PublishTarget
from console.window.publishing import publish_line
from engine.exports import publication
from engine.exports.options import Options
from engine.operations.flights.in_force import EntriesFile
from engine.workspace.store import Workspace
from tests.support.exporting import at, planned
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
    wait_until(lambda: op.app_state.publisher.status.value.at)
    return op


def is_held(folder):
    return bool(json.loads((folder / "in-force.json").read_bytes())["corridors"][0]["lanes"][0]["hold"])


def hold_elsewhere(path):
    with Workspace(path) as other:
        other.holds.add("cc-sv", None, "Ada", now=early())


def line_of(op):
    line = publish_line(op.app_state)
    line.show()
    text = op.find("Published", line).text()
    line.deleteLater()
    return text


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
    alerts = publishing.app_state.publisher.alerts
    shutil.rmtree(folder)
    hold_elsewhere(publishing.app_state.workspace.store.path)
    wait_until(lambda: alerts.value)
    assert str(folder) in alerts.value[0].text
    assert line_of(publishing) == "PUBLISHING FAILED, last done 07:00:00"
    folder.mkdir()
    wait_until(lambda: not alerts.value)
    assert is_held(folder)


def test_a_drive_that_hangs_is_an_alert_and_keeps_nobody_waiting(publishing, folder):
    alerts, back, write = publishing.app_state.publisher.alerts, threading.Event(), publication.write_file
    with (
        patch.object(publication, "write_file", lambda *arguments: back.wait(20) and write(*arguments)),
        patch.object(publish_loop, "STUCK_SECONDS", 0.05),
    ):
        hold_elsewhere(publishing.app_state.workspace.store.path)
        wait_until(lambda: alerts.value)
        assert "does not answer" in alerts.value[0].text
        with Workspace(publishing.app_state.workspace.store.path, wait_seconds=2) as other:
            other.holds.add("cc-sv", [1], "Ada", now=early())
        back.set()
    wait_until(lambda: not alerts.value and is_held(folder))


def test_the_folder_follows_the_work_into_a_copy_and_a_bad_one_is_refused(publishing, folder, tmp_path):
    with publishing.picking(tmp_path / "copy.tidelane"):
        publishing.menu("Save workspace as")
    hold_elsewhere(tmp_path / "copy.tidelane")
    wait_until(lambda: is_held(folder))
    publishing.menu("Publish…")
    publishing.fill("Folder", tmp_path / "day.toml")
    publishing.click("Publish")
    assert "this is a file" in publishing.top.fault.text()


def test_a_hold_overtakes_a_long_allocation_of_entries(tmp_path):
    allocating, given_up = threading.Event(), threading.Event()

    def endless(_, store, now, progress):
        while not is_held(tmp_path) and not given_up.wait(0.01):
            allocating.set()
            progress(0)
        return b""

    with Workspace(tmp_path / "w.tidelane", create=True) as store, patch.object(EntriesFile, "csv", endless):
        store.approve(planned(tmp_path), "Ada", now=early())
        loop = PublishLoop(store.path, PublishTarget(tmp_path, Options()), early)
        assert allocating.wait(20)
        store.holds.add("cc-sv", None, "Ada", now=early())
        loop.finish()
        loop.wait()
        given_up.set()
    assert is_held(tmp_path)
