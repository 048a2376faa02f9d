"""Measures how close two aircraft come, in a straight line, when one follows the other along a bent centreline."""

from functools import lru_cache
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Proj

from engine.core.geometry import LonLat

_MOST_POINTS = 200


@lru_cache(maxsize=1024)  # the window asks after every edit
def least_distance(centreline: tuple[LonLat, ...], along_m: float) -> float:
    """Return how close, in metres, two points can be if they are at least `along_m` apart along a centreline.

    Points further apart along the line matter on a hairpin, where an aircraft passes another several places ahead.
    """
    x, y, along = _in_metres(centreline).T
    if along_m >= along[-1]:
        return along_m

    def at(distances: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.column_stack([np.interp(distances, along, x), np.interp(distances, along, y)])

    def onward(distance: float) -> shapely.LineString:
        return shapely.LineString(at(np.array([distance, *along[along > distance], along[-1]])))

    # Between two of these places of the follower, neither aircraft turns.
    places = np.unique(np.clip([*along, *(along - along_m)], 0, along[-1] - along_m))
    follower = at(places)
    leader_as_seen = shapely.LineString(at(places + along_m) - follower)
    legs = [shapely.Point(follower[0]), *map(shapely.LineString, pairwise(follower))]
    further_ahead = shapely.distance(legs, [onward(each + along_m) for each in places])
    return float(min(leader_as_seen.distance(shapely.Point(0, 0)), further_ahead.min()))


@lru_cache(maxsize=256)
def _in_metres(centreline: tuple[LonLat, ...]) -> NDArray[np.float64]:
    """Return rows of x, y and distance along the line, in metres. A line of very many points is simplified."""
    longitude, latitude = centreline[len(centreline) // 2]
    x, y = Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84")(*np.array(centreline).T)
    along = np.concatenate([[0], np.hypot(np.diff(x), np.diff(y)).cumsum()])
    line: shapely.Geometry = shapely.LineString(np.column_stack([x, y, along]))
    tolerance_m = 0.5
    while shapely.get_num_coordinates(line) > _MOST_POINTS:
        line, tolerance_m = shapely.simplify(line, tolerance_m, preserve_topology=False), 2 * tolerance_m
    return shapely.get_coordinates(line, include_z=True)
