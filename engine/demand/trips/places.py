"""Vertiports, zones, centrelines and backdrops, from GeoJSON or a table."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from engine.core.errors import InputError, error_context
from engine.core.geometry import PROJECTED, LonLat, require_lon_lat
from engine.core.limits import MAX_VERTIPORTS
from engine.demand.trips.model import Vertiport
from engine.tables.files import parse_json, read_text
from engine.tables.numbers import read_degrees
from engine.tables.reader import read_table
from engine.tables.table import plain

_LONGITUDE = ("lon|lng|long|longitude", ".*(lon|lng|long|longitude)", "x|easting")
_LATITUDE = ("lat|latitude", ".*(lat|latitude)", "y|northing")


@dataclass(frozen=True)
class Place:
    """A GeoJSON feature, or a row with a position."""

    where: str  # "row 3" or "feature 2"
    properties: dict[str, str]  # by plain name
    shape: BaseGeometry

    def get(self, *patterns: str) -> str:
        matching = (
            value
            for pattern in patterns
            for key, value in self.properties.items()
            if re.fullmatch(pattern, key)
        )
        return next(filter(None, matching), "")


def read_places(path: Path, warnings: list[str]) -> list[Place]:
    if {".json", ".geojson"} & {suffix.lower() for suffix in path.suffixes}:
        with error_context(path):
            places = _features(parse_json(read_text(path, warnings)))
    else:
        places = _points(path, warnings)
    for place in places:
        with error_context(f"{path}: {place.where}"):
            west, south, east, north = place.shape.bounds
            if max(abs(west), abs(south)) > 360:
                raise InputError(f"{west:.10g}, {south:.10g} is not a place on Earth: {PROJECTED}")
            require_lon_lat(west, south)
            require_lon_lat(east, north)
    return places


def _features(document: Any) -> list[Place]:
    features = document.get("features", [document]) if isinstance(document, dict) else None
    if not isinstance(features, list) or not features:
        raise InputError("it holds no GeoJSON features")
    places = []
    for number, feature in enumerate(features, start=1):
        try:
            shape = shapely.force_2d(shapely.geometry.shape(feature.get("geometry", feature)))
            properties = {
                plain(k): "" if v is None else str(v) for k, v in (feature.get("properties") or {}).items()
            }
        except (
            AttributeError,
            LookupError,
            TypeError,
            ValueError,
            RecursionError,
            shapely.errors.ShapelyError,
        ):
            shape = shapely.Point()
        if shape.is_empty:
            raise InputError(f"feature {number} has no usable geometry")
        places.append(Place(f"feature {number}", properties, shape))
    return places


def _points(path: Path, warnings: list[str]) -> list[Place]:
    table = read_table(path)
    warnings += [f"{path.name}: {warning}" for warning in table.warnings]
    with error_context(path):
        longitude, latitude = table.first_of(_LONGITUDE), table.first_of(_LATITUDE)
        if not (longitude and latitude):
            raise InputError(f"it needs longitude and latitude columns, but has {', '.join(table.columns)}")
        x, y = read_degrees(table, [longitude, latitude])
        table.refuse(np.isnan(x), longitude, "is not a longitude")
        table.refuse(np.isnan(y), latitude, "is not a latitude")
    names = [plain(column) for column in table.columns]
    return [
        Place(
            f"row {row}",
            dict(zip(names, map(str.strip, cells.values()), strict=True)),
            shapely.Point(lon, lat),
        )
        for row, cells, lon, lat in zip(table.rows, table.cells.to_pylist(), x, y, strict=True)
    ]


def read_vertiports(path: Path, ends: tuple[str, str], warnings: list[str]) -> tuple[Vertiport, ...]:
    """Those of other clusters are kept: a trip nearest to one of them is not this corridor's."""
    places = read_places(path, warnings)
    spelling = {plain(end): end for end in ends}
    vertiports = []
    with error_context(path):
        if len(places) > MAX_VERTIPORTS:
            raise InputError(f"it has more than the limit of {MAX_VERTIPORTS} vertiports")
        for place in places:
            name, cluster = place.get("name", "vertiport", "id"), place.get("cluster", "end", "region")
            if not (name and cluster):
                raise InputError(
                    f"{place.where}: a vertiport needs a `name`, and a `cluster` such as {ends[0]}"
                )
            point = place.shape.centroid
            vertiports.append(
                Vertiport(name, spelling.get(plain(cluster), cluster), point.x, point.y, place.get("zone"))
            )
        clusters = sorted({vertiport.cluster for vertiport in vertiports})
        for end in ends:
            if end not in clusters:
                raise InputError(
                    f"no vertiport is in the cluster '{end}'; the file has {', '.join(clusters)}"
                )
    return tuple(vertiports)


def read_centreline(path: Path, warnings: list[str]) -> tuple[LonLat, ...]:
    """The file's one line, or its points in order."""
    shapes = [place.shape for place in read_places(path, warnings)]
    lines = shapely.get_parts([shape for shape in shapes if shapely.get_dimensions(shape) == 1])
    if len(lines) > 1:
        lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines), directed=True))
    if len(lines) > 1 or (not len(lines) and any(shape.geom_type != "Point" for shape in shapes)):
        raise InputError(f"{path}: a centreline is one LineString, or points in order")
    return tuple((x, y) for x, y in shapely.get_coordinates(lines if len(lines) else shapes).tolist())


def read_backdrop(path: Path, warnings: list[str]) -> tuple[tuple[LonLat, ...], ...]:
    """The file's lines and outlines, thinned for drawing."""
    shapes = shapely.simplify([place.shape for place in read_places(path, warnings)], 0.0005)
    lines = shapely.get_parts(np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes))
    outlines = (shapely.get_coordinates(line).tolist() for line in lines)
    return tuple(tuple((x, y) for x, y in outline) for outline in outlines if len(outline) > 1)
