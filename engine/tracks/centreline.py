"""Measures positions along and across a corridor's centreline."""

from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Geod

from engine.core.geometry import Geometry
from engine.tracks.reports import Floats, Mask

_EARTH = Geod(ellps="WGS84")
_LONGEST_LEG_M = 50_000
_BLOCK = 2**15  # pairs of a position and a leg that are measured at once


def earth_centred(longitude: Floats, latitude: Floats) -> Floats:
    """Convert longitudes and latitudes to rows of x, y and z, in metres from the Earth's centre."""
    east, north = np.radians(longitude), np.radians(latitude)
    sine = np.sin(north)
    radius = _EARTH.a / np.sqrt(1 - _EARTH.es * sine**2)
    ring = radius * np.cos(north)
    return np.stack([ring * np.cos(east), ring * np.sin(east), radius * (1 - _EARTH.es) * sine])


class Centreline:
    """A corridor's centreline, flattened onto the plane that touches the Earth at its middle (true to 0.01% for 150 km).

    Positions are then placed by array arithmetic alone. With a map projection and shapely's linear referencing,
    that step would take several times as long as reading the file.
    """

    def __init__(self, geometry: Geometry) -> None:
        points = [geometry.centreline[0]]
        for start, end in pairwise(geometry.centreline):
            if between := int(_EARTH.inv(*start, *end)[2] // _LONGEST_LEG_M):
                points += _EARTH.npts(*start, *end, between)
            points.append(end)
        corners = earth_centred(*np.array(points).T)
        middle = (corners.min(axis=1) + corners.max(axis=1)) / 2
        self._axes = _axes(
            middle, corners[:, np.ptp(corners - corners[:, :1], axis=0).argmax()] - corners[:, 0]
        )
        line = shapely.remove_repeated_points(shapely.LineString((self._axes[:2] @ corners).T)).simplify(0.5)
        flat = shapely.get_coordinates(line).T.astype(np.float32)
        steps = np.diff(flat)
        self._lengths = np.maximum(np.hypot(*steps), 1e-9)
        self._before = np.cumsum(self._lengths) - self._lengths
        self._forward = (steps / self._lengths).T
        self._leftward = self._forward[:, ::-1] * np.array([-1, 1], np.float32)
        self._start_ahead, self._start_left = (
            (each * flat.T[:-1]).sum(axis=1, keepdims=True) for each in (self._forward, self._leftward)
        )
        self.length_m, self.half_width_m = float(self._lengths.sum()), geometry.width_m / 2
        self._box = flat.min(axis=1) - self.half_width_m - 1, flat.max(axis=1) + self.half_width_m + 1

    def is_near(self, places: Floats) -> Mask:
        """Mark the x, y, z positions that lie in the corridor's bounding box, as a quick filter before `locate`."""
        (x, y, up), (low, high) = self._axes @ places, self._box
        return np.asarray((up > 0) & (x >= low[0]) & (x <= high[0]) & (y >= low[1]) & (y <= high[1]))

    def locate(self, places: Floats) -> tuple[Floats, Floats]:
        """Return each earth-centred position's metres along the centreline from its first end, and metres to its left.

        Beyond the ends, the distance along is negative or exceeds the length.
        """
        flat = (self._axes[:2] @ places).astype(np.float32)  # true to a centimetre
        size, count = max(1, _BLOCK // len(self._lengths)), flat.shape[1]
        along, across = np.empty(count), np.empty(count)
        for start in range(0, count, size):
            rows = slice(start, start + size)
            along[rows], across[rows] = self._locate(flat[:, rows])
        return along, across

    def _locate(self, flat: NDArray[np.float32]) -> tuple[Floats, Floats]:
        """Return the metres along and across for positions on the plane, measured from the centreline's nearest leg."""
        ahead, left = self._forward @ flat - self._start_ahead, self._leftward @ flat - self._start_left
        beyond = ahead - np.minimum(np.maximum(ahead, 0), self._lengths[:, None])
        leg = (beyond * beyond + left * left).argmin(axis=0)
        nearest = leg * len(leg) + np.arange(len(leg))
        ahead, left, beyond = (each.take(nearest) for each in (ahead, left, beyond))
        is_past_an_end = ((leg == 0) & (beyond < 0)) | ((leg == len(self._lengths) - 1) & (beyond > 0))
        beyond[is_past_an_end] = 0
        return self._before[leg] + ahead - beyond, np.copysign(np.sqrt(left * left + beyond * beyond), left)


def _axes(middle: Floats, lengthwise: Floats) -> Floats:
    """Return three unit vectors, as rows: along the corridor, to its left, and up."""
    up = middle * (1, 1, 1 / (1 - _EARTH.es))
    up /= np.linalg.norm(up)
    left = np.cross(up, lengthwise)
    left /= np.linalg.norm(left)
    return np.stack([np.cross(left, up), left, up])
