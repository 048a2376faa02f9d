"""The time axis that a timeline and its plots share: the range in view, the hover and the cursor."""

import math
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent
from PySide6.QtWidgets import QWidget

from console.drawing.scale import GUTTER, RULER_HEIGHT, TimeScale, paint_ruler
from console.drawing.theme import current_theme, faded
from engine.core.horizon import Horizon

_FEWEST_SLOTS = 4


class _Look(NamedTuple):
    """The style of one kind of vertical marker line on the time axis, and of its flag."""

    prefix: str  # before the time on its flag
    is_clock: bool = False
    style: Qt.PenStyle = Qt.PenStyle.SolidLine


_HOVER, _LOOKING = _Look(""), _Look("Looking at ", style=Qt.PenStyle.DashLine)
_CLOCK, _NOW = _Look("", is_clock=True), _Look("Now ", is_clock=True)
Marker = tuple[float, _Look]


class TimeAxis(QObject):
    """The range of slots in view, and the hover, cursor and present that are marked on it.

    Every position is a number of slots, with its fraction, from the start of the horizon.
    """

    moved = Signal()
    pointed = Signal()  # the hover or the cursor has moved

    def __init__(self, parent: QObject, horizon: Horizon) -> None:
        super().__init__(parent)
        self.horizon, self.start, self.end = horizon, 0.0, float(horizon.slots)
        self.hover: float | None = None
        self.cursor: float | None = None
        self.now: float | None = (
            None  # the present of a live shift, which stays marked wherever the cursor goes
        )

    @property
    def looking_at(self) -> float | None:
        """The cursor's position if the operator has moved it away from the present during a live shift, or else None."""
        return self.cursor if self.now is not None and self.cursor != self.now else None

    @property
    def markers(self) -> list[Marker]:
        """The position and style of each vertical marker line in view, in drawing order."""
        if self.now is None:
            found = [(self.hover, _HOVER), (self.cursor, _CLOCK)]
        else:
            found = [(self.hover, _HOVER), (self.looking_at, _LOOKING), (self.now, _NOW)]
        return [(slot, look) for slot, look in found if slot is not None and self.start <= slot <= self.end]

    def scale(self, full_width: int) -> TimeScale:
        return TimeScale(self.horizon, self.start, self.end, full_width)

    def set_horizon(self, horizon: Horizon) -> None:
        if horizon != self.horizon:
            self.horizon, self.hover = horizon, None
            self.fit()

    def fit(self) -> None:
        self.look(0, self.horizon.slots)

    def zoom(self, factor: float, about: float | None = None) -> None:
        about, span = (self.start + self.end) / 2 if about is None else about, self.end - self.start
        wanted = min(max(span / factor, _FEWEST_SLOTS), self.horizon.slots)
        self.look(about - (about - self.start) * wanted / span, wanted)

    def pan(self, share: float) -> None:
        span = self.end - self.start
        self.look(self.start + share * span, span)

    def look(self, start: float, span: float) -> None:
        self.start = max(0, min(start, self.horizon.slots - span))
        self.end = self.start + span
        self.moved.emit()

    def set_hover(self, slot: float | None) -> None:
        self.hover = slot if slot is not None and self.start <= slot < self.end else None
        self.pointed.emit()

    def set_cursor(self, slot: float | None, now: float | None = None) -> None:
        """Move the cursor to `slot` and the present's marker to `now`. If the cursor leaves the view, scroll to it."""
        if (slot, now) == (self.cursor, self.now):
            return
        was_in_view = self.cursor is not None and self.start <= self.cursor <= self.end
        self.cursor, self.now = slot, now
        if was_in_view and slot is not None and not self.start <= slot <= self.end:
            self.look(slot - (self.end - self.start) / 10, self.end - self.start)
        self.pointed.emit()


class AxisLink(QObject):
    """Ties a widget to a `TimeAxis`: the wheel zooms, Shift-wheel or a drag pans, and the widget repaints to match."""

    def __init__(
        self, axis: TimeAxis, widget: QWidget, pan_with: Qt.MouseButton = Qt.MouseButton.LeftButton
    ) -> None:
        super().__init__(widget)
        self.axis, self._widget, self._pan_with = axis, widget, pan_with
        self.frame = widget  # the widget whose width the axis spans
        self._grip: float | None = None
        self._drawn: list[float] = []
        widget.setMouseTracking(True)
        widget.installEventFilter(self)
        axis.moved.connect(self._repaint)
        axis.pointed.connect(self._repaint_cursors)

    @property
    def scale(self) -> TimeScale:
        return self.axis.scale(self.frame.width())

    def paint_cursors(self, painter: QPainter, top: float = 0) -> None:
        theme, self._drawn = current_theme(), []
        for slot, look in self.axis.markers:
            self._drawn.append(x := self.scale.x(slot))
            painter.setPen(
                QPen(faded(theme.text, 0.5 if look is _HOVER else 1), 1 + look.is_clock, look.style)
            )
            painter.drawLine(QPointF(x, top), QPointF(x, self._widget.height()))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QWheelEvent):
            return self._wheel(event)
        if isinstance(event, QMouseEvent):
            self._mouse(event)
        elif event.type() == QEvent.Type.Leave:
            self.axis.set_hover(None)
        return False

    def _wheel(self, event: QWheelEvent) -> bool:
        turn, x = event.angleDelta(), event.position().x()
        if x < GUTTER:
            return False  # over the lane names, the wheel scrolls the lanes
        if abs(turn.x()) > abs(turn.y()) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.axis.pan(-(turn.x() or turn.y()) / 1200)
        else:
            self.axis.zoom(1.25 ** (turn.y() / 120), self.scale.slot(x))
        event.accept()
        return True

    def _mouse(self, event: QMouseEvent) -> None:
        x = event.position().x()
        if event.type() == QEvent.Type.MouseButtonDblClick and event.button() == self._pan_with:
            self.axis.fit()
        panning = event.buttons() & (self._pan_with | Qt.MouseButton.MiddleButton)
        if panning and self._grip is not None:
            self.axis.pan((self._grip - x) / self.scale.width)
        self._grip = x if panning else None
        self.axis.set_hover(self.scale.slot(x))

    def _repaint(self) -> None:
        self._widget.update()

    def _repaint_cursors(self) -> None:
        wanted = [self.scale.x(slot) for slot, _ in self.axis.markers]
        for x in set(wanted) ^ set(self._drawn):
            self._widget.update(QRect(int(x) - 2, 0, 5, self._widget.height()))


class Ruler(QWidget):
    """A strip that writes clock times along a time axis, with a labelled flag at the hover, cursor and present."""

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__()
        self.setFixedHeight(RULER_HEIGHT)
        self._link = AxisLink(axis, self)
        axis.pointed.connect(self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, scale, axis = current_theme(), self._link.scale, self._link.axis
        with QPainter(self) as painter:
            flags = []
            for slot, look in axis.markers:
                text = look.prefix + axis.horizon.label(slot)
                width = painter.fontMetrics().horizontalAdvance(text) + 12
                left = min(max(0, scale.x(slot) - width / 2), self.width() - width)
                if look is _LOOKING and axis.now is not None:  # beside the present's flag, never under it
                    gap, present = (
                        (width + painter.fontMetrics().horizontalAdvance("Now 00:00") + 16) / 2,
                        scale.x(axis.now),
                    )
                    if abs(scale.x(slot) - present) < gap:
                        left = present + math.copysign(gap, slot - axis.now) - width / 2
                flags.append(box := QRectF(left, 0, width, RULER_HEIGHT - 2))
                painter.fillRect(box, QColor(theme.text if look.is_clock else theme.line))
                painter.setPen(QColor(theme.panel if look.is_clock else theme.text))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
            paint_ruler(painter, scale, theme, flags)
