import json
import sqlite3
from contextlib import closing
from unittest.mock import patch

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QWidget

from console.state.exporter import ExportIntent, ExportNote, ExportOffer
from console.views.dialogs.exporting import ExportDialog
from engine.exports import FORMATS
from engine.exports.options import Options
from tests.support.exporting import RESERVED
from tests.support.files import GEOMETRY, write_scenario
from tests.support.operator import wait_until


def test_alone_it_asks_for_what_is_chosen_and_waits_for_the_answer(qtbot, tmp_path):
    qtbot.addWidget(parent := QWidget())
    offer = ExportOffer((("2: Day", 2), ("1: Day", 1)), 1, Options())
    dialog = ExportDialog(parent, offer, ExportNote("SUPERSEDED by revision 2", "day-r1", superseded=True))
    with (
        patch.object(QFileDialog, "getSaveFileName", return_value=(str(tmp_path / "day"), "")),
        qtbot.waitSignal(dialog.export_wanted) as wanted,
    ):
        qtbot.keyClick(dialog, Qt.Key.Key_Return)
    assert wanted.args == [ExportIntent(1, FORMATS[0], tmp_path / "day.json", Options())]
    assert dialog.isVisible()
    dialog.show_standing(ExportNote("Revision 1 is damaged"))
    assert not dialog.confirm.isEnabled()
    dialog.finish()
    assert not dialog.isVisible()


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
    assert (op.find("Country").text(), op.find("Audience").chosen) == ("USA", "outsiders")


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


def test_an_export_from_a_locked_workspace_is_logged_once_it_is_free(small, tmp_path):
    small.approve()
    workspace = small.app_state.saver.workspace
    with closing(sqlite3.connect(workspace.path)) as other, small.picking(tmp_path / "out.json"):
        other.execute("BEGIN IMMEDIATE")
        small.press("Ctrl+E", "Return")
        assert (tmp_path / "out.json").exists()
    wait_until(lambda: workspace.log()[0].what == "Export revision 1 as json to out.json", seconds=10)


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
