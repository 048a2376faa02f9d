"""Measures positions along and across a corridor's centreline."""

from itertools import pairwise

import numpy as np
import shapely
from pyproj import Geod

from engine.core.geometry import Geometry
from engine.tracks.reports import Floats, Mask

_EARTH = Geod(ellps="WGS84")
_LONGEST_LEG_M = 50_000
_BLOCK = 2**16  # pairs of a position and a leg that are measured at once


def earth_centred(longitude: Floats, latitude: Floats) -> Floats:
    """Turn degrees into x, y and z in metres from the Earth's centre, a row each."""
    east, north = np.radians(longitude), np.radians(latitude)
    sine = np.sin(north)
    radius = _EARTH.a / np.sqrt(1 - _EARTH.es * sine**2)
    ring = radius * np.cos(north)
    return np.stack([ring * np.cos(east), ring * np.sin(east), radius * (1 - _EARTH.es) * sine])


class Centreline:
    """A centreline on the plane that touches the Earth at its middle, which is true to 0.01% for 150 km.

    Positions are then placed by array arithmetic alone. With a map projection and shapely's linear
    referencing, that step would take several times as long as reading the file.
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
        flat = shapely.get_coordinates(line).T
        self._starts, steps = flat[:, :-1], np.diff(flat)
        self._lengths = np.maximum(np.hypot(*steps), 1e-9)
        self._headings, self._before = steps / self._lengths, np.cumsum(self._lengths) - self._lengths
        self.length_m, self.half_width_m = float(self._lengths.sum()), geometry.width_m / 2
        self._box = flat.min(axis=1) - self.half_width_m - 1, flat.max(axis=1) + self.half_width_m + 1

    def is_near(self, places: Floats) -> Mask:
        """Mark the earth-centred places in a box round the corridor: a quick test that misses none inside it."""
        (x, y, up), (low, high) = self._axes @ places, self._box
        return np.asarray((up > 0) & (x >= low[0]) & (x <= high[0]) & (y >= low[1]) & (y <= high[1]))

    def locate(self, places: Floats) -> tuple[Floats, Floats]:
        """Give metres along from the first end, which run on past both ends, and metres to the left."""
        flat = self._axes[:2] @ places
        size, count = max(1, _BLOCK // len(self._lengths)), flat.shape[1]
        along, across = np.empty(count), np.empty(count)
        for start in range(0, count, size):
            rows = slice(start, start + size)
            along[rows], across[rows] = self._locate(*flat[:, rows])
        return along, across

    def _locate(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        dx, dy = x[:, None] - self._starts[0], y[:, None] - self._starts[1]
        ahead = dx * self._headings[0] + dy * self._headings[1]
        left = dy * self._headings[0] - dx * self._headings[1]
        beyond = ahead - np.clip(ahead, 0, self._lengths)
        leg = (beyond**2 + left**2).argmin(axis=1)
        ahead, left, beyond = (each[np.arange(len(x)), leg] for each in (ahead, left, beyond))
        past_an_end = ((leg == 0) & (beyond < 0)) | ((leg == len(self._lengths) - 1) & (beyond > 0))
        beyond[past_an_end] = 0
        return self._before[leg] + ahead - beyond, np.copysign(np.hypot(left, beyond), left)


def _axes(middle: Floats, lengthwise: Floats) -> Floats:
    """Give unit vectors along the corridor, to its left, and up."""
    up = middle * (1, 1, 1 / (1 - _EARTH.es))
    up /= np.linalg.norm(up)
    left = np.cross(up, lengthwise)
    left /= np.linalg.norm(left)
    return np.stack([np.cross(left, up), left, up])
