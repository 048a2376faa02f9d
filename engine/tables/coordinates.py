"""Reads longitude and latitude from a table. Each way of laying them out is a recogniser in `_LAYOUTS`."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.tables.cells import words_of
from engine.tables.numbers import read_degrees
from engine.tables.table import Table, plain

Degrees = NDArray[np.float64]
_UNIT = "(in)?(dec|decimal|dd)?(d|deg|degs|degrees?)?(dec|decimal|dd|dms|ddm|dm|ddmmss|txt|text)?(wgs(84)?|nad83|4326)?"
_HEMISPHERE = "hem|hemi|hemis|hemisph|hemisphere"
_NUMBER = r"\d+(?:\.\d+)?"
_PARTED = re.compile(r"(\d{1,3})[-°º˚d:. ]+(\d\d?)[-'\u2032’m:. ]+(\d\d?(?:\.\d+)?)[\"″”'\u2032’s ]*")
_TWO_PARTS = re.compile(r"(\d{1,3})[-°º˚d: ]+(\d\d?(?:\.\d+)?)['\u2032’m ]*")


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
    return (_read(table, x, LONGITUDE, warnings), _read(table, y, LATITUDE, warnings)) if x and y else None


def _both_in_one_column(table: Table, _: list[str]) -> tuple[Coordinate, Coordinate] | None:
    """Read 394200N 1050112W, or "39.7, -105.02" where the column's name or the values give the order."""
    both = f"(?:{LATITUDE.names})(?:{LONGITUDE.names})", f"(?:{LONGITUDE.names})(?:{LATITUDE.names})"
    column = table.first_of([*both, "(geo|wgs84)?(position|pos|location|point|coord(inate)?s?)(2d|wgs84)?"])
    if not column:
        return None
    pairs = [_halves(text) for text in table.text(column).to_pylist()]
    readings = [
        np.array([[degrees_of(pair[i], LONGITUDE), degrees_of(pair[1 - i], LATITUDE)] for pair in pairs]).T
        for i in (1, 0)
    ]
    sound = [int(((np.abs(x) <= 180) & (np.abs(y) <= 90)).sum()) for x, y in readings]
    named = [bool(re.fullmatch(pattern, plain(column))) for pattern in both]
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
    patterns = (
        axis.names,
        f"({axis.names})(dec|decimal|dd)",
        f"({axis.names}){_UNIT}{side}",
        f".*({axis.names})",
        f".*({axis.names}){_UNIT}{side}",
        f"(point|pos|coord|geo|geometry)?({axis.grid_names})(coord(inate)?)?(m|{_UNIT})",
    )
    other = LATITUDE if axis is LONGITUDE else LONGITUDE
    joint = [name for name in table.columns if re.match(f"({other.names})({axis.names})", plain(name))]
    joint += [name for name in table.columns if re.match(f"({axis.names})({other.names})", plain(name))]
    return table.without(joint).first_of(patterns)


def _read(table: Table, column: str, axis: Axis, warnings: list[str]) -> Coordinate:
    stem = re.escape(re.sub("(d|deg|degs|degrees?)$", "", plain(column)))
    parts = [table.first_of([f"{stem}({unit})"]) for unit in ("m|mins?|minutes?", "s|secs?|seconds?")]
    sides = _sides(table, column, axis, warnings)
    degrees = read_degrees(table, [column])[0]
    is_in_parts = parts[0] is not None and not (degrees % 1 > 0).any()
    if sides is None and not is_in_parts and not np.isnan(degrees).any():
        return Coordinate(axis, column, degrees)
    texts = table.text(column).to_pylist()
    for part in filter(None, parts if is_in_parts else ()):
        texts = [
            f"{text.removesuffix('.0')} {more or 0}"
            for text, more in zip(texts, table.text(part).to_pylist(), strict=True)
        ]
    if sides is None and not is_in_parts:
        unread = np.flatnonzero(np.isnan(degrees))
        degrees = degrees.copy()
        degrees[unread] = [degrees_of(texts[row], axis) for row in unread]
    else:
        degrees = np.array(
            [degrees_of(text, axis, sides[row] if sides else "") for row, text in enumerate(texts)]
        )
    return Coordinate(axis, column, degrees)


def _sides(table: Table, column: str, axis: Axis, warnings: list[str]) -> list[str] | None:
    """Give each row's hemisphere as a letter, where another column or the heading states it."""
    letters, stem = axis.letters, f".*({axis.names})({_UNIT})"
    named = table.first_of(
        [
            f"{stem}({_HEMISPHERE}|h|dir|direction|ref|card|cardinal|ind|indicator|{letters}|{letters[::-1]})",
            f"({_HEMISPHERE}|dir|direction)({axis.names}|{letters})",
            f"({letters}|{letters[::-1]}|{''.join(axis.hemispheres)})(ind|indicator|{_HEMISPHERE})?",
        ]
    )
    if named:
        values, which = table.distinct(named)
        sides = np.array([_letter(value, axis) for value in values])[which]
        cause = f"is not a hemisphere; write {' or '.join(letters.upper())}"
        table.refuse((sides == "") & ~table.blank(column), named, cause)
        return list(sides.tolist())
    after = table.columns[table.columns.index(column) + 1 :][:1]
    unnamed = [name for name in after if re.fullmatch(r"(column|unnamed|dir)\d+", plain(name))]
    for index, name in enumerate(table.columns):  # two of them may have one name
        if name in unnamed or re.fullmatch(rf"({_HEMISPHERE})\d?", plain(name)):
            found = [_letter(cell.strip(), axis) for cell in table.cells.column(index).to_pylist()]
            if any(found):
                return [side or "?" for side in found]
    if {axis.hemispheres[1], letters[1]} & set(words_of(table.heading(column))):
        warnings.append(f"column '{column}' was read as degrees {axis.hemispheres[1]}, as its heading says")
        return [letters[1]] * len(table)
    return None


def _letter(text: str, axis: Axis) -> str:
    """Read W, West or NW as this axis's letter."""
    text = text.lower()
    return next(
        (side[0] for side in axis.hemispheres if text == side or (len(text) < 3 and side[0] in text)), ""
    )


def degrees_of(text: str, axis: Axis, side: str = "") -> float:
    """Read 39.7N, 39°42'00"N, N39 42.0 or 394200N. NaN if it is none of these, or its sign and `side` disagree."""
    text = re.sub(r"(m ?[\d.]+)s(?=$| ?[nsewNSEW])", r"\1", text[:100].replace(",", ".").replace("−", "-"))
    text = re.sub(r"(?<=[nsew])(orth|outh|ast|est)", "", text.lower())
    match = re.fullmatch(r"([nsew]?) ?([-+]?) ?(\d.*?)[°º˚ ]*([nsew]?)", text.strip())
    if not match:
        return np.nan
    sides = {match[1], match[4], side} - {""}
    if not sides <= ({axis.letters[1]} if match[2] == "-" else set(axis.letters)) or len(sides) > 1:
        return np.nan
    whole, minutes, seconds = _parts(match[3], axis, may_be_packed=bool(sides))
    if not (minutes < 60 and seconds <= 60):
        return np.nan
    return round(whole + minutes / 60 + seconds / 3600, 9) * (
        -1 if match[2] == "-" or axis.letters[1] in sides else 1
    )


def _parts(text: str, axis: Axis, *, may_be_packed: bool) -> tuple[float, float, float]:
    """Part unsigned text into degrees, minutes and seconds."""
    if re.fullmatch(_NUMBER, text):
        if len(text.partition(".")[0]) <= 3 or not may_be_packed:
            return float(text), 0, 0
        # Run together: ddmm.m, ddmmss.s, or ddmmsshh with hundredths of a second.
        for pattern in (r"(\d\d(?:\.\d+)?)()", r"(\d\d)(\d\d(?:\.\d+)?)", r"(\d\d)(\d{4})"):
            if match := re.fullmatch(rf"(\d{{2,{axis.digits}}}){pattern}", text):
                return (
                    float(match[1]),
                    float(match[2]),
                    float(match[3] or 0) / (100 if len(match[3]) == 4 and match[3].isdigit() else 1),
                )
    elif match := _TWO_PARTS.fullmatch(text):
        return float(match[1]), float(match[2]), 0
    elif match := _PARTED.fullmatch(text):
        return float(match[1]), float(match[2]), float(match[3])
    return np.nan, np.nan, np.nan
