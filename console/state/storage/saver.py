"""Keeps the open workspace: it saves every edit as it happens, and reads what others have written."""

from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from console.state.document import Document
from console.state.notices import Notice, Notices
from console.state.observable import Observable
from console.state.storage.save_status import SaveStatus, Saving
from console.state.storage.write_queue import WriteQueue
from engine import InputError, TidelaneError
from engine.operations.approving.approval import Revision
from engine.operations.clock import wall_clock
from engine.operations.record.model import Record
from engine.operations.watch.checklist import earliest_due, go_live
from engine.operations.watch.shift_log import ShiftLog
from engine.scenario.model import Draft, Scenario
from engine.workspace.connection import LockedError
from engine.workspace.operator_name import UNNAMED, remember_operator, remembered_operator
from engine.workspace.store import Workspace

_PLANS_DELAY_MS = 400  # which of the equal plans is on show can wait until after the repaint
_WAIT_SECONDS = 0.02  # for a lock, before the write is queued
_DAY = timedelta(days=1)
NOT_SAVED = "The open draft is not saved, and would be lost. Choose File ▸ Save workspace as first."


class WorkspaceSaver(QObject):
    """Reads and writes the workspace without waiting long for a lock. Work is saved only once it is committed."""

    changed = Signal()
    switched = Signal(bool)  # another workspace is open; True if it is a copy in which the same work goes on

    def __init__(
        self,
        parent: QObject,
        document: Document,
        notices: Notices,
        workspace: Workspace | None,
        *,
        is_empty: bool = False,
        clock: Callable[[], datetime] = wall_clock,
    ) -> None:
        super().__init__(parent)
        self._document, self._notices, self.clock = document, notices, clock
        self.workspace: Workspace | None = None
        self.is_empty = is_empty  # it has no draft, so the document is not its own until one begins
        self.unsaved = False
        self.latest: Revision | None = None
        self.record = Record()  # true from yesterday on, and around the document's day
        self.shift_log = Observable(ShiftLog(), self)  # as stored
        self.operator = Observable(remembered_operator(), self)  # this window's own; empty until one is given
        self._is_signed_on = False
        self.from_file: Revision | None = None  # an approved plan that was opened, not approved here
        self.status = Observable(SaveStatus(), self)
        self.log_length = Observable(0, self)  # grows with each change to the workspace, whoever makes it
        self._values: dict[str, Any] | None = None
        self._record_key: object = None  # all that `record` depends on
        self._saved_scenario = document.draft.scenario
        self._complaint: Notice | None = None  # that a write has failed
        self._backup: Path | None = None
        self._edits = self._edits_saved = 0
        self._fresh, self._read_failure = False, ""
        self._queue = WriteQueue(self)
        self._queue.tried.connect(self._after_writing)
        self._queue.failed.connect(self._report)
        self._later = QTimer(self, singleShot=True, interval=_PLANS_DELAY_MS)
        self._later.timeout.connect(self._save_plans)
        document.edited.connect(self._save)
        document.settled.connect(self._later.start)
        self._adopt(workspace)

    @property
    def approved(self) -> Revision | None:
        """The approval that the draft is measured against."""
        return self.from_file or self.latest

    @property
    def logged_name(self) -> str:
        return self.operator.value or UNNAMED

    def work_as(self, name: str, *, signing_on: bool = True) -> None:
        """Log what this window does under `name`. An approver's name serves only until somebody signs on."""
        if signing_on or not self._is_signed_on:
            self._is_signed_on = signing_on
            self.operator.set(name)
            if self.workspace:
                self.workspace.operator = name
            with self._notices.reporting():
                remember_operator(name)  # for the next window that opens

    def require(self) -> Workspace:
        if self.workspace is None:
            raise InputError("No workspace is open. Choose File ▸ Save workspace as first.")
        return self.workspace

    def write(self, change: Callable[[Workspace], object]) -> None:
        """Make a change in one transaction: now, or in its turn once the workspace can be written."""
        name = self.logged_name  # of whoever asked, even if the write has to wait

        def store() -> None:
            workspace = self.require()
            workspace.operator = name
            try:
                change(workspace)
            finally:
                workspace.operator = self.logged_name

        self._queue.add(store)

    def log(self, what: str, why: str = "", corridor: str = "") -> None:
        if self.workspace:
            now = self.clock()
            self.write(lambda workspace: workspace.log_event(what, why, corridor, now))

    def value(self, name: str) -> Any:
        """Return a named value as it was when the workspace was opened, or has been set here since."""
        return (self._values or {}).get(name)

    def set_value(self, name: str, value: object) -> None:
        if value != self.value(name):
            self._values = {**(self._values or {}), name: value}
            if self.workspace:
                self.write(lambda workspace: workspace.set_value(name, value))

    def refresh(self) -> None:
        """Read what another console may have written. A locked workspace is passed over until next time."""
        before = self.record
        try:
            if self.workspace:
                self._read(self.workspace)
            self._read_failure = ""
        except LockedError:
            pass
        except TidelaneError as error:
            if self._read_failure != str(error):
                self._read_failure = str(error)
                self._notices.fail(str(error))
        if self.record is not before:
            self.changed.emit()
        self.shift_log.announce()

    def switch(self, workspace: Workspace, draft: Draft | None) -> None:
        """Go on with that workspace's draft. With none, it is empty until a draft begins."""
        self.close()
        self.is_empty = draft is None
        self._document.reset(draft or self._document.draft)
        self._adopt(workspace)
        self.switched.emit(False)
        self.changed.emit()

    def save_as(self, path: Path, *, with_history: bool) -> None:
        """Go on in a copy of the workspace or, without the history, in an empty one."""
        if path.exists():
            raise InputError(
                f"{path}: a file of this name exists and has been left as it is. Choose a new name"
            )
        if not with_history:
            self.retry()
            if self.unsaved:
                raise InputError(NOT_SAVED)
            self.switch(Workspace(path, create=True), None)
            self._notices.tell(f"Work is saved in {path} from here on.")
            return
        obstacle, shift = self._copy_to(path), self.shift_log.value
        workspace, earlier = Workspace(path, create=True), self.workspace
        workspace.resume()
        if shift.is_live:  # a copy that has lost the log is still live
            workspace.change_shift(go_live, self.clock())
        if earlier:
            earlier.close()
        self._adopt(workspace)
        self._save(f"Save as {path.name}", "", False)
        self._queue.flush()
        if obstacle:
            self._notices.warn(
                [f"The draft is saved in {path}, but without the revisions or log. {obstacle}"]
            )
        elif not self.unsaved:
            self._notices.tell(f"Work is saved in {path} from here on.")
        self.switched.emit(True)
        self.changed.emit()

    def retry(self) -> None:
        self._queue.flush()
        if self.unsaved and self._queue.is_empty:
            self._save("Save again", "", False)

    def close(self) -> None:
        """Close the workspace, giving up whatever is still unsaved."""
        self._save_plans()
        if self.workspace:
            self.workspace.close()
        self._later.stop()
        self._queue.clear()
        self.workspace, self.from_file, self._values = None, None, None
        self._edits_saved, self._fresh = self._edits, False

    def _adopt(self, workspace: Workspace | None) -> None:
        self.workspace, self.latest, self.record = workspace, None, Record()
        self.shift_log.stage(ShiftLog())
        self._saved_scenario = self._document.draft.scenario
        if workspace:
            workspace.operator = self.logged_name
            workspace.wait_at_most(_WAIT_SECONDS)
        self.refresh()
        self._publish()

    def _copy_to(self, path: Path) -> str:
        """Copy the workspace. If that fails while edits need rescuing, return the cause and do not raise it."""
        try:
            if self.workspace:
                self.workspace.copy_to(path)
        except TidelaneError as error:
            if not self.unsaved:
                raise
            return str(error)
        return ""

    def _read(self, workspace: Workspace) -> None:
        if self._values is None:
            self._values = workspace.values()
        self.log_length.set(workspace.log_length)
        horizon, now = self._document.scenario.horizon, self.clock()
        self.shift_log.stage(workspace.shift_log(now))
        since = earliest_due(self.shift_log.value, now).replace(minute=0, second=0) - _DAY
        if self._record_key != (key := (workspace, workspace.record_stamp, horizon, since)):
            record = workspace.record(since, (horizon.start - _DAY, horizon.end + _DAY))
            self.latest = workspace.revision(record.latest) if record.latest else None
            self.record, self._record_key = record, key

    def _save(self, what: str, why: str, fresh: bool) -> None:
        if self.is_empty and not fresh:
            return
        was_empty, self.is_empty = self.is_empty, False
        self._edits += 1
        number, draft = self._edits, self._document.draft
        corridor = _edited_corridor(self._saved_scenario, draft.scenario) if not fresh else ""
        self._saved_scenario = draft.scenario

        def store(workspace: Workspace) -> None:
            self._fresh |= fresh  # outlives a failure, so that the draft before is still not overwritten
            forked = workspace.save(draft, what, why, fresh=self._fresh, corridor=corridor)
            self._edits_saved, self._fresh = number, False
            if forked:
                self._notices.warn(
                    ["Another console has edited this workspace. Both drafts are kept; History lists theirs."]
                )

        if fresh:
            self.from_file = None
        self.write(store)
        if self.unsaved:
            self.refresh()  # the draft may be of another day
        if was_empty:
            self.changed.emit()

    def _save_plans(self) -> None:
        if self.workspace and not self.unsaved and not self.is_empty:
            with self._notices.reporting():
                try:
                    self.workspace.save_plans(self._document.draft.plans)
                except LockedError:
                    self._later.start()

    def _report(self, cause: str) -> None:
        self._notices.fail(f"Your edit is on screen but not saved. {cause}")
        self._complaint = self._notices.latest

    def _after_writing(self) -> None:
        self._publish()
        if not self.unsaved:
            self._notices.withdraw(self._complaint)
            self.refresh()

    def _publish(self) -> None:
        self.unsaved = self._edits_saved != self._edits or not self._queue.is_empty
        saving = Saving.WAITING if self._queue.is_retrying else Saving.FAILED if self.unsaved else Saving.DONE
        self.status.set(SaveStatus(saving, self.workspace.path if self.workspace else None))
        if self.workspace and self.workspace.backup not in (None, self._backup):
            self._backup = self.workspace.backup
            self._notices.tell(f"The workspace has been brought up to date. Its backup is {self._backup}")


def _edited_corridor(before: Scenario, after: Scenario) -> str:
    """Return the id of the one corridor that an edit has changed, added or removed; nothing if it is not one."""
    old, new = ({setup.corridor.id: setup for setup in each.setups} for each in (before, after))
    changed = [key for key, setup in new.items() if setup is not old.get(key)] or list(
        old.keys() - new.keys()
    )
    return changed[0] if len(changed) == 1 and before.horizon == after.horizon else ""
