"""Trip density, catchments, vertiports and the corridor, drawn with no network."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from console.drawing.theme import Theme, faded
from console.views.common.chart import Chart
from console.views.demand.port_markers import PortMarkers
from engine.core.geometry import Geometry, LonLat
from engine.demand.trips.geography import Points, Projection, catchments, positions
from engine.demand.trips.model import Trips, Vertiport
from engine.demand.trips.source import trips_of
from engine.scenario.model import CorridorSetup

_CELLS = 160
_MOST_POINTS = 200_000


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
