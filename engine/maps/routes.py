"""Finds the routes in a file of lines or waypoints, and turns a chosen route into a corridor's centreline."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from engine.core.errors import InputError, error_context
from engine.core.geometry import LonLat
from engine.maps.places import Place, read_places
from engine.tables.files import suggestion

_ROUTE = (
    "(route|rte|airway|awy|corridor|line|path|track|trk|shape|flightplan|procedure|strecke)"
    "(id|fid|name|no|nr|number|code|ident|designator)?"
)
_ORDER = (
    ".*(seq|sequence|(?<!b)(?<!rec)order)(no|nr|num|number|id|index)?|ord|ordinal|reihenfolge",
    "(point|pt|waypoint|wp|wpt|vertex|node|leg|stop)(no|nr|num|number|index|idx)|step",
)
_MAY_BE_ORDER = "(point|waypoint|wp|wpt|object)?id|fid|point|pt|waypoint|wp|wpt|pos|position|leg|rank"
_NAME, _UNNAMED = "name|title|label", "(no name)"
_SHARPEST_TURN_DEGREES = 120
_SHOWN = 8


@dataclass(frozen=True)
class RouteFile:
    """The routes in a map file, as lines or waypoints by route name. `key` is the property that holds the names."""

    path: Path
    routes: dict[str, list[Place]]
    key: str = ""

    def centreline(self, name: str | None, warnings: list[str]) -> tuple[LonLat, ...]:
        """Return the points of the route called `name`, in order. `name` may be None if the file has only one route."""
        notes: list[str] = []
        with error_context(self.path):
            places = self._chosen(name)
            is_line = bool(len(_lines(places)))
            points = _joined(places, notes) if is_line else _waypoints(places, notes)
        warnings += (f"{self.path.name}: {note}" for note in notes)
        return tuple((x, y) for x, y in points.tolist())

    def _chosen(self, name: str | None) -> list[Place]:
        names = list(self.routes)
        if name is None and len(names) > 1:
            raise InputError(
                f"{f'column {self.key!r}' if self.key else 'it'} holds {len(names):,} routes "
                f"({', '.join(names[:_SHOWN])}{', …' if names[_SHOWN:] else ''}), and a centreline is one; "
                f'choose it, as in route = "{names[0]}"'
            )
        found = [each for each in names if name in (None, each)]
        found = found or [each for each in names if each.casefold() == (name or "").casefold()]
        if not found:
            raise InputError(f"it has no route '{name}'. {suggestion(name or '', names[:100])}")
        return self.routes[found[0]]


def read_centreline(path: Path, warnings: list[str], route: str | None = None) -> tuple[LonLat, ...]:
    """Read the points of the route called `route` from a file, or of the file's only route."""
    return read_routes(path, warnings, by_name=route is not None).centreline(route, warnings)


def read_routes(path: Path, warnings: list[str], *, by_name: bool = False) -> RouteFile:
    """Read a file and group its shapes into routes.

    Lines that join end to end are one route, unless `by_name` is set.
    """
    places = read_places(path, warnings)
    lines = [place for place in places if place.shape.geom_type != "Point" and len(_lines([place]))]
    if not lines and any(shapely.get_dimensions(place.shape) for place in places):
        raise InputError(f"{path}: a centreline is one line, or points in order, but this file has areas")
    key = _route_key(lines or places, are_lines=bool(lines))
    routes = _of_lines(lines, key, by_name) if lines else _of_points(places, key)
    return RouteFile(path, routes, key)


def _of_points(places: list[Place], key: str) -> dict[str, list[Place]]:
    routes: dict[str, list[Place]] = {}
    name = places[0].get(_ROUTE) or _UNNAMED
    for place in places:
        name = (key and place.properties.get(key)) or name  # a merged cell names only a route's first point
        routes.setdefault(name, []).append(place)
    return routes


def _of_lines(lines: list[Place], key: str, by_name: bool) -> dict[str, list[Place]]:
    if not (key or by_name) and _is_one_line(lines):
        return {lines[0].get(_ROUTE, _NAME) or _UNNAMED: lines}
    named: dict[str, list[Place]] = {}
    for line in lines:
        name = line.properties.get(key) if key else line.get(_NAME, _ROUTE)
        named.setdefault(name or line.where, []).append(line)
    return dict(part for name, legs in named.items() for part in _apart(name, legs))


def _route_key(places: list[Place], *, are_lines: bool) -> str:
    """Return the property that says which route each line or waypoint belongs to, or "" if there is none.

    The property is recognised by its name, or because the waypoint numbers restart whenever its value changes.
    """
    first, order = places[0], _order_key(places)
    numbers = [place.properties.get(order, "") for place in places]
    restarts = bool(order) and len(set(numbers)) < len(numbers)
    named = first.keys(_ROUTE)
    for key in dict.fromkeys(
        [*named, *([] if are_lines else first.properties if restarts else first.keys("name|id"))]
    ):
        values = [place.properties.get(key, "") for place in places]
        sizes = Counter(filter(None, values))
        if len(sizes) < 2 or key == order:
            continue
        if are_lines:
            return key
        is_heading = key in first.keys("track|trk") and not restarts and min(sizes.values()) == 1
        if key in named and len(sizes) < len(places) and not is_heading:
            return key
        if min(sizes.values()) > 1 and (
            not restarts or len(set(zip(values, numbers, strict=True))) == len(places)
        ):
            return key
    return ""


def _lines(places: list[Place]) -> np.ndarray:
    parts = shapely.get_parts(shapely.get_parts([place.shape for place in places]))
    return np.asarray(parts[shapely.get_dimensions(parts) == 1])


def _merged(places: list[Place]) -> np.ndarray:
    lines = _lines(places)
    if len(lines) > 1:
        return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines), directed=True))
    return lines


def _is_one_line(places: list[Place]) -> bool:
    """Return whether the places' lines join end to end into one route. Several lines that close a loop do not count."""
    merged = _merged(places)
    return len(merged) == 1 and (len(_lines(places)) == 1 or not merged[0].is_closed)


def _apart(name: str, places: list[Place]) -> list[tuple[str, list[Place]]]:
    """Group lines that share a name into routes: a single route if they join end to end, or else a route per line."""
    if len(places) == 1 or _is_one_line(places):
        return [(name, places)]
    return [(f"{name} ({place.where})", [place]) for place in places]


def _joined(places: list[Place], warnings: list[str]) -> np.ndarray:
    if not _is_one_line(places):
        raise InputError(
            f"{places[0].where} is {len(_lines(places))} lines that do not join into one, each beginning "
            "where the last ends; a centreline is one line"
        )
    if len(names := list(dict.fromkeys(place.get("name") for place in places))) > 1:
        warnings.append(f"its {len(places)} lines were joined end to end: {', '.join(names[:_SHOWN])}")
    return shapely.get_coordinates(_merged(places))


def _waypoints(places: list[Place], warnings: list[str]) -> np.ndarray:
    key = _order_key(places)
    if key and (ordered := _in_order(places, key)) != places:
        warnings.append(f"its points were put in the order of column '{key}'")
        places = ordered
    for other in () if key else places[0].keys(_MAY_BE_ORDER):
        ranks = [rank for place in places if (rank := _rank(place, other)) is not None]
        if len(set(ranks)) == len(places) and ranks != sorted(ranks):
            warnings.append(
                f"its points were kept in the file's order, though column '{other}' numbers them otherwise; "
                "call it seq to follow it"
            )
    points, owner = shapely.get_coordinates([place.shape for place in places], return_index=True)
    if (turn := _sharp_turn(points)) is not None:
        advice = "" if key else "; if its points are out of order, number them in a column called seq"
        warnings.append(f"{places[owner[turn]].where}: the route turns back on itself here{advice}")
    return points


def _order_key(places: list[Place]) -> str:
    keys = places[0].keys(*_ORDER, "#|no|nr|num|number|index|idx")
    return next((key for key in keys if len({_rank(place, key) for place in places} - {None}) > 1), "")


def _rank(place: Place, key: str) -> float | None:
    """Read a waypoint's sequence number, such as 7, 7.5 or WP07, from the property `key`; None if it has none."""
    match = re.fullmatch(r"[^\d-]{0,10}(-?\d+(?:[.,]\d+)?)\.?", place.properties.get(key, ""))
    return float(match[1].replace(",", ".")) if match else None


def _in_order(places: list[Place], key: str) -> list[Place]:
    ranked: dict[float, Place] = {}
    for place in places:
        rank, cell = (
            _rank(place, key),
            f"{place.where}, column '{key}': '{place.properties.get(key, '')[:40]}'",
        )
        if rank is None:
            raise InputError(f"{cell} is not a number, so the order of the points is unknown")
        if ranked.setdefault(rank, place).shape != place.shape:
            raise InputError(
                f"{cell} repeats {ranked[rank].where}, so the order of the points is unknown; "
                "if these are several routes, name each in a column called route"
            )
    return [ranked[rank] for rank in sorted(ranked)]


def _sharp_turn(points: np.ndarray) -> int | None:
    """Return the index of the first point where a line doubles back, a sign of points out of order; or None."""
    east, north = np.diff(points, axis=0).T
    legs = ((east + 180) % 360 - 180) * np.cos(np.radians(points[1:, 1])) + 1j * north
    moving = np.flatnonzero(legs)
    turns = np.abs(np.angle(legs[moving[1:]] * legs[moving[:-1]].conj(), deg=True))
    return next(iter(moving[1:][turns > _SHARPEST_TURN_DEGREES].tolist()), None)
