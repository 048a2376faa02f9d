"""This window's view of the workspace's shift, and its way to change it."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from uuid import uuid4

from PySide6.QtCore import QObject

from console.state.observable import Observable
from console.state.storage.saver import WorkspaceSaver
from engine.operations.watch import handover
from engine.operations.watch.shift_log import ShiftLog
from engine.workspace.shift_store import ShiftChange
from engine.workspace.store import Workspace


class ShiftJournal(QObject):
    """Hands the engine's changes to the workspace. One that has to wait for a lock shows in `log` meanwhile."""

    def __init__(self, parent: QObject, saver: WorkspaceSaver, now: Callable[[], datetime]) -> None:
        super().__init__(parent)
        self._saver, self._now = saver, now
        self._waiting: list[tuple[ShiftChange, datetime]] = []
        self.window = uuid4().hex  # tells this window's reports from another's
        self.log: Observable[ShiftLog] = Observable(saver.shift_log.value, self)
        saver.shift_log.changed.connect(self._publish)
        saver.switched.connect(self._follow_workspace)

    def change(self, change: ShiftChange) -> None:
        now = self._now()
        if not (steps := change(self.log.value, now)):
            return
        if self._saver.workspace is None:
            self._saver.shift_log.set(self.log.value.after(steps))
            return
        self._waiting.append((change, now))
        self._saver.write(partial(self._store, change, now))
        self._publish()

    def sign_on(self, name: str) -> None:
        self._saver.work_as(name := handover.tidy_name(name))
        self.change(partial(handover.sign_on, name=name))

    def hand_over(self, incoming: str, note: str, report: str) -> None:
        outgoing, incoming = self._saver.logged_name, handover.tidy_name(incoming)
        self.change(lambda log, now: handover.hand_over(log, now, outgoing, incoming, note, report))
        self._saver.work_as(incoming)

    def _store(self, change: ShiftChange, now: datetime, workspace: Workspace) -> None:
        self._saver.shift_log.stage(workspace.change_shift(change, now))
        self._waiting.remove((change, now))

    def _publish(self) -> None:
        log = self._saver.shift_log.value
        for change, now in self._waiting:
            log = log.after(change(log, now))
        self.log.set(log)

    def _follow_workspace(self, same_work: bool) -> None:
        if not same_work:
            self._waiting.clear()
        self._publish()
