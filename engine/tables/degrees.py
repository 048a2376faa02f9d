"""Reads one longitude or latitude from text. Each way of writing its digits is a pattern in `_parts`."""

import math
import re
from dataclasses import dataclass

_PART = r"(\d\d?(?:\.\d+)?)"
_DEGREE_MARK, _MINUTE_MARK, _SECOND_MARK = "-°º˚d: ", "-'\u2032’m: ", "\"″”'\u2032’ "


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
    """Read 39.7N, 39°42'00"N, N39 42.0 or 394200N. NaN if it is none of these, or its sign and `side` disagree."""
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
    """Part unsigned text into degrees, minutes and seconds. Only a hemisphere shows that digits are packed."""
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
