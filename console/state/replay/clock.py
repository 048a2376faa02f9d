"""The replay's clock: a position in slots, which plays at a speed or follows the time of day."""

import time
from collections.abc import Callable
from datetime import datetime, timedelta

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from engine import InputError
from engine.core.horizon import Horizon

SPEEDS = (1, 10, 60, 300, 900, 2880)  # the last plays 24 hours in 30 seconds
_FRAME_MS = 33


def wall_position(horizon: Horizon, now: datetime) -> float | None:
    """Find a moment on the horizon or, if it is of another day, the same time of day."""
    local = now.astimezone(horizon.zone)
    same_time = datetime.combine(horizon.first_day, local.timetz())
    positions = (horizon.position(moment) for moment in (now, same_time, same_time + timedelta(days=1)))
    return next((position for position in positions if 0 <= position < horizon.slots), None)


class ReplayClock(QObject):
    """Moves a replay's position. Following the time of day is only another speed, and never makes it live."""

    moved = Signal()
    changed = Signal()  # it has started, stopped or entered another slot
    finished = Signal()  # it has played to the end

    def __init__(self, parent: QObject, horizon: Horizon, now: Callable[[], datetime]) -> None:
        super().__init__(parent)
        self._now = now
        self.horizon, self.position = horizon, 0.0
        self.speed, self.following = 300, False
        self._ticked = 0.0
        self._timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    @property
    def slot(self) -> int:
        """How many slots are over."""
        return int(self.position)

    def play(self) -> None:
        if self.position >= self.horizon.slots:
            self._move(0)
        self._ticked = time.monotonic()
        self._timer.start()
        self.changed.emit()

    def pause(self) -> None:
        self.following = False
        self._timer.stop()
        self.changed.emit()

    def follow(self) -> None:
        position = wall_position(self.horizon, self._now())
        if position is None:
            raise InputError(f"The time now in {self.horizon.timezone} is outside the plan's hours.")
        self.following = True
        self._move(position)
        self.play()

    def seek(self, position: float) -> None:
        if self.following:
            self.pause()
        self._move(position)

    def _tick(self) -> None:
        last, self._ticked = self._ticked, time.monotonic()
        if self.following:  # read afresh, so that a sleeping laptop catches up
            position = wall_position(self.horizon, self._now())
            self._move(self.horizon.slots if position is None else position)
        else:
            self._move(self.position + (self._ticked - last) * self.speed / self.horizon.slot_seconds)
        if self.position >= self.horizon.slots:
            self.pause()
            self.finished.emit()

    def _move(self, position: float) -> None:
        slot, self.position = self.slot, float(min(max(position, 0), self.horizon.slots))
        if self.slot != slot:
            self.changed.emit()
        self.moved.emit()
