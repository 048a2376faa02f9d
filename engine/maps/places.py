"""Reads the places in GeoJSON, Esri JSON, KML, GPX or a table, and converts them to WGS 84.

The formats are told apart by their contents. A CRS is the coordinate reference system that a file names.
"""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np
import shapely
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse
from shapely.geometry.base import BaseGeometry

from engine.core.errors import InputError, error_context
from engine.core.geometry import PROJECTED, LonLat, require_lon_lat
from engine.core.limits import MAX_DOCUMENT_BYTES
from engine.core.progress import no_progress
from engine.tables.cells import CellKind
from engine.tables.code_pages import to_utf8
from engine.tables.coordinates import read_positions
from engine.tables.files import parse_json, read_bytes
from engine.tables.json_records import is_json, is_json_lines
from engine.tables.packing import ZIP_MARKS, open_zip, unzipped
from engine.tables.reader import read_table
from engine.tables.table import Table, plain

_plain = lru_cache(maxsize=4096)(plain)  # a file's places all have the same few keys

_MAP_SUFFIXES = (".kml", ".gpx", ".geojson")
_OTHER_MAPS = {b"\0\0\x27\x0a": "a shapefile", b"SQLite format 3": "a GeoPackage or another database"}
_WKT = re.compile(r"(multi)?(point|linestring|polygon) ?z?m? ?\(", re.IGNORECASE)
_CRS_NAMES = (
    "crs|srs|srid|wkid|epsg(code)?|coord(inate)?(sys|system)",
    "(geo|geodetic|horizontal|map)?datum",
)

_ESRI_SHAPES = {"paths": "MultiLineString", "points": "MultiPoint"}
_MARKS = {"features", "geometry", "geometries", "coordinates", "paths", "rings", "arcs"}
_BAD_SHAPE = (AttributeError, LookupError, TypeError, ValueError, ArithmeticError, RecursionError)

_DEEPEST = 100
_GPX_POINTS = {"rte": "rtept", "trk": "trkpt", "wpt": "wpt"}
_GPX_NAMES = {"rte": "route", "trk": "track", "wpt": "waypoint"}

if TYPE_CHECKING:
    from pyproj import CRS

_WGS_84 = re.compile(r"|wgs(19)?84|wge|.*crs84h?|(.*epsg[\d]*?)?(4326|4979)")
_CODE = re.compile(r"(?:.*?(epsg|esri)\W(?:.*\D)?)?(\d{4,6})(?:\.0)?", re.IGNORECASE)
_FIRST_ESRI_CODE = 32_768


@dataclass(frozen=True)
class Place:
    """A feature of a map file, or a table's row with a position."""

    where: str  # "row 3" or "feature 2"
    properties: dict[str, str]
    shape: BaseGeometry

    def keys(self, *patterns: str) -> list[str]:
        """List the property names that match these regular expressions, ignoring case and punctuation."""
        return [key for pattern in patterns for key in self.properties if re.fullmatch(pattern, _plain(key))]

    def get(self, *patterns: str) -> str:
        """Return the first non-empty value among the properties whose names match these patterns, or "" if none."""
        return next(filter(None, map(self.properties.get, self.keys(*patterns))), "")


def finite_pair(position: list[Any]) -> tuple[float, float]:
    """Return a position's first two numbers. Raises ValueError unless both are finite."""
    x, y = map(float, position[:2])
    if not math.isfinite(x + y):
        raise ValueError(position)
    return x, y


def read_places(path: Path, warnings: list[str]) -> list[Place]:
    """Read GeoJSON, Esri JSON, KML, KMZ, GPX or a table of positions."""
    notes: list[str] = []
    with error_context(path):
        places = _in_a_map(read_bytes(path), notes)
    if places is None:
        table = read_table(path)
        notes = list(table.warnings)
        with error_context(path):
            places = _in_a_table(table, notes)
    warnings += (f"{path.name}: {note}" for note in dict.fromkeys(notes))
    points, owner = shapely.get_coordinates([place.shape for place in places], return_index=True)
    for index in np.flatnonzero(~(np.abs(points) <= (180, 90)).all(axis=1))[:1]:
        with error_context(f"{path}: {places[owner[index]].where}"):
            x, y = points[index].tolist()
            if max(abs(x), abs(y)) > 360:
                raise InputError(f"{x:.10g}, {y:.10g} is not a place on Earth: {PROJECTED}")
            require_lon_lat(x, y)
    return places


def _in_a_map(data: bytes, warnings: list[str]) -> list[Place] | None:
    """Read the places in a map file's bytes. Return None if the data is not in a map format, and so may be a table."""
    if data.startswith(ZIP_MARKS):
        archive = open_zip(data)
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        maps = [name for name in names if name.lower().endswith(_MAP_SUFFIXES)]
        if len(maps) > 1:
            raise InputError(f"the archive holds {len(maps)} maps: {', '.join(maps[:8])}. Unpack it")
        for name in maps or [name for name in names if name.lower().endswith(".shp")][:1]:
            data = unzipped(archive, name, MAX_DOCUMENT_BYTES, no_progress)
    for mark, what in _OTHER_MAPS.items():
        if data.startswith(mark):
            raise InputError(f"this is {what}; save its layer as GeoJSON, KML or CSV")
    opening = data[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if not (opening.startswith(b"<") or is_json(opening)):
        return None
    text = to_utf8(data, warnings).decode()
    if opening.startswith(b"<"):
        return read_xml(text)
    if is_json_lines(text) or not holds_features(document := parse_json(text)):
        return None
    return read_features(document, warnings)


def _in_a_table(table: Table, warnings: list[str]) -> list[Place]:
    cells = zip(*(column.to_pylist() for column in table.cells.columns), strict=True)
    places = [
        Place(f"row {row}", dict(zip(table.columns, map(str.strip, values), strict=True)), shape)
        for row, values, shape in zip(table.rows, cells, _shapes(table, warnings), strict=True)
    ]
    column = table.first_of(_CRS_NAMES)
    if not column or table.mostly(column, CellKind.TIME):  # "Datum" is German for a date
        return places
    systems = [name for name in table.distinct(column)[0] if name]
    if len(systems) > 1:
        raise InputError(f"column '{column}' names more than one crs: {', '.join(systems[:8])}; use one")
    return in_wgs_84(places, "".join(systems), warnings)


def _shapes(table: Table, warnings: list[str]) -> np.ndarray:
    """Return each row's shape, from well-known text such as POINT (1 2), or from its longitude and latitude."""
    for column in table.columns:
        if any(map(_WKT.match, table.sample(column))):
            texts = [text if _WKT.match(text) else "" for text in table.text(column).to_pylist()]
            shapes = shapely.force_2d(shapely.from_wkt(np.array(texts, object), on_invalid="ignore"))
            table.refuse(shapely.is_missing(shapes), column, "is not a shape in well-known text")
            return np.asarray(shapes)
    x, y = read_positions(table, warnings)
    for each in (x, y):
        table.refuse(np.isnan(each.degrees), each.column, each.axis.advice)
    return np.asarray(shapely.points(x.degrees, y.degrees))


def read_backdrop(path: Path, warnings: list[str]) -> tuple[tuple[LonLat, ...], ...]:
    """Read a map file's lines and polygon outlines, simplified for drawing behind the vertiports."""
    shapes = shapely.simplify([place.shape for place in read_places(path, warnings)], 0.0005)
    lines = shapely.get_parts(np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes))
    outlines = (shapely.get_coordinates(line).tolist() for line in lines)
    return tuple(tuple((x, y) for x, y in outline) for outline in outlines if len(outline) > 1)


def holds_features(document: Any) -> bool:
    """Return whether parsed JSON holds map features, as GeoJSON and Esri JSON do, rather than a table's records."""
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and bool(
        _MARKS & first.keys() if first is document else isinstance(first.get("geometry"), dict)
    )


def read_features(document: Any, warnings: list[str]) -> list[Place]:
    """Read the features of parsed GeoJSON or Esri JSON as places in WGS 84."""
    features = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(features, list) or not features:
        raise InputError("it holds no GeoJSON features")
    places, systems = [], set()
    for number, feature in enumerate(features, start=1):
        try:
            geometry = feature.get("geometry", feature)
            given = feature.get("properties") or feature.get("attributes") or {}
            properties = {key: "" if value is None else str(value) for key, value in given.items()}
            places.append(Place(f"feature {number}", properties, _shape(geometry)))
            systems.add(_crs_name(geometry) or _crs_name(feature) or _crs_name(document))
        except (*_BAD_SHAPE, shapely.errors.ShapelyError):
            raise InputError(f"feature {number} has no usable geometry") from None
    if len(systems) > 1:
        raise InputError("its features name more than one crs; save them all in one")
    return in_wgs_84(places, systems.pop(), warnings)


def _shape(geometry: dict[str, Any]) -> BaseGeometry:
    shape: BaseGeometry
    if "geometries" in geometry:
        shape = shapely.GeometryCollection([_shape(each) for each in geometry["geometries"]])
    elif "rings" in geometry:
        shape = shapely.build_area(shapely.MultiLineString(_flat(geometry["rings"])))
    elif "x" in geometry:
        shape = shapely.Point(float(geometry["x"]), float(geometry["y"]))
    else:
        key = next((key for key in _ESRI_SHAPES if key in geometry), "coordinates")
        kind = _ESRI_SHAPES.get(key) or geometry["type"]
        shape = shapely.geometry.shape({"type": kind, "coordinates": _flat(geometry[key])})
    if shape.is_empty:
        raise ValueError("no points")
    return shape


def _flat(coordinates: list[Any]) -> list[Any]:
    """Return nested coordinate lists with each position cut to x and y, dropping any height or measure."""
    if coordinates and isinstance(coordinates[0], list):
        return [_flat(each) for each in coordinates]
    return list(finite_pair(coordinates)) if coordinates else []


def _crs_name(holder: Any) -> str:
    """Return the coordinate system that a GeoJSON (2008) or Esri object names, or "" if it names none."""
    crs = (holder.get("crs") or holder.get("spatialReference") or "") if isinstance(holder, dict) else ""
    if isinstance(crs, dict):
        named = crs | (crs.get("properties") or {})
        crs = next(filter(None, map(named.get, ("name", "code", "latestWkid", "wkid", "wkt", "href"))), crs)
    return str(crs)


def read_xml(text: str) -> list[Place]:
    """Read the placemarks of KML, or the routes, tracks and waypoints of GPX."""
    root = _parsed(text)
    read = {"kml": _kml, "Document": _kml, "Folder": _kml, "Placemark": _kml, "gpx": _gpx}.get(root.tag)
    if read is None:
        raise InputError(f"this is XML ('{root.tag[:40]}') but neither KML nor GPX; save it as GeoJSON")
    if not (places := list(read(root))):
        raise InputError("it holds no line or point of its own; a link to another file is not followed")
    return places


def _parsed(text: str) -> Element:
    """Parse XML safely, refusing entities and deep nesting, and strip the namespaces from its tags."""
    depth, element = 0, Element("")
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            depth += 1 if event == "start" else -1
            element.tag = element.tag.rpartition("}")[2]
            if depth > _DEEPEST:
                raise InputError("the XML is nested too deeply")
    except DefusedXmlException:
        raise InputError("the XML defines entities, which are not allowed; save it again without") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"it is not valid XML: {error}") from None
    return element


def _kml(root: Element) -> Iterator[Place]:
    for number, mark in enumerate(root.iter("Placemark"), start=1):
        properties = {"name": mark.findtext("name", "")}
        properties |= {each.get("name", ""): each.findtext("value", "") for each in mark.iter("Data")}
        properties |= {each.get("name", ""): each.text or "" for each in mark.iter("SimpleData")}
        with error_context(f"placemark {number}"):
            shapes = list(_kml_shapes(mark))
        if shapes:
            shape = shapes[0] if len(shapes) == 1 else shapely.GeometryCollection(shapes)
            yield Place(f"placemark {number}", {key: text.strip() for key, text in properties.items()}, shape)


def _kml_shapes(parent: Element) -> Iterator[BaseGeometry]:
    for element in parent:
        if element.tag in ("MultiGeometry", "MultiTrack"):
            yield from _kml_shapes(element)
        elif element.tag == "Track":
            yield _line_or_point([(each.text or "").split() for each in element.iter("coord")])
        elif element.tag in ("Point", "LineString"):
            yield _line_or_point(_tuples(element.findtext("coordinates", "")))
        elif element.tag == "Polygon":
            rings = [_line_or_point(_tuples(each.text or "")) for each in element.iter("coordinates")]
            yield shapely.build_area(shapely.GeometryCollection(rings))


def _tuples(text: str) -> list[list[str]]:
    return [each.split(",") for each in re.sub(" ?, ?", ",", " ".join(text.split())).split()]


def _gpx(root: Element) -> Iterator[Place]:
    for tag, point in _GPX_POINTS.items():
        for number, element in enumerate(root.findall(tag), start=1):
            where = f"{_GPX_NAMES[tag]} {number}"
            if points := [[each.get("lon", ""), each.get("lat", "")] for each in element.iter(point)]:
                with error_context(where):
                    shape = _line_or_point(points)
                yield Place(where, {"name": element.findtext("name", "").strip()}, shape)


def _line_or_point(positions: list[list[str]]) -> BaseGeometry:
    points = []
    for number, position in enumerate(positions or [[]], start=1):
        try:
            points.append(finite_pair(position))
        except ValueError:
            shown = ",".join(position)[:40]
            raise InputError(f"point {number}, '{shown}', is not a longitude and a latitude") from None
    return shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])


def in_wgs_84(places: list[Place], name: str, warnings: list[str]) -> list[Place]:
    """Convert places to WGS 84 from the coordinate system with this name, code or well-known text, adding a warning."""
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
    """Look up a coordinate system by well-known text, code or name.

    PROJ strings are refused, since they can name files.
    """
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
