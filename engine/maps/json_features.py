"""Reads the features of GeoJSON, and of the JSON that Esri's ArcGIS writes."""

from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from engine.core.errors import InputError
from engine.maps.crs import in_wgs_84
from engine.maps.place import Place, finite_pair

_ESRI_SHAPES = {"paths": "MultiLineString", "points": "MultiPoint"}
_MARKS = {"features", "geometry", "geometries", "coordinates", "paths", "rings", "arcs"}
_BAD_SHAPE = (AttributeError, LookupError, TypeError, ValueError, ArithmeticError, RecursionError)


def holds_features(document: Any) -> bool:
    """Tell a map from JSON records, which are a table."""
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and bool(
        _MARKS & first.keys() if first is document else isinstance(first.get("geometry"), dict)
    )


def read_features(document: Any, warnings: list[str]) -> list[Place]:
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
    """Drop the height and the measure that may follow each position."""
    if coordinates and isinstance(coordinates[0], list):
        return [_flat(each) for each in coordinates]
    return list(finite_pair(coordinates)) if coordinates else []


def _crs_name(holder: Any) -> str:
    """Give the CRS that an object names, in any of the forms of GeoJSON (2008) and Esri."""
    crs = (holder.get("crs") or holder.get("spatialReference") or "") if isinstance(holder, dict) else ""
    if isinstance(crs, dict):
        named = crs | (crs.get("properties") or {})
        crs = next(filter(None, map(named.get, ("name", "code", "latestWkid", "wkid", "wkt", "href"))), crs)
    return str(crs)
