"""Paints the lane-by-lane timeline."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from console.drawing.labels import LabelWriter, labels_for
from console.drawing.scale import GUTTER, TimeScale, ticks
from console.drawing.scene import HeldLane, Mark, Pin, Scene
from console.drawing.theme import Theme, faded
from engine.core.states import State

_CENTRED = Qt.AlignmentFlag.AlignCenter
_HATCH_PIXELS = 5
_MARK_PIXELS = 7
_OVERHANG = 5  # how far outside its box a pin's head reaches


@dataclass(frozen=True)
class LaneGrid:
    """Maps lanes and slots to pixels."""

    scale: TimeScale
    row_height: float
    rows: int

    @property
    def area(self) -> QRectF:
        return QRectF(GUTTER, 0, self.scale.width, self.rows * self.row_height)

    def lane_at(self, y: float) -> int:
        return int(y // self.row_height) + 1

    def box(self, lane: int, start: float, end: float) -> QRectF:
        """Give the rectangle of a lane's slots. It is cut off just outside the view, so that zooming keeps it small."""
        pad = min(4, self.row_height / 9)
        left, right = (
            max(self.scale.x(start), GUTTER - 8),
            min(self.scale.x(end), GUTTER + self.scale.width + 8),
        )
        return QRectF(
            left, (lane - 1) * self.row_height + pad, max(0, right - left), self.row_height - 2 * pad
        )


@lru_cache(maxsize=32)
def _hatching(width: float, height: float) -> QPainterPath:
    path = QPainterPath()
    for reach in range(_HATCH_PIXELS, int(width + height), _HATCH_PIXELS):
        low, high = max(0, reach - height), min(reach, width)
        path.moveTo(low, reach - low)
        path.lineTo(high, reach - high)
    return path


class LanePainter:
    """Paints one scene, on the screen or on paper. With `only`, it may leave out what lies outside those areas."""

    def __init__(
        self, painter: QPainter, grid: LaneGrid, scene: Scene, theme: Theme, only: Iterable[QRect] = ()
    ) -> None:
        areas = [
            each.adjusted(-_OVERHANG, -_OVERHANG, _OVERHANG, _OVERHANG)
            for each in list(only) or [grid.area.toRect()]
        ]
        self._lanes = {
            lane
            for each in areas
            for lane in range(grid.lane_at(each.top()), grid.lane_at(each.bottom()) + 1)
        }
        self._start = grid.scale.slot(min(each.left() for each in areas))
        self._end = grid.scale.slot(max(each.right() for each in areas))
        self._painter, self._grid, self._scene, self._theme = painter, grid, scene, theme
        self._metrics = painter.fontMetrics()
        self._roomy = grid.row_height >= self._metrics.height() - 2
        self._labels = {state: labels_for(state, scene.corridor.ends) for state in theme.blocks}
        self._writer = LabelWriter(painter)

    def paint(self, selected: str | None = None) -> None:
        """Paint the whole scene, and leave the painter clipped to the lanes."""
        painter, scene = self._painter, self._scene
        self._frame()
        painter.setClipRect(self._grid.area.adjusted(-1, 0, 1, 0))
        self._segments()
        if scene.frozen_until:
            self._band(0, scene.frozen_until, faded(self._theme.panel, 0.3))
        for slot in scene.illegal_slots:
            self._band(slot, slot + 1, faded(self._theme.panel, 0.55))
            self._band(slot, slot + 1, QColor(self._theme.danger), _MARK_PIXELS)
        self._highlights()
        for pin in scene.pins:
            if self._is_wanted(pin.override.lane, pin.start, pin.end):
                self.pin(pin, selected=pin.goes_with(selected), solid=scene.out_of_date or not pin.is_planned)
        for hold in scene.holds:
            self._hold(hold)
        for mark in scene.marks:
            self._mark(mark)

    def pin(self, pin: Pin, *, selected: bool = False, solid: bool = False) -> None:
        """Paint an override as an outline with a pin's head. A `solid` one covers a plan that does not follow it."""
        painter, theme, override = self._painter, self._theme, pin.override
        box = self._grid.box(override.lane, pin.start, pin.end)
        if not box.width():
            return
        if pin.conflict or solid:
            fill, ink = (theme.danger, theme.panel) if pin.conflict else theme.blocks[override.state]
            painter.fillRect(box, faded(fill, 0.9))
            painter.setPen(QColor(ink))
            self._label(box, override.state)
        colour = QColor(theme.danger if pin.conflict and not selected else theme.text)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(colour, (3 if selected else 1.5) if self._roomy else 1))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRoundedRect(box, 2, 2)
        if self._roomy:
            painter.setPen(QPen(QColor(theme.panel), 1))
            painter.setBrush(colour)
            painter.drawEllipse(box.topLeft() + QPointF(1, 1), 4, 4)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)

    def flushes(self, boxes: list[QRectF], colour: str) -> None:
        """Paint flushes, hatched with lines because a pattern brush neither scales nor prints well."""
        painter, hatching = self._painter, QPainterPath()
        for box in boxes:
            if box.width() > 4:
                hatching.addPath(_hatching(round(box.width(), 1), box.height()).translated(box.topLeft()))
        painter.setPen(QPen(QColor(colour), 1))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawPath(hatching)
        painter.setPen(QPen(faded(colour, 0.6), 1))
        painter.drawRects(boxes)

    def _is_wanted(self, lane: int, start: float, end: float) -> bool:
        return lane in self._lanes and end > self._start and start < self._end

    def _frame(self) -> None:
        painter, grid, area = self._painter, self._grid, self._grid.area
        painter.setPen(faded(self._theme.line, 0.7))
        painter.drawLines(
            [QLineF(x, 0, x, area.bottom()) for slot, _ in ticks(grid.scale) for x in [grid.scale.x(slot)]]
        )
        if self._roomy:
            heights = (row * grid.row_height for row in range(grid.rows + 1))
            painter.drawLines([QLineF(area.left(), y, area.right(), y) for y in heights])
        painter.setPen(QColor(self._theme.muted))
        for row in range(grid.rows if self._roomy else 0):
            if row + 1 in self._lanes:
                self._writer.write(
                    QRectF(0, row * grid.row_height, GUTTER, grid.row_height), (f"L{row + 1}",)
                )

    def _segments(self) -> None:
        painter, dimmed = self._painter, self._scene.out_of_date
        boxes: dict[State, list[QRectF]] = defaultdict(list)
        label_boxes: dict[State, list[QRectF]] = defaultdict(list)
        edges: dict[int, list[float]] = defaultdict(list)
        for pin in self._scene.pins:
            edges[pin.override.lane] += (pin.start, pin.end)
        for segments in self._scene.schedule.segments:
            for lane, state, start, end in segments:
                if state is not State.IDLE and self._is_wanted(lane, start, end):
                    boxes[state].append(box := self._grid.box(lane, start, end))
                    # A label takes the longest part of its block that no override's outline crosses.
                    if cuts := sorted(edge for edge in edges[lane] if start < edge < end):
                        parts = (self._grid.box(lane, *part) for part in pairwise([start, *cuts, end]))
                        box = max(parts, key=QRectF.width)
                    label_boxes[state].append(box)
        self.flushes(boxes[State.FLUSH], self._theme.muted)
        for state, (fill, ink) in self._theme.blocks.items():
            colour = faded(fill, 0.35 if dimmed else 1)
            for box in boxes[state]:
                painter.fillRect(box.adjusted(0, 0, 1, 1), colour)  # as far as an outline of it reaches
            painter.setPen(QColor(self._theme.text if dimmed else ink))
            for box in label_boxes[state]:
                self._label(box, state)

    def _label(self, box: QRectF, state: State) -> None:
        if self._roomy:
            self._writer.write(box, self._labels[state])

    def _band(self, start: float, end: float, colour: QColor, height: float = 0) -> None:
        box = self._grid.box(1, start, end)
        self._painter.fillRect(QRectF(box.left(), 0, box.width(), height or self._grid.area.height()), colour)

    def _highlights(self) -> None:
        colour = self._theme.highlight
        for lane, state, start, end in self._scene.changed:
            if not self._is_wanted(lane, start, end):
                continue
            box = self._grid.box(lane, start, end)
            if state is State.IDLE:
                self._painter.fillRect(box, faded(colour, 0.16))
            self._painter.fillRect(QRectF(box.left(), box.bottom(), box.width(), 3), QColor(colour))
        self._painter.setBrush(Qt.BrushStyle.NoBrush)
        for pen in (QPen(QColor(self._theme.panel), 2), QPen(QColor(colour), 2, Qt.PenStyle.DotLine)):
            self._painter.setPen(pen)
            self._painter.drawRects(
                [self._grid.box(lane, start, end) for lane, _, start, end in self._scene.unapproved]
            )

    def _hold(self, hold: HeldLane) -> None:
        """Cover the lane's plan, but for a strip at its foot that shows what a release would bring back."""
        painter, theme = self._painter, self._theme
        strip = min(5, self._grid.row_height / 6)
        whole, flush, closed = (
            self._grid.box(hold.lane, *part).adjusted(0, -1, 0, -strip)
            for part in ((hold.start, hold.end), (hold.start, hold.clear), (hold.clear, hold.end))
        )
        fill, ink = theme.blocks[State.CLOSED]
        painter.fillRect(whole.adjusted(0, 0, 1, 1), QColor(theme.panel))
        painter.fillRect(closed, QColor(fill))
        self.flushes([flush] if flush.width() else [], theme.muted)
        painter.setPen(QPen(QColor(theme.text), 1.5 if self._roomy else 1))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(whole)
        painter.setPen(QColor(ink))
        if self._roomy:
            self._writer.write(closed, ("HELD until released", "HELD", "H") if hold.lasts else ("held", "h"))

    def _mark(self, mark: Mark) -> None:
        painter, area, x = self._painter, self._grid.area, self._grid.scale.x(mark.position)
        if not area.left() <= x <= area.right():
            return
        lane = self._grid.box(mark.lane, 0, 0) if mark.lane else area
        colour = QColor(self._theme.danger if mark.alarming else self._theme.text)
        painter.fillRect(QRectF(x - 1.5, lane.top() - 2, 3, lane.height() + 4), colour)
        flag = QRectF(
            x,
            max(0, lane.top() - 2),
            self._metrics.horizontalAdvance(mark.label) + 10,
            self._metrics.height(),
        )
        if flag.right() > area.right():
            flag.moveRight(x)
        painter.fillRect(flag, colour)
        painter.setPen(QColor(self._theme.panel))
        painter.drawText(flag, _CENTRED, mark.label)
