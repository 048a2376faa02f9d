"""However a route was saved, it gives the same centreline, or a refusal that says why not."""

import io
import json
import zipfile

import numpy as np
import pytest
from pyproj import Transformer

from engine.core.errors import InputError
from engine.maps.routes import read_centreline
from engine.tables.coordinates import LATITUDE, LONGITUDE, degrees_of

LINE = [[-105.02, 39.7], [-104.97, 39.74], [-104.91, 39.75]]
OTHER = [[-104.0, 39.0], [-104.1, 39.1]]
DMS = [("39 42 00", "105 01 12"), ("39 44 24", "104 58 12"), ("39 45 00", "104 54 36")]


def rows(header, form, order=(0, 1, 2)):
    cells = [
        {"x": x, "y": y, "w": -x, "n": n + 1, "Y": DMS[n][0].split(), "X": DMS[n][1].split()}
        for n, (x, y) in enumerate(LINE)
    ]
    return "\n".join([header, *(form.format(**cells[n]) for n in order), ""])


def feature(line, kind="LineString", **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": line}}


def geojson(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features, **more})


def on_grid(code):
    return [list(Transformer.from_crs(4326, code, always_xy=True).transform(*point)) for point in LINE]


def crs(name):
    return {"type": "name", "properties": {"name": name}}


def kml(**lines):
    marks = "".join(
        f"<Placemark><name>{name}</name><LineString><coordinates>"
        + "\n".join(f"{x}, {y},0" for x, y in line)
        + "</coordinates></LineString></Placemark>"
        for name, line in lines.items()
    )
    pin = "<Placemark><Point><coordinates>1,2</coordinates></Point></Placemark>"
    return f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{pin}{marks}</Folder></kml>'


def gpx(form, tag, line=LINE):
    points = "".join(f'<{tag} lat="{y}" lon="{x}"/>' for x, y in line)
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1">{form.format(points)}</gpx>'


def zipped(name, text):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(name, text)
    return data.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(data, route=None):
        (tmp_path / "route").write_bytes(data if isinstance(data, bytes) else data.encode())
        line = read_centreline(tmp_path / "route", warnings := [], route)
        return np.round(line, 5).tolist(), " ".join(warnings)

    return read


QUIET = {
    "units in the names": rows("Latitude (deg),Longitude (deg)", "{y},{x}"),
    "the axis among other words": rows("dist_along,WP Lat 84,WP Long 84", "{n},{y},{x}"),
    "hemispheres by their values": rows("lat,long,lat side,long side", "{y},{w},N,W"),
    "a direction of travel": rows("lat,lon,direction", "{y},{x},E"),
    "GIS names": rows("POINT_X,POINT_Y", "{x},{y}"),
    "German": rows("Datum;Breite;Länge", "17.04.2025;{y};{x}").replace("39.", "39,").replace("-10", "−10"),
    "hemispheres": rows("lat,N/S,lon,E/W", "{y},North,{w},West"),
    "hemispheres of one name": rows("lat,hemisphere,lon,hemisphere", "{y},N,{w},W"),
    "a sign and a hemisphere": rows("GPSLatitude,GPSLatitudeRef,GPSLongitude,GPSLongitudeRef", "{y},N,{x},W"),
    "parts": rows(
        "LAT_DEG,LAT_MIN,LAT_SEC,LAT_HEMIS,LONG_DEG,LONG_MIN,LONG_SEC,LONG_HEMIS",
        "{Y[0]},{Y[1]},{Y[2]},N,{X[0]},{X[1]},{X[2]},W",
    ),
    "one column, packed": rows("no,position", "{n},{Y[0]}{Y[1]}{Y[2]}N {X[0]}{X[1]}{X[2]}W"),
    "no number at all": rows("name,lat,lon", "P{n},N{Y[0]}°{Y[1]}\u2032{Y[2]}″,W{X[0]}°{X[1]}\u2032{X[2]}″"),
    "one column, named": rows("id;lat_lon", "{n};{y}, {x}"),
    "a heading called track": rows("lat,lon,track", "{y},{x},4{n}"),
    "well-known text": 'id,WKT\n1,"LINESTRING Z (' + ", ".join(f"{x} {y} 9" for x, y in LINE) + ')"\n',
    "JSON records": json.dumps([{"lat": y, "lng": x} for x, y in LINE]),
    "height and measure": geojson(feature([[*point, 1600, None] for point in LINE])),
    "WGS 84 by name": geojson(feature(LINE), crs=crs("urn:ogc:def:crs:OGC:1.3:CRS84")),
    "legs": geojson(feature(LINE[1:]), feature(LINE[:2])),
    "KML": kml(Creek=LINE),
    "KML in UTF-16": kml(Creek=LINE).encode("utf-16"),
    "KMZ": zipped("doc.kml", kml(Creek=LINE)),
    "GPX route": gpx('<wpt lat="1" lon="2"/><rte>{}</rte>', "rtept"),
    "GPX track": gpx("<trk><trkseg>{}</trkseg></trk>", "trkpt"),
    "GPX waypoints": gpx("{}", "wpt"),
}
REMARKED = {
    "order of column 'Point Order'": rows("Point Order,lat,lon", "{n}0,{y},{x}", (2, 0, 1)),
    "order of column 'seq'": geojson(*(feature(LINE[n], "Point", seq=n + 9) for n in (1, 2, 0))),
    "column 'id' numbers them otherwise": rows("id,lat,lon", "{n},{y},{x}").replace("\n1,", "\n7,"),
    "'b' was read as the hemisphere of 'lon'": rows("lat,a,lon,b", "{y},N,{w},W"),
    "no column gives the hemisphere of 'lat'": rows("lat,lon,lon_hem", "{y},{w},W"),
    "degrees west": rows("Lat (N),Long (W)", "{y},{w}"),
    "UTM zone 13N": geojson(feature(on_grid(32613)), crs=crs("urn:ogc:def:crs:EPSG::32613")),
    "Mercator": json.dumps({"paths": [on_grid(3857)], "spatialReference": {"wkid": 102100}}),
    "NAD27": "x,y,datum\n" + "".join(f"{x},{y},NAD27\n" for x, y in on_grid(4267)),
    "joined end to end: A, B": kml(A=LINE[:2], B=LINE[1:]),
}


@pytest.mark.parametrize("name", QUIET)
def test_each_form_gives_the_line(read, name):
    assert read(QUIET[name]) == (LINE, "")


@pytest.mark.parametrize("warning", REMARKED)
def test_what_was_done_to_a_line_is_said(read, warning):
    line, warnings = read(REMARKED[warning])
    assert line == LINE
    assert warning in warnings


def test_points_that_double_back_are_pointed_out(read):
    assert "row 3: the route turns back" in read(rows("lat,lon", "{y},{x}", (0, 2, 1)))[1]


@pytest.mark.parametrize(
    "text",
    [
        "105-01-12.00W",
        "W105 01.2",
        "105°1'12\" West",
        "-105:01:12",
        "1050112W",
        "10501.2W",
        "W105011200",
        "105.02° W",
        "105d01m12sW",
        "1.0502E+02W",
        "W105.01.12.000",
        "105°01'12,0''W",
    ],
)
def test_spellings_of_degrees(text):
    assert degrees_of(text, LONGITUDE) == -105.02
    assert np.isnan(degrees_of(text.replace("-105:", "W105:"), LATITUDE))


SEVERAL = {
    "a column": rows("airway,lat,lon", "Creek,{y},{x}") + "Mesa,39,-104\nMesa,39.1,-104.1\n",
    "merged cells": f"route,lat,lon\nMesa,39,-104\n,39.1,-104.1\nCreek{rows('', ',{y},{x}').lstrip()}",
    "the order restarts": rows("via,seq,lat,lon", "Creek,{n},{y},{x}")
    + "Mesa,1,39,-104\nMesa,2,39.1,-104.1\n",
    "features": geojson(feature(OTHER, name="Mesa"), feature(LINE, name="Creek")),
    "out and back": kml(Creek=LINE, Mesa=LINE[::-1]),
}


@pytest.mark.parametrize("name", SEVERAL)
def test_of_several_routes_one_must_be_chosen(read, name):
    with pytest.raises(InputError, match=r"holds 2 routes \((Creek, Mesa|Mesa, Creek)\)"):
        read(SEVERAL[name])
    assert read(SEVERAL[name], "creek")[0] == LINE
    with pytest.raises(InputError, match="Did you mean 'Mesa'"):
        read(SEVERAL[name], "Messa")


REFUSED = {
    "row 3, column 'seq': '1' repeats row 2": rows("seq,lat,lon", "{n},{y},{x}").replace("\n2,", "\n1,"),
    "row 5, column 'seq': '' is not a number": rows("seq,lat,lon", "{n},{y},{x}") + ",39,-104\n",
    "'39 61 00N' is not a latitude; write decimal degrees": "id,lat,lon\n1,39 61 00N,105W\n",
    "'-105.02' is not a longitude": rows("lat,lon,lon_hemis", "{y},{x},E"),
    "'O' is not a hemisphere": rows("lat,lon,lon_hemis", "{y},{w},O"),
    "latitude or longitude first": 'id,position\n1,"48.1, 11.5"\n2,"48.2, 11.6"\n',
    "from its crs, 'foo'": geojson(feature(LINE), crs=crs("foo")),
    r"from its crs, '\+proj": geojson(feature(LINE), crs=crs("+proj=longlat +datum=NAD27")),
    "2 lines that do not join": geojson(feature([LINE, OTHER], "MultiLineString")),
    "this is a shapefile": zipped("a.shp", b"\0\0\x27\x0a"),
    "placemark 2: point 1, 'x,1,0'": kml(A=[["x", 1]]),
    "point 2, '3,nan,0'": kml(A=[[1, 2], [3, "nan"], [4, 5]]),
    "neither KML nor GPX": "<html></html>",
    "not valid XML": kml(A=LINE)[:-20],
    "defines entities": '<!DOCTYPE kml [<!ENTITY a "aaaa">]><kml>&a;</kml>',
    "the XML is nested too deeply": "<kml>" + "<Folder>" * 5000,
    "the JSON is nested too deeply": '{"coordinates":' + "[" * 200_000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause(read, cause):
    with pytest.raises(InputError, match=cause):
        read(REFUSED[cause])
