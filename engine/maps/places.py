"""Reads the places in a map file or a table, telling the formats apart by their contents."""

import re
from pathlib import Path

import numpy as np
import shapely

from engine.core.errors import InputError, error_context
from engine.core.geometry import PROJECTED, LonLat, require_lon_lat
from engine.core.limits import MAX_DOCUMENT_BYTES
from engine.core.progress import no_progress
from engine.maps.crs import in_wgs_84
from engine.maps.json_features import holds_features, read_features
from engine.maps.place import Place
from engine.maps.xml_features import read_xml
from engine.tables.cells import CellKind
from engine.tables.code_pages import to_utf8
from engine.tables.coordinates import read_positions
from engine.tables.files import parse_json, read_bytes
from engine.tables.json_records import is_json, is_json_lines
from engine.tables.packing import ZIP_MARKS, open_zip, unzipped
from engine.tables.reader import read_table
from engine.tables.table import Table

_MAP_SUFFIXES = (".kml", ".gpx", ".geojson")
_OTHER_MAPS = {b"\0\0\x27\x0a": "a shapefile", b"SQLite format 3": "a GeoPackage or another database"}
_WKT = re.compile(r"(multi)?(point|linestring|polygon) ?z?m? ?\(", re.IGNORECASE)
_CRS_NAMES = (
    "crs|srs|srid|wkid|epsg(code)?|coord(inate)?(sys|system)",
    "(geo|geodetic|horizontal|map)?datum",
)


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
    """Read a map file; None if the data may be a table."""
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
    """Give each row's shape, from well-known text such as POINT (1 2), or from its longitude and latitude."""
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
    """Read a file's lines and outlines, thinned for drawing."""
    shapes = shapely.simplify([place.shape for place in read_places(path, warnings)], 0.0005)
    lines = shapely.get_parts(np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes))
    outlines = (shapely.get_coordinates(line).tolist() for line in lines)
    return tuple(tuple((x, y) for x, y in outline) for outline in outlines if len(outline) > 1)
