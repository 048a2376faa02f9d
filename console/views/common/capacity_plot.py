"""Plots demand against capacity, on the shared time axis."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from console.drawing.scale import GUTTER, RIGHT_MARGIN, ticks
from console.drawing.theme import Theme, current_theme, faded
from console.views.common.chart import Chart
from console.views.common.step_layer import StepLayer
from console.views.common.time_axis import AxisLink, TimeAxis
from console.views.common.widgets import paint_alone
from engine.core.problem import Demand
from engine.operations.outlook.rejections import Outlook, Rejections

Values = NDArray[np.float64]
_LAYERS = ("restricted", "spread", "open", "shortfall", "ghost", "demand", "capacity", "promised", "actual")
_CAPTION_HEIGHT = 20


@dataclass(frozen=True, eq=False)
class Curves:
    """The series that a plot draws. Each is indexed by direction and slot."""

    demand: Values
    rejections: Rejections | None = None  # the capacity, and the red above it
    ghost: Values | None = None  # capacity before the last edit
    actual: Values | None = None  # only the slots that are over, with NaN where there is no count
    spread: tuple[Values, Values] | None = None  # the likely range of demand
    promised: Values | None = None  # the capacity of the lanes promised, with NaN where none is
    restricted: Values | None = None  # by slot alone: 1 where throughput is restricted
    is_draft: bool = False  # its rejections differ from those in force

    @classmethod
    def of(cls, outlook: Outlook, ghost: Values | None = None) -> Self:
        """Draw a draft's outlook. Beyond what has been counted, the forecast is as the counts have corrected it."""
        problem, spread, seen = outlook.plan.problem, outlook.spread, outlook.seen
        demand = outlook.forecast.demand.array
        if seen and seen.slots:
            demand = np.hstack([demand[:, : seen.slots], spread.expected[:, seen.slots :]])
        promised = np.where(problem.service_lanes, problem.service_lanes * problem.throughput_by_slot, np.nan)
        restricted = problem.throughput_by_slot < problem.corridor.throughput
        return cls(
            demand,
            outlook.draft,
            ghost,
            actual=seen.array if seen else None,
            spread=(spread.low, spread.high),
            promised=promised if problem.corridor.service else None,
            restricted=restricted.astype(float) if restricted.any() else None,
            is_draft=bool(outlook.difference),
        )

    @property
    def capacity(self) -> Values | None:
        return self.rejections.capacity if self.rejections else None

    @property
    def red_top(self) -> Values | None:
        """Rejected flights stand on the capacity line, so that their area is the headline's figure."""
        return self.rejections.capacity + self.rejections.by_slot if self.rejections else None

    @property
    def known(self) -> Values:
        """Demand as it came, and then as forecast."""
        if self.actual is None:
            return self.demand
        counted = np.hstack([self.actual, self.demand[:, self.actual.shape[1] :]])
        return np.where(np.isnan(counted), self.demand, counted)

    @property
    def highest(self) -> float:
        series = (
            self.demand,
            self.red_top,
            self.ghost,
            self.actual,
            self.spread[1] if self.spread else None,
        )
        return max(float(np.nanmax(each, initial=1)) for each in series if each is not None)

    def legend(self, theme: Theme) -> list[tuple[str, str, str]]:
        keys = (
            (self.capacity, "━", theme.ways[0], "capacity"),
            (
                self.demand,
                "╍",
                theme.text,
                "demand" if self.actual is None and not self.spread else "forecast",
            ),
            (self.actual, "━", theme.text, "actual"),
            (self.capacity, "■", theme.danger, "rejections"),
            (self.spread, "▒", theme.muted, "likely range"),
            (self.promised, "┅", theme.ways[0], "promised"),
        )
        return [(mark, colour, text) for series, mark, colour, text in keys if series is not None]


def spread_of(days: tuple[Demand, ...]) -> tuple[Values, Values] | None:
    stack = [day.array for day in days]
    return (np.min(stack, axis=0), np.max(stack, axis=0)) if days else None


class CapacityPlot(Chart):
    """Plots one direction; or both, with reverse drawn downward."""

    def __init__(self, name: str, axis: TimeAxis, ways: tuple[int, ...]) -> None:
        self._link: AxisLink | None = None
        super().__init__(name)
        self._axis, self._ways, self._caption = axis, ways, ""
        self._curves: Curves | None = None
        self._theme: Theme | None = None
        self._top, self._written = 0.0, ""
        self._items = {(way, layer): StepLayer() for layer in _LAYERS for way in ways}
        for item in self._items.values():
            self.addItem(item, ignoreBounds=True)
        self.hideAxis("bottom")
        self.getAxis("left").setWidth(GUTTER)
        self.getAxis("left").setStyle(tickLength=0, hideOverlappingLabels=False, textFillLimits=[(0, 9)])
        self.plotItem.layout.setContentsMargins(0, _CAPTION_HEIGHT if len(ways) == 1 else 6, RIGHT_MARGIN, 6)
        self.setMinimumHeight(56)
        # Left to itself the scene asks for its repaint a turn later, which makes two frames of one edit.
        self.setViewportUpdateMode(self.ViewportUpdateMode.NoViewportUpdate)
        paint_alone(self.viewport())
        self._link = AxisLink(axis, self.viewport())
        axis.moved.connect(self._follow_axis)
        axis.pointed.connect(self._repaint_caption)
        self._follow_axis()

    def show_curves(self, curves: Curves, caption: str = "", highest: float | None = None) -> None:
        if self._theme is not current_theme():
            self._paint_layers(self.restyle())
        self._curves, self._caption = curves, caption
        known = curves.known
        self._set_top(highest or curves.highest)
        shaded = None if curves.restricted is None else curves.restricted * self._top
        for way, sign in zip(self._ways, (1, -1), strict=False):
            demand, capacity, red_top, ghost, actual, promised, low, high = (
                None if each is None else sign * each[way]
                for each in (
                    curves.demand,
                    curves.capacity,
                    curves.red_top,
                    curves.ghost,
                    curves.actual,
                    curves.promised,
                    *(curves.spread or (None, None)),
                )
            )
            filled = demand if capacity is None else capacity
            paths = (
                (None if shaded is None else sign * shaded, 0 * known[way]),
                (high, low),
                (filled, 0 * known[way]),
                (red_top, capacity),
                (ghost,),
                (demand,),
                (capacity,),
                (promised,),
                (actual,),
            )
            for layer, bounds in zip(_LAYERS, paths, strict=True):
                if self._items[way, layer].show_steps(*bounds):
                    self.viewport().update()
        self._repaint_caption()

    def drawBackground(self, painter: QPainter, area: QRectF) -> None:
        super().drawBackground(painter, area)
        if self._link:
            scale, box = self._link.scale, self.plotItem.vb.sceneBoundingRect()
            lines = [
                QLineF(scale.x(slot), box.top(), scale.x(slot), box.bottom()) for slot, _ in ticks(scale)
            ]
            levels = (box.top(), box.center().y(), box.bottom() - 1)
            painter.setPen(faded(current_theme().line, 0.7))
            painter.drawLines(lines + [QLineF(box.left(), y, box.right(), y) for y in levels])

    def drawForeground(self, painter: QPainter, area: QRectF) -> None:
        if self._link is None:
            return
        self._link.paint_cursors(painter, top=_CAPTION_HEIGHT if self._caption else 0)
        if self._caption and area.top() < _CAPTION_HEIGHT:
            line, centred = (
                QRectF(GUTTER, 0, self._link.scale.width, _CAPTION_HEIGHT),
                Qt.AlignmentFlag.AlignVCenter,
            )
            painter.setPen(QColor(current_theme().ways[self._ways[0]]))
            painter.drawText(line, centred, self._caption)
            painter.setPen(QColor(current_theme().muted))
            painter.drawText(line, centred | Qt.AlignmentFlag.AlignRight, self.readout())

    def readout(self) -> str:
        """The figures of the slot under the pointer or being looked ahead to, or else the unit."""
        axis, curves, way = self._axis, self._curves, self._ways[0]
        position = axis.looking_at if axis.hover is None else axis.hover
        if position is None or curves is None or not 0 <= position < curves.demand.shape[1]:
            return f"aircraft per {axis.horizon.slot_minutes} min"
        slot, rejections = int(position), curves.rejections
        text = f"{axis.horizon.span(slot, slot + 1)}   demand {round(curves.known[way, slot], 1):g}"
        if rejections is None:
            return text
        text += f"   capacity {round(rejections.capacity[way, slot], 1):g}"
        if slot < rejections.first:
            return f"{text}   before any plan took effect"
        word = "rejected" if slot < rejections.now else "rejections to expect"
        return f"{text}   {word} {round(rejections.by_slot[way, slot], 1):g}"

    def _paint_layers(self, theme: Theme) -> None:
        self._theme = theme
        self.viewport().update()
        for way in self._ways:
            fills = {
                "restricted": faded(theme.series[3], 0.13),
                "spread": faded(theme.muted, 0.25),
                "open": faded(theme.ways[way], 0.2),
                "shortfall": faded(theme.danger, 0.7),
            }
            lines = {
                "ghost": self.pen(theme.highlight, width=2, dash=[0.5, 2.5]),
                "demand": self.pen(theme.text, dash=[3, 2]),
                "capacity": self.pen(theme.ways[way], width=2),
                "promised": self.pen(theme.ways[way], width=2, dash=[1, 2]),
                "actual": self.pen(theme.text, width=2),
            }
            for layer in _LAYERS:
                self._items[way, layer].setPen(lines.get(layer) or pg.mkPen(None))
                self._items[way, layer].setBrush(pg.mkBrush(fills.get(layer)))

    def _set_top(self, highest: float) -> None:
        step = 2 * 10 ** max(0, math.floor(math.log10(highest) - 0.3))
        top = math.ceil(highest * 1.02 / step) * step
        if top != self._top:
            self._top, bottom = top, -top if len(self._ways) > 1 else 0
            self.setYRange(bottom, top, padding=0)
            levels = (bottom, (bottom + top) / 2, top)
            self.getAxis("left").setTicks([[(level, f"{abs(level):,.0f}") for level in levels]])
            self.viewport().update()

    def _follow_axis(self) -> None:
        self.setXRange(self._axis.start, self._axis.end, padding=0)
        self.resetCachedContent()  # the grid lines are in the background, which is cached
        self.viewport().update()

    def _repaint_caption(self) -> None:
        if self._caption and (text := self._caption + self.readout()) != self._written:
            self._written = text
            self.viewport().update(0, 0, self.width(), _CAPTION_HEIGHT)
