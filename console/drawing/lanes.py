"""Paints the timeline, in which each lane is a row and each stretch of one state is a coloured block."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from operator import attrgetter

from PySide6.QtCore import QLineF, QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QRegion

from console.drawing.scale import GUTTER, TimeScale, ticks
from console.drawing.scene import HeldLane, Mark, Pin, Scene
from console.drawing.text import TextWriter
from console.drawing.theme import Theme, faded
from engine.core.intervals import LaneInterval
from engine.core.states import State

_CENTRED = Qt.AlignmentFlag.AlignCenter
_HATCH_PIXELS = 5
_MARK_PIXELS = 7
_OVERHANG = 4  # how far outside its box a pin's head or a highlight reaches
_Corners = tuple[int, int, int, int]  # left, top, right and bottom


@dataclass(frozen=True)
class LaneGrid:
    """Converts between a timeline's lanes and slots and its pixels."""

    scale: TimeScale
    row_height: float
    rows: int

    @cached_property
    def area(self) -> QRectF:
        return QRectF(GUTTER, 0, self.scale.width, self.rows * self.row_height)

    @cached_property
    def pad(self) -> float:
        """The gap, in pixels, between a block and the top or bottom of its row."""
        return min(4, self.row_height / 9)

    def lane_at(self, y: float) -> int:
        return int(y // self.row_height) + 1

    def box(self, lane: int, start: float, end: float) -> QRectF:
        """Return the pixel rectangle of a lane's slots, clipped near the view's edges so that it is never huge."""
        scale, height = self.scale, self.row_height
        pad, left, right = self.pad, scale.x(start), scale.x(end)
        if start < scale.start or end > scale.end:
            left, right = max(left, GUTTER - 8), min(right, GUTTER + scale.width + 8)
        return QRectF(left, (lane - 1) * height + pad, right - left if right > left else 0, height - 2 * pad)

    def region_between(self, old: Scene, new: Scene) -> QRegion | None:
        """Return the pixels to repaint when scene `new` replaces `old`, or None if all must be repainted."""
        if old.backdrop != new.backdrop:
            return None
        spans: list[tuple[int, float, float]] = []
        for before, after in (
            *zip(old.schedule.segments, new.schedule.segments, strict=True),
            (old.changed, new.changed),
            (old.unapproved, new.unapproved),
        ):
            if before != after:
                spans += [(each.lane, each.start, each.end) for each in set(before) ^ set(after)]
        for pin in set(old.pins) ^ set(new.pins):
            lane = pin.override.lane
            spans.append((lane, pin.start, pin.end))
            # The labels of the blocks beneath make way for the pin.
            spans += [(lane, each.start, each.end) for each in _overlapping(new, lane, pin.start, pin.end)]
        region = QRegion()
        for lane, (start, end) in _extents(spans).items():
            region += self.box(lane, start, end).adjusted(-_OVERHANG, -_OVERHANG, 2, 3).toAlignedRect()
        return region

    def reach(self, areas: list[_Corners], overhang: float) -> dict[int, tuple[float, float]]:
        """Return, by lane number, the range of slots that must be painted to fill the pixel rectangles `areas`.

        `overhang` is how many pixels the painted marks reach above and below their own row.
        """
        slot = self.scale.slot
        return _extents(
            (lane, start, end)
            for left, top, right, bottom in areas
            for start, end in [(slot(left - _OVERHANG - 1), slot(right + _OVERHANG + 1))]
            for lane in range(self.lane_at(top - overhang), self.lane_at(bottom + 1 + overhang) + 1)
        )


def _extents(spans: Iterable[tuple[int, float, float]]) -> dict[int, tuple[float, float]]:
    found: dict[int, tuple[float, float]] = {}
    for lane, start, end in spans:
        first, last = found.get(lane, (start, end))
        found[lane] = min(first, start), max(last, end)
    return found


def _overlapping(scene: Scene, lane: int, start: float, end: float) -> tuple[LaneInterval[int, None], ...]:
    segments = scene.schedule.segments[lane - 1] if 1 <= lane <= scene.schedule.lanes else ()
    first = bisect_right(segments, start, key=attrgetter("end"))
    return segments[first : bisect_left(segments, end, key=attrgetter("start"))]


def _labels(ends: tuple[str, str]) -> dict[State, tuple[str, ...]]:
    """Return the texts that can label a block of each state, longest first.

    The corridor's two `ends` are always written in the same order, and an arrow between them shows the direction.
    """
    first, second = ends
    return {
        State.FORWARD: (f"{first} ▶ {second}", f"▶ {second}", "▶", "▸"),
        State.REVERSE: (f"{first} ◀ {second}", f"{first} ◀", "◀", "◂"),
        State.RESERVED: ("RESERVED", "R"),
        State.CLOSED: ("CLOSED", "×"),
    }


@lru_cache(maxsize=32)
def _hatching(width: float, height: float) -> QPainterPath:
    path = QPainterPath()
    for reach in range(_HATCH_PIXELS, int(width + height), _HATCH_PIXELS):
        low, high = max(0, reach - height), min(reach, width)
        path.moveTo(low, reach - low)
        path.lineTo(high, reach - high)
    return path


class LanePainter:
    """Paints a scene's lanes, on the screen or on paper.

    If `only` lists rectangles, whatever lies outside them may be skipped.
    """

    def __init__(
        self, painter: QPainter, grid: LaneGrid, scene: Scene, theme: Theme, only: Iterable[QRect] = ()
    ) -> None:
        self._painter, self._grid, self._scene, self._theme = painter, grid, scene, theme
        self._metrics = painter.fontMetrics()
        text_height = self._metrics.height()
        self._roomy = grid.row_height >= text_height - 2
        self._labels, self._writer = _labels(scene.corridor.ends), TextWriter(painter)
        areas = [
            (each.left(), each.top(), each.right(), each.bottom())
            for each in list(only) or [grid.area.toRect()]
        ]
        # The slots to paint in each lane: of its blocks, which keep inside their row, and of what overhangs.
        inset = max(0, min(grid.pad, (grid.row_height - text_height) / 2) - 1.5)
        self._blocks, self._wanted = grid.reach(areas, -inset), grid.reach(areas, _OVERHANG)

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
        """Paint an override as an outlined box with a round pin head.

        With `solid`, the box is also filled, to cover a plan that does not yet obey the override.
        """
        painter, theme, override = self._painter, self._theme, pin.override
        box = self._grid.box(override.lane, pin.start, pin.end)
        if not box.width():
            return
        if pin.conflict or solid:
            fill, ink = (theme.danger, theme.panel) if pin.conflict else theme.blocks[override.state]
            painter.fillRect(box, faded(fill, 0.9))
            painter.setPen(QColor(ink))
            if self._roomy:
                self._writer.label(box, self._labels[override.state])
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
        """Hatch each box, to show a lane flushing. Lines are drawn because a pattern brush scales and prints badly."""
        if not boxes:
            return
        painter, hatching = self._painter, QPainterPath()
        for box in boxes:
            if box.width() > 4:
                hatching.addPath(_hatching(round(box.width(), 1), box.height()).translated(box.topLeft()))
        painter.setPen(colour)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawPath(hatching)
        painter.setPen(faded(colour, 0.6))
        painter.drawRects(boxes)

    def _is_wanted(self, lane: int, start: float, end: float) -> bool:
        wanted = self._wanted.get(lane)
        return wanted is not None and end > wanted[0] and start < wanted[1]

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
        for lane, (start, _) in self._blocks.items() if self._roomy else ():
            if 1 <= lane <= grid.rows and start < grid.scale.start:
                name = QRectF(0, (lane - 1) * grid.row_height, GUTTER, grid.row_height)
                self._writer.label(name, (f"L{lane}",))

    def _segments(self) -> None:
        painter, dimmed, box_of = self._painter, self._scene.out_of_date, self._grid.box
        boxes: dict[State, list[QRectF]] = defaultdict(list)
        label_boxes: dict[State, list[QRectF]] = defaultdict(list)
        edges: dict[int, list[float]] = defaultdict(list)
        for pin in self._scene.pins:
            edges[pin.override.lane] += (pin.start, pin.end)
        for lane, wanted in self._blocks.items():
            for segment in _overlapping(self._scene, lane, *wanted):
                if (state := segment.state) is State.IDLE:
                    continue
                start, end = segment.start, segment.end
                boxes[state].append(box := box_of(lane, start, end))
                # A label takes the longest part of its block that no override's outline crosses.
                if lane in edges and (cuts := [edge for edge in edges[lane] if start < edge < end]):
                    parts = (box_of(lane, *part) for part in pairwise([start, *sorted(cuts), end]))
                    box = max(parts, key=QRectF.width)
                label_boxes[state].append(box)
        self.flushes(boxes[State.FLUSH], self._theme.muted)
        for state, (fill, ink) in self._theme.blocks.items():
            if state not in boxes:
                continue
            colour = faded(fill, 0.35 if dimmed else 1)
            for box in boxes[state]:
                painter.fillRect(box.adjusted(0, 0, 1, 1), colour)  # as far as an outline of it reaches
            painter.setPen(self._theme.text if dimmed else ink)
            if self._roomy:
                labels = self._labels[state]
                narrowest = min(map(self._writer.width, labels))
                for box in label_boxes[state]:
                    if box.width() > narrowest:
                        self._writer.label(box, labels)

    def _band(self, start: float, end: float, colour: QColor, height: float = 0) -> None:
        box = self._grid.box(1, start, end)
        self._painter.fillRect(QRectF(box.left(), 0, box.width(), height or self._grid.area.height()), colour)

    def _highlights(self) -> None:
        colour = self._theme.highlight
        for lane, state, start, end, *_ in self._scene.changed:
            if not self._is_wanted(lane, start, end):
                continue
            box = self._grid.box(lane, start, end)
            if state is State.IDLE:
                self._painter.fillRect(box, faded(colour, 0.16))
            self._painter.fillRect(QRectF(box.left(), box.bottom(), box.width(), 3), QColor(colour))
        if not self._scene.unapproved:
            return
        self._painter.setBrush(Qt.BrushStyle.NoBrush)
        for pen in (QPen(QColor(self._theme.panel), 2), QPen(QColor(colour), 2, Qt.PenStyle.DotLine)):
            self._painter.setPen(pen)
            self._painter.drawRects(
                [self._grid.box(each.lane, each.start, each.end) for each in self._scene.unapproved]
            )

    def _hold(self, hold: HeldLane) -> None:
        """Paint a hold over a lane. A thin strip stays uncovered, to show the plan that resumes on release."""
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
            self._writer.label(closed, ("HELD until released", "HELD", "H") if hold.lasts else ("held", "h"))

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
