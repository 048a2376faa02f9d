import math
from itertools import pairwise

import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st
from pyproj import Geod

from engine import InputError
from engine.core.geometry import Geometry
from engine.core.outline import outline
from tests.support.files import GEOMETRY

EARTH = Geod(ellps="WGS84")
LOOP = ((8, 50), (8.1, 50), (8.1, 50.1), (8, 50.1), (8, 50))


def footprint(line, width=200):
    return outline(Geometry(tuple(line), width, 1000, 50, 0))


def drawn(found):
    """As a map draws the GeoJSON, and as one draws the pieces for F3548."""
    return (
        shapely.MultiPolygon([(rings[0], rings[1:]) for rings in found.rings]),
        shapely.union_all([shapely.Polygon(ring) for ring in found.solid_rings]),
    )


def along(line):
    legs = pairwise(line)
    return shapely.MultiPoint([point for start, end in legs for point in EARTH.npts(*start, *end, 20)])


def test_a_detailed_centreline_is_thinned_and_still_covered():
    line = [(-122 + i / 10_000, 37.5 + (i % 7) / 100_000) for i in range(5000)]
    [ring] = footprint(line).solid_rings
    assert len(ring) <= 1000
    assert shapely.Polygon(ring).covers(shapely.LineString(line[20:-20]))


@pytest.mark.parametrize("east", [10, 14, 40])
def test_a_long_leg_follows_the_geodesic_on_a_flat_map_too(east):
    line = ((8, 60), (east, 60))
    found = footprint(line)
    assert all(shape.covers(along(line)) for shape in drawn(found))
    assert found.area_km2 == pytest.approx(EARTH.inv(*line[0], *line[1])[2] * 200 / 1e6, rel=0.005)


def test_the_antimeridian_splits_an_outline():
    found = footprint([(179.9, -16.8), (-179.9, -16.7)])
    bounds = [shapely.Polygon(ring).bounds for ring in found.solid_rings]
    assert sorted((round(west, 1), round(east, 1)) for west, _, east, _ in bounds) == [
        (-180, -179.9),
        (179.9, 180),
    ]
    assert found.area_km2 == pytest.approx(24.02 * 0.2, rel=0.005)


def test_a_loop_keeps_its_hole():
    found = footprint(LOOP)
    [[outer, hole]] = found.rings
    assert shapely.LinearRing(outer).is_ccw
    assert not shapely.LinearRing(hole).is_ccw
    for shape in drawn(found):
        assert shape.covers(along(LOOP))
        assert not shape.intersects(shapely.Point(8.05, 50.05))


def test_the_pieces_reach_both_formats(exported):
    line = "[[179.98, 0], [-179.98, 0], [-179.98, 0.04], [179.98, 0.04], [179.98, 0]]"
    more = GEOMETRY.replace("[[-122.0, 37.8], [-121.9, 37.6], [-121.9, 37.4]]", line)
    geometry = exported("geojson", more)["features"][0]["geometry"]
    assert geometry["type"] == "MultiPolygon"
    assert len(geometry["coordinates"]) == 2
    assert {len(each["volumes"]) for each in exported("f3548", more)} == {2}


def test_a_pole_is_refused_rather_than_drawn_wrong():
    with pytest.raises(InputError, match="too near a pole"):
        footprint([(0, 89.9), (180, 89.9)])


@given(
    st.sampled_from([(-122, 37), (180, -17), (-180, 65), (0, 0), (16, 78)]),
    st.lists(st.tuples(st.integers(-4, 4), st.integers(-4, 4)), min_size=2, max_size=12),
    st.sampled_from([0.00001, 0.002, 0.05]),
    st.sampled_from([1, 200, 5000]),
)
def test_any_route_gives_rings_that_a_receiver_takes(centre, steps, scale, width):
    assume(len(set(steps)) > 1)
    line = [(math.remainder(centre[0] + x * scale, 360), centre[1] + y * scale) for x, y in steps]
    found = footprint(line, width)
    assert 0 < sum(len(ring) - 1 for ring in found.solid_rings) <= 1000
    for ring in found.solid_rings:
        points = np.array(ring)
        assert ring[0] == ring[-1]
        assert len(set(map(tuple, ring))) == len(ring) - 1 >= 3
        assert shapely.Polygon(ring).is_valid and shapely.LinearRing(ring).is_ccw
        assert np.abs(points[:, 0]).max() <= 180 and np.ptp(points[:, 0]) < 10
    whole, pieces = drawn(found)
    assert whole.is_valid
    for shape in (whole, pieces):
        assert max(shape.distance(point) for point in along(line).geoms) < 5e-6  # degrees
