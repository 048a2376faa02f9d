"""Reads longitude and latitude from a table. Each way of laying them out is a recogniser in `_LAYOUTS`."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.tables.cells import words_of
from engine.tables.degrees import LATITUDE, LONGITUDE, Axis, degrees_of
from engine.tables.numbers import read_degrees
from engine.tables.table import Table, plain

Degrees = NDArray[np.float64]
_UNIT = "(in)?(dec|decimal|dd)?(d|deg|degs|degrees?)?(dec|decimal|dd|dms|ddm|dm|ddmmss|txt|text)?(wgs(84)?|nad83|4326)?"
_POINT = "(point|pos|coord|geo|geometry)?"
_BOTH = f"({LATITUDE.names})({LONGITUDE.names})", f"({LONGITUDE.names})({LATITUDE.names})"
_NO_DEGREES = {"rad", "radians", "min", "minutes", "sec", "seconds", "error", "accuracy", "delta"}
_HEMISPHERE = "hem|hemi|hemis|hemisph|hemisphere"


@dataclass(frozen=True)
class Coordinate:
    """One axis of each row's position, NaN where there is none, and the column that gives it."""

    axis: Axis
    column: str
    degrees: Degrees


def read_positions(table: Table, warnings: list[str]) -> tuple[Coordinate, Coordinate]:
    """Give each row's longitude and latitude, in signed decimal degrees."""
    for recognise in _LAYOUTS:
        if found := recognise(table, warnings):
            return found
    raise InputError(f"it needs longitude and latitude columns, but has {', '.join(table.columns[:30])}")


def _a_column_each(table: Table, warnings: list[str]) -> tuple[Coordinate, Coordinate] | None:
    x, y = _column_of(table, LONGITUDE), _column_of(table, LATITUDE)
    if not (x and y):
        return None
    east, north = _sides(table, x, LONGITUDE, warnings), _sides(table, y, LATITUDE, warnings)
    if (east is None) != (north is None):
        warnings.append(f"no column gives the hemisphere of '{y if east else x}', so its sign does")
    return _read(table, x, LONGITUDE, east), _read(table, y, LATITUDE, north)


def _both_in_one_column(table: Table, _: list[str]) -> tuple[Coordinate, Coordinate] | None:
    """Read 394200N 1050112W, or "39.7, -105.02" where the column's name or the values give the order."""
    column = table.first_of([*_BOTH, "(geo|wgs84)?(position|pos|location|point|coord(inate)?s?)(2d|wgs84)?"])
    if not column:
        return None
    pairs = [_halves(text) for text in table.text(column).to_pylist()]
    readings = [
        np.array([[degrees_of(pair[i], LONGITUDE), degrees_of(pair[1 - i], LATITUDE)] for pair in pairs]).T
        for i in (1, 0)
    ]
    sound = [int(((np.abs(x) <= 180) & (np.abs(y) <= 90)).sum()) for x, y in readings]
    named = [bool(re.fullmatch(pattern, plain(column))) for pattern in _BOTH]
    if not any(named) and sound[0] == sound[1] > 0:
        raise InputError(
            f"column '{column}' could give latitude or longitude first; call it lat_lon or lon_lat"
        )
    x, y = readings[named.index(True) if any(named) else sound.index(max(sound))]
    return Coordinate(LONGITUDE, column, x), Coordinate(LATITUDE, column, y)


_LAYOUTS = (_a_column_each, _both_in_one_column)


def _halves(text: str) -> tuple[str, str]:
    text = text[:100].strip("()[] ")
    for pattern in (
        r"(\d.*?[NSEW])[\s,;/]*(\d.*[NSEW])",
        r"([NSEW].*?)[\s,;/]*([NSEW].*)",
        r"(\S+?)[\s,;/]+(\S+)",
    ):
        if match := re.fullmatch(pattern, text):
            return match[1], match[2]
    return "", ""


def _column_of(table: Table, axis: Axis) -> str | None:
    side = f"({'|'.join((*axis.hemispheres, *axis.letters))})?"
    table = table.without([name for name in table.columns if re.match("|".join(_BOTH), plain(name))])
    worded = (
        name
        for name in table.columns
        if _mentions(name, axis)
        and not _NO_DEGREES.intersection(words_of(name))
        and not _letters_in(table, table.columns.index(name), axis)
    )
    return (
        table.first_of([axis.names, f"({axis.names})(dec|decimal|dd)", f"({axis.names}){_UNIT}{side}"])
        or next(worded, None)
        or table.first_of(
            [f".*({axis.names}){_UNIT}", f"{_POINT}({axis.grid_names})(coord(inate)?)?(m|{_UNIT})"]
        )
    )


def _mentions(name: str, axis: Axis) -> bool:
    return any(re.fullmatch(rf"({axis.names})\d*", word) for word in words_of(name))


def _read(table: Table, column: str, axis: Axis, sides: list[str] | None) -> Coordinate:
    """Read a column of degrees, with any columns of minutes and seconds that go with it."""
    stem = re.escape(re.sub("(d|deg|degs|degrees?)$", "", plain(column)))
    parts = [table.first_of([f"{stem}({unit})"]) for unit in ("m|mins?|minutes?", "s|secs?|seconds?")]
    degrees = read_degrees(table, [column])[0].copy()
    is_in_parts = parts[0] is not None and not (degrees % 1 > 0).any()
    rows = np.flatnonzero(
        np.isnan(degrees) | (is_in_parts or sides is not None)
    )  # the rest are plain numbers
    texts = table.text(column).take(rows).to_pylist()
    for part in filter(None, parts if is_in_parts else ()):
        more = table.text(part).to_pylist()
        texts = [f"{text.removesuffix('.0')} {more[row] or 0}" for row, text in enumerate(texts)]
    for row, text in zip(rows.tolist(), texts, strict=True):
        degrees[row] = degrees_of(text, axis, sides[row] if sides else "") if text else np.nan
    return Coordinate(axis, column, degrees)


def _sides(table: Table, column: str, axis: Axis, warnings: list[str]) -> list[str] | None:
    """Give each row's hemisphere as a letter, where another column or the heading states it."""
    letters, after = (
        f"{axis.letters}|{axis.letters[::-1]}|{''.join(axis.hemispheres)}",
        table.columns.index(column) + 1,
    )
    named = table.first_of(
        [f".*({axis.names}){_UNIT}({_HEMISPHERE}|{letters})", f"({letters})(ind|indicator)?"]
    )
    if named and table.sample(named):
        sides = [_letter(cell, axis) for cell in table.text(named).to_pylist()]
        cause = f"is not a hemisphere; write {' or '.join(axis.letters.upper())}"
        table.refuse((np.array(sides) == "") & ~table.blank(column), named, cause)
        return sides
    for index, name in enumerate(table.columns):  # by index, as the two may have one name
        is_named = _mentions(name, axis) or bool(
            re.search(f"(^|{axis.names})({_HEMISPHERE}|quad)", plain(name))
        )
        is_beside = index == after and not any(cell.startswith("-") for cell in table.sample(column))
        if (is_named or is_beside) and (found := _letters_in(table, index, axis)):
            if not is_named and axis.letters[1] in found:
                warnings.append(f"column '{name}' was read as the hemisphere of '{column}'")
            return found
    if {axis.hemispheres[1], axis.letters[1]} & set(words_of(table.heading(column))):
        warnings.append(f"column '{column}' was read as degrees {axis.hemispheres[1]}, as its heading says")
        return [axis.letters[1]] * len(table)
    return None


def _letters_in(table: Table, index: int, axis: Axis) -> list[str] | None:
    """Read a column as hemispheres, if it is mostly that. Any other cell gives "?", which spoils its position."""
    cells = table.cells.column(index)
    sample = cells.take(table.sampled_rows).to_pylist()
    if 2 * sum(bool(_letter(cell.strip(), axis)) for cell in sample) <= len(sample):
        return None
    return [_letter(cell.strip(), axis) or "?" for cell in cells.to_pylist()]


def _letter(text: str, axis: Axis) -> str:
    """Read W, West or NW as this axis's letter."""
    text = text.lower()
    initials = text if re.fullmatch("[ns]?[ew]?", text) else ""
    return next((side[0] for side in axis.hemispheres if text == side or side[0] in initials), "")
