"""Reads the open workspace for the History page, taking in only what is new."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer

from console.state.notices import Notices
from console.state.observable import Derived, Observable, Variable, follow
from console.state.storage.workspace import Contents, OpenWorkspace
from console.state.worker import Worker
from engine import TidelaneError
from engine.core.plan import Plan
from engine.workspace.database import Database, LockedError
from engine.workspace.listing import Listing, Standing, standings
from engine.workspace.log import LogEntry
from engine.workspace.store import Workspace

THE_DRAFT = 0  # in place of a revision's number
_RETRY_MS = 1000
_SEAMS = "seams"


@dataclass(frozen=True)
class RevisionRow:
    """A revision as History lists it."""

    listing: Listing
    approval: LogEntry
    standing: Standing


@dataclass(frozen=True)
class IllegalSeam:
    """A place where one past revision took over from another without the required lane flush."""

    revisions: tuple[int, int]
    text: str


class _Comparison(NamedTuple):
    """The numbers of the two revisions that are compared, and their plans by number."""

    numbers: tuple[int, int]
    plans: dict[int, Plan]


class HistoryReader(QObject):
    """Reads the revisions, other drafts and log for the History page, newest first, and keeps them current."""

    def __init__(
        self,
        parent: QObject,
        workspace: OpenWorkspace,
        moment: Observable[datetime],
        jobs: Worker,
        notices: Notices,
    ) -> None:
        super().__init__(parent)
        self._workspace, self._jobs, self._notices = workspace, jobs, notices
        self._database: Database | None = None  # that the lists were read from
        self.locked = Variable(False)  # the last reading met a lock, and is tried again
        self._approvals = Variable[tuple[tuple[Listing, LogEntry], ...]](())
        self.revisions: Observable[tuple[RevisionRow, ...]] = Derived(_rows, self._approvals, moment)
        self.illegal_seams = Variable[tuple[IllegalSeam, ...]](())
        self.drafts = Variable[list[LogEntry]]([])
        self.log = Variable[list[LogEntry]]([])
        self._comparison = Variable(_Comparison((THE_DRAFT, THE_DRAFT), {}))
        self.compared = self._comparison.map(lambda each: each.numbers)
        self.plans = self._comparison.map(lambda each: each.plans)
        self._retry = QTimer(self, singleShot=True, interval=_RETRY_MS)
        self._retry.timeout.connect(self._try_again)
        follow(self, self._catch_up, workspace.stored)

    def compare(self, first: int, second: int) -> None:
        plans = {}

        def read_plans(store: Workspace) -> None:
            for number in {first, second} - {THE_DRAFT}:
                plans[number] = store.revisions.read(number).plan

        self._attempt(read_plans)
        self._comparison.set(_Comparison((first, second), plans))

    def _try_again(self) -> None:
        self._catch_up(self._workspace.stored.value)
        self.compare(*self.compared.value)

    def _catch_up(self, contents: Contents) -> None:
        if self._database is not contents.database:
            self._database = contents.database
            self._jobs.drop(_SEAMS)
            self.illegal_seams.set(())
            self._approvals.set(())
            self.drafts.set([])
            self.log.set([])
            self.compare(THE_DRAFT, THE_DRAFT)
        self._attempt(self._read_lists)
        self.locked.set(self._retry.isActive())

    def _attempt(self, read: Callable[[Workspace], None]) -> None:
        try:
            if workspace := self._workspace.store:
                read(workspace)
        except LockedError:
            self._retry.start()
            self.locked.set(True)
        except TidelaneError as error:
            self._notices.fail(str(error))

    def _read_lists(self, workspace: Workspace) -> None:
        log, known = self.log.value, self._approvals.value
        self.log.set(workspace.log.entries(after=log[0].number if log else 0) + log)
        self.drafts.set(workspace.drafts.others())
        if added := workspace.revisions.log_entries(after=known[0][0].number if known else 0):
            listings = {each.number: each for each in workspace.revisions.listings()}
            self._approvals.set((*((listings[each.number], each) for each in added), *known))
            self.compare(added[0].number, THE_DRAFT)
            if workspace.revisions.unchecked():
                path = workspace.path
                self._jobs.start(
                    _SEAMS,
                    "Checking older revisions",
                    lambda _: _seams_in(path),
                    self.illegal_seams.set,
                    self._notices.job_failed,
                )


def _rows(approvals: tuple[tuple[Listing, LogEntry], ...], now: datetime) -> tuple[RevisionRow, ...]:
    standing = standings([listing for listing, _ in reversed(approvals)], now)
    return tuple(RevisionRow(listing, entry, standing[listing.number]) for listing, entry in approvals)


def _seams_in(path: Path) -> tuple[IllegalSeam, ...]:
    """Find where consecutive revisions broke the flush rule. Runs on a worker thread, with its own connection."""
    with Workspace(path) as workspace:
        return tuple(
            IllegalSeam(fault.revisions, str(fault)) for fault in workspace.records.unchecked_faults()
        )
