"""A hold that a lock keeps out is never lost, and never goes unmentioned."""

import sqlite3
from contextlib import closing

import pytest
from PySide6.QtWidgets import QLabel

from engine.workspace.store import Workspace
from tests.support.holds import held_lanes
from tests.support.live import WallClock, corridors_in_force
from tests.support.operator import wait_until


@pytest.fixture
def path(tmp_path):
    return corridors_in_force(tmp_path)


def held(path):
    with Workspace(path) as store:
        return held_lanes(store.records.read())


@pytest.mark.parametrize("command", ["Open…", "New workspace…"])
def test_a_workspace_is_not_left_while_holds_wait_for_it(launch, path, tmp_path, command):
    op, elsewhere = launch(path, now=WallClock("08:15")), tmp_path / "other.tidelane"
    if command == "Open…":
        Workspace(elsewhere, create=True).close()
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN IMMEDIATE")
        op.app_state.holds.hold("cc-sv", [1])
        op.app_state.holds.hold("oak-sf", [2])
        with op.picking(elsewhere):
            op.menu(command)
        assert "The hold on L1 of cc-sv and the hold on L2 of oak-sf have NOT been made yet" in op.notice
        assert op.app_state.workspace.store.path == path
    wait_until(lambda: not op.app_state.holds.waiting.value)
    assert held(path) == {"cc-sv": [1], "oak-sf": [2]}
    assert op.app_state.notices.latest.value is None
    with op.picking(elsewhere):
        op.menu(command)
    assert op.app_state.workspace.store.path == elsewhere
    assert "This workspace is empty" in [each.text() for each in op.window.findChildren(QLabel)]


def test_every_waiting_hold_that_is_then_refused_is_named(launch, path):
    op = launch(path, now=WallClock("08:15"))
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN IMMEDIATE")
        for lane in (7, 1, 8):
            op.app_state.holds.hold("cc-sv", [lane])
    wait_until(lambda: not op.app_state.holds.waiting.value)
    assert "The hold on L7 of cc-sv has NOT been made" in op.notice
    assert "The hold on L8 of cc-sv has NOT been made" in op.notice
    assert held(path) == {"cc-sv": [1]}
