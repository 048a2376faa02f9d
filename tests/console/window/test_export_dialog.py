import json
import sqlite3
import threading
from contextlib import closing
from unittest.mock import patch

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QWidget

from console.drawing.brief import Pages
from console.state.exporter import ExportIntent, ExportNote, ExportOffer
from console.views.common.job_meter import JobMeter
from console.views.dialogs.exporting import ExportDialog
from engine.exports import FORMATS
from engine.exports.options import Options
from engine.workspace.store import Workspace
from tests.support.exporting import RESERVED
from tests.support.files import GEOMETRY, write_scenario
from tests.support.operator import wait_until


def test_alone_it_asks_for_what_is_chosen_and_closes(qtbot, tmp_path):
    qtbot.addWidget(parent := QWidget())
    offer = ExportOffer((("2: Day", 2), ("1: Day", 1)), 1, Options())
    dialog = ExportDialog(parent, offer, ExportNote("SUPERSEDED by revision 2", "day-r1", superseded=True))
    with (
        patch.object(QFileDialog, "getSaveFileName", return_value=(str(tmp_path / "day"), "")),
        qtbot.waitSignal(dialog.export_wanted) as wanted,
    ):
        qtbot.keyClick(dialog, Qt.Key.Key_Return)
    assert wanted.args == [ExportIntent(1, FORMATS[0], tmp_path / "day.json", Options())]
    assert not dialog.isVisible()
    assert not ExportDialog(parent, offer, ExportNote("Revision 1 is damaged")).confirm.isEnabled()


def test_f3548_asks_for_audience_and_country_and_shows_its_warnings(launch, tmp_path):
    op = launch(write_scenario(tmp_path, RESERVED + GEOMETRY))
    op.approve()
    op.press("Ctrl+E")
    op.choose("Format", "ASTM")
    op.choose("Audience", "The corridor's own")
    op.fill("Country", "US")
    with op.picking(tmp_path / "zones.json"):
        op.click("Export…")
        assert "three-letter" in op.top.fault.text()
        op.fill("Country", "USA")
        op.click("Export…")
    zones = json.loads((tmp_path / "zones.json").read_bytes())
    assert [(each["type"], each["geozone"]["country"]) for each in zones] == [
        ("tidelane.lane.reserved", "USA"),
        ("tidelane.lane.flush", "USA"),
    ]
    assert op.top is op.window
    assert "A receiver will refuse constraints that have ended: 2 of the 2." in op.notice
    op.press("Ctrl+E")
    op.choose("Format", "ASTM")
    assert op.find("Country").text() == "USA"
    assert op.find("Audience").chosen == "outsiders"


def test_an_old_revision_is_marked_and_a_refusal_stays_in_the_dialog(small, tmp_path):
    small.approve()
    small.drag((1, 2), (1, 4))
    small.approve()
    small.press("Ctrl+E")
    assert "SUPERSEDED" not in small.find("ExportNote").text()
    small.choose("Revision", "1:")
    assert small.find("ExportNote").text().startswith("SUPERSEDED by revision 2")
    small.choose("Format", "GeoJSON")
    with small.picking(tmp_path / "out.geojson"):
        small.click("Export…")
    assert "has no geometry" in small.top.fault.text()
    assert small.find("Revision").chosen == 1
    assert small.find("Format").chosen.name == "geojson"


def test_a_pdf_is_drawn_off_the_gui_thread_lets_a_hold_through_and_can_be_cancelled(small, tmp_path):
    small.approve()
    drawing, may_go_on, turn, threads = threading.Event(), threading.Event(), Pages.use_font, set()

    def slowly(*arguments, **options):
        threads.add(threading.current_thread())
        drawing.set()
        may_go_on.wait(20)
        turn(*arguments, **options)

    small.press("Ctrl+E")
    small.choose("Format", "PDF")
    with patch.object(Pages, "use_font", slowly), small.picking(tmp_path / "brief.pdf"):
        QTest.mouseClick(small.top.confirm, Qt.MouseButton.LeftButton)
        wait_until(drawing.is_set)
        assert QApplication.activeModalWidget() is None
        with Workspace(small.app_state.workspace.store.path, wait_seconds=0) as other:
            other.holds.add("cc-sv", None, "Ada")
        wait_until(lambda: any(each.isVisible() for each in small.window.findChildren(JobMeter)))
        small.click("Cancel")
        may_go_on.set()
        small.app_state.jobs.close()  # it waits for the thread
    assert threading.main_thread() not in threads
    assert "cancelled" in small.notice
    assert not (tmp_path / "brief.pdf").exists()


def test_an_export_from_a_locked_workspace_is_logged_once_it_is_free(small, tmp_path):
    small.approve()
    workspace = small.app_state.workspace.store
    with closing(sqlite3.connect(workspace.path)) as other, small.picking(tmp_path / "out.json"):
        other.execute("BEGIN IMMEDIATE")
        small.press("Ctrl+E", "Return")
        assert (tmp_path / "out.json").exists()
    wait_until(lambda: workspace.log.entries()[0].what == "Export revision 1 as json to out.json", seconds=10)


def test_bluesky_flies_a_table_and_never_overwrites_it(launch, tmp_path):
    op, table = launch(write_scenario(tmp_path, GEOMETRY)), tmp_path / "flights.csv"
    table.write_text("id,time,direction\nAB12,08:00,forward\n")
    op.approve()
    op.press("Ctrl+E")
    op.choose("Format", "BlueSky")
    op.fill("Flights", table)
    with op.picking(table):
        op.click("Export…")
    assert "would be overwritten" in op.top.fault.text()
    with op.picking(tmp_path / "day.scn"):
        op.click("Export…")
    assert (tmp_path / "day.scn").read_text().count("CRE ") == 1
