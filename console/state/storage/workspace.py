"""Reads and writes the window's open workspace file, without ever waiting long for a lock."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path

from PySide6.QtCore import QObject

from console.state.notices import Notices
from console.state.observable import Observable, Variable, follow
from console.state.storage.operator_name import OperatorName
from console.state.storage.write_queue import WriteQueue
from engine import InputError, TidelaneError
from engine.core.horizon import Horizon
from engine.operations.feed.zeros import REAL_ZEROS
from engine.operations.record.events import Event
from engine.operations.record.model import Record
from engine.operations.shift.alert import Alert
from engine.operations.shift.checklist import earliest_due
from engine.operations.shift.log import ShiftLog
from engine.workspace.database import Database, LockedError
from engine.workspace.listing import Listing
from engine.workspace.losses import replacement_alert
from engine.workspace.shift import ShiftChange
from engine.workspace.store import Workspace

_WAIT_SECONDS = 0.02  # for a lock, before the write is queued
LOCK_PATIENCE_SECONDS = 15.0  # after which a lock counts as a fault
_DAY = timedelta(days=1)


@dataclass(frozen=True, eq=False)
class Replacement:
    """One occasion on which another file took the workspace's place. The alert says what was lost."""

    alert: Alert


@dataclass(frozen=True)
class Contents:
    """What a workspace held when this window last read it."""

    store: Workspace | None = None
    database: Database | None = None  # another object once the file has been replaced
    replacement: Replacement | None = None  # the latest
    fault: str = ""  # why the file cannot be read now, so that the rest may be out of date
    listings: Sequence[Listing] = field(default=(), compare=False)
    record: Record = field(default_factory=Record)  # true from yesterday on, and around the day on show
    shift_log: ShiftLog = field(default_factory=ShiftLog)  # with this window's changes that await a lock
    log_length: int = 0  # grows with each change to the workspace, whoever makes it
    real_zeros: Sequence[Event] = ()  # in which an operator has confirmed a feed's zero counts

    def require(self) -> Workspace:
        return _required(self.store)


class OpenWorkspace(QObject):
    """Reads what any window or command has written to the open workspace, and queues this window's writes."""

    def __init__(
        self,
        parent: QObject,
        horizon: Observable[Horizon],
        operator: OperatorName,
        notices: Notices,
        now: Callable[[], datetime],
    ) -> None:
        super().__init__(parent)
        self._horizon, self._operator, self._notices, self._now = horizon, operator, notices, now
        self.store: Workspace | None = None
        self.contents = Variable(Contents())
        self.shift_log = self.contents.map(lambda each: each.shift_log)
        # The same contents, passing over changes that leave the log and the record as they were.
        self.stored = self.contents.distinct(lambda each: (each.database, each.record, each.log_length))
        self.writes = WriteQueue(self)
        self.writes.written.connect(self.refresh)
        self._stored_shift = ShiftLog()
        self._waiting_changes: list[tuple[ShiftChange, datetime]] = []
        self._record_key: object = None  # all that the record depends on
        self._locked_since: float | None = None
        self._backup: Path | None = None
        follow(self, self._log_as, operator.given)

    @property
    def record(self) -> Record:
        return self.contents.value.record

    def require(self) -> Workspace:
        return _required(self.store)

    def take(self, store: Workspace) -> None:
        """Switch to another workspace file. Writes that are still queued will go to the new file."""
        if self.store:
            self.store.close()
        self.store, self._stored_shift, self._record_key = store, ShiftLog(), None
        store.database.wait_at_most(_WAIT_SECONDS)
        store.log.clock = self._now
        self._log_as(self._operator.given.value)
        self._publish(self._read(Contents(store)))

    def close(self) -> None:
        """Close the file, giving up any write that is still waiting."""
        if self.store:
            self.store.close()
        self.store = None
        self.writes.clear()
        self._waiting_changes.clear()

    def refresh(self) -> None:
        """Re-read the workspace for other programs' changes. If it is locked, skip this reading."""
        last = self.contents.value
        self._publish(self._read(last))
        if last.fault and not self.contents.value.fault:
            self.writes.flush()

    def write(self, change: Callable[[Workspace], object]) -> None:
        """Run `change` on the workspace in one transaction. If the workspace is locked, queue the change for later."""
        name = self._operator.logged  # of whoever asked, even if the write has to wait

        def write_as_asked() -> None:
            store = self.require()
            self._log_as(name)
            try:
                change(store)
            finally:
                self._log_as(self._operator.logged)

        self.writes.add(write_as_asked)

    def log(self, what: str, why: str = "", corridor: str = "") -> None:
        if self.store:
            now = self._now()
            self.write(lambda store: store.log.add(what, why, corridor, now))

    def change_shift(self, change: ShiftChange) -> None:
        """Store a change to the live shift's log. This window shows the change at once, even if the write must wait."""
        now = self._now()

        def store_change(store: Workspace) -> None:
            self._stored_shift = store.shift.change(change, now)
            self._waiting_changes.remove((change, now))

        if not (steps := change(self.shift_log.value, now)):
            return
        if self.store:
            self._waiting_changes.append((change, now))
            self.write(store_change)
        else:
            self._stored_shift = self._stored_shift.after(steps)
        self._publish(self.contents.value)

    def _log_as(self, name: str) -> None:
        if self.store:
            self.store.log.operator = name or self._operator.logged

    def _read(self, last: Contents) -> Contents:
        """Return the workspace's contents, or if it cannot be read just now the `last` ones, with the cause."""
        try:
            contents = self._contents_of(self.store, last) if self.store else last
        except TidelaneError as error:
            if isinstance(error, LockedError):
                self._locked_since = self._locked_since or time.monotonic()
                if time.monotonic() - self._locked_since < LOCK_PATIENCE_SECONDS:
                    return last
            elif last.fault != str(error):
                self._notices.fail(str(error))
            return replace(last, fault=str(error))
        self._locked_since = None
        return contents

    def _contents_of(self, store: Workspace, last: Contents) -> Contents:
        horizon, now, database = self._horizon.value, self._now(), store.database
        record, replacement = last.record, last.replacement
        with database.reading():
            if last.database not in (None, database):
                was_live = last.shift_log.is_live
                replacement = Replacement(replacement_alert(store, record, last.listings, was_live, now))
            log_length, self._stored_shift = store.log.length, store.shift.read(now)
            real_zeros, listings = store.events.read(REAL_ZEROS), store.revisions.listings()
            since = earliest_due(self._stored_shift, now).replace(minute=0, second=0) - _DAY
            # The minute counts because a hold that a wrong clock dated is read against this clock.
            key = database, store.records.stamp, horizon, since, now.replace(second=0, microsecond=0)
            if self._record_key != key:
                record = store.records.read(now, (since, now), (horizon.start - _DAY, horizon.end + _DAY))
                self._record_key = key
        if database.backup not in (None, self._backup):
            self._backup = database.backup
            self._notices.tell(f"The workspace has been brought up to date. Its backup is {self._backup}")
        return Contents(
            store, database, replacement, "", listings, record, log_length=log_length, real_zeros=real_zeros
        )

    def _publish(self, contents: Contents) -> None:
        shift_log = self._stored_shift
        for change, now in self._waiting_changes:
            shift_log = shift_log.after(change(shift_log, now))
        self.contents.set(replace(contents, shift_log=shift_log))


def _required(store: Workspace | None) -> Workspace:
    if store is None:
        raise InputError("No workspace is open. Choose File ▸ Save workspace as first.")
    return store
