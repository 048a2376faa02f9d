"""Works out which direction of travel a table's column or row refers to. `_SOURCES` lists the methods for rows."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.core.corridor import describe_state
from engine.core.errors import InputError
from engine.core.states import Direction
from engine.tables.cells import CellKind, words_of
from engine.tables.spec import TableSpec
from engine.tables.table import Table, plain

NEITHER = -1
DIRECTION_KEYS = ("forward", "reverse")  # by direction: its key in a scenario file
COUNTED = "aircraft|flights?|demand|counts?|volume|vol|flow|vehicles|veh|cnt|trips|traffic|total|movements"
_OPPOSITES = {"north": "south", "south": "north", "east": "west", "west": "east"}
_DIRECTION_NAMES = (
    "direction|dir",
    "(travel|flight|traffic|flow)?(direction|dir)(oftravel|name|code)?",
    "route|richtung|sens|sentido|bound|way|heading",
)
_PLACE = "(airport|vertiport|port|pad|station|site|node|zone|city)?(id|code|name|iata|icao)?"
_ORIGIN = re.compile(f"(origin|orig|org|from|source|src|dep|departure|adep|start|von|o){_PLACE}")
_DESTINATION = re.compile(f"(destination|dest|dst|to|target|arr|arrival|ades|end|nach|ziel|d){_PLACE}")
_LEFTWARD = re.compile("<[-–—=]*|[←⇐⟵⟸⬅◀◄«]")
_BOTH_WAYS = re.compile("<[-–—=]*>|[↔⇔⟷⇄⇆]")
_SIGNS = (("1", "-1"), ("+", "-"), ("→", "←"), ("->", "←"), (">", "←"))  # forward and reverse, as keys
_MOST_VALUES = 1000


class DirectionSpec(TableSpec):
    """The scenario-file keys that say how a table gives directions.

    If `direction` or `origin` names a column, `forward` and `reverse` are values in that column. Otherwise they
    name columns of counts. An empty name says that the file lacks that direction.
    """

    forward: str | None = None
    reverse: str | None = None
    direction: str | None = None
    origin: str | None = None
    destination: str | None = None


@dataclass(frozen=True)
class Directions:
    """Each table row's direction of travel, with what to report about rows that are neither forward nor reverse."""

    by_row: NDArray[np.int8]  # a `Direction`, or NEITHER
    column: str  # to blame for a row that is NEITHER, with `cause`
    cause: str
    keys: dict[str, str | None]  # of a DirectionSpec that says this outright
    others_are_usual: bool = False  # rows that are NEITHER are other traffic, not mistakes
    note: str = ""


def direction_key(text: str) -> str:
    """Normalise a direction label for comparison, dropping case and punctuation. "A←B" and "B-A" both give "ba"."""
    text = text.strip().replace("−", "-")
    if number := re.fullmatch(r"\+?(-?\d+)(\.0+)?", text):
        return number[1]
    if _BOTH_WAYS.search(text):
        return f"↔{plain(text)}"
    places = _LEFTWARD.split(text)
    if len(places) > 1 and not all(place.strip() for place in places):  # to that place, or from it?
        return f"←{plain(''.join(places))}"
    return plain("".join(reversed(places)))


def name_of_direction(
    names: Iterable[str], ends: tuple[str, str], direction: Direction
) -> tuple[str | None, bool]:
    """Find the label in `names` that means `direction`, such as "forward", "A to B" or "NB".

    Return the label (or None), and True if the match is explicit rather than guessed.
    """
    plains = {name: direction_key(name) for name in names}
    origin, target = (
        re.escape(plain(end)) for end in (ends[::-1] if direction is Direction.REVERSE else ends)
    )
    for outright in (
        DIRECTION_KEYS[direction] + "(aircraft|flights|demand)?",
        ("fwd", "rev")[direction],
        f"{origin}(to)?{target}",
    ):
        for name, text in plains.items():
            if re.fullmatch(outright, text):
                return name, True
    meanings = [
        DIRECTION_KEYS[direction],
        ("fwd", "rev")[direction],
        f"(from)?{origin}(to)?{target}",
        f"from{origin}",
    ]
    meanings += [f"(to|towards?|nach|richtung|vers|hacia){target}", f"{target}bound"]
    if point := _compass_heading(ends, direction):
        meanings += [f"{point}(bound|wards?)?", f"{point[0]}b?"]
    pattern = f"({COUNTED})*({'|'.join(meanings)})({COUNTED})*"
    found = [name for name, text in plains.items() if re.fullmatch(pattern, text)]
    return found[0] if len(found) == 1 else None, False


def _compass_heading(ends: tuple[str, str], direction: Direction) -> str | None:
    """Infer a compass heading from the names of the corridor's ends, or None. South Gate to North Gate gives "north"."""
    origin, target = ends[::-1] if direction is Direction.REVERSE else ends
    for point, opposite in _OPPOSITES.items():
        are_paired = point in words_of(target) and opposite in words_of(origin)
        are_initials = (plain(origin), plain(target)) == (opposite[0], point[0])
        is_named = plain(target) == point or (plain(origin) == opposite and plain(target) not in _OPPOSITES)
        if are_paired or are_initials or is_named:
            return point
    return None


def inferred(names: list[str | None], ends: tuple[str, str]) -> str:
    """Return a note telling the operator which table labels were guessed to mean forward and reverse, or ""."""
    taken = [
        f"'{name}' as {describe_state(direction.state, ends)}"
        for direction, name in zip(Direction, names, strict=True)
        if name
    ]
    return f"going by the names, it reads {' and '.join(taken)}" if taken else ""


def find_directions(table: Table, spec: DirectionSpec, ends: tuple[str, str]) -> Directions | None:
    """Work out each table row's direction of travel, or return None if the table has no columns that could give it.

    The methods in `_SOURCES` are tried in turn, until one gives a direction to at least one row.
    """
    first = None
    for recognise in _SOURCES:
        found = recognise(table, spec, ends)
        if found and (found.by_row != NEITHER).any():
            return found
        first = first or found
    return first


def _all_one_direction(table: Table, spec: DirectionSpec, ends: tuple[str, str]) -> Directions | None:
    """Assign all rows one direction, if the spec says direction = "forward" or "reverse"; otherwise return None."""
    if spec.direction not in DIRECTION_KEYS or (table.has(spec.direction) and (spec.forward or spec.reverse)):
        return None
    return Directions(
        np.full(len(table), DIRECTION_KEYS.index(spec.direction), np.int8), table.columns[0], "", {}
    )


def _by_direction_column(table: Table, spec: DirectionSpec, ends: tuple[str, str]) -> Directions | None:
    """Read each row's direction from a column of labels such as NB and SB. Return None if there is no such column."""
    column = (
        table.first_of(_DIRECTION_NAMES) if spec.direction is None and not spec.origin else spec.direction
    )
    if not column:
        return None
    values, which = table.distinct(column)
    names, guessed = [spec.forward, spec.reverse], list[str | None]((None, None))
    by_key = {direction_key(value): value for value in values[:_MOST_VALUES]}
    signs = next((pair for pair in _SIGNS if set(pair) <= by_key.keys() <= {*pair, "", "0"}), None)
    if signs and names == [None, None]:
        names = guessed = [by_key[sign] for sign in signs]
    for direction in Direction:
        if names[direction] is None:
            names[direction], outright = name_of_direction(by_key.values(), ends, direction)
            guessed[direction] = None if outright else names[direction]
    if names[0] and names[1] and direction_key(names[0]) == direction_key(names[1]):
        raise InputError(f"forward and reverse are both '{names[0]}'")
    wanted = {
        direction_key(name): direction for direction, name in zip(Direction, names, strict=True) if name
    }
    direction_of = np.array([wanted.get(direction_key(value), NEITHER) for value in values], np.int8)
    shown = [name or word for name, word in zip(names, DIRECTION_KEYS, strict=True)]
    cause = f"is neither '{shown[0]}' nor '{shown[1]}'"
    if None in names:
        cause += f"; the column holds {', '.join(values[:8])}, so set `forward` and `reverse` to say which is which"
    both = set(Direction) <= set(direction_of.tolist()) or ("" in names and (direction_of != NEITHER).any())
    keys = {"direction": column, "forward": names[0], "reverse": names[1]}
    return Directions(direction_of[which], column, cause, keys, bool(both), inferred(guessed, ends))


def _by_origin_and_destination(table: Table, spec: DirectionSpec, ends: tuple[str, str]) -> Directions | None:
    """Read each row's direction from its origin and destination. Return None if the table lacks those columns."""
    if spec.direction:
        return None
    places = [plain(given or end) for given, end in zip((spec.forward, spec.reverse), ends, strict=True)]
    columns = [
        spec.origin or _place_column(table, _ORIGIN, places),
        spec.destination or _place_column(table, _DESTINATION, places),
    ]
    if not (columns[0] and columns[1]):
        return None
    (origins, origin), (targets, target) = table.distinct(columns[0]), table.distinct(columns[1])
    start, end = (
        np.array(
            [places.index(plain(value)) if plain(value) in places else NEITHER for value in values], np.int8
        )[which]
        for values, which in ((origins, origin), (targets, target))
    )
    direction = np.where((start != NEITHER) & (end == 1 - start), start, NEITHER).astype(np.int8)
    cause = f"does not begin a flight between {spec.forward or ends[0]} and {spec.reverse or ends[1]}"
    if (direction == NEITHER).all():
        cause += (
            f"; the origins are {', '.join(origins[:8])}, "
            "so set `forward` and `reverse` to those that are this corridor's first and second end"
        )
    return Directions(
        direction,
        columns[0],
        cause,
        {"origin": columns[0], "destination": columns[1]},
        bool((direction != NEITHER).any()),
    )


def _place_column(table: Table, pattern: re.Pattern[str], places: list[str]) -> str | None:
    """Find the origin or destination column whose name matches `pattern`, preferring a column that mentions `places`."""
    named = [name for name in table.columns if pattern.fullmatch(plain(name))]
    naming = (name for name in named if set(places) & set(map(plain, table.distinct(name)[0][:_MOST_VALUES])))
    return next(naming, None) or next((name for name in named if not table.mostly(name, CellKind.TIME)), None)


_SOURCES = (_all_one_direction, _by_direction_column, _by_origin_and_destination)
