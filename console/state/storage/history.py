"""Reads the open workspace for the History page, taking in only what is new."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QObject, QTimer

from console.state.notices import Notices
from console.state.observable import Derived, Observable
from console.state.storage.saver import WorkspaceSaver
from console.state.worker import CANCELLED, Worker
from engine import TidelaneError
from engine.core.plan import Plan
from engine.workspace.connection import LockedError
from engine.workspace.listing import Listing
from engine.workspace.log import LogEntry
from engine.workspace.standing import Standing, standings
from engine.workspace.store import Workspace

THE_DRAFT = 0  # in place of a revision's number
_TICK_MS = 1000
_SEAMS = "seams"


@dataclass(frozen=True)
class RevisionRow:
    """A revision as History lists it."""

    listing: Listing
    approval: LogEntry
    standing: Standing


@dataclass(frozen=True)
class IllegalSeam:
    """A change between two old revisions that broke the flush rule."""

    revisions: tuple[int, int]
    text: str


class HistoryReader(QObject):
    """Holds History's lists, newest first. While the workspace is locked they stay as they were."""

    def __init__(self, parent: QObject, saver: WorkspaceSaver, jobs: Worker, notices: Notices) -> None:
        super().__init__(parent)
        self._saver, self._jobs, self._notices = saver, jobs, notices
        self._workspace: Workspace | None = None
        self.locked = Observable(False, self)  # the last reading met a lock, and is tried again
        self._minute = Observable(self._this_minute(), self)
        self._approvals: Observable[tuple[tuple[Listing, LogEntry], ...]] = Observable((), self)
        self.revisions: Observable[tuple[RevisionRow, ...]] = Derived(_rows, self._approvals, self._minute)
        self.illegal_seams: Observable[tuple[IllegalSeam, ...]] = Observable((), self)
        self.drafts: Observable[list[LogEntry]] = Observable([], self)
        self.log: Observable[list[LogEntry]] = Observable([], self)
        self.compared = Observable((THE_DRAFT, THE_DRAFT), self)
        self.plans: Observable[dict[int, Plan]] = Observable({}, self)  # of the revisions that are compared
        timer = QTimer(self, interval=_TICK_MS)
        timer.timeout.connect(self._tick)
        timer.start()
        saver.log_length.changed.connect(self._catch_up)
        saver.switched.connect(self._catch_up)
        self._catch_up()

    def compare(self, first: int, second: int) -> None:
        self.compared.stage((first, second))
        self._attempt(self._read_plans)
        self.compared.announce()

    def _this_minute(self) -> datetime:
        return self._saver.clock().replace(second=0, microsecond=0)

    def _tick(self) -> None:
        self._minute.set(self._this_minute())
        if self.locked.value:
            self._catch_up()
            self._attempt(self._read_plans)

    def _catch_up(self) -> None:
        if self._workspace is not self._saver.workspace:
            self._workspace = self._saver.workspace
            self._jobs.drop(_SEAMS)
            self.illegal_seams.set(())
            self._approvals.set(())
            self.drafts.set([])
            self.log.set([])
            self.compare(THE_DRAFT, THE_DRAFT)
        self.locked.stage(False)
        self._attempt(self._read_lists)
        self.locked.announce()

    def _attempt(self, read: Callable[[Workspace], None]) -> None:
        try:
            if workspace := self._saver.workspace:
                read(workspace)
        except LockedError:
            self.locked.set(True)
        except TidelaneError as error:
            self._notices.fail(str(error))

    def _read_lists(self, workspace: Workspace) -> None:
        log, known = self.log.value, self._approvals.value
        self.log.set(workspace.log(after=log[0].number if log else 0) + log)
        self.drafts.set(workspace.other_drafts())
        if added := workspace.revisions(after=known[0][0].number if known else 0):
            listings = {each.number: each for each in workspace.listings()}
            self._minute.stage(self._this_minute())
            self._approvals.set((*((listings[each.number], each) for each in added), *known))
            self.compare(added[0].number, THE_DRAFT)
            if workspace.unchecked():
                path = workspace.path
                self._jobs.start(
                    _SEAMS,
                    "Checking older revisions",
                    lambda _: _seams_in(path),
                    self.illegal_seams.set,
                    self._fail,
                )

    def _read_plans(self, workspace: Workspace) -> None:
        plans = {}
        try:
            for number in set(self.compared.value) - {THE_DRAFT}:
                plans[number] = workspace.revision(number).plan
        finally:
            self.plans.set(plans)

    def _fail(self, cause: str) -> None:
        if cause != CANCELLED:
            self._notices.fail(cause)


def _rows(approvals: tuple[tuple[Listing, LogEntry], ...], now: datetime) -> tuple[RevisionRow, ...]:
    standing = standings([listing for listing, _ in reversed(approvals)], now)
    return tuple(RevisionRow(listing, entry, standing[listing.number]) for listing, entry in approvals)


def _seams_in(path: Path) -> tuple[IllegalSeam, ...]:
    """Find the illegal seams. This runs on a worker thread, and so opens a connection of its own."""
    with Workspace(path) as workspace:
        return tuple(IllegalSeam(fault.revisions, str(fault)) for fault in workspace.illegal_seams())
