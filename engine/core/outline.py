"""Computes the polygon that a corridor covers on the ground, in degrees, for maps and airspace services."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Geod, Proj
from shapely import Polygon
from shapely.affinity import translate

from engine.core.errors import InputError
from engine.core.geometry import Geometry, LonLat

MOST_VERTICES = 1000  # in one F3548 constraint
# GeoJSON draws an edge straight in degrees, and F3548 along the geodesic. At this length the two are
# less than a metre apart, up to 85° of latitude.
_LONGEST_EDGE_M = 2000
_DECIMALS = 7  # about a centimetre
_EARTH = Geod(ellps="WGS84")
Ring = list[list[float]]


@dataclass(frozen=True)
class Outline:
    """The ground that a corridor covers: one polygon, or one on each side of the antimeridian. A loop leaves a hole."""

    polygons: tuple[Polygon, ...]

    @cached_property
    def rings(self) -> list[list[Ring]]:
        """Each polygon's closed rings of [longitude, latitude]: the outer counter-clockwise, then holes clockwise."""
        return [_rings(polygon) for polygon in self.polygons]

    @cached_property
    def solid_rings(self) -> list[Ring]:
        """The outline as rings with no holes, for formats that allow none. A polygon with a hole is cut into pieces."""
        return [_rings(piece)[0] for polygon in self.polygons for piece in _cut_open(polygon)]

    @property
    def area_km2(self) -> float:
        return (
            sum(abs(_EARTH.polygon_area_perimeter(*np.array(ring).T)[0]) for ring in self.solid_rings) / 1e6
        )


def outline(geometry: Geometry) -> Outline:
    points = _along_geodesics(geometry.centreline)
    longitude, latitude = points[len(points) // 2]
    metric = Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84")
    line = shapely.LineString(np.column_stack(metric(*points.T)))
    slack, edge = 0.0, max(_LONGEST_EDGE_M, 4 * line.length / MOST_VERTICES)
    while True:
        area = _widened(line, geometry.width_m / 2, slack)
        if shapely.get_num_coordinates(area) <= MOST_VERTICES:
            found = Outline(
                _split_at_antimeridian(_in_degrees(shapely.segmentize(area, edge), metric, longitude))
            )
            if sum(map(len, found.solid_rings)) <= MOST_VERTICES:
                return found
        slack = 2 * slack or 0.5


def _widened(line: shapely.LineString, reach: float, slack: float) -> shapely.Geometry:
    """Return a polygon covering every point within `reach` metres of a line, simplified to within `slack` metres."""
    thinned = line.simplify(slack or 0.01)
    area = thinned.buffer(reach + slack, quad_segs=4, cap_style="flat")
    if not thinned.is_closed and area.buffer(0.05 + slack).covers(line):
        return area
    # A square end cuts off a sharp turn beside it, and GEOS can leave a false hole in a tight ring.
    legs = shapely.linestrings(list(pairwise(thinned.coords)))
    return shapely.union_all(shapely.buffer(legs, reach + slack, quad_segs=4))


def _along_geodesics(centreline: tuple[LonLat, ...]) -> NDArray[np.float64]:
    points = [centreline[0]]
    for start, end in pairwise(centreline):
        if between := int(_EARTH.inv(*start, *end)[2] // _LONGEST_EDGE_M):
            points += _EARTH.npts(*start, *end, between)
        points.append(end)
    return np.array(points)


def _in_degrees(area: shapely.Geometry, metric: Proj, middle: float) -> shapely.Geometry:
    """Convert an area from projected metres to degrees. Longitudes may pass ±180°, to keep the shape in one piece."""

    def degrees(points: NDArray[np.float64]) -> NDArray[np.float64]:
        longitudes, latitudes = metric(points[:, 0], points[:, 1], inverse=True)
        offsets = (longitudes - middle + 180) % 360 - 180
        if np.ptp(offsets) > 180:
            raise InputError("it lies too near a pole, or too far round the Earth, to be outlined in degrees")
        return np.column_stack([middle + offsets, latitudes])

    return shapely.make_valid(shapely.transform(area, degrees), method="structure")


def _split_at_antimeridian(area: shapely.Geometry) -> tuple[Polygon, ...]:
    return tuple(
        translate(piece, -turn) for turn in (-360, 0, 360) for piece in _between(area, turn - 180, turn + 180)
    )


def _cut_open(polygon: Polygon) -> Iterator[Polygon]:
    """Yield a polygon in pieces that have no holes, by cutting along a meridian through each hole."""
    if not polygon.interiors:
        yield polygon
        return
    west, _, east, _ = polygon.interiors[0].bounds
    meridian = round((west + east) / 2, _DECIMALS)
    for piece in (*_between(polygon, -180, meridian), *_between(polygon, meridian, 180)):
        yield from _cut_open(piece)


def _between(area: shapely.Geometry, west: float, east: float) -> list[Polygon]:
    # Snapping to the written precision drops repeated vertices and keeps edges from crossing.
    clipped = shapely.intersection(area, shapely.box(west, -90, east, 90), grid_size=10**-_DECIMALS)
    return [part for part in shapely.get_parts(clipped) if isinstance(part, Polygon) and not part.is_empty]


def _rings(polygon: Polygon) -> list[Ring]:
    rings = shapely.get_rings(shapely.orient_polygons(polygon))
    return [shapely.get_coordinates(ring).round(_DECIMALS).tolist() for ring in rings]
