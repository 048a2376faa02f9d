"""Converts positions from the coordinate reference system (CRS) that a file names to WGS 84."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import shapely

from engine.core.errors import InputError
from engine.maps.place import Place
from engine.tables.table import plain

if TYPE_CHECKING:
    from pyproj import CRS

_WGS_84 = re.compile(r"|wgs(19)?84|wge|.*crs84h?|(.*epsg[\d]*?)?(4326|4979)")
_CODE = re.compile(r"(?:.*?(epsg|esri)\W(?:.*\D)?)?(\d{4,6})(?:\.0)?", re.IGNORECASE)
_FIRST_ESRI_CODE = 32_768


def in_wgs_84(places: list[Place], name: str, warnings: list[str]) -> list[Place]:
    """Convert places from the CRS with this name, code or well-known text, and say so."""
    if _WGS_84.fullmatch(plain(name[:200])):
        return places
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        crs = _crs(name)
        # A "ballpark" conversion ignores the datum, which can be hundreds of metres.
        convert = Transformer.from_crs(crs, 4326, always_xy=True, allow_ballpark=False).transform
        shapes = shapely.transform(
            [each.shape for each in places], lambda xy: np.array(convert(xy[:, 0], xy[:, 1], errcheck=True)).T
        )
    except (ProjError, UnicodeError, shapely.errors.ShapelyError):
        raise InputError(
            f"its positions cannot be converted from its crs, '{name[:60]}'. Save it in WGS 84 (EPSG:4326)"
        ) from None
    warnings.append(f"its crs is {crs.name}, so positions were converted to WGS 84")
    return [replace(place, shape=shape) for place, shape in zip(places, shapes, strict=True)]


def _crs(name: str) -> "CRS":
    """Look a CRS up. A PROJ string is not taken, since it can name other files."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    if re.match(r"(PROJ|GEOG)CR?S\[", name) and not re.search("EXTENSION|FILE", name, re.IGNORECASE):
        return CRS.from_wkt(name)
    if code := _CODE.fullmatch(name[:200]):
        return CRS.from_authority("EPSG" if int(code[2]) < _FIRST_ESRI_CODE else "ESRI", code[2])
    # PROJ would take a name for any that merely holds it.
    if re.fullmatch(r"[\w /()-]{1,60}", name) and plain((crs := CRS.from_string(name)).name) == plain(name):
        return crs
    raise CRSError(name)
