import shutil
import subprocess

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QSplitter

from engine.formats.plan_reader import read_plan
from engine.workspace.store import Workspace
from tests.support.files import (
    FORWARD,
    GEOMETRY,
    REVERSE,
    override_toml,
    run_python,
    series_csv,
    write_scenario,
)
from tests.support.operator import LEFT, NO_KEYS
from tests.support.trips import HEADER, PORTS, SOUTHBOUND


def drop(operator, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    for kind in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(
            operator.window, kind(QPointF(300, 300), Qt.DropAction.CopyAction, data, LEFT, NO_KEYS)
        )
    operator.settle()


def test_a_dropped_scenario_opens_and_is_then_a_recent_file(op, tmp_path):
    drop(op, write_scenario(tmp_path))
    op.menu("Three corridors")
    assert op.document.snapshot.scenario.name == "Three corridors"
    op.menu("day.toml")
    assert op.document.snapshot.scenario.name == "Test day"


def test_a_bad_file_leaves_the_open_plan_as_it_was(op, tmp_path):
    plan = op.document.snapshot.plan
    with op.picking(write_scenario(tmp_path, csv=series_csv().replace("08:10,4", "08:10,-4"))):
        op.press("Ctrl+O")
    assert "demand.csv: row 3, column 'forward': '-4' is negative" in op.notice
    assert op.document.snapshot.plan == plan


def test_an_import_changes_nothing_until_it_is_confirmed(small, tmp_path):
    rows = [
        f"02.05.2024;{8 + i // 6}:{i % 6}0;{f},5;{r}"
        for i, (f, r) in enumerate(zip(FORWARD, REVERSE, strict=True))
    ]
    (tmp_path / "messy.csv").write_text(
        "\n".join(["Zählstelle 4", "", "Date;Time;Süd;Nord", *rows]), encoding="cp1252"
    )
    small.drag((1, 2), (1, 4))
    drop(small, tmp_path / "messy.csv")
    assert "could be day first or month first" in small.top.fault.text()
    assert not small.find("Plan on this demand").isEnabled()
    small.choose("Date order", "day first")
    small.click("Move the plan to the file's day")
    assert "its 2024-05-02 stands for the plan's 2025-04-17" in small.find("Warnings").toPlainText()
    small.click("Move the plan to the file's day")
    assert list(small.document.snapshot.shown.problem.demand.forward) == FORWARD
    small.click("Plan on this demand")
    assert small.document.snapshot.plan.horizon.title() == "Thu 2 May 2024 PDT"
    assert list(small.document.snapshot.shown.problem.demand.forward) == [n + 0.5 for n in FORWARD]
    assert len(small.overrides) == 1


def test_trips_are_imported_with_their_vertiports(small, tmp_path):
    (tmp_path / "trips.csv").write_text(HEADER + f"08:01,{SOUTHBOUND},90\n" * 40)
    (tmp_path / "ports.csv").write_text(PORTS)
    drop(small, tmp_path / "trips.csv")
    assert "need a `vertiports` file" in small.top.fault.text()
    small.fill("Vertiports", tmp_path / "ports.csv")
    small.click("Plan on this demand")
    assert small.document.snapshot.shown.metrics.demand == 3


def test_approval_then_an_edit_then_history(small):
    small.approve("First")
    assert small.banner.startswith("APPROVED revision 1 by Shift lead")
    small.drag((1, 2), (1, 4))
    assert small.banner.startswith("DRAFT changed since revision 1")
    small.click("Approve…")
    assert "Override added: L1 reserved 08:20–08:40" in small.find("Differences").toPlainText()
    small.click("Approve")
    small.page("History")
    small.choose("with", "Revision 1")
    assert small.find("Lanes of the first plan").scene.changed
    assert [row[3] for row in small.find("Log").sheet.rows[:2]] == [
        "Approve revision 2",
        "Add L1 reserved 08:20–08:40",
    ]
    small.find("Revisions").setFocus()
    small.press("Down")
    small.click("Restore as the draft")
    assert small.overrides == []
    assert small.app_state.workspace.store.revisions.latest == 2


def test_a_short_flush_blocks_approval_and_says_what_is_needed(launch, tmp_path):
    operator = launch(write_scenario(tmp_path, GEOMETRY, flush_slots=1))
    assert "It needs 20 min" in operator.banner
    assert operator.find("Approve…").isEnabled() is False
    operator.page("Settings")
    operator.click("Geometry…")
    operator.fill("Slowest aircraft", 90)
    operator.click("Apply")
    assert operator.find("Approve…").isEnabled()


def test_an_export_is_the_approved_revision_and_opens_as_approved(small, tmp_path):
    assert not small.find("Export…").isEnabled()
    small.approve()
    approved = small.document.snapshot.plan
    small.drag((1, 2), (1, 4))
    with small.picking(tmp_path / "out.json"):
        small.press("Ctrl+E", "Return")
        assert read_plan(tmp_path / "out.json").corridors == approved.corridors
        small.press("Ctrl+O")
    assert small.banner.startswith("APPROVED")


def test_the_pdf_is_drawn_without_widgets_and_keeps_text_as_text(tidelane, tmp_path):
    day = write_scenario(tmp_path, override_toml(1, "closed", "08:00", "08:30", "<b>Hail</b> & wind"))
    tidelane("solve", day, "-o", tmp_path / "plan.json")
    tidelane("approve", tmp_path / "plan.json", "--by", "Shift lead")
    script = "import sys; from console.cli import run; sys.exit(run(sys.argv[1:]) or 'PySide6.QtWidgets' in sys.modules)"
    arguments = ("export", "--format", "pdf", "-o", tmp_path / "brief.pdf")
    assert run_python("-c", script, *arguments, env={"QT_QPA_PLATFORM": None, "DISPLAY": None}).status == 0
    if not shutil.which("pdftotext"):
        pytest.skip("reading the PDF back needs pdftotext")
    text = subprocess.check_output(["pdftotext", tmp_path / "brief.pdf", "-"], encoding="utf-8")
    for expected in ("approved by Shift lead", "<b>Hail</b> & wind", "Lane changes", "stop entries"):
        assert expected in " ".join(text.split())


def test_every_edit_is_on_disk_at_once_and_the_console_reopens_where_it_was(launch, small):
    small.drag((1, 2), (1, 4))
    with Workspace(small.app_state.workspace.store.path) as other:
        assert other.drafts.resume().scenario.setups[0].corridor.overrides == small.app_state.editor.overrides
    plan = small.document.snapshot.plan
    small.window.resize(small.window.minimumSizeHint().width(), 650)
    small.window.findChild(QSplitter, "stage").setSizes([300, 100])
    small.page("History")
    small.quit()
    again = launch(size=None)
    assert again.document.snapshot.plan == plan
    assert again.window.pages.currentIndex() == 6
    assert again.window.height() == 650
    again.page("Operate")
    lanes, plots = again.window.findChild(QSplitter, "stage").sizes()
    assert lanes > plots


def test_a_second_console_overwrites_nothing(launch, small):
    second = launch()
    second.drag((2, 2), (2, 4))
    small.drag((1, 2), (1, 4))
    assert "Both drafts are kept" in small.notice
    small.page("History", "Other drafts")
    small.find("Other drafts").selectRow(0)
    small.click("Go on with this draft")
    assert small.overrides == second.overrides == [(2, "reserved", 2, 4)]


def test_save_as_keeps_the_history_and_new_does_not(small, tmp_path):
    small.approve()
    with small.picking(tmp_path / "copy"):
        small.press("Ctrl+Shift+S")
    with small.picking(tmp_path / "new"):
        small.press("Ctrl+Shift+N")
    with Workspace(tmp_path / "copy.tidelane") as copy, Workspace(tmp_path / "new.tidelane") as new:
        assert copy.revisions.latest == 1
        assert copy.drafts.resume().scenario.name == "Test day"
        assert new.revisions.latest == 0
        assert new.drafts.resume() is None
    assert small.timeline.isVisible() is False
    assert small.window.commands.approve.isEnabled() is False
    small.click("Try the example")
    assert small.banner.startswith("DRAFT")
    assert small.document.snapshot.undo == ()


def test_a_damaged_default_workspace_is_left_alone_and_work_can_be_saved_elsewhere(launch, home, tmp_path):
    home.mkdir()
    (home / "default.tidelane").write_text("not ours")
    operator = launch()
    assert "not a Tidelane workspace" in operator.notice
    operator.drag((1, 20), (1, 24))
    assert "not saved" in operator.notice
    with operator.picking(tmp_path / "rescue.tidelane"):
        operator.press("Ctrl+Shift+S")
    with Workspace(tmp_path / "rescue.tidelane") as saved:
        assert len(saved.drafts.resume().scenario.setups[0].corridor.overrides) == 1
    assert (home / "default.tidelane").read_text() == "not ours"


def test_the_next_day_starts_from_the_final_states(small):
    small.menu("Plan the next day")
    plan = small.document.snapshot.shown
    assert plan.problem.horizon.title() == "Fri 18 Apr 2025 PDT"
    assert plan.schedule.rows[0][:3] == "xxF"


def test_the_untouched_default_workspace_reopens_on_the_example(op):
    op.menu("default.tidelane")
    assert not op.app_state.readings.is_empty.value and op.document.snapshot.shown.metrics.demand == 2334
