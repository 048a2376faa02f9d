"""Themed pyqtgraph charts."""

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QLabel

from console.drawing.theme import Theme, current_theme


class Chart(pg.PlotWidget):
    """A pyqtgraph plot in the theme's colours, which the mouse neither pans nor zooms."""

    def __init__(self, name: str) -> None:
        super().__init__(enableMenu=False)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        for side in ("left", "bottom"):  # only now: once an axis has a label, this call rescales its figures
            self.getAxis(side).enableAutoSIPrefix(False)
        self.restyle()

    def sizeHint(self) -> QSize:
        return QSize(160, 60)  # pyqtgraph's large one would crowd out its neighbours

    def restyle(self) -> Theme:
        theme = current_theme()
        self.setBackground(theme.panel)
        for side in ("left", "bottom"):
            self.getAxis(side).setPen(theme.line)
            self.getAxis(side).setTextPen(theme.muted)
        return theme

    def pen(self, colour: object, width: float = 1, dash: list[float] | None = None) -> Any:
        """Return a pen `width` logical pixels wide. pyqtgraph alone would count device pixels."""
        return pg.mkPen(colour, width=width * self.devicePixelRatioF(), dash=dash)

    def name_axis(self, side: str, text: str) -> None:
        self.setLabel(side, html.escape(text), color=current_theme().muted)


@dataclass(frozen=True)
class Trace:
    """One line of a chart."""

    colour: str
    x: Sequence[float]
    y: Sequence[float]
    keys: Sequence[int | None] = ()  # what `picked` gives for each point
    dashed: bool = False  # a reference, with no points


class LineChart(Chart):
    """A chart of lines. Clicking one of their points emits `picked` with that point's key."""

    picked = Signal(int)

    def show_traces(
        self, traces: Iterable[Trace], x_name: str, y_name: str, chosen: int | None = None
    ) -> None:
        theme, spots = self.restyle(), []
        self.clear()
        for trace in traces:
            pen = self.pen(trace.colour, 1.5, [4, 2] if trace.dashed else None)
            self.addItem(pg.PlotCurveItem(list(trace.x), list(trace.y), pen=pen, antialias=True))
            for x, y, key in zip(trace.x, trace.y, trace.keys or [None] * len(trace.x), strict=True):
                ring = key is not None and key == chosen
                look = {"size": 13 if ring else 7, "brush": trace.colour, "pen": theme.text if ring else None}
                if not trace.dashed:
                    spots.append({"pos": (x, y), "data": key, **look})
        points = pg.ScatterPlotItem(spots, antialias=True, hoverable=True, hoverSize=12, tip=_point_tip)
        points.sigClicked.connect(self._clicked)
        self.addItem(points)
        self.name_axis("bottom", x_name)
        self.name_axis("left", y_name)
        self.showGrid(y=True, alpha=0.35)
        self.getAxis("left").setStyle(maxTickLevel=0)

    def include_zero(self) -> None:
        self.addItem(pg.InfiniteLine(0, angle=0, pen=current_theme().muted))

    def mark_x(self, marks: Iterable[tuple[float, str]]) -> None:
        self.getAxis("bottom").setTicks([list(marks)])

    def _clicked(self, item: Any, points: Any, event: Any) -> None:
        if points[0].data() is not None:
            self.picked.emit(points[0].data())


def _point_tip(x: float, y: float, data: object) -> str:
    return f"{y:,.1f}"


class BarChart(Chart):
    """Draws named horizontal bars, each with its value."""

    def show_bars(self, bars: Sequence[tuple[str, float, str]], style: str = ",.0f") -> None:
        """Show a bar for each name, value and colour, from the top down."""
        theme, longest = self.restyle(), max([value for _, value, _ in bars], default=0) or 1
        self.clear()
        self.hideAxis("bottom")
        for place, (_, value, colour) in enumerate(bars):
            self.addItem(
                pg.BarGraphItem(
                    x0=0, y=[-place], width=[value], height=0.66, brush=colour, pen=pg.mkPen(None)
                )
            )
            figure = pg.TextItem(format(value, style), theme.text, anchor=(0, 0.5))
            figure.setPos(value, -place)
            self.addItem(figure)
        names = self.getAxis("left")
        names.setTicks([[(-place, name) for place, (name, _, _) in enumerate(bars)]])
        names.setStyle(tickLength=0, hideOverlappingLabels=False, textFillLimits=[(0, 9)])
        names.setWidth(
            10 + max((self.fontMetrics().horizontalAdvance(name) for name, _, _ in bars), default=0)
        )
        self.setRange(xRange=(0, longest * 1.65), yRange=(0.5 - len(bars), 0.5), padding=0)


class Legend(QLabel):
    """Explains a chart's marks in a line of text."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.setProperty("role", "muted")

    def show_keys(self, keys: Iterable[tuple[str, str, str]]) -> None:
        """Show a legend entry for each (symbol, colour, meaning)."""
        parts = (
            f"<font color='{colour}'>{mark}</font>&nbsp;{html.escape(text).replace(' ', '&nbsp;')}"
            for mark, colour, text in keys
        )
        self.setText(" &nbsp; ".join(parts))
