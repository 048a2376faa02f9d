"""Reads the placemarks of KML, and the routes, tracks and waypoints of GPX."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

import shapely
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse
from shapely.geometry.base import BaseGeometry

from engine.core.errors import InputError, error_context
from engine.maps.place import Place, finite_pair

_DEEPEST = 100
_GPX_POINTS = {"rte": "rtept", "trk": "trkpt", "wpt": "wpt"}
_GPX_NAMES = {"rte": "route", "trk": "track", "wpt": "waypoint"}


def read_xml(text: str) -> list[Place]:
    root = _parsed(text)
    read = {"kml": _kml, "Document": _kml, "Folder": _kml, "Placemark": _kml, "gpx": _gpx}.get(root.tag)
    if read is None:
        raise InputError(f"this is XML ('{root.tag[:40]}') but neither KML nor GPX; save it as GeoJSON")
    if not (places := list(read(root))):
        raise InputError("it holds no line or point of its own; a link to another file is not followed")
    return places


def _parsed(text: str) -> Element:
    """Parse with no entities, to a limited depth, and strip the namespaces."""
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
