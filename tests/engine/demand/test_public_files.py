"""Each public file against totals worked out here with the csv module alone."""

import csv
import json
from datetime import datetime

import pytest

from engine.demand.counts.series_file import SeriesSpec, read_series
from engine.demand.proposal import holds_trips, propose_series
from engine.demand.trips.zones import Zones
from engine.formats.scenario_file import read_scenario
from engine.maps.places import read_backdrop
from engine.planning.planner import plan_scenario
from engine.tables.reader import read_table
from tests.support.builders import horizon
from tests.support.files import write_scenario
from tests.support.trips import trip_day


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize(
    ("name", "zone", "day", "hours", "prefix", "columns"),
    [
        ("seattle_fremont_bridge_hourly", "America/Los_Angeles", "2017-06-14", 24, "06/14/2017", (1, 2)),
        ("seattle_fremont_bridge_hourly", "America/Los_Angeles", "2017-03-12", 23, "03/12/2017", (1, 2)),
        ("seattle_fremont_bridge_hourly", "America/Los_Angeles", "2017-11-05", 25, "11/05/2017", (1, 2)),
        ("muenster_hammer_strasse_15min_2024-04", "Europe/Berlin", "2024-04-17", 24, "2024-04-17", (2, 3)),
        ("uk_tris_m1_A_j30_j31_15min_2014", "Europe/London", "2014-03-04", 24, "04/03/2014", (3, 4)),
    ],
)
def test_series_totals_with_the_proposed_columns(reference, name, zone, day, hours, prefix, columns):
    path, on = reference / "data/series" / f"{name}.csv", horizon(hours * 6, 10, day, zone)
    table = read_table(path)
    assert not holds_trips(table, ("A", "B"))
    proposal = propose_series(table, path.name, ("A", "B"))
    assert "The names do not say" in proposal.question
    spec, names = proposal.spec, [table.columns[i] for i in columns]
    # Of more than two columns that could be counts, none is proposed.
    assert [spec.forward, spec.reverse] == ([None, None] if name.startswith("uk") else names)
    spec = spec.model_copy(update={"forward": names[0], "reverse": names[1]})
    series = read_series(table, spec, ("A", "B"), on).source
    expected = [
        sum(float(row[i] or 0) for row in rows_of(path) if row[0].startswith(prefix)) for i in columns
    ]
    assert series.on(on)[0].array.sum(axis=1) == pytest.approx(expected)


def test_i680_runs_toward_the_valley_in_the_morning_and_back_in_the_evening(reference, tmp_path):
    path = reference / "data/series/pems_i680_sunol_pair_2024.csv"
    columns = 'direction = "direction", count = "avg_flow", forward = "S", reverse = "N"'
    table = f"{{ file = {json.dumps(str(path))}, {columns}, scale = 0.015 }}"
    day = write_scenario(
        tmp_path, demand=table, start="2025-04-17T04:00:00", slots=120, lanes=6, throughput=6
    )
    [plan] = plan_scenario(read_scenario(day)).corridors
    flows = [
        sum(float(r[8]) for r in rows_of(path)[1:] if r[3] == direction and int(r[5]) >= 4)
        for direction in "SN"
    ]
    assert plan.problem.demand.array.sum(axis=1) == pytest.approx([flow * 0.015 for flow in flows])
    forward, reverse = plan.schedule.open_lanes()
    assert forward[18] > reverse[18]  # 07:00
    assert reverse[72] > forward[72]  # 16:00


@pytest.mark.parametrize(
    ("name", "zone", "day", "sites", "start", "style", "ends", "party"),
    [
        (
            "fordgobike_2018-01-23_to_25",
            "America/Los_Angeles",
            "2018-01-24",
            ((37.793, -122.397), (37.765, -122.420)),
            1,
            "%Y-%m-%d %H:%M:%S.%f",
            (5, 6, 9, 10),
            None,
        ),
        (
            "nyc_yellow_tripdata_2015-01_sample",
            "America/New_York",
            "2015-01-15",
            ((40.775, -73.960), (40.730, -73.995)),
            1,
            "%Y-%m-%d %H:%M:%S",
            (6, 5, 10, 9),
            3,
        ),
        (
            "chicago_taxi_portal_format_sample",
            "America/Chicago",
            None,
            ((41.940, -87.655), (41.880, -87.630)),
            2,
            "%m/%d/%Y %I:%M:%S %p",
            (17, 18, 20, 21),
            None,
        ),
    ],
)
def test_every_trip_is_read_and_accounted_for(
    reference, tmp_path, name, zone, day, sites, start, style, ends, party
):
    path = reference / "data/trips" / f"{name}.csv"
    rows = rows_of(path)[1:]
    if not day:  # this sample has a trip a day: take one that runs from north to south
        row = next(
            row for row in rows if float(row[ends[0]] or 0) > 41.93 and 0 < float(row[ends[2]] or 0) < 41.89
        )
        day = f"{datetime.strptime(row[start], style):%Y-%m-%d}"
    ports = "name,cluster,lat,lon\n" + "".join(
        f"{end},{end},{y},{x}\n" for end, (y, x) in zip(("CC", "SV"), sites, strict=True)
    )
    scenario, flights = trip_day(
        tmp_path, path.read_bytes(), ports=ports, timezone=f'"{zone}"', start=f"{day}T00:00:00", slots=144
    )
    people = sum(max(1, int(row[party])) if party else 1 for row in rows)
    assert flights.passengers["trips"] + sum(flights.travellers.left_out.values()) == people
    assert flights.passengers["trips"] > 0

    def is_usable(row):
        timed = float(row[4] or 0) > 0 if "chicago" in name else row[2] > row[1]
        return timed and all(float(row[i] or 0) for i in ends)

    usable, trips = list(filter(is_usable, rows)), scenario.setups[0].source.trips
    assert trips.ends[0, :, 1].sum() == pytest.approx(sum(float(row[ends[0]]) for row in usable))
    clock = (datetime.strptime(row[start], style).replace(tzinfo=scenario.horizon.zone) for row in usable)
    assert trips.depart.tolist() == pytest.approx([moment.timestamp() for moment in clock], abs=1)


def test_tracts_are_found_by_id_by_name_and_by_place(reference):
    geo = reference / "data/geo"
    points = Zones(geo / "bay_area_tract_centroids_pop_2010.csv", None, None, [])
    shapes = Zones(geo / "bay_area_tracts_2018.geojson", None, geo / "bay_area_counties.geojson", [])
    assert len(points.centres) == len(rows_of(geo / "bay_area_tract_centroids_pop_2010.csv")) - 1
    assert len(shapes.centres) == 1582
    assert (
        points.named("06001400100") == points.named("6001400100") == points.named("4001 (Alameda, CA)") == 0
    )
    assert (
        shapes.around(points.centres[:1])[0]
        == shapes.named("06001400100")
        == shapes.named("4001 (Alameda, CA)")
        >= 0
    )
    assert len(read_backdrop(geo / "bay_area_counties.geojson", [])) >= 9


def test_a_blank_in_a_real_file_is_named(reference):
    table = read_table(reference / "data/series/seattle_fremont_bridge_hourly.csv")
    spec, on = (
        SeriesSpec(file="", forward=table.columns[1], reverse=table.columns[2]),
        horizon(24, 60, "2013-06-14"),
    )
    assert "no value for 09:00–11:00" in read_series(table, spec, ("A", "B"), on).source.on(on)[1][0]
