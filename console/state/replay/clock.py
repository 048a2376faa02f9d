"""The replay's clock: a position in slots, which plays at a speed or follows the time of day."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from console.state.observable import Observable, Variable
from engine import InputError
from engine.core.horizon import Horizon

SPEEDS = (1, 10, 60, 300, 900, 2880)  # the last plays 24 hours in 30 seconds
_FRAME_MS = 33


@dataclass(frozen=True)
class ClockState:
    """Where the replay's clock stands, in slots, and how it is moving."""

    position: float = 0.0
    playing: bool = False
    speed: int = 300
    following: bool = False  # the time of day, in place of the speed


def wall_position(horizon: Horizon, now: datetime) -> float | None:
    """Return the position of `now` in the horizon, in slots.

    If `now` is outside the horizon, use the same time of day on the horizon's date. Return None if that time is
    outside the horizon too.
    """
    local = now.astimezone(horizon.zone)
    same_time = datetime.combine(horizon.first_day, local.timetz())
    positions = (horizon.position(moment) for moment in (now, same_time, same_time + timedelta(days=1)))
    return next((position for position in positions if 0 <= position < horizon.slots), None)


class ReplayClock(QObject):
    """Advances a replay's time, at a chosen speed or in step with the time of day. It never starts a live shift."""

    finished = Signal()  # the replay has played to the end

    def __init__(self, parent: QObject, horizon: Observable[Horizon], now: Callable[[], datetime]) -> None:
        super().__init__(parent)
        self._horizon, self._now, self._ticked = horizon, now, 0.0
        self.state = Variable(ClockState())
        self._timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    def play(self) -> None:
        if self.state.value.position >= self._horizon.value.slots:
            self._move(0)
        self._ticked = time.monotonic()
        self._timer.start()
        self._change(playing=True)

    def pause(self) -> None:
        self._timer.stop()
        self._change(playing=False, following=False)

    def set_speed(self, speed: int) -> None:
        self._change(speed=speed)

    def follow_time_of_day(self) -> None:
        horizon = self._horizon.value
        position = wall_position(horizon, self._now())
        if position is None:
            raise InputError(f"The time now in {horizon.timezone} is outside the plan's hours.")
        self._change(following=True, position=position)
        self.play()

    def seek(self, position: float) -> None:
        if self.state.value.following:
            self.pause()
        self._move(position)

    def _tick(self) -> None:
        horizon, state = self._horizon.value, self.state.value
        last, self._ticked = self._ticked, time.monotonic()
        if state.following:  # read afresh, so that a sleeping laptop catches up
            position = wall_position(horizon, self._now())
            self._move(horizon.slots if position is None else position)
        else:
            self._move(state.position + (self._ticked - last) * state.speed / horizon.slot_seconds)
        if self.state.value.position >= horizon.slots:
            self.pause()
            self.finished.emit()

    def _move(self, position: float) -> None:
        self._change(position=float(min(max(position, 0), self._horizon.value.slots)))

    def _change(self, **changes: Any) -> None:
        self.state.set(replace(self.state.value, **changes))
