"""Writes to a workspace, in order, without ever keeping the window waiting for a lock."""

import time
from collections import deque
from collections.abc import Callable
from enum import Enum, auto

from PySide6.QtCore import QObject, QTimer, Signal

from console.crash import log_unexpected
from console.state.observable import Variable
from engine import TidelaneError
from engine.workspace.database import LockedError

_TURN_SECONDS = 0.03  # a long queue is written in turns, with repaints between them


class Saving(Enum):
    """Whether the writes to the workspace are done, are waiting for a lock, or have failed."""

    DONE = auto()
    WAITING = auto()  # for another program's lock
    FAILED = auto()


class WriteQueue(QObject):
    """Keeps each write until it is committed, and tries again by itself when it meets a lock."""

    written = Signal()  # one or more writes have been committed
    failed = Signal(str)  # for a cause that waiting does not cure

    def __init__(self, parent: QObject, retry_ms: int = 500) -> None:
        super().__init__(parent)
        self.saving = Variable(Saving.DONE)
        self._retry_ms = retry_ms
        self._waiting: deque[Callable[[], object]] = deque()
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._take_turn)

    def add(self, write: Callable[[], object]) -> None:
        self._waiting.append(write)
        if not self._timer.isActive():
            self._take_turn()

    def flush(self) -> None:
        """Write all that can be written now."""
        self._write(until=float("inf"))

    def clear(self) -> None:
        self._waiting.clear()
        self._timer.stop()
        self.saving.set(Saving.DONE)

    def _take_turn(self) -> None:
        self._write(until=time.monotonic() + _TURN_SECONDS)

    def _write(self, until: float) -> None:
        self._timer.stop()
        has_written = False
        while self._waiting and self._write_first():
            has_written = True
            if self._waiting and time.monotonic() > until:
                self._timer.start(0)
                break
        held_up = Saving.WAITING if self._timer.isActive() else Saving.FAILED
        self.saving.set(held_up if self._waiting else Saving.DONE)
        if has_written:
            self.written.emit()

    def _write_first(self) -> bool:
        write = self._waiting.popleft()
        try:
            write()
        except LockedError:
            self._waiting.appendleft(write)
            self._timer.start(self._retry_ms)
            return False
        except TidelaneError as error:
            self._waiting.appendleft(write)
            self.failed.emit(str(error))
            return False
        except Exception as error:  # it would fail again, and hold up all that follows
            self.failed.emit(log_unexpected(error))
        return True
