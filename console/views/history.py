"""The History view: revisions, other drafts, the log, and the differences between any two revisions."""

from console.drawing.scene import Scene
from console.state.console_state import ConsoleState
from console.views.common.card import Card
from console.views.common.fields import Choice
from console.views.common.lanes_view import LanesView
from console.views.common.sheet import SheetView
from console.views.common.time_axis import Ruler, TimeAxis
from console.views.common.view import View
from console.views.common.widgets import Line, button, column, holder, labelled, row, tabs, text_pane
from console.views.dialogs.export import ExportDialog
from engine.core.changes import same_grid
from engine.core.differences import plan_differences
from engine.core.plan import Plan
from engine.core.sheet import Column, Sheet
from engine.workspace.log import LogEntry

_DRAFT = 0


def _sheet(entries: list[LogEntry], **titles: str) -> Sheet:
    """Times are this computer's."""

    def cell(entry: LogEntry, field: str) -> object:
        return f"{entry.at.astimezone():%Y-%m-%d %H:%M}" if field == "at" else getattr(entry, field)

    return Sheet(
        tuple(map(Column, titles.values())),
        [tuple(cell(entry, field) for field in titles) for entry in entries],
    )


class HistoryView(View):
    def __init__(self, app_state: ConsoleState) -> None:
        super().__init__(app_state)
        notices = app_state.notices
        self._revisions: list[LogEntry] = []
        self._drafts: list[LogEntry] = []
        self._list = SheetView(
            "Revisions", "Nothing has been approved yet. Choose Approve when the draft is ready."
        )
        self._others = SheetView(
            "Other drafts", "A draft is kept here when another file or another console takes its place."
        )
        self._log = SheetView("Log", "Every edit and approval is listed here.")
        self._restore, self._export = (
            button("Restore as the draft", self._restore_revision),
            button("Export…", self._export_revision),
        )
        self._resume = button("Go on with this draft", self._resume_draft)
        self._sides = (Choice("Compare"), Choice("with"))
        self._axes = [TimeAxis(self, app_state.document.scenario.horizon) for _ in self._sides]
        self._titles = [Line("muted") for _ in self._sides]
        self._lanes = [
            LanesView(f"Lanes of the {side} plan", axis)
            for side, axis in zip(("first", "second"), self._axes, strict=True)
        ]
        self._words = text_pane("Differences in words")
        pictures = column(spacing=0)
        for side, title, axis, lanes in zip(self._sides, self._titles, self._axes, self._lanes, strict=True):
            pictures.addLayout(column(title, Ruler(axis), (lanes, 1), spacing=0), 1)
            side.setMinimumContentsLength(12)
            side.committed.connect(self.refresh)
        pages = tabs(
            "History pages",
            {
                "Revisions": Card(
                    "Approved revisions", self._list, notices, row(self._restore, self._export, None)
                ),
                "Other drafts": Card("Other drafts", self._others, notices, row(self._resume, None)),
            },
        )
        left = column((pages, 1), (Card("Log", self._log, notices), 1))
        right = column(
            row(*map(labelled, self._sides), None),
            (Card("Differences, highlighted", holder(pictures), notices), 3),
            (self._words, 1),
        )
        self.setLayout(row((left, 6), (right, 7), margin=6))
        self._list.picked.connect(self._pick)
        self._others.picked.connect(self._enable_buttons)

    def refresh(self) -> None:
        workspace = self.app_state.saver.workspace
        with self.app_state.notices.reporting():
            self._revisions, self._drafts = (
                (workspace.revisions(), workspace.other_drafts()) if workspace else ([], [])
            )
            self._list.show_sheet(
                _sheet(self._revisions, number="No.", at="When", who="Who", name="Plan", why="Note")
            )
            self._others.show_sheet(_sheet(self._drafts, at="When", who="Who", name="Plan", what="Last edit"))
            self._log.show_sheet(
                _sheet(workspace.log() if workspace else [], at="When", who="Who", what="What", why="Why")
            )
            options = [(f"Revision {entry.number}", entry.number) for entry in self._revisions]
            if self.is_new("revisions", self._revisions):
                for side in self._sides:
                    side.offer([*options, ("The draft", _DRAFT)])
                self._sides[0].setCurrentIndex(0)
                self._sides[1].show_value(_DRAFT)
                self._list.show_row(0 if options else None)
            self._enable_buttons()
            self._compare(*(self._plan(side.chosen) for side in self._sides))

    def _plan(self, number: int) -> Plan | None:
        return (
            self.app_state.saver.require().revision(number).plan if number else self.app_state.document.plan
        )

    def _compare(self, *plans: Plan | None) -> None:
        key = self.app_state.document.setup.corridor.id
        pair = [(plan.find(key) or plan.corridors[0]) if plan else None for plan in plans]
        for index, (own, other) in enumerate((pair, pair[::-1])):
            changed = (
                own.schedule.differences(other.schedule) if own and other and same_grid(own, other) else ()
            )
            self._lanes[index].when_empty = "The draft has no complete plan."
            self._lanes[index].show_scene(Scene.of(own, changed) if own else None, own)
            self._titles[index].show_text(
                self._sides[index].currentText()
                + (f": {own.corridor.title}, {own.problem.horizon.title()}" if own else "")
            )
            if own:
                self._axes[index].set_horizon(own.problem.horizon)
        first, second = plans
        self._words.setPlainText(
            "\n".join(plan_differences(first, second)) or "No differences." if first and second else ""
        )

    def _enable_buttons(self) -> None:
        self._restore.setEnabled(self._list.row is not None)
        self._export.setEnabled(self._list.row is not None)
        self._resume.setEnabled(self._others.row is not None)

    def _pick(self, row: int) -> None:
        self._sides[0].show_value(self._revisions[row].number)
        self.refresh()

    def _restore_revision(self) -> None:
        number = self._revisions[self._list.row or 0].number
        with self.app_state.notices.reporting():
            self.app_state.document.begin(
                f"Restore revision {number}", self.app_state.saver.require().draft_of_revision(number)
            )
            self.app_state.notices.tell(
                f"Revision {number} is now the draft. The draft before it is under Other drafts."
            )

    def _export_revision(self) -> None:
        ExportDialog(self, self.app_state, self._revisions[self._list.row or 0].number)

    def _resume_draft(self) -> None:
        entry = self._drafts[self._others.row or 0]
        with self.app_state.notices.reporting():
            self.app_state.document.begin(
                f"Go on with {entry.name}", self.app_state.saver.require().draft(entry.number)
            )
