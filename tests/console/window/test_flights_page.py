"""The Flights page, alone and in the window."""

import csv
import threading
from unittest.mock import patch

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

from console.drawing.theme import DARK
from console.state.intents import Edit
from console.state.notices import Notices
from console.state.observable import Variable
from console.views.flights.view import FlightsView
from engine.core.corridor import Override
from engine.operations.flights.allocation import allocate
from engine.operations.flights.approving import entries_after_import
from engine.operations.flights.board import FlightBoard, FlightMark
from engine.workspace.store import Workspace
from tests.support.files import write_scenario
from tests.support.flights import after, flight, listed, plan_of
from tests.support.flights_page import TABLE, import_table, rows
from tests.support.operator import wait_until


def test_the_view_alone_filters_what_it_is_given_and_says_what_is_picked(qtbot):
    plan = plan_of("FFF", throughput=1)
    flights = listed(flight("A1", 0, 0, "<b>Alder"), flight("B1", 0, 0, "Birch"), flight("B2", 0, 1, "Birch"))
    board, selected = Variable(None), Variable(None)
    view = FlightsView(board, selected, Variable(False), Variable(DARK), Notices(), lambda: None)
    qtbot.addWidget(view)
    view.list.picked.connect(selected.set)
    view.show()
    parts = {each.accessibleName(): each for each in view.findChildren(QWidget)}

    def listed_ids():
        return [row[0] for row in parts["Flights"].sheet.rows]

    assert "Import flights" in parts["Flights"].when_empty and not parts["Save flights"].isEnabled()
    board.set(FlightBoard.of(plan, allocate(plan, flights)))
    assert listed_ids() == ["A1", "B1", "B2"]
    assert parts["Delay by operator"].sheet.rows == [("<b>Alder", 1, 0, 0, 0), ("Birch", 2, 1, 10, 10)]
    parts["Delay by operator"].selectRow(1)
    assert listed_ids() == ["B1", "B2"] and parts["Flights listed"].text() == "2 of 3 flights"
    QTest.keyClick(parts["Flights to show"], Qt.Key.Key_Down)
    parts["Flights"].selectRow(0)
    assert selected.value == "B2"
    assert "no lane is open its way within 30 min" in parts["Selected flight"].text()
    QTest.keyClick(parts["Flights to show"], Qt.Key.Key_Up)
    QTest.keyClicks(parts["Search flights"], "birch 08:10")
    assert listed_ids() == ["B1"]


def test_the_example_has_flights_at_first_launch_but_only_once_they_are_looked_at(op):
    flights = op.app_state.flights
    wait_until(lambda: not flights._settle.isActive())  # it has decided whether to work out the entries
    assert flights._worker.tickets.value == ()
    assert flights.board.value is None
    assert not flights.pending.value
    op.page("Flights")
    assert len(rows(op)) == op.document.snapshot.shown.metrics.demand


def test_a_table_is_imported_marked_saved_and_still_there_after_reopening(launch, tmp_path):
    op = launch(write_scenario(tmp_path))
    given = import_table(op, tmp_path)
    assert given == {
        "A1": ("L1", "08:00:00"),
        "A2": ("L2", "08:00:00"),
        "B1": ("L1", "08:05:00"),
        "R1": (None, None),
        "MED": ("L1", "08:15:00"),
    }
    with op.picking(tmp_path / "birch.csv"):
        next(a for a in op.find("Save flights").menu().actions() if "Birch" in a.text()).trigger()
    with (tmp_path / "birch.csv").open(encoding="utf-8-sig") as saved:
        assert [(row["id"], row["status"]) for row in csv.DictReader(saved)] == [
            ("B1", "draft"),
            ("MED", "draft"),
        ]
    op.fill("Delay allowed", 90)
    given = rows(op)
    assert given["R1"][1] == "09:10:00"
    op.find("Flights").setFocus()
    op.press("Ctrl+End", "Return")
    assert op.app_state.flights.mark.value == FlightMark(1, 1.5, "MED 08:15:00")
    assert op.timeline.isVisible()
    op.quit()
    op = launch()
    op.page("Flights")
    assert rows(op) == given
    op.click("Remove table")
    op.click("Drop them")
    assert rows(op) == {}


def test_a_bad_table_is_refused_and_the_one_before_stays(small, tmp_path):
    given = import_table(small, tmp_path)
    assert import_table(small, tmp_path, TABLE + "A1,08:30,forward,,\n") == given
    assert "row 7" in small.notice


@pytest.mark.parametrize("imported_first", [True, False])
def test_approved_entries_are_kept_and_an_amendment_says_which_flights_move(small, tmp_path, imported_first):
    if not imported_first:
        small.approve()
    given = import_table(small, tmp_path)
    if imported_first:
        assert small.find("Entries").text().startswith("Draft")
        small.approve()
        rows(small)
    assert small.find("Entries").text().startswith("Entries as approved")
    small.app_state.editor.perform(Edit.of_corridor("Close", overrides=(Override(1, "closed", 0, 1),)))
    assert rows(small) == given | {"A1": ("L2", "08:05:00"), "B1": ("L1", "08:10:00")}
    small.choose("Flights to show", "Moved")
    assert list(rows(small)) == ["A1", "B1"]
    small.click("Approve…")
    small.page("2 flights moved")
    assert [row[-1] for row in small.find("Flights that move").sheet.rows] == ["5 min later"] * 2
    small.press("Esc")


def test_a_priority_flight_that_waits_is_offered_a_reservation_that_ends_the_alert(small, tmp_path):
    import_table(small, tmp_path, TABLE.replace("08:11", "08:31"))
    assert [wait.flight_id for wait in small.app_state.flights.waits.value] == ["MED"]
    small.find("Flights").setFocus()
    small.press("Ctrl+End")
    small.click("Reserve a lane…")
    small.click("Reserve")
    rows(small)
    assert [(each.state, each.start) for each in small.document.snapshot.setup.corridor.overrides] == [
        ("reserved", 3)
    ]
    assert small.app_state.flights.waits.value == ()


def test_in_a_live_shift_flights_that_have_entered_stay_and_each_revision_shows_its_own(launch, tmp_path):
    clock = [after(-300)]
    op = launch(write_scenario(tmp_path), now=lambda: clock[0])
    first = import_table(op, tmp_path)
    op.approve()
    clock[0] = after(420)
    op.app_state.live.tick()
    op.app_state.editor.perform(Edit.of_corridor("Close", overrides=(Override(1, "closed", 1, 2),)))
    amended = first | {"MED": ("L2", "08:15:00")}
    assert rows(op) == amended
    op.approve()
    assert rows(op) == amended and op.find("Entries").text().startswith("Entries as approved")
    op.app_state.files.show_revision(1)
    op.page("Flights")
    assert rows(op) == first


def test_the_list_opens_at_the_present(launch, tmp_path):
    op = launch(write_scenario(tmp_path), now=lambda: after(3630))
    table = "id,time,direction\n" + "".join(
        f"F{n},{8 + n // 60:02}:{n % 60:02},forward\n" for n in range(120)
    )
    import_table(op, tmp_path, table)
    listing = op.find("Flights")
    for _ in range(2):
        assert listing.sheet.rows[listing.rowAt(0)][0] == "F61"
        listing.scrollToTop()
        op.page("History", "Flights")
        rows(op)


def test_an_import_is_allocated_off_the_gui_thread_and_again_if_an_approval_comes_between(small, tmp_path):
    threads, path, plan = [], small.app_state.workspace.store.path, small.document.snapshot.plan

    def allocate_while_another_approves(*arguments):
        threads.append(threading.current_thread())
        if len(threads) == 1:
            with Workspace(path) as other:
                other.approve(plan, "Other")
        return entries_after_import(*arguments)

    with patch("console.state.flights.flight_import.entries_after_import", allocate_while_another_approves):
        import_table(small, tmp_path)
    assert len(threads) == 2 and threading.main_thread() not in threads
    assert small.find("Entries").text().startswith("Entries as approved")


def test_an_import_asks_before_it_drops_listed_flights(small, tmp_path):
    given, other = import_table(small, tmp_path), "id,time,direction\nW1,08:30,forward\n"
    import_table(small, tmp_path, other)
    assert small.top.windowTitle() == "Drop flights?"
    small.press("Esc")
    assert rows(small) == given
    import_table(small, tmp_path, other)
    small.click("Drop them")
    assert len(rows(small)) == 1
