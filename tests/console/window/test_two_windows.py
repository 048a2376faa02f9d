"""Nobody undoes another's approval by accident."""

import threading
from unittest.mock import patch

import pytest

from console.state.intents import Edit
from engine.core.corridor import Override
from engine.core.states import State
from engine.workspace import store as store_module
from tests.support.holds import held_lanes
from tests.support.live import WallClock, corridors_in_force, move_clock
from tests.support.operator import wait_until

MEDICAL = Override(1, State.RESERVED, 6, 8, "Medical")


@pytest.fixture
def path(tmp_path):
    return corridors_in_force(tmp_path, count=2)


@pytest.fixture
def windows(launch, path):
    clock = WallClock("08:05")
    return launch(path, now=clock), launch(path, now=clock)


def put(operator, override):
    operator.app_state.editor.put_override(override)
    operator.settle()


def approve_medical(operator):
    put(operator, MEDICAL)
    operator.approve()


def log_of(operator):
    return [(each.what, each.why) for each in operator.app_state.workspace.store.log.entries()]


def test_an_approval_made_elsewhere_joins_the_drafts_own_edits(windows):
    mine, theirs = windows
    put(mine, Override(2, State.CLOSED, 10, 12))
    theirs.app_state.editor.perform(Edit.of_corridor("Throughput", throughput=3))
    approve_medical(theirs)
    move_clock(mine, "08:06")
    assert mine.overrides == [(2, "closed", 10, 12), (1, "reserved", 6, 8)]
    assert mine.document.snapshot.setup.corridor.throughput == 3
    assert "revision 2 elsewhere" in mine.notice
    mine.approve()
    move_clock(theirs, "08:07")
    assert sorted(theirs.overrides) == sorted(mine.overrides)
    assert "APPROVED revision 3" in theirs.banner


def test_a_real_clash_is_a_conflict_and_its_fix_names_the_reservation(windows):
    mine, theirs = windows
    put(mine, Override(1, State.REVERSE, 7, 12))
    approve_medical(theirs)
    move_clock(mine, "08:06")
    assert "CONFLICT" in mine.banner
    mine.click("Remove L1 reserved 09:00–09:20")
    assert mine.top.windowTitle() == "Drop a reservation in force?"
    mine.press("Return")  # the default keeps it
    assert len(mine.overrides) == 2


def test_a_draft_that_was_closed_meanwhile_takes_the_approval_in_when_it_opens(
    launch, path, tidelane, monkeypatch
):
    clock = WallClock("08:05")
    theirs, mine = launch(path, now=clock), launch(path, now=clock)
    put(theirs, MEDICAL)
    put(mine, Override(2, State.CLOSED, 10, 12))
    mine.quit()
    theirs.approve()
    theirs.quit()
    again = launch(path, now=clock)
    move_clock(again, "08:06")
    assert again.overrides == [(2, "closed", 10, 12), (1, "reserved", 6, 8)]


def test_cutting_back_a_reservation_in_force_takes_a_choice_that_is_logged(launch, path):
    operator = launch(path, now=WallClock("08:05"))
    approve_medical(operator)
    operator.press("Ctrl+K")
    operator.fill("From", "09:00")
    operator.fill("To", "09:30")
    operator.click("Close every lane")
    assert operator.overrides == [(1, "reserved", 6, 8)]
    operator.click("Drop it")
    operator.approve()
    named = "the reservation of L1 09:00–09:20 for “Medical”, approved by Shift lead in revision 2"
    assert (f"Drop {named}", "By revision 3") in log_of(operator)
    assert any(f"Chose to drop {named}" in why for _, why in log_of(operator))


def test_the_sheet_stops_an_undo_from_dropping_a_reservation(windows):
    mine, theirs = windows
    put(mine, Override(2, State.CLOSED, 10, 12))
    approve_medical(theirs)
    move_clock(mine, "08:06")
    mine.press("Ctrl+Z")
    mine.approve()
    assert "drops a reservation" in mine.top.fault.text()
    assert mine.app_state.workspace.record.latest == 2
    mine.click("Keep it")
    mine.click("Approve")
    assert mine.overrides[-1] == (1, "reserved", 6, 8)
    assert mine.app_state.workspace.record.latest == 3


@pytest.mark.parametrize("is_cancelled", [False, True])
def test_a_hold_goes_through_while_an_approval_allocates_flights(launch, path, is_cancelled):
    operator, allocate = launch(path, now=WallClock("08:05")), store_module.entries_for_approval
    state, begun, go_on, ended = operator.app_state, threading.Event(), threading.Event(), threading.Event()

    def slowly(store, plan, at, scenario, _progress):
        begun.set()
        assert go_on.wait(30)
        return allocate(store, plan, at, scenario)

    put(operator, MEDICAL)
    operator.click("Approve…")
    operator.fill("Approved by", "Shift lead")
    close = store_module.Workspace.close
    with (
        patch.object(store_module, "entries_for_approval", slowly),
        patch.object(store_module.Workspace, "close", lambda store: (close(store), ended.set())),
    ):
        operator.top.accept()
        wait_until(begun.is_set)
        state.holds.hold("cc-sv", (2,), "Drone")
        assert held_lanes(state.workspace.record) == {"cc-sv": [2]}
        if is_cancelled:
            state.jobs.cancel("approve")
        go_on.set()
        wait_until(ended.is_set)
    move_clock(operator, "08:06")
    assert state.workspace.record.latest == 2 - is_cancelled
    assert ("cancelled" in operator.notice) == is_cancelled
