"""Measures distances on the ground and times in the air."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from engine.demand.trips.model import TravelRules, Vertiport

Points = NDArray[np.float64]
_METRES_A_DEGREE = 111_195.0


@dataclass(frozen=True)
class Projection:
    """Converts longitude and latitude to metres east and north of a centre, by a sinusoidal projection.

    Across a region its error is far below that of estimating road distance from a straight line, and it is cheap
    enough for millions of trips. Exported airspace uses a more exact projection.
    """

    longitude: float
    latitude: float

    @classmethod
    def around(cls, points: Points) -> Self:
        return cls(*np.median(points, axis=0).tolist())

    def __call__(self, lon_lat: ArrayLike) -> Points:
        points = np.asarray(lon_lat, dtype=float)
        east = points[..., 0] - self.longitude
        east = (east - 360 * np.rint(east / 360)) * np.cos(np.radians(points[..., 1]))
        metres: Points = np.array([east, points[..., 1] - self.latitude]) * _METRES_A_DEGREE
        return np.moveaxis(metres, 0, -1)


def positions(vertiports: tuple[Vertiport, ...]) -> Points:
    return np.array([(vertiport.longitude, vertiport.latitude) for vertiport in vertiports])


def nearest(points: Points, sites: Points) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Return the index of each point's nearest site, and the distance. Vertiports are too few for a spatial index."""
    east, north = np.ascontiguousarray(points.T, np.float32)  # good to a centimetre, and twice as fast
    index, least = np.zeros(len(points), np.uint8), np.full(len(points), np.inf, np.float32)
    for number, (x, y) in enumerate(sites.tolist()):
        squared = (east - x) ** 2 + (north - y) ** 2
        np.maximum(index, (squared < least).view(np.uint8) * np.uint8(number), out=index)
        np.minimum(least, squared, out=least)
    return index.astype(np.intp), np.sqrt(least, dtype=float)


def catchments(sites: Points, radius_m: float) -> list[Points]:
    """Return the outlines of the sites' catchment areas: the ground nearest to each site, within `radius_m`."""
    reach = shapely.union_all(shapely.buffer(shapely.points(sites), radius_m))
    cells = shapely.voronoi_polygons(shapely.multipoints(np.unique(sites, axis=0)), extend_to=reach)
    outlines = shapely.boundary(shapely.get_parts(shapely.intersection(shapely.get_parts(cells), reach)))
    return [shapely.get_coordinates(outline) for outline in shapely.get_parts(outlines)]


def flight_minutes(
    sites: Points, cluster: NDArray[np.intp], line: Points | None, rules: TravelRules
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the flying minutes from each vertiport to the corridor's entrance, and between each pair of vertiports.

    Aircraft hover, climb, cruise through the whole corridor, descend and hover. Climbing and descending they make
    half their cruise speed. With no centreline, the corridor joins the centres of the two clusters.
    """
    centres = np.array([sites[cluster == end].mean(axis=0) for end in (0, 1)])
    route = shapely.LineString(centres if line is None else line)
    mouths = shapely.get_coordinates(route)[[0, -1]]
    if np.hypot(*(mouths[::-1] - centres).T).sum() < np.hypot(*(mouths - centres).T).sum():
        mouths = mouths[::-1]
    feeder = np.hypot(*(sites - mouths[cluster.clip(0, 1)]).T)
    rise = max(0, rules.cruise_height_m - rules.hover_height_m)

    def leg(rate: float) -> NDArray[np.float64]:
        level = np.maximum(0, feeder / rules.cruise_speed_mps - rise / rate / 2)
        return np.asarray((rules.hover_height_m / rules.hover_rate_mps + rise / rate + level) / 60)

    outbound, inbound = leg(rules.climb_rate_mps), leg(rules.descent_rate_mps)
    return outbound, outbound[:, None] + route.length / rules.cruise_speed_mps / 60 + inbound
