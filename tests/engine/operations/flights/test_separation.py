"""A stated separation is true: on bends, where a lane turns, and across revisions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Proj

from engine.core.geometry import Geometry
from engine.operations.flights.bends import least_distance
from engine.operations.flights.separation import separation_at_seams, separation_in_force, separation_warnings
from tests.support.record import at, plan, record

TO_METRES = Proj(proj="aeqd", lon_0=0, lat_0=0, ellps="WGS84")


def line(*points):
    return tuple(TO_METRES(x, y, inverse=True) for x, y in points)


def straight(separation=1000, speed=50, length=29_500):
    """At 50 m/s, a ten-minute flush takes the last aircraft 500 m past the exit."""
    return Geometry(line((0, 0), (0, length)), 200, 1000, 50, 0, speed, separation)


def warnings(*rows, **changes):
    return separation_warnings(plan("08:00", *rows, flush=1, **changes).corridors[0])


@pytest.mark.parametrize(
    ("points", "along", "closest"),
    [
        ([(0, 0), (0, 5000), (0, 5000), (0, 9000)], 2000, 2000),
        ([(0, 0), (0, 5000), (5000, 5000)], 2000, 1414.2),
        ([(0, 0), (0, 5000), (4000, 5000), (4000, 2000), (300, 0)], 1000, 300),
        ([(0, 0), (0, 5000), (3000, 5000), (-3000, 1000)], 1000, 0),
        ([(0, 0), (0, 500), (500, 500)], 2000, 2000),
        ([*((0, y) for y in range(5000)), (0, 5000), (5000, 5000)], 2000, 1414.2),
    ],
)
def test_distance_is_measured_in_a_straight_line(points, along, closest):
    assert least_distance(line(*points), along) == pytest.approx(closest, abs=0.1)


@given(st.lists(st.tuples(*[st.integers(-9, 9)] * 2), min_size=2, max_size=6, unique=True), st.integers(1, 9))
def test_the_least_distance_is_that_of_trying_every_pair_of_places(points, along):
    corners = np.array(points) * 100.0
    reached = np.concatenate([[0], np.hypot(*np.diff(corners.T)).cumsum()])
    places, step = np.linspace(0, reached[-1], 400, retstep=True)
    flown = np.interp(places, reached, corners[:, 0]) + 1j * np.interp(places, reached, corners[:, 1])
    apart = abs(flown - flown[:, None])[places - places[:, None] >= along * 99]
    tried = apart.min() if apart.size else along * 99
    assert tried - 2 * step <= least_distance(line(*corners), along * 99) <= tried + 0.01


def test_the_examples_bends_break_a_separation_that_its_spacing_keeps(example_plan):
    def warned(throughput):
        [own] = example_plan.corridors
        geometry = replace(own.corridor.geometry, separation_m=5000)
        corridor = replace(own.corridor, geometry=geometry, throughput=throughput)
        return separation_warnings(replace(own, problem=replace(own.problem, corridor=corridor)))

    [warning] = warned(6)
    assert "5,400 m along the lane and 4,6" in warning
    most = float(warning.split("at most ")[1].split()[0])
    assert warned(most) == [] and warned(most + 0.01)


def test_a_lane_that_turns_needs_room_beyond_the_exit():
    [warning] = warnings("FxRxFxF", geometry=straight())
    assert all(words in warning for words in ("L1 at 08:20", "only 500 m", "flush of 11 min", "at 1 more"))
    assert warnings("Fx.RxRx", geometry=straight()) == []
    assert warnings("FxRx", geometry=straight(500)) == warnings("FxRx", geometry=straight(None)) == []


def test_so_does_one_that_another_revision_turns_whatever_its_lanes_and_ends_are_called():
    first = plan("08:00", "..", "Fx", flush=1, geometry=straight())
    moved = replace(straight(None), floor_m=1050, centreline=straight().centreline[::-1])
    turned, same_way = (plan("08:20", row, flush=1, geometry=moved) for row in ("Fx", "Rx"))
    [warning] = separation_at_seams(record(first), turned, at("08:05"))
    assert warning.startswith("cc-sv: L1 at 08:20") and "only 500 m" in warning
    assert separation_at_seams(record(first), same_way, at("08:05")) == []
    assert separation_in_force(record(first, turned), turned.corridors[0].corridor, at("08:05")) == [warning]


def test_a_revision_that_raises_the_speed_warns_of_catching_up():
    slow = record(plan("08:00", "FFFF", flush=3, geometry=straight(speed=20)))
    for speed, count in ((20, 0), (24, 0), (25, 1)):
        faster = plan("08:20", "FF", flush=3, geometry=straight(speed=speed))
        assert len(separation_at_seams(slow, faster, at("08:05"))) == count
