"""The History page, with its tables of revisions, other drafts and the log. Every time names its time zone."""

from collections.abc import Sequence
from datetime import datetime, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from PySide6.QtCore import Signal, SignalInstance
from PySide6.QtWidgets import QGridLayout, QWidget

from console.state.notices import Notices
from console.state.observable import Observable
from console.state.storage.history import IllegalSeam, RevisionRow
from console.views.common.card import Card
from console.views.common.fields import TextBox
from console.views.common.panel import Panel
from console.views.common.sheet import SheetView
from console.views.common.widgets import button, column, label, labelled, row, tip
from engine.core.horizon import time_zone
from engine.core.sheet import Column, Sheet
from engine.workspace.locations import UNNAMED
from engine.workspace.log import LogEntry

_TITLE = "Approved revisions"


class HistoryView(Panel):
    """Lays out the History page: the lists of revisions and drafts, the log, and the comparison of two plans.

    The comparison normally takes the page's full height. During a live shift, the log takes the full width instead.
    """

    def __init__(self, lists: QWidget, log: QWidget, comparison: QWidget, is_live: Observable[bool]) -> None:
        super().__init__()
        self._log, self._comparison, self._grid = log, comparison, QGridLayout(self)
        self._grid.setContentsMargins(6, 6, 6, 6)
        self._grid.addWidget(lists, 0, 0)
        self._grid.setColumnStretch(0, 3)
        self._grid.setColumnStretch(1, 2)
        self._grid.setRowStretch(1, 2)
        self._arrange(is_live.value)
        self.follow(self._arrange, is_live)

    def _arrange(self, is_live: bool) -> None:
        self._grid.addWidget(self._comparison, 0, 1, 1 if is_live else 2, 1)
        self._grid.addWidget(self._log, 1, 0, 1, 2 if is_live else 1)
        self._grid.setRowStretch(0, 3 if is_live else 2)


class RevisionsPanel(Panel):
    """Lists the approved revisions. Each signal carries the selected revision's number."""

    picked = Signal(int)
    show_wanted = Signal(int)
    restore_wanted = Signal(int)
    export_wanted = Signal(int)

    def __init__(
        self,
        revisions: Observable[tuple[RevisionRow, ...]],
        seams: Observable[tuple[IllegalSeam, ...]],
        selected: Observable[int],
        locked: Observable[bool],
        notices: Notices,
    ) -> None:
        super().__init__()
        self._list = SheetView("Revisions")
        self._seam = label(role="danger", wrap=True)
        self._seam.setAccessibleName("Illegal seams")
        self._buttons = [
            button("Show in Operate", lambda: self._emit(self.show_wanted)),
            button("Restore as the draft", lambda: self._emit(self.restore_wanted)),
            button("Export…", lambda: self._emit(self.export_wanted)),
        ]
        below = row(*self._buttons, None)
        self._card = Card(_TITLE, self._list, notices, self._seam, below)
        self.setLayout(column(self._card))
        self._list.picked.connect(lambda: self._emit(self.picked))
        self._list.doubleClicked.connect(lambda: self._emit(self.show_wanted))
        self.follow(self._show_list, revisions, seams)
        self.follow(self._show_selection, revisions, seams, selected)
        self.follow(self._show_lock, locked)

    def _emit(self, signal: SignalInstance) -> None:
        if (index := self._list.row) is not None:
            signal.emit(self._list.sheet.rows[index][0])

    def _show_lock(self, locked: bool) -> None:
        self._card.title.show_text(
            f"{_TITLE} (out of date while the workspace is locked)" if locked else _TITLE
        )
        self._list.when_empty = (
            "They are listed as soon as the other program lets go of the workspace."
            if locked
            else "Nothing has been approved yet. Choose Approve when the draft is ready."
        )
        self._list.viewport().update()

    def _show_list(self, revisions: tuple[RevisionRow, ...], seams: tuple[IllegalSeam, ...]) -> None:
        illegal = {number for seam in seams for number in seam.revisions}
        alarming = frozenset(index for index, each in enumerate(revisions) if each.listing.number in illegal)
        self._list.show_sheet(revisions_sheet(revisions, illegal), alarming)

    def _show_selection(
        self, revisions: tuple[RevisionRow, ...], seams: tuple[IllegalSeam, ...], selected: int
    ) -> None:
        index = next((i for i, each in enumerate(revisions) if each.listing.number == selected), None)
        self._list.show_row(index)
        for each in self._buttons:
            each.setEnabled(index is not None)
        # The selected revision's come first, since only the first is sure to fit.
        texts = [seam.text for seam in sorted(seams, key=lambda seam: selected not in seam.revisions)]
        more = f" Hover for {len(texts) - 1} more." if texts[1:] else ""
        self._seam.setVisible(bool(texts))
        self._seam.setText(
            f"Illegal seam, approved by an earlier release. {texts[0]}.{more}" if texts else ""
        )
        self._seam.setToolTip(tip("\n".join(texts[:20])))


class DraftsPanel(Panel):
    """Lists earlier drafts that were replaced by an opened file or by another window, and offers to resume one."""

    resume_wanted = Signal(object)  # the draft's LogEntry

    def __init__(
        self, drafts: Observable[list[LogEntry]], zone: Observable[ZoneInfo], notices: Notices
    ) -> None:
        super().__init__()
        self._drafts = drafts
        self._list = SheetView(
            "Other drafts", "A draft is kept here when another file or another console takes its place."
        )
        self._resume = button("Go on with this draft", self._ask_to_resume)
        self.setLayout(column(Card("Other drafts", self._list, notices, row(self._resume, None))))
        self._list.picked.connect(lambda: self._resume.setEnabled(True))
        self.follow(self._show, drafts, zone)

    def _show(self, drafts: list[LogEntry], zone: ZoneInfo) -> None:
        rows = [(_stamp(each.at, zone), each.who, each.name, each.what) for each in drafts]
        self._list.show_sheet(Sheet(_columns("When", "Who", "Plan", "Last edit"), rows))
        self._resume.setEnabled(self._list.row is not None)

    def _ask_to_resume(self) -> None:
        if (index := self._list.row) is not None:
            self.resume_wanted.emit(self._drafts.value[index])


class LogPanel(Panel):
    """Shows the workspace's log, with a field for the operator's name and a button to compact the workspace."""

    renamed = Signal(str)
    compact_wanted = Signal()

    def __init__(
        self,
        log: Observable[list[LogEntry]],
        zone: Observable[ZoneInfo],
        operator: Observable[str],
        notices: Notices,
    ) -> None:
        super().__init__()
        self._list = SheetView("Log", "Every edit, approval and export is listed here.")
        name = TextBox("Your name", UNNAMED)
        name.setToolTip(tip("The log lists what is done in this window under this name."))
        name.committed.connect(lambda: self.renamed.emit(name.text()))
        below = row((labelled(name), 1), button("Compact workspace…", self.compact_wanted.emit))
        self.setLayout(column(Card("Log", self._list, notices, below)))
        self.follow(self._show, log, zone)
        self.follow(name.show_value, operator)

    def _show(self, log: list[LogEntry], zone: ZoneInfo) -> None:
        self._list.show_sheet(Sheet(_columns("When", "Who", "Corridor", "What", "Why"), _LogRows(log, zone)))


def _columns(*titles: str) -> tuple[Column, ...]:
    return tuple(map(Column, titles))


def _stamp(moment: datetime, zone: tzinfo) -> str:
    return f"{moment.astimezone(zone):%Y-%m-%d %H:%M %Z}"


def revisions_sheet(revisions: Sequence[RevisionRow], with_illegal_seam: set[int]) -> Sheet:
    """Return the table of revisions. Each row's times are in the time zone of that revision's plan."""

    def cells(row: RevisionRow) -> tuple[object, ...]:
        listing, approval, zone = row.listing, row.approval, time_zone(row.listing.timezone)
        return (
            listing.number,
            f"{row.standing} · illegal seam" if listing.number in with_illegal_seam else str(row.standing),
            _stamp(listing.takes_effect, zone) if listing.takes_effect < listing.end else None,
            _stamp(listing.approved, zone),
            approval.who,
            approval.name,
            approval.why,
        )

    titles = _columns("No.", "Status", "Takes effect", "Approved", "By", "Plan", "Note")
    return Sheet(titles, list(map(cells, revisions)))


class _LogRows(Sequence[tuple[object, ...]]):
    """The log as table rows, each formatted only when it is read, because a log grows without limit."""

    def __init__(self, log: Sequence[LogEntry], zone: tzinfo) -> None:
        self._log, self._zone = log, zone

    def __len__(self) -> int:
        return len(self._log)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        entry = self._log[index]
        return _stamp(entry.at, self._zone), entry.who, entry.corridor, entry.what, entry.why
