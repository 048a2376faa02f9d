"""Paints what a corridor's lanes are doing now, and what they will do for the next two hours."""

import math
from collections.abc import Mapping
from datetime import datetime

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy

from console.drawing.lanes import LaneGrid, LanePainter
from console.drawing.scale import GUTTER, TimeScale, ticks
from console.drawing.theme import Theme, current_theme
from console.state.shift.corridor_watch import MINUTES_AHEAD, LanesAhead
from console.views.common.widgets import Picture
from engine.core.states import State
from engine.tracks.results import Opening

OpeningKey = tuple[str, int, datetime]  # a corridor's id, a lane, and when it opens
RULER_HEIGHT = 13
_NOW_WIDTH, _USUAL_LABEL = 104, 90
_SIGNS = {State.FORWARD: "▶", State.REVERSE: "◀", State.RESERVED: "R"}
_SMALLEST_TEXT, _LEAST_LANE = 9, 4  # in pixels
_LEFT, _CENTRED = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter, Qt.AlignmentFlag.AlignCenter
_NOTHING = "No lane is open in the next two hours. Only an approved plan shows here."


def verdict_word(verdict: Opening | None) -> str:
    """Return a label that says whether a lane about to open is clear of aircraft.

    The label is in capitals if the lane is not clear, and is "not seen" if `verdict` is None.
    """
    if verdict is None:
        return "not seen"
    return verdict.word.upper() if verdict.is_clear is False else verdict.word


def describe_now(state: State, is_held: bool) -> str:
    word = {State.FORWARD: "open ▶", State.REVERSE: "◀ open"}.get(state, state.value)
    return ("HELD, flush" if state is State.FLUSH else "HELD") if is_held else word


class LanesAheadView(Picture):
    """Draws one corridor's lanes for the next two hours, with each lane's present state on the left."""

    def __init__(self, corridor_id: str) -> None:
        super().__init__(accessibleName="Lanes now and for two hours")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self._corridor_id = corridor_id
        self.lanes: LanesAhead | None = None
        self._verdicts: list[tuple[int, datetime, Opening | None]] = []

    def show_lanes(self, lanes: LanesAhead | None, verdicts: Mapping[OpeningKey, Opening]) -> None:
        own = [
            (n, at, verdicts.get((self._corridor_id, n, at))) for n, at in (lanes.openings if lanes else ())
        ]
        if (lanes, own) != (self.lanes, self._verdicts):
            self.lanes, self._verdicts = lanes, own
            states = (f"L{n} {describe_now(*each)}" for n, each in enumerate(lanes.now if lanes else (), 1))
            self.setAccessibleDescription(", ".join(states) or _NOTHING)
            self.updateGeometry()
            self.update()

    def minimumSizeHint(self) -> QSize:
        count = len(self.lanes.now) if self.lanes else 0
        return QSize(280, RULER_HEIGHT + count * (_SMALLEST_TEXT + 2 if count <= 12 else _LEAST_LANE))

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.muted))
            if self.lanes is None:
                painter.drawText(self.rect(), _CENTRED | Qt.TextFlag.TextWordWrap, _NOTHING)
                return
            grid, font = self._grid(self.lanes), painter.font()
            font.setPixelSize(10)
            painter.setFont(font)
            self._paint_ruler(painter, grid)
            font.setPixelSize(max(_SMALLEST_TEXT, min(self.fontInfo().pixelSize(), int(grid.row_height) - 2)))
            painter.setFont(font)
            painter.translate(_NOW_WIDTH - GUTTER, RULER_HEIGHT)
            painter.setClipRect(grid.area)  # the lanes' names give way to fuller ones
            LanePainter(painter, grid, self.lanes.scene, theme).paint()
            self._paint_verdicts(painter, grid, self.lanes, theme)
            painter.setClipping(False)
            self._paint_now(painter, grid, self.lanes, theme)

    def _grid(self, lanes: LanesAhead) -> LaneGrid:
        horizon, count = lanes.scene.horizon, len(lanes.now)
        scale = TimeScale(horizon, 0, horizon.slots, self.width() - _NOW_WIDTH + GUTTER + 16)
        return LaneGrid(scale, (self.height() - RULER_HEIGHT) / count, count)

    def _paint_ruler(self, painter: QPainter, grid: LaneGrid) -> None:
        horizon = grid.scale.horizon
        painter.drawText(QRectF(0, 0, _NOW_WIDTH, RULER_HEIGHT), _LEFT, f"now, {horizon.label(0)}")
        for minute, text in ticks(grid.scale):
            box = QRectF(grid.scale.x(minute) + _NOW_WIDTH - GUTTER - 30, 0, 60, RULER_HEIGHT)
            if box.center().x() + 15 < self.width():
                painter.drawText(box, _CENTRED, text)

    def _paint_now(self, painter: QPainter, grid: LaneGrid, lanes: LanesAhead, theme: Theme) -> None:
        font, colours = (
            painter.font(),
            {State.FORWARD: theme.directions[0], State.REVERSE: theme.directions[1]},
        )
        for index, (state, is_held) in enumerate(lanes.now if grid.row_height >= _SMALLEST_TEXT else ()):
            box = QRectF(GUTTER - _NOW_WIDTH, index * grid.row_height, _NOW_WIDTH - 2, grid.row_height)
            font.setBold(is_held)
            painter.setFont(font)
            painter.setPen(QColor(theme.text if is_held else colours.get(state, theme.muted)))
            painter.drawText(box, _LEFT, f"L{index + 1} {describe_now(state, is_held)}")

    def _paint_verdicts(self, painter: QPainter, grid: LaneGrid, lanes: LanesAhead, theme: Theme) -> None:
        for lane, at, verdict in self._verdicts if grid.row_height >= _SMALLEST_TEXT else ():
            word, is_alarming = verdict_word(verdict), verdict is not None and verdict.is_clear is False
            minute, metrics = grid.scale.horizon.position(at), painter.fontMetrics()
            band = grid.box(lane, minute, minute)
            flag = QRectF(0, 0, metrics.horizontalAdvance(word) + 8, min(band.height(), metrics.height()))
            flag.moveCenter(band.center())
            flag.moveLeft(min(band.left() + 2, grid.area.right() - flag.width()))
            block = lanes.scene.schedule.segment_at(lane, min(math.ceil(minute), MINUTES_AHEAD - 1))
            box = grid.box(lane, block.start, block.end)
            if (
                block.state in _SIGNS and box.width() < 2 * flag.width() + _USUAL_LABEL
            ):  # it would cut the label
                fill, ink = theme.blocks[block.state]
                painter.fillRect(box, QColor(fill))
                painter.setPen(QColor(ink))
                painter.drawText(box.adjusted(flag.width() + 2, 0, 0, 0), _CENTRED, _SIGNS[block.state])
            painter.fillRect(flag, QColor(theme.danger if is_alarming else theme.field))
            painter.setPen(QColor(theme.panel if is_alarming else theme.text))
            painter.drawText(flag, _CENTRED | Qt.TextFlag.TextDontClip, word)

    def describe(self, point: QPointF) -> str:
        if (lanes := self.lanes) is None:
            return ""
        scene, lane = lanes.scene, self._grid(lanes).lane_at(point.y() - RULER_HEIGHT)
        if not 1 <= lane <= len(lanes.now):
            return ""
        blocks = (
            f"L{lane} {scene.corridor.describe(each.state)} from {scene.horizon.label(each.start)}"
            for each in scene.schedule.segments[lane - 1]
        )
        return "\n".join([*blocks, *(each.detail for n, _, each in self._verdicts if each and n == lane)])
