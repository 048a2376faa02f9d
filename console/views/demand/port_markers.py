"""Numbered markers for vertiports, which step aside where they would overlap."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg

from console.drawing.theme import Theme
from console.views.common.chart import Chart
from console.views.common.widgets import tip
from engine.demand.trips.geography import Points

_GAP_PIXELS = 2
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def spread_apart(points: Points, distance: float) -> Points:
    """Return the points, each moved as little as a spiral search allows to be `distance` from all earlier ones."""
    step = np.arange(60 * len(points) + 1)
    turn = step * _GOLDEN_ANGLE
    spiral = (distance / 6 * np.sqrt(step))[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    placed = points.copy()
    for index in range(1, len(points)):
        for offsets in np.array_split(spiral, len(points)):
            places = points[index] + offsets
            is_clear = np.linalg.norm(places[:, None] - placed[:index], axis=2).min(axis=1) >= distance
            if is_clear.any():
                placed[index] = places[is_clear.argmax()]
                break
    return placed


class PortMarkers:
    """The numbered markers of vertiports on a map. A marker moved to avoid another has a line to its true place."""

    def __init__(
        self, chart: Chart, sites: Points, names: Sequence[str], colours: Sequence[str], theme: Theme
    ) -> None:
        self._sites, self._names, self._brushes = sites, list(names), list(map(pg.mkBrush, colours))
        self._size = chart.fontMetrics().height() + 3
        self._metres_a_pixel = 0.0
        self._leaders = pg.PlotCurveItem(pen=chart.pen(theme.text), connect="pairs", antialias=True)
        self._discs = pg.ScatterPlotItem(
            size=self._size, pen=theme.panel, antialias=True, hoverable=True, tip=lambda x, y, data: tip(data)
        )
        self._numbers = [pg.TextItem(str(n + 1), theme.panel, anchor=(0.5, 0.5)) for n in range(len(sites))]
        dots = pg.ScatterPlotItem(pos=sites, size=4, pen=None, brush=theme.text, antialias=True)
        for item in (self._leaders, dots, self._discs, *self._numbers):
            item.setZValue(1)  # above the corridor's line
            chart.addItem(item, ignoreBounds=True)

    def arrange(self, metres_a_pixel: float) -> None:
        if np.isclose(metres_a_pixel, self._metres_a_pixel):
            return
        self._metres_a_pixel = metres_a_pixel
        places = spread_apart(self._sites, (self._size + _GAP_PIXELS) * metres_a_pixel)
        self._leaders.setData(*np.stack([self._sites, places], axis=1).reshape(-1, 2).T, connect="pairs")
        self._discs.setData(pos=places, brush=self._brushes, data=self._names)
        for number, place in zip(self._numbers, places, strict=True):
            number.setPos(*place)
