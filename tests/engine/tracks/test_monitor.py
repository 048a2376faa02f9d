"""Exact answers for single aircraft. Times are seconds after 08:00; a lane of FxR stops at 600 and turns at 1200."""

from dataclasses import replace

import numpy as np
import pytest

from engine.core.plan import Plan
from engine.core.states import Direction
from engine.tracks.lane_stacks import stacks_in_force, stacks_of_plan
from engine.tracks.reports import ON_GROUND, Datum
from engine.tracks.results import moment_of
from engine.tracks.synthetic import SyntheticTraffic
from tests.support.record import plan, record
from tests.support.tracks import (
    EARTH,
    GEOMETRY,
    LENGTH,
    START,
    beacon,
    day,
    flight,
    found,
    inside,
    middle,
    seconds_of,
    track,
    watch,
)

FORWARD, REVERSE = Direction
TURNING = day("FxRRx.", "FFFFx.", "RRRRx.")
SLOW = flight("slow", 590, speed=30)  # out at 1490


def both(first, second, second_id="other"):
    other = second.corridors[0]
    renamed = replace(other, problem=replace(other.problem, corridor=replace(other.corridor, id=second_id)))
    return Plan("Day", (*first.corridors, renamed))


def test_an_obedient_flight_is_a_passage_and_no_finding():
    monitor, picture = watch(TURNING, flight("a", 100), flight("b", 130, 3, REVERSE, 60, every=10))
    assert [
        (p.aircraft, p.lane, p.direction, seconds_of(p.entered), round(p.transit_seconds))
        for p in monitor.passages
    ] == [
        ("a", 1, FORWARD, 100, 500),
        ("b", 3, REVERSE, 130, 450),
    ]
    assert monitor.findings_with(picture) == []
    assert [lane.clear for lane in picture.lanes] == [True] * 3


@pytest.mark.parametrize(("lasts", "passages"), [(245, 0), (255, 1)])
def test_a_passage_is_half_the_corridor(lasts, passages):
    assert len(watch(TURNING, flight("a", 100, lasts=lasts))[0].passages) == passages


@pytest.mark.parametrize(
    ("height", "datum", "error", "lanes"),
    [
        (1075, Datum.SEA_LEVEL, None, [2]),
        (1086, Datum.SEA_LEVEL, None, [2, 3]),
        (1075 + 48, Datum.ELLIPSOID, None, [2]),
        (1025, Datum.PRESSURE, None, [1, 2, 3]),
        (1025, Datum.PRESSURE, 10, [1]),
        (990, Datum.SEA_LEVEL, None, [1]),
        (980, Datum.SEA_LEVEL, None, []),
        (np.nan, Datum.SEA_LEVEL, None, [1, 2, 3]),
        (ON_GROUND, Datum.PRESSURE, None, []),
    ],
)
def test_an_aircraft_counts_in_every_lane_that_it_may_be_in(height, datum, error, lanes):
    _, picture = watch(TURNING, flight("a", 100, height=height, datum=datum), at=200, error=error)
    assert [lane.lane for lane in picture.lanes if not lane.clear] == lanes
    assert bool(picture.caution) == (datum is Datum.PRESSURE and not error and bool(lanes))


@pytest.mark.parametrize(("across", "lane"), [(145, ["a"]), (-145, ["a"]), (155, [])])
def test_the_corridor_has_its_width(across, lane):
    assert inside(TURNING, flight("a", 100, across=across), at=300)[0] == lane


def test_a_climbing_aircraft_counts_in_the_lane_that_it_has_just_reached():
    seconds = np.arange(100, 301, 10)
    climbing = track(
        "a", seconds, 54 * (seconds - 100), np.interp(seconds, [280, 300], [middle(1), middle(3)])
    )
    assert inside(TURNING, climbing, at=300)[2] == ["a"]


@pytest.mark.parametrize(("at", "clear"), [(595, False), (605, True)])
def test_a_lost_aircraft_stays_until_it_must_have_left(at, clear):
    assert watch(TURNING, flight("a", 100, lasts=60), at=at)[1].lanes[0].clear is clear


def test_one_report_alone_is_given_the_whole_way_at_the_slowest_speed():
    heard_once = track("a", [100], [2700], middle(1))
    assert [inside(TURNING, heard_once, at=at)[0] for at in (545, 555)] == [["a"], []]


@pytest.mark.parametrize(("at", "clear"), [(174, [False, True, True]), (176, [None] * 3)])
def test_a_silent_source_is_never_good_news(at, clear):
    _, picture = watch(TURNING, flight("a", 100, lasts=60), at=at, alive=False)
    assert [lane.clear for lane in picture.lanes] == clear
    assert picture.stale == (clear[0] is None)
    assert picture.lanes[0].aircraft == ("a",)
    assert picture.openings[0].word == ("not seen" if picture.stale else "not seen yet")


def test_an_opening_is_clear_only_once_its_lane_has_stopped():
    words = [watch(TURNING, flight("a", 500), at=at)[1].openings[0].word for at in (599, 600, 1100)]
    assert words == ["not seen yet", "clear", "clear"]


def test_without_geometry_nothing_is_clear():
    _, picture = watch(plan("08:00", "FxxR"), flight("a", 100), at=200)
    assert picture.lanes[0].clear is None
    assert picture.openings == ()


def test_not_clear_is_said_as_soon_as_the_speed_is_known():
    assert found(TURNING, SLOW, at=595) == []
    _, picture = watch(TURNING, SLOW, at=601)
    [finding], [opening] = picture.findings, picture.openings
    assert finding.kind == "not_clear"
    assert finding.lane == 1
    assert seconds_of(finding.opens) == 1200
    assert seconds_of(finding.until) == 1490
    assert opening.word == "not clear"
    assert opening.detail == "slow is inside until 08:25"


@pytest.mark.parametrize(("speed", "findings"), [(44.0, 1), (44.6, 0)])
def test_not_clear_turns_on_the_moment_of_the_opening(speed, findings):
    assert len(found(TURNING, flight("a", 590, speed=speed), at=900)) == findings


@pytest.mark.parametrize(("row", "findings"), [("FxFFx.", 0), ("FxVVx.", 1), ("Fx.RRx", 0), ("VxFFx.", 1)])
def test_not_clear_needs_other_traffic(row, findings):
    assert len(found(day(row), SLOW, at=900)) == findings


def test_an_aircraft_that_slows_stops_or_is_lost_is_not_clear():
    seconds = np.arange(590, 1000)
    slowing, stopped = (
        track("a", seconds, np.interp(seconds, [590, 700, 1700], [0, 5940, end]), middle(1))
        for end in (LENGTH, 5940)
    )
    assert [len(found(TURNING, slowing, at=at)) for at in (699, 721)] == [0, 1]
    assert watch(TURNING, stopped, at=990)[1].openings[0].detail == "a has stopped inside"
    assert found(TURNING, flight("a", 590, speed=30, lasts=40), at=1100) == [("not_clear", "a", 1)]


def test_once_the_lane_has_turned_the_slow_aircraft_flies_the_wrong_way():
    assert found(TURNING, SLOW, at=1300) == [("wrong_way", "slow", 1), ("not_clear", "slow", 1)]
    assert found(TURNING, SLOW, at=1500) == [("wrong_way", "slow", 1)]


def test_with_coarse_heights_a_neighbour_leaves_an_opening_unseen_and_raises_no_alarm():
    _, picture = watch(TURNING, flight("a", 900, 2, datum=Datum.PRESSURE), at=1000)
    assert picture.findings == ()
    assert picture.openings[0].word == "not seen"
    assert ("not_clear", "a", 1) in found(TURNING, flight("a", 590, speed=30, datum=Datum.PRESSURE), at=1000)


@pytest.mark.parametrize(
    ("lasts", "findings"), [(9, []), (12, [("wrong_way", "a", 2)]), (499, [("wrong_way", "a", 2)])]
)
def test_wrong_way_needs_ten_seconds_and_comes_once(lasts, findings):
    assert found(TURNING, flight("a", 100, 2, REVERSE, lasts=lasts)) == findings


@pytest.mark.parametrize(("degrees", "climb", "findings"), [(28, 0, 1), (32, 0, 0), (0, 1.4, 1), (0, 1.6, 0)])
def test_wrong_way_needs_level_flight_along_the_axis(degrees, climb, findings):
    seconds, angle = np.arange(-40, 30), np.radians(degrees)
    along, across = LENGTH - 30 * seconds * np.cos(angle), 30 * seconds * np.sin(angle)
    reports = track("a", 100 + seconds, along, 1020 + climb * seconds, across)
    assert len(found(day("FFx", lane_spacing_m=100, width_m=2000), reports)) == findings


def test_wrong_way_is_against_every_lane_that_it_may_be_in():
    between = flight("a", 100, direction=REVERSE, height=1095)
    assert found(TURNING, between) == []
    assert found(TURNING, between, error=1) == [("wrong_way", "a", 2)]
    assert found(TURNING, flight("a", 100, direction=REVERSE, height=990)) == []  # under the floor


def test_a_flush_keeps_the_direction_of_its_traffic():
    assert found(TURNING, flight("a", 700, 1, REVERSE)) == [("wrong_way", "a", 1)]


@pytest.mark.parametrize(
    ("enters", "direction", "findings"),
    [(609, FORWARD, 0), (611, FORWARD, 1), (2391, REVERSE, 0), (2389, REVERSE, 1)],
)
def test_an_entry_has_ten_seconds_of_grace(enters, direction, findings):
    assert (
        found(day("Fx..RRx"), flight("a", enters, direction=direction, every=10))
        == [("not_open", "a", 1)] * findings
    )


def test_an_aircraft_first_heard_in_mid_flight_may_have_entered_in_time():
    assert found(TURNING, flight("a", 590)[100:]) == []
    assert found(TURNING, flight("a", 640)[100:]) == [("not_open", "a", 1)]


def test_aircraft_that_the_plan_declares_are_believed():
    declared = plan("08:00", "xR", flush=1, geometry=GEOMETRY, initial=["forward"])
    assert found(declared, flight("a", -100)) == []
    assert len(found(day(".R"), flight("a", -100))) == 1


@pytest.mark.parametrize("turnaround", [1, 30, 300])
def test_there_and_back_is_two_passages(turnaround):
    monitor, _ = watch(TURNING, flight("a", 100, 2), flight("a", 600 + turnaround, 3, REVERSE))
    assert [(p.lane, p.direction) for p in monitor.passages] == [
        (2, FORWARD),
        (3, REVERSE),
    ]
    assert monitor.findings == []


def test_a_long_gap_does_not_split_a_passage():
    whole = flight("a", 100)
    assert len(watch(TURNING, whole[:150], whole[350:])[0].passages) == 1


@pytest.mark.parametrize("origin", [(8, 47), (179.9, -17), (-70, 82)])
def test_it_follows_a_bent_centreline_anywhere(origin):
    points = [origin]
    for bearing in (90, 170, 250, 180):
        points.append(EARTH.fwd(*points[-1], bearing, 6000)[:2])
    bent = day("FxRRx.", "RRxFx.", centreline=tuple(points))
    traffic, stacks = SyntheticTraffic(load=1), stacks_of_plan(bent)
    monitor, picture = watch(bent, traffic.between(stacks, START, START + 3600, every=2))
    assert len(monitor.passages) == 12
    assert monitor.findings_with(picture) == []
    assert [p.speed_mps for p in monitor.passages] == pytest.approx([56.7] * 12, abs=0.1)


def test_a_corridor_stacked_on_another_takes_no_blame_for_its_traffic():
    stacked = both(day("FFx", "FFx"), day("RRx", "RRx", floor_m=1100))
    monitor, _ = watch(stacked, flight("a", 100, direction=REVERSE, height=1095, datum=Datum.PRESSURE))
    assert [(p.corridor, p.lane) for p in monitor.passages] == [("other", 1)]
    assert monitor.findings == []


def test_traffic_of_another_corridor_at_a_hub_raises_nothing():
    branch = (GEOMETRY.centreline[0], EARTH.fwd(*GEOMETRY.centreline[0], 65, LENGTH)[:2])
    hub = both(day("RxRR"), day("FFFx", centreline=branch))
    reports = SyntheticTraffic(load=1).between(stacks_of_plan(hub)[1:], START, START + 1800)
    assert [found(hub, reports, at=at) for at in (920, 1800)] == [[], []]


@pytest.mark.parametrize(
    ("rows", "change", "lane"),
    [
        (("RRx",), {"floor_m": 1050}, 1),
        (("...", "FFx"), {"centreline": GEOMETRY.centreline[::-1]}, 2),
    ],
)
def test_an_aircraft_admitted_before_its_lanes_were_moved_is_still_seen(rows, change, lane):
    revisions = record(day("..", "Fx"), day(*rows, start="08:20", **change))
    monitor, picture = watch(revisions, flight("slow", 590, 2, speed=30), at=1100)
    assert [(f.kind, f.lane) for f in monitor.findings_with(picture)] == [("not_clear", lane)]
    assert [p.lane for p in monitor.passages] == [2]


def test_a_passage_across_a_change_of_lane_stack_counts_once():
    revisions = record(day("F"), day("FFx", start="08:10", width_m=400))
    monitor, _ = watch(revisions, flight("a", 300), flight("b", 598), flight("c", 900))
    assert [p.aircraft for p in monitor.passages] == ["a", "b", "c"]
    assert monitor.findings == []


def test_a_new_revision_forgets_no_lost_aircraft():
    first = day("..", "Fx")
    monitor, _ = watch(record(first), flight("lost", 590, 2, speed=30, lasts=40), at=1000)
    monitor.follow(stacks_in_force(record(first, day("RRx", start="08:20", floor_m=1050))))
    monitor.take(beacon(1400))
    assert monitor.pictures(moment_of(START + 1400))["cc-sv"].lanes[0].aircraft == ("lost",)
