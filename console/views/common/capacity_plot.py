"""Plots demand against capacity, on the shared time axis."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QLineF, QRectF, QSize
from PySide6.QtGui import QBrush, QColor, QPainter, QPainterPath, QPaintEvent, QPen, QTransform
from PySide6.QtWidgets import QSizePolicy, QWidget

from console.drawing.scale import GUTTER, ticks
from console.drawing.text import TextWriter
from console.drawing.theme import Theme, current_theme, faded
from console.views.common.time_axis import AxisLink, TimeAxis
from console.views.common.widgets import paint_alone
from engine.core.problem import Demand
from engine.core.states import Direction
from engine.operations.outlook.rejections import Outlook, Rejections

Values = NDArray[np.float64]
_Rows = tuple[bytes, ...]  # a line's values by slot, or a band's upper and lower values, as bytes to compare
_CAPTION_HEIGHT, _MARGIN = 20, 6


@dataclass(frozen=True, eq=False)
class Curves:
    """The series that a capacity plot draws, as arrays of aircraft indexed by direction and slot."""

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
        """Return the demand and capacity curves to plot for a draft plan.

        `ghost` is the capacity before the last edit. For slots that have no flight counts yet, demand is the forecast
        corrected by the counts so far.
        """
        problem, spread, seen = outlook.plan.problem, outlook.spread, outlook.seen
        demand = outlook.forecast.demand.array
        if seen and seen.slots:
            demand = np.hstack([demand[:, : seen.slots], spread.expected[:, seen.slots :]])
        corridor, promised, restricted = problem.corridor, None, None
        if corridor.service:
            lanes = problem.service_lanes
            promised = np.where(lanes, lanes * problem.throughput_by_slot, np.nan)
        if corridor.restrictions and (is_low := problem.throughput_by_slot < corridor.throughput).any():
            restricted = is_low.astype(float)
        return cls(
            demand,
            outlook.draft,
            ghost,
            actual=seen.array if seen else None,
            spread=(spread.low, spread.high),
            promised=promised,
            restricted=restricted,
            is_draft=bool(outlook.difference),
        )

    @property
    def capacity(self) -> Values | None:
        return self.rejections.capacity if self.rejections else None

    @cached_property
    def red_top(self) -> Values | None:
        """The top of the plot's red band of rejected flights: capacity plus rejections, by direction and slot."""
        return self.rejections.capacity + self.rejections.by_slot if self.rejections else None

    @property
    def known(self) -> Values:
        """The best figure for demand in each slot: the actual count if there is one, otherwise the forecast."""
        if self.actual is None:
            return self.demand
        counted = np.hstack([self.actual, self.demand[:, self.actual.shape[1] :]])
        return np.where(np.isnan(counted), self.demand, counted)

    @cached_property
    def highest(self) -> float:
        series = (
            self.demand,
            self.red_top,
            self.ghost,
            self.actual,
            self.spread[1] if self.spread else None,
        )
        return max(float(np.fmax.reduce(each, axis=None, initial=1)) for each in series if each is not None)

    def legend(self, theme: Theme) -> list[tuple[str, str, str]]:
        keys = (
            (self.capacity, "━", theme.directions[0], "capacity"),
            (
                self.demand,
                "╍",
                theme.text,
                "demand" if self.actual is None and not self.spread else "forecast",
            ),
            (self.actual, "━", theme.text, "actual"),
            (self.capacity, "■", theme.danger, "rejections"),
            (self.spread, "▒", theme.muted, "likely range"),
            (self.promised, "┅", theme.directions[0], "promised"),
        )
        return [(mark, colour, text) for series, mark, colour, text in keys if series is not None]


def spread_of(days: tuple[Demand, ...]) -> tuple[Values, Values] | None:
    stack = [day.array for day in days]
    return (np.min(stack, axis=0), np.max(stack, axis=0)) if days else None


@lru_cache(maxsize=128)
def _step_path(rows: _Rows) -> QPainterPath:
    """Return the path of a stepped line (one row of values by slot), or of the band between two rows.

    Its x is in slots, and its y in aircraft.
    """
    if rows[1:]:
        band = QPainterPath(_step_path(rows[:1]))
        band.connectPath(_step_path(rows[1:]).toReversed())
        return band
    values = np.frombuffer(rows[0])
    is_edge = np.ones(len(values) + 1, dtype=bool)
    is_edge[1:-1] = values[1:] != values[:-1]
    edges = is_edge.nonzero()[0]
    x, y = edges.repeat(2)[1:-1].astype(float), values[edges[:-1]].repeat(2)
    line: QPainterPath = pg.arrayToQPath(x, y, connect="finite")
    return line


def _layers(curves: Curves, direction: Direction, top: float) -> dict[str, _Rows]:
    """Return the values of each line and band to draw for one direction, by name, in drawing order.

    `top` is the value at the top of the vertical axis.
    """
    demand, capacity, red_top, ghost, actual, promised, low, high = (
        None if each is None else each[direction]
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
    floor = np.zeros(curves.demand.shape[1])
    layers = {
        "restricted": (None if curves.restricted is None else curves.restricted * top, floor),
        "spread": (high, low),
        "open": (demand if capacity is None else capacity, floor),
        "shortfall": (red_top, capacity),
        "ghost": (ghost,),
        "demand": (demand,),
        "capacity": (capacity,),
        "promised": (promised,),
        "actual": (actual,),
    }
    return {
        name: tuple(np.asarray(row, float).tobytes() for row in rows if row is not None)
        for name, rows in layers.items()
        if rows[0] is not None and len(rows[0])
    }


@lru_cache(maxsize=8)
def _inks(theme: Theme, direction: Direction, pixel_ratio: float) -> dict[str, QBrush | QPen]:
    """Return the brush of each band and the pen of each line, by the layer's name."""

    def pen(colour: str, width: int, *dashes: float) -> QPen:
        result = QPen(QColor(colour), width * pixel_ratio)
        result.setCosmetic(True)
        result.setDashPattern(dashes)
        return result

    return {
        "restricted": QBrush(faded(theme.series[3], 0.13)),
        "spread": QBrush(faded(theme.muted, 0.25)),
        "open": QBrush(faded(theme.directions[direction], 0.2)),
        "shortfall": QBrush(faded(theme.danger, 0.7)),
        "ghost": pen(theme.highlight, 2, 0.5, 2.5),
        "demand": pen(theme.text, 1, 3, 2),
        "capacity": pen(theme.directions[direction], 2),
        "promised": pen(theme.directions[direction], 2, 1, 2),
        "actual": pen(theme.text, 2),
    }


class CapacityPlot(QWidget):
    """Plots demand against capacity for one direction; or for both, with reverse drawn downward."""

    def __init__(self, name: str, axis: TimeAxis, *directions: Direction) -> None:
        super().__init__(accessibleName=name)
        self.link, self._directions = AxisLink(axis, self), directions
        self._curves: Curves | None = None
        self._layers: dict[tuple[Direction, str], _Rows] = {}
        self._top, self._caption, self._heading = 0.0, "", ("", "")
        self.setMinimumHeight(56)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        paint_alone(self)
        axis.pointed.connect(self._update_heading)

    def sizeHint(self) -> QSize:
        return QSize(160, 60)

    def show_curves(self, curves: Curves, caption: str = "", highest: float | None = None) -> None:
        """Show new curves. The vertical axis reaches `highest`, or else the curves' own highest value."""
        top = _round_top(highest or curves.highest)
        layers = {
            (direction, name): rows
            for direction in self._directions
            for name, rows in _layers(curves, direction, top).items()
        }
        if (top, layers, bool(caption)) != (self._top, self._layers, bool(self._caption)):
            self.update()  # all of it, because Qt places dashes differently under a narrower clip
        self._curves, self._caption, self._top, self._layers = curves, caption, top, layers
        self._update_heading()

    def readout(self) -> str:
        """Return the text at the plot's top right: demand and capacity in the slot under the pointer or cursor.

        If no slot is pointed at, return the plot's unit.
        """
        axis, curves, direction = self.link.axis, self._curves, self._directions[0]
        position = axis.looking_at if axis.hover is None else axis.hover
        if position is None or curves is None or not 0 <= position < curves.demand.shape[1]:
            return f"aircraft per {axis.horizon.slot_minutes} min"
        slot, rejections = int(position), curves.rejections
        text = f"{axis.horizon.span(slot, slot + 1)}   demand {round(curves.known[direction, slot], 1):g}"
        if rejections is None:
            return text
        text += f"   capacity {round(rejections.capacity[direction, slot], 1):g}"
        if slot < rejections.first:
            return f"{text}   before any plan took effect"
        word = "rejected" if slot < rejections.now else "rejections to expect"
        return f"{text}   {word} {round(rejections.by_slot[direction, slot], 1):g}"

    def path(self, direction: Direction, layer: str) -> QPainterPath:
        """Return the outline that is drawn for a layer, in slots and aircraft. It is empty if there is no such layer."""
        rows = self._layers.get((direction, layer))
        return _step_path(rows) if rows else QPainterPath()

    def to_pixels(self, direction: Direction) -> QTransform:
        """Return the transform from a slot and a number of aircraft in `direction` to this widget's pixels."""
        area, axis = self._area, self.link.axis
        across, up = area.width() / (axis.end - axis.start), area.height() / self._top / len(self._directions)
        zero = area.center().y() if self._directions[1:] else area.bottom()
        is_upward = direction is self._directions[0]
        return QTransform(across, 0, 0, -up if is_upward else up, GUTTER - axis.start * across, zero)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, area, wanted = current_theme(), self._area, event.rect()
        with QPainter(self) as painter:
            painter.fillRect(wanted, theme.panel)
            writer = TextWriter(painter)
            self._paint_grid(painter, area, theme)
            if wanted.left() < GUTTER:
                self._paint_levels(painter, writer, area, theme)
            if wanted.bottom() >= area.top():
                self._paint_layers(painter, area, theme)
            self.link.paint_cursors(painter, top=_CAPTION_HEIGHT if self._caption else 0)
            if self._caption and wanted.top() < _CAPTION_HEIGHT:
                line = QRectF(GUTTER, 0, area.width(), _CAPTION_HEIGHT)
                painter.setPen(theme.directions[self._directions[0]])
                writer.write(line, self._caption)
                painter.setPen(theme.muted)
                writer.write(line, self.readout(), at_right=True)

    @property
    def _area(self) -> QRectF:
        top = _MARGIN if self._directions[1:] else _CAPTION_HEIGHT
        return QRectF(GUTTER, top, self.link.scale.width, self.height() - top - _MARGIN)

    def _paint_grid(self, painter: QPainter, area: QRectF, theme: Theme) -> None:
        scale, top, bottom, right = self.link.scale, area.top(), area.bottom() + 0.5, area.right() + 0.5
        lines = [QLineF(x, top, x, bottom) for slot, _ in ticks(scale) for x in [scale.x(slot)]]
        lines += [QLineF(GUTTER, y, right, y) for y in (top, (top + bottom) / 2, bottom - 1)]
        painter.setPen(faded(theme.line, 0.7))
        painter.drawLines(lines)

    def _paint_levels(self, painter: QPainter, writer: TextWriter, area: QRectF, theme: Theme) -> None:
        top = area.top()
        painter.setPen(QPen(QColor(theme.line), 0))
        painter.drawLine(QLineF(GUTTER - 1, top - 1, GUTTER - 1, area.bottom() + 1))
        painter.setPen(theme.muted)
        levels = (self._top, 0, self._top) if self._directions[1:] else (self._top, self._top / 2, 0)
        for place, level in enumerate(levels if self._top else ()):
            beside = QRectF(0, top + place * area.height() / 2, GUTTER - 5, 0)
            writer.write(beside, f"{level:,.0f}", at_right=True)

    def _paint_layers(self, painter: QPainter, area: QRectF, theme: Theme) -> None:
        for direction in self._directions if self._layers else ():
            painter.save()
            painter.setClipRect(area.adjusted(0, 0, 0.5, 0.5))
            painter.setTransform(self.to_pixels(direction), combine=True)
            for name, ink in _inks(theme, direction, self.devicePixelRatioF()).items():
                if (direction, name) in self._layers:
                    if isinstance(ink, QPen):
                        painter.strokePath(self.path(direction, name), ink)
                    else:
                        painter.fillPath(self.path(direction, name), ink)
            painter.restore()

    def _update_heading(self) -> None:
        if self._caption and (heading := (self._caption, self.readout())) != self._heading:
            self._heading = heading
            self.update(GUTTER, 0, self.width(), _CAPTION_HEIGHT)


def _round_top(highest: float) -> float:
    """Return a round axis maximum a little above `highest`, chosen so that the axis midpoint is round too."""
    step = 2 * 10 ** max(0, math.floor(math.log10(highest) - 0.3))
    return float(math.ceil(highest * 1.02 / step) * step)
