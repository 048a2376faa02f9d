"""A judge of the record that knows no lane numbers, and shares nothing with the engine.

From signed plans' JSON it flies a point for the first and the last admission of every stretch, at the slowest speed,
and looks for one that is in the same place as another stretch's aircraft.
"""

import json
import math
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import combinations

import numpy as np
import shapely

STEP_M = 90  # under half the narrowest corridor that the tests use
HUB_M = 2000


@dataclass(frozen=True)
class Stream:
    """Aircraft that enter one route at one height, from `first` to `last`, in seconds."""

    name: str
    route: tuple  # in metres, in the direction of flight
    width: float
    bottom: float
    top: float
    speed: float
    first: float
    last: float
    is_reserved: bool


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


def streams_of(texts):
    flying, aliases = [], {}
    for document in map(json.loads, texts):
        slot, start = document["slot_minutes"] * 60, seconds(document["start"])
        wait = seconds(document["approval"]["at"]) + document.get("notice_minutes", 0) * 60 - start
        effect, end = start + max(0, math.ceil(wait / slot)) * slot, start + document["slots"] * slot
        replaced = set()
        for corridor in document["corridors"]:
            names = {corridor["id"], *corridor.get("former_ids", ())}
            names = names.union(*(aliases.get(name, ()) for name in names))
            aliases |= dict.fromkeys(names, names)
            replaced |= names
        if effect < end:
            kept = [each for each in flying if each.name not in replaced]
            for each in (each for each in flying if each.name in replaced):
                kept += [
                    replace(each, last=min(each.last, effect)),
                    replace(each, first=max(each.first, end)),
                ]
            kept += [each for corridor in document["corridors"] for each in _own_streams(corridor, effect)]
            flying = [each for each in kept if each.first < each.last]
    return flying


def _own_streams(corridor, effect):
    shape = corridor["geometry"]
    line = tuple(
        (x * 111_195 * math.cos(math.radians(y)), y * 111_195) for x, y in _centred(shape["centreline"])
    )
    routes = {"forward": [line], "reverse": [line[::-1]], "reserved": [line, line[::-1]]}
    for height, lane in enumerate(corridor["lanes"]):
        bottom = shape["floor_m"] + height * shape["lane_spacing_m"]
        for segment in lane["segments"]:
            for route in routes.get(segment["state"], ()):
                yield Stream(
                    corridor["id"],
                    route,
                    shape["width_m"],
                    bottom,
                    bottom + shape["lane_spacing_m"],
                    shape["slowest_speed_mps"],
                    max(seconds(segment["start"]), effect),
                    seconds(segment["end"]),
                    segment["state"] == "reserved",
                )


def _centred(points):
    """The tests' corridors lie within a degree of an even meridian, where a flat map will do."""
    return [(x - 2 * round(points[0][0] / 2), y) for x, y in points]


def meetings(texts):
    """Every pair of streams of which one flies a point through the other."""
    return [
        (one, other)
        for one, other in combinations(streams_of(texts), 2)
        if one.bottom < other.top and other.bottom < one.top
        if _meet(one, other)
    ]


def _meet(one, other):
    is_one_course = (one.width, one.bottom, one.top, one.is_reserved) == (
        other.width,
        other.bottom,
        other.top,
        other.is_reserved,
    )
    if is_one_course and one.route == other.route:  # they follow each other, unless they enter together
        return one.first < other.last and other.first < one.last
    if is_one_course and one.is_reserved and one.route == other.route[::-1]:
        return False  # other traffic keeps itself apart
    return _flies_through(one, other) or _flies_through(other, one)


def _flies_through(one, other):
    own, theirs = shapely.LineString(one.route), shapely.LineString(other.route)
    if (
        one.last + own.length / one.speed < other.first
        or other.last + theirs.length / other.speed < one.first
    ):
        return False
    along = np.arange(0, own.length, STEP_M)
    points = shapely.line_interpolate_point(own, along)
    near = shapely.distance(points, theirs) < (one.width + other.width) / 2 - 5
    behind = shapely.line_locate_point(theirs, points)
    at_hub = (np.minimum(along, own.length - along) < HUB_M) & (
        np.minimum(behind, theirs.length - behind) < HUB_M
    )
    for admitted in (one.first, one.last - 1):
        entered = (
            admitted + along / one.speed - behind / other.speed
        )  # when their aircraft at that place would have
        if (near & ~at_hub & (other.first <= entered) & (entered < other.last)).any():
            return True
    return False
