"""Writes to a workspace, in order, without ever keeping the window waiting for a lock."""

import time
from collections import deque
from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer, Signal

from console.crash import log_unexpected
from engine import TidelaneError
from engine.workspace.connection import LockedError

_TURN_SECONDS = 0.03  # a long queue is written in turns, with repaints between them


class WriteQueue(QObject):
    """Keeps each write until it is committed, and tries again by itself when it meets a lock."""

    tried = Signal()
    failed = Signal(str)  # for a cause that waiting does not cure

    def __init__(self, parent: QObject, retry_ms: int = 500) -> None:
        super().__init__(parent)
        self._retry_ms = retry_ms
        self._waiting: deque[Callable[[], object]] = deque()
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._take_turn)

    @property
    def is_empty(self) -> bool:
        return not self._waiting

    @property
    def is_retrying(self) -> bool:
        return self._timer.isActive()

    def add(self, write: Callable[[], object]) -> None:
        self._waiting.append(write)
        if not self.is_retrying:
            self._take_turn()

    def flush(self) -> None:
        """Write all that can be written now."""
        self._write(until=float("inf"))

    def clear(self) -> None:
        self._waiting.clear()
        self._timer.stop()

    def _take_turn(self) -> None:
        self._write(until=time.monotonic() + _TURN_SECONDS)

    def _write(self, until: float) -> None:
        self._timer.stop()
        while self._waiting and self._write_first():
            if self._waiting and time.monotonic() > until:
                self._timer.start(0)
                break
        self.tried.emit()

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
