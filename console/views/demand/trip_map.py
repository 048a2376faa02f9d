"""The map of trip density, catchments, vertiports and the corridor. It needs no network."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from console.drawing.theme import Theme, faded
from console.views.common.chart import Chart
from console.views.common.widgets import tip
from engine.core.geometry import Geometry, LonLat
from engine.demand.trips.geography import Points, Projection, catchments, positions
from engine.demand.trips.model import Trips, Vertiport
from engine.demand.trips.source import trips_of
from engine.scenario.model import CorridorSetup

_GAP_PIXELS = 2
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_CELLS = 160
_MOST_POINTS = 200_000


def spread_apart(points: Points, distance: float) -> Points:
    """Return the points, moved so that they are at least `distance` apart.

    Each point in turn takes the first free position on a spiral around its original position.
    """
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


@dataclass(frozen=True)
class MapContents:
    """The parts of a corridor's setup that the trip map draws. The map is redrawn only when these change."""

    trips: Trips
    vertiports: tuple[Vertiport, ...]
    backdrop: tuple[tuple[LonLat, ...], ...]
    catchment_km: float
    ends: tuple[str, str]
    geometry: Geometry | None

    @classmethod
    def of(cls, setup: CorridorSetup) -> Self | None:
        source, corridor = trips_of(setup.source), setup.corridor
        if source is None:
            return None
        return cls(
            source.trips,
            source.vertiports,
            source.backdrop,
            source.travel.max_access_km,
            corridor.ends,
            corridor.geometry,
        )


class TripMap(Chart):
    """A map of where trips begin and end, with the vertiports, their catchments and the corridor."""

    def __init__(self) -> None:
        super().__init__("Map of trips and vertiports")
        self.setAspectLocked(True)
        self.setMouseEnabled(True, True)
        self.showButtons()
        self.hideAxis("left")
        self.hideAxis("bottom")
        self._scale_bar = pg.ScaleBar(1000, width=3, offset=(-16, -14))
        self._scale_bar.setParentItem(self.plotItem.vb)
        self._markers: PortMarkers | None = None
        self.plotItem.vb.sigTransformChanged.connect(self._arrange_markers)
        self.plotItem.vb.sigRangeChanged.connect(self._fit_scale_bar)

    def show_contents(self, contents: MapContents) -> None:
        theme, project = self.restyle(), Projection.around(positions(contents.vertiports))
        sites = project(positions(contents.vertiports))
        margin = max(1000, float(np.ptp(sites, axis=0).max()) / 8)
        low, high = sites.min(axis=0) - margin, sites.max(axis=0) + margin
        self.clear()
        self._add_density(
            project(contents.trips.ends[:, :: 1 + len(contents.trips.depart) // _MOST_POINTS]),
            low,
            high,
            theme,
        )
        self._add_lines(map(project, contents.backdrop), self.pen(faded(theme.muted, 0.55)))
        self._add_lines(
            catchments(sites, contents.catchment_km * 1000),
            self.pen(faded(theme.muted, 0.6), dash=[3, 3]),
        )
        clusters = np.array([port.cluster for port in contents.vertiports])
        straight = np.array([sites[clusters == end].mean(axis=0) for end in contents.ends])
        self._add_lines(
            [project(contents.geometry.centreline) if contents.geometry else straight],
            self.pen(theme.text, width=3),
        )
        colours = dict(zip(contents.ends, theme.directions, strict=True))
        names, fills = zip(
            *((p.name, colours.get(p.cluster, theme.muted)) for p in contents.vertiports), strict=True
        )
        self._markers = PortMarkers(self, sites, names, fills, theme)
        self._scale_bar.bar.setBrush(pg.mkBrush(theme.text))
        self._scale_bar.text.setColor(theme.text)
        self.enableAutoRange()
        self._arrange_markers()

    def _add_density(self, ends: Points, low: Points, high: Points, theme: Theme) -> None:
        size = high - low
        cells = np.maximum(1, (size / size.max() * _CELLS).astype(int))
        counts, _ = np.histogramdd(ends.reshape(-1, 2), cells.tolist(), list(zip(low, high, strict=True)))
        colour = QColor(theme.good)
        pixels = np.full((*counts.shape, 4), (colour.red(), colour.green(), colour.blue(), 0), dtype=np.uint8)
        pixels[..., 3] = 230 * np.log1p(counts) / np.log1p(max(1, counts.max()))
        self.addItem(pg.ImageItem(pixels, levels=(0, 255), rect=QRectF(*low, *size)))

    def _add_lines(self, lines: Iterable[Points], pen: object) -> None:
        broken = [part for line in lines for part in (line, np.full((1, 2), np.nan))]
        if broken:
            self.addItem(
                pg.PlotCurveItem(*np.concatenate(broken).T, pen=pen, connect="finite", antialias=True),
                ignoreBounds=True,
            )

    def _arrange_markers(self) -> None:
        box = self.plotItem.vb
        if self._markers and box.width():
            self._markers.arrange(box.viewRect().width() / box.width())

    def _fit_scale_bar(self) -> None:
        quarter = self.plotItem.vb.viewRect().width() / 4
        decade = 10 ** np.floor(np.log10(quarter))
        self._scale_bar.size = metres = float(
            max(step for step in (1, 2, 5) if step * decade <= quarter * 1.001) * decade
        )
        self._scale_bar.text.setText(f"{metres / 1000:g} km")
        self._scale_bar.updateBar()
