"""Maps slots to pixels along the time axis, and places its ticks on the corridor's own clock."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property, lru_cache

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from console.drawing.theme import Theme
from engine.core.horizon import Horizon, clock_time

# Every widget on the shared time axis leaves these margins, which is what aligns them.
GUTTER = 48
RIGHT_MARGIN = 20
RULER_HEIGHT = 20
_DAY = 1440
_STEP_MINUTES = (1, 5, 10, 15, 30, 60, 120, 180, 360, 720, *(days * _DAY for days in (1, 2, 7, 28, 182, 728)))
_TICK_PIXELS = 64


@dataclass(frozen=True)
class TimeScale:
    """Converts between slots and x pixels, for a widget `full_width` wide that shows slots `start` to `end`."""

    horizon: Horizon
    start: float
    end: float
    full_width: float

    @cached_property
    def width(self) -> float:
        return max(1, self.full_width - GUTTER - RIGHT_MARGIN)

    def x(self, slot: float) -> float:
        return GUTTER + (slot - self.start) / (self.end - self.start) * self.width

    def slot(self, x: float) -> float:
        return self.start + (x - GUTTER) / self.width * (self.end - self.start)


@lru_cache(maxsize=8)
def ticks(scale: TimeScale) -> list[tuple[float, str]]:
    """Return the (slot, label) of each round clock time in view. Midnight is labelled with its day."""
    horizon = scale.horizon
    least = (scale.end - scale.start) * horizon.slot_minutes * _TICK_PIXELS / scale.width
    step = next((minutes for minutes in _STEP_MINUTES if minutes >= least), _STEP_MINUTES[-1])
    origin = datetime.combine(horizon.first_day, time())
    # An hour's slack each way covers a clock change inside the view.
    first, last = (
        (horizon.local(s).replace(tzinfo=None) - origin) / timedelta(minutes=1)
        for s in (scale.start, scale.end)
    )
    found = {}
    for index in range(math.floor((first - 60) / step), math.ceil((last + 60) / step) + 1):
        wall = origin + timedelta(minutes=index * step)
        for fold in (0, 1) if step <= 60 else (0,):
            slot = horizon.position(wall.replace(tzinfo=horizon.zone, fold=fold))
            if scale.start <= slot <= scale.end and horizon.local(slot).replace(tzinfo=None) == wall:
                midnight = "24:00" if slot == horizon.slots else f"{wall:%a} {wall.day}"
                found[slot] = clock_time(horizon.local(slot)) if wall.time() != time() else midnight
    return sorted(found.items())


def paint_ruler(painter: QPainter, scale: TimeScale, theme: Theme, covered: Sequence[QRectF] = ()) -> None:
    painter.setPen(QColor(theme.muted))
    for slot, label in ticks(scale):
        width = painter.fontMetrics().horizontalAdvance(label) + 2
        box = QRectF(scale.x(slot) - width / 2, 0, width, RULER_HEIGHT - 2)
        if not any(box.intersects(other) for other in covered):
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, label)
