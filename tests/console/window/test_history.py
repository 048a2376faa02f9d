import sqlite3
from contextlib import closing
from datetime import timedelta

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton

from console.state.notices import Notices
from console.state.observable import Variable
from console.state.storage.history import RevisionRow
from console.views.common.sheet import SheetView
from console.views.history.page import RevisionsPanel
from engine.operations.approving import approval
from engine.workspace.listing import standings
from engine.workspace.store import Workspace
from tests.support.workspaces import head_on_plans, moved, write_version_1

HOUR, DAY = timedelta(hours=1), timedelta(days=1)


def column(operator, table, title):
    sheet = operator.find(table).sheet
    return [row[sheet.header.index(title)] for row in sheet.rows]


def test_the_list_alone_shows_each_standing_and_emits_the_selected_number(qtbot, tmp_path):
    plan, _ = head_on_plans(tmp_path)
    start = plan.horizon.start
    with Workspace(tmp_path / "work.tidelane", create=True) as store:
        for days, at in (
            (-2, start - DAY),
            (-1, start - DAY),
            (0, start - HOUR),
            (0, start + HOUR / 4),
            (1, start + HOUR),
        ):
            store.approve(moved(plan, days * DAY), "Shift lead", now=at)
        listings, entries = store.revisions.listings(), store.revisions.log_entries()

    def rows(now):
        standing = standings(listings, now)
        return tuple(RevisionRow(listings[each.number - 1], each, standing[each.number]) for each in entries)

    revisions = Variable(rows(start + HOUR))
    qtbot.addWidget(panel := RevisionsPanel(revisions, Variable(()), Variable(4), Variable(False), Notices()))
    panel.show()
    table = panel.findChild(SheetView)
    assert [row[:3] for row in table.sheet.rows] == [
        (5, "To come", "2025-04-18 08:00 PDT"),
        (4, "In force", "2025-04-17 08:20 PDT"),
        (3, "Superseded by 4", "2025-04-17 08:00 PDT"),
        (2, "Over", "2025-04-16 08:00 PDT"),
        (1, "Rehearsal", None),
    ]
    revisions.set(rows(start + DAY))
    assert [row[1] for row in table.sheet.rows[:2]] == ["In force", "Over"]
    [show] = [each for each in panel.findChildren(QPushButton) if each.text() == "Show in Operate"]
    with qtbot.waitSignal(panel.show_wanted) as wanted:
        qtbot.mouseClick(show, Qt.MouseButton.LeftButton)
    assert wanted.args == [4]


def test_the_log_names_the_operator_and_the_time_zone(small):
    small.approve()
    small.drag((1, 2), (1, 4))
    small.page("History")
    assert small.find("Your name").text() == "Shift lead"
    small.fill("Your name", "Night lead")
    assert column(small, "Log", "Who") == ["Night lead", "Shift lead", "Shift lead", "Operator"]
    assert {when[-3:] for when in column(small, "Log", "When")} <= {"PST", "PDT"}


def test_an_older_revision_is_shown_in_operate(small):
    small.approve()
    small.drag((1, 2), (1, 4))
    small.approve()
    small.page("History")
    assert column(small, "Revisions", "Status") == ["Rehearsal", "Rehearsal, superseded by 2"]
    small.find("Revisions").setFocus()
    small.press("Down")
    small.click("Show in Operate")
    assert small.timeline.isVisible() is True
    assert small.overrides == []
    assert "revision 1" in small.banner
    small.page("History")
    assert small.find("Lanes of the second plan").scene is None  # it must not pass for the draft


def test_a_redraw_verifies_no_revision_again(small, monkeypatch):
    small.approve()
    small.page("History")
    monkeypatch.setattr(approval, "parse_plan", None)
    small.page("Operate")
    small.drag((1, 2), (1, 4))
    small.page("History")
    assert "Override added" in small.find("Differences in words").toPlainText()


def test_an_approval_by_another_console_appears(small):
    small.page("History")
    with Workspace(small.app_state.workspace.store.path) as other:
        other.approve(small.document.snapshot.plan, "Night lead")
    small.app_state.workspace.refresh()
    assert column(small, "Revisions", "By") == ["Night lead"]


def test_an_illegal_seam_of_version_1_is_shown(launch, tmp_path):
    first, second = head_on_plans(tmp_path)
    write_version_1(
        path := tmp_path / "old.tidelane", [first, second, moved(first, 9 * DAY)], first.horizon.start
    )
    operator = launch(path)
    operator.page("History")
    assert column(operator, "Revisions", "Status") == ["Over", "Over · illegal seam", "Over · illegal seam"]
    assert (
        "L1 is CC → SV until 10:00 PDT on Thu 17 Apr under revision 1"
        in operator.find("Illegal seams").text()
    )


def test_an_altered_revision_is_named_and_not_drawn(launch, tmp_path):
    plan, _ = head_on_plans(tmp_path)
    with Workspace(path := tmp_path / "work.tidelane", create=True) as store:
        for days in (0, 9):
            store.approve(moved(plan, days * DAY), "Shift lead")
    with closing(sqlite3.connect(path)) as raw:
        raw.executescript(
            "DROP TRIGGER revisions_stay; UPDATE revisions SET plan = replace(plan, 'Shift', 'X') WHERE number = 1"
        )
    operator = launch(path)
    operator.page("History")
    operator.choose("Compare", "Revision 1")
    assert "revision 1: the plan has been altered" in operator.notice
    assert operator.find("Lanes of the first plan").scene is None


def test_compacting_drops_other_drafts_only_when_asked(small):
    small.menu("Three corridors")
    small.page("History", "Other drafts")
    for drop, left in ((False, ["Test day"]), (True, [])):
        small.click("Compact workspace…")
        if drop:
            small.click("Also drop the other drafts (1), for good")
        small.click("Compact")
        assert small.notice.startswith("Compacted")
        assert column(small, "Other drafts", "Plan") == left
    assert column(small, "Log", "What")[:2] == ["Compact the workspace"] * 2
