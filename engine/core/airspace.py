"""Finds where two corridors share airspace: where their outlines on the ground and their bands of height both overlap."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, product
from typing import TYPE_CHECKING

from engine.core.corridor import Corridor
from engine.core.geometry import Geometry, LonLat

if TYPE_CHECKING:
    from shapely import MultiPolygon, Polygon
    from shapely.geometry.base import BaseGeometry

_HUB_RADIUS_M = 2000
_HUB_ENDS_APART_M = 1000
_NEIGHBOURS_APART_M = 1000
_TOUCH_M = 0.5  # outlines are drawn about this well, so a sliver less than twice as wide is only a touch
_METRES_A_DEGREE = 111_000
_EARTH_RADIUS_M = 6_371_000

Footprint = tuple[tuple[LonLat, ...], float]  # a centreline, whichever way round it was given, and a width
Band = tuple[float, float]  # of height above sea level


@dataclass(frozen=True)
class SharedGround:
    """A point at which the outlines of two corridors overlap on the ground."""

    place: LonLat
    is_hub: bool = False  # all of the overlap lies around a vertiport at which both corridors end

    def __str__(self) -> str:
        longitude, latitude = self.place
        return f"{abs(latitude):.3f}° {'NS'[latitude < 0]}, {abs(longitude):.3f}° {'EW'[longitude < 0]}"


def footprint(geometry: Geometry) -> Footprint:
    return min(geometry.centreline, geometry.centreline[::-1]), geometry.width_m


def band(geometry: Geometry, first: int, last: int | None = None) -> Band:
    """Return the bottom and top heights of lanes `first` to `last` (or `first` alone), rounded for safe comparison."""
    return round(geometry.heights(first)[0], 6), round(geometry.heights(last or first)[1], 6)


def bands_overlap(first: Band, second: Band) -> bool:
    return first[0] < second[1] and second[0] < first[1]


def stacks_meet(first: Corridor, second: Corridor) -> SharedGround | None:
    """Return a place where any lane of one corridor overlaps any lane of the other, or None if they never overlap."""
    one, other = first.geometry, second.geometry
    if one and other and bands_overlap(band(one, 1, first.lanes), band(other, 1, second.lanes)):
        return shared_ground(footprint(one), footprint(other))
    return None


def meeting_stacks(
    corridors: Sequence[Corridor], wanted: Sequence[bool]
) -> Iterator[tuple[int, int, SharedGround]]:
    """Yield each pair of corridors whose lanes overlap, as two indices into `corridors` and a place where they overlap.

    Only pairs with at least one corridor marked in `wanted` are yielded. A corridor counts as overlapping itself.
    """
    stacks = sorted(
        (band(shape, 1, each.lanes), place, footprint(shape), _bounds(footprint(shape)))
        for place, each in enumerate(corridors)
        if (shape := each.geometry)
    )
    for position, ((_, top), one, own, bounds) in enumerate(stacks):
        for (floor, _), other, theirs, their_bounds in stacks[position:]:
            if floor >= top:
                break
            is_near = (wanted[one] or wanted[other]) and all(map(bands_overlap, bounds, their_bounds))
            if is_near and (ground := shared_ground(own, theirs)):
                yield one, other, ground


def clear_floor(corridor: Corridor, others: Iterable[Corridor]) -> float:
    """Return the lowest floor height, no lower than the corridor's own, at which its lanes overlap none of `others`."""
    assert corridor.geometry is not None
    own, (floor, top) = footprint(corridor.geometry), band(corridor.geometry, 1, corridor.lanes)
    depth, taken = top - floor, []
    for other in others:
        if other.geometry and (ground := shared_ground(own, footprint(other.geometry))) and not ground.is_hub:
            taken.append(band(other.geometry, 1, other.lanes))
    for each in sorted(taken):
        if bands_overlap((floor, round(floor + depth, 6)), each):
            floor = math.ceil(each[1])
    return floor


@lru_cache(maxsize=2**16)
def shared_ground(first: Footprint, second: Footprint) -> SharedGround | None:
    """Return a place where two corridors' outlines overlap, or None. Outlines that only touch do not overlap.

    A place away from a hub (a vertiport at which both corridors end) is preferred, if there is one.
    """
    if first == second:
        return SharedGround(first[0][len(first[0]) // 2])
    if not all(map(bands_overlap, _bounds(first), _bounds(second))):
        return None
    one, other = _polygons(first), _polygons(second)
    if not one.intersects(other):
        return None
    common = one.intersection(other)
    slack = min(_TOUCH_M, first[1] / 4, second[1] / 4)
    found = [
        SharedGround(_middle(piece), _is_at_a_hub(piece, first, second))
        for piece in getattr(common, "geoms", [common])
        if piece.area and _is_wider_than(piece, 2 * slack)
    ]
    return min(found, key=lambda each: each.is_hub, default=None)


@lru_cache(maxsize=2**16)
def are_neighbours(first: Footprint, second: Footprint) -> bool:
    """Return whether two corridors' outlines overlap, or come within about a kilometre of each other."""
    line, width = first
    if not all(map(bands_overlap, _bounds((line, width + _NEIGHBOURS_APART_M)), _bounds(second))):
        return False
    one, other = (_in_metres(_polygons(each), latitude=line[0][1]) for each in (first, second))
    return one.distance(other) <= _NEIGHBOURS_APART_M


@lru_cache(maxsize=1024)
def _bounds(shape: Footprint) -> tuple[Band, Band]:
    """Return ranges of longitude and latitude that surely contain a corridor's outline, without computing the outline."""
    line, width = shape
    longitudes, latitudes = zip(*line, strict=True)
    steepest = math.radians(min(max(map(abs, latitudes)) + 5, 89))
    leg = max(math.dist(*each) for each in pairwise(line)) * _METRES_A_DEGREE
    bulge = leg**2 * math.tan(steepest) / (4 * _EARTH_RADIUS_M)  # twice a geodesic's, towards the pole
    margin = (width + bulge) / _METRES_A_DEGREE
    west, east = min(longitudes) - margin / math.cos(steepest), max(longitudes) + margin / math.cos(steepest)
    across = (west, east) if -180 < west < east < 180 and east - west < 180 else (-math.inf, math.inf)
    return across, (min(latitudes) - margin, max(latitudes) + margin)


@lru_cache(maxsize=1024)
def _polygons(shape: Footprint) -> "MultiPolygon":
    # Most plans have no two corridors close together, and start quicker without these libraries.
    from shapely import MultiPolygon

    from engine.core.outline import outline

    return MultiPolygon(outline(Geometry(*shape, floor_m=0, lane_spacing_m=1, geoid_offset_m=0)).polygons)


def _middle(piece: "Polygon") -> LonLat:
    point = piece.representative_point()
    return point.x, point.y


def _in_metres(area: "BaseGeometry", latitude: float) -> "BaseGeometry":
    from shapely.affinity import scale

    return scale(area, _METRES_A_DEGREE * math.cos(math.radians(latitude)), _METRES_A_DEGREE, origin=(0, 0))


def _is_wider_than(piece: "Polygon", metres: float) -> bool:
    return not _in_metres(piece, piece.centroid.y).buffer(-metres / 2).is_empty


def _is_at_a_hub(piece: "Polygon", first: Footprint, second: Footprint) -> bool:
    """Return whether an overlap lies wholly around a hub: an end of one corridor that is close to an end of the other.

    A hub reaches no further than a third of either corridor's length, so that a short corridor is not all hub.
    """
    from pyproj import Geod

    earth, lines = Geod(ellps="WGS84"), (first[0], second[0])
    reach = min(_HUB_RADIUS_M, *(sum(earth.inv(*a, *b)[2] for a, b in pairwise(line)) / 3 for line in lines))
    return any(
        earth.inv(*one, *other)[2] <= _HUB_ENDS_APART_M
        and all(earth.inv(*end, x, y)[2] <= reach for end in (one, other) for x, y in piece.exterior.coords)
        for one, other in product(*((line[0], line[-1]) for line in lines))
    )
