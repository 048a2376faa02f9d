"""The simulation's map, and the test of whether aircraft meet. It is flat, in metres, and uses nothing of the engine."""

import math
from functools import cache
from typing import NamedTuple

WIDTH_M = 200
ROUTES = {
    "main": ((0, 0), (12_000, 0)),
    "half aside": ((0, 100), (12_000, 100)),
    "alongside": ((0, 500), (12_000, 500)),
    "elsewhere": ((0, 20_000), (12_000, 20_000)),
    "crossing": ((6000, -6000), (6000, 6000)),
    "crossing near an end": ((1800, -1800), (1800, 9000)),  # its nearest end is 2.5 km from that of "main"
    "spoke": ((0, 0), (-3000, 8000)),  # at a true hub with "main"
    "fan": ((0, 0), (12_000, 600)),  # from that hub too, but it overlaps "main" for 4 km
    "short": ((0, 0), (1500, 0)),
    "short twin": ((0, 50), (1500, 50)),
}
_METRES_A_DEGREE = (111_319.5, 110_574.3)  # east and north, on the equator


class Air(NamedTuple):
    """The air of one lane: a route's outline, and a band of height."""

    route: str
    bottom: float
    top: float

    def __str__(self):
        return f"'{self.route}' at {self.bottom:g}–{self.top:g} m"


class Passage(NamedTuple):
    """Aircraft that enter some air at every instant from `first` up to `last`, and each take `seconds` to fly it."""

    air: Air
    is_backwards: bool
    first: float
    last: float
    seconds: float


def length(route):
    return math.dist(*ROUTES[route])


def in_degrees(point):
    return [metres / scale for metres, scale in zip(point, _METRES_A_DEGREE, strict=True)]


@cache
def route_outlined_by(vertices):
    """Return the route whose outline has these vertices of longitude and latitude, or None."""
    points = [(x * _METRES_A_DEGREE[0], y * _METRES_A_DEGREE[1]) for x, y in vertices]
    for route in ROUTES:
        along, across = zip(*(_position(route, point) for point in points), strict=True)
        errors = (min(along), max(along) - length(route), *(abs(each) - WIDTH_M / 2 for each in across))
        if max(map(abs, errors)) < 5:
            return route
    return None


def overlap(one, other, *, may_be_hub):
    """Return whether two lanes share air. With `may_be_hub`, what they share at a hub does not count."""
    return (
        one.bottom < other.top
        and other.bottom < one.top
        and bool(_shared_points(one.route, other.route))
        and not (may_be_hub and _is_hub(one.route, other.route))
    )


def meet(one, other):
    """Return whether an aircraft of each passage is at one point at one instant. The passages' air must overlap."""
    least, most = _leads(*((each.air.route, each.is_backwards, each.seconds) for each in (one, other)))
    return other.first - one.last < most and least < other.last - one.first


@cache
def _leads(one, other):
    """Return the least and the most by which the first aircraft must enter before the second, to meet it."""

    def time_to(point, route, is_backwards, seconds):
        share = _position(route, point)[0] / length(route)
        return seconds * (1 - share if is_backwards else share)

    leads = [time_to(point, *one) - time_to(point, *other) for point in _shared_points(one[0], other[0])]
    return min(leads), max(leads)


@cache
def _shared_points(route, other):
    """Return points, 40 m apart, that lie in both routes' outlines."""
    (x, y), (east, north) = ROUTES[route][0], _heading(route)
    points = (
        (x + along * east - across * north, y + along * north + across * east)
        for along in range(20, int(length(route)), 40)
        for across in range(20 - WIDTH_M // 2, WIDTH_M // 2, 40)
    )
    placed = ((point, *_position(other, point)) for point in points)
    return [
        point for point, along, across in placed if 0 < along < length(other) and abs(across) < WIDTH_M / 2
    ]


@cache
def _is_hub(route, other):
    """Return whether two routes have ends within 1 km of each other, and overlap only close to those ends."""
    points = _shared_points(route, other)

    def is_close(end, name):
        return all(math.dist(point, end) <= min(2000, length(name) / 3) for point in points)

    return any(
        math.dist(end, theirs) <= 1000 and is_close(end, route) and is_close(theirs, other)
        for end in ROUTES[route]
        for theirs in ROUTES[other]
    )


@cache
def _heading(route):
    return [(end - start) / length(route) for start, end in zip(*ROUTES[route], strict=True)]


def _position(route, point):
    """Return how far a point is along a route, and to its left."""
    (x, y), (east, north) = ROUTES[route][0], _heading(route)
    return (point[0] - x) * east + (point[1] - y) * north, (point[1] - y) * east - (point[0] - x) * north
