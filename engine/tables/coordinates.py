"""Reads longitude and latitude from a table, where they may have a column each or share one."""

import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.tables.cells import words_of
from engine.tables.numbers import read_degrees
from engine.tables.table import Table, plain

_PART = r"(\d\d?(?:\.\d+)?)"
_DEGREE_MARK, _MINUTE_MARK, _SECOND_MARK = "-°º˚d: ", "-'\u2032’m: ", "\"″”'\u2032’ "

Degrees = NDArray[np.float64]
_UNIT = "(in)?(dec|decimal|dd)?(d|deg|degs|degrees?)?(dec|decimal|dd|dms|ddm|dm|ddmmss|txt|text)?(wgs(84)?|nad83|4326)?"
_POINT = "(point|pos|coord|geo|geometry)?"


@dataclass(frozen=True)
class Axis:
    """Longitude or latitude, and the ways in which tables name it."""

    name: str
    names: str
    grid_names: str  # on a map grid, or in a GIS
    hemispheres: tuple[str, str]  # positive and negative
    digits: int  # of its degrees, where they are run together with minutes

    @property
    def letters(self) -> str:
        return self.hemispheres[0][0] + self.hemispheres[1][0]

    @property
    def advice(self) -> str:
        return f"is not a {self.name}; write decimal degrees, or as in 39°42'00\"{self.letters[0].upper()}"


LONGITUDE = Axis("longitude", "lon|lng|long|longitude?|l(ä|ae)nge(ngrad)?", "x|easting", ("east", "west"), 3)
LATITUDE = Axis("latitude", "lat|latitude?|breite(ngrad)?", "y|northing", ("north", "south"), 2)


def degrees_of(text: str, axis: Axis, side: str = "") -> float:
    """Read text such as 39.7N, 39°42'00"N, N39 42.0 or 394200N as signed decimal degrees.

    `side` is a hemisphere letter from another column or a heading. Return NaN for unreadable or conflicting text.
    """
    text = text[:100].replace(",", ".").replace("−", "-")
    text = re.sub(r"(m ?[\d.]+)s|(M ?[\d.]+)S", r"\1\2", text)  # these are seconds, not south
    text = re.sub(r"(?<=[nsew])(orth|outh|ast|est)", "", text.lower())
    match = re.fullmatch(r"([nsew]?) ?([-+]?) ?(\d.*?)[°º˚ ]*([nsew]?)", text.strip())
    if not match:
        return math.nan
    sides, is_negative = {match[1], match[4], side} - {""}, match[2] == "-"
    if len(sides) > 1 or not sides <= set(axis.letters[1] if is_negative else axis.letters):
        return math.nan
    whole, minutes, seconds = _parts(match[3], axis, may_be_packed=bool(sides))
    size = round(whole + minutes / 60 + seconds / 3600, 9) if minutes < 60 and seconds <= 60 else math.nan
    return -size if is_negative or axis.letters[1] in sides else size


def _parts(text: str, axis: Axis, *, may_be_packed: bool) -> list[float]:
    """Split unsigned text into degrees, minutes and seconds.

    Digits such as 394200 are split only if `may_be_packed`.
    """
    degrees = rf"(\d{{2,{axis.digits}}})"
    patterns = [
        r"(\d{1,3}(?:\.\d+)?(?:e[-+]\d\d?)?)()()",
        rf"(\d{{1,3}})[{_DEGREE_MARK}]+{_PART}[{_MINUTE_MARK}]*()",
        rf"(\d{{1,3}})[{_DEGREE_MARK}.]+(\d\d?)[{_MINUTE_MARK}.]+{_PART}[{_SECOND_MARK}]*",
    ]
    if may_be_packed:
        text = re.sub(rf"^({degrees}\d{{4}})(\d\d)$", r"\1.\3", text)  # hundredths of a second
        patterns += [rf"{degrees}(\d\d(?:\.\d+)?)()", rf"{degrees}(\d\d)(\d\d(?:\.\d+)?)"]
    match = next(filter(None, (re.fullmatch(pattern, text) for pattern in patterns)), None)
    return [float(part or 0) for part in match.groups()] if match else [math.nan] * 3


_BOTH = f"({LATITUDE.names})({LONGITUDE.names})", f"({LONGITUDE.names})({LATITUDE.names})"
_NO_DEGREES = {"rad", "radians", "min", "minutes", "sec", "seconds", "error", "accuracy", "delta"}
_HEMISPHERE = "hem|hemi|hemis|hemisph|hemisphere"


@dataclass(frozen=True)
class Coordinate:
    """The longitudes or the latitudes of a table's rows (NaN where missing), with the name of their column."""

    axis: Axis
    column: str
    degrees: Degrees


def read_positions(table: Table, warnings: list[str]) -> tuple[Coordinate, Coordinate]:
    """Return each row's longitude and latitude, in signed decimal degrees."""
    if found := _a_column_each(table, warnings) or _both_in_one_column(table):
        return found
    raise InputError(f"it needs longitude and latitude columns, but has {', '.join(table.columns[:30])}")


def _a_column_each(table: Table, warnings: list[str]) -> tuple[Coordinate, Coordinate] | None:
    """Read longitude and latitude from two separate columns. Return None if the table lacks either."""
    x, y = _column_of(table, LONGITUDE), _column_of(table, LATITUDE)
    if not (x and y):
        return None
    east, north = _sides(table, x, LONGITUDE, warnings), _sides(table, y, LATITUDE, warnings)
    if (east is None) != (north is None):
        warnings.append(f"no column gives the hemisphere of '{y if east else x}', so its sign does")
    return _read(table, x, LONGITUDE, east), _read(table, y, LATITUDE, north)


def _both_in_one_column(table: Table) -> tuple[Coordinate, Coordinate] | None:
    """Read positions such as 394200N 1050112W or "39.7, -105.02" from one column.

    Return None if there is no such column.
    """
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
    """Return each row's hemisphere letter (n, s, e or w) if another column or the heading states it, or else None."""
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
    """Read a column as hemisphere letters, with "?" for other cells. Return None unless most cells name a hemisphere."""
    cells = table.cells.column(index)
    sample = cells.take(table.sampled_rows).to_pylist()
    if 2 * sum(bool(_letter(cell.strip(), axis)) for cell in sample) <= len(sample):
        return None
    return [_letter(cell.strip(), axis) or "?" for cell in cells.to_pylist()]


def _letter(text: str, axis: Axis) -> str:
    """Return the hemisphere letter for this axis in text such as W, West or NW, or "" if there is none."""
    text = text.lower()
    initials = text if re.fullmatch("[ns]?[ew]?", text) else ""
    return next((side[0] for side in axis.hemispheres if text == side or side[0] in initials), "")
