"""The geometry dialog draws a route, and gives its length, before it is applied."""

import pytest

from tests.support.files import ROOT

INPUTS = ROOT / "tests/fixtures/inputs"


@pytest.fixture
def op(small):
    small.page("Settings")
    small.click("Geometry…")
    return small


def test_a_route_is_shown_as_it_was_read_and_can_be_reversed(op):
    blank = op.find("Map of the route").grab().toImage()
    op.fill("Centreline", INPUTS / "waypoint-order-ignored/route.csv")
    assert op.find("Route length").text().startswith("19.4 km through 4 points")
    assert "order of column 'seq'" in op.find("Route warnings").text()
    assert op.find("Map of the route").grab().toImage() != blank
    op.click("Reverse the centreline")
    assert op.find("Route position").text() == "CC: 39.8100° N, 104.8600° W\nSV: 39.7000° N, 105.0200° W"
    op.click("Apply")
    assert op.document.snapshot.setup.corridor.geometry.centreline[:2] == ((-104.86, 39.81), (-104.91, 39.75))


def test_of_two_routes_none_is_applied_until_one_is_chosen(op, tmp_path):
    op.fill("Centreline", tmp_path / "missing.kml")
    assert "no such file" in op.top.fault.text()
    op.fill("Centreline", INPUTS / "two-routes-joined/routes.csv")
    op.click("Apply")
    assert op.top.fault.text() == "The file holds 2 routes. Choose one."
    op.choose("Route", "Mesa")
    op.click("Apply")
    assert op.document.snapshot.setup.corridor.geometry.centreline == ((-104.86, 39.81), (-104.91, 39.75))
