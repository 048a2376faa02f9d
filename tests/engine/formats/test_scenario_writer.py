"""A saved scenario reads back as the same problems."""

import errno
import json
import tempfile
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError
from engine.core.corridor import Block, Corridor, Override, Restriction, ServicePromise
from engine.core.geometry import Geometry
from engine.core.policy import Policy
from engine.core.problem import Demand, Uncertainty, Weights
from engine.core.states import Direction, LaneStart
from engine.demand.counts.series import Recorded, Series
from engine.demand.history import DayKind, History
from engine.formats import scenario_writer
from engine.formats.scenario_file import read_scenario
from engine.formats.scenario_writer import write_scenario
from engine.planning.planner import plan_scenario
from engine.scenario.edits import next_day, with_horizon
from engine.scenario.forecast import forecast_of, mean_day, problem_of
from engine.scenario.model import Adjustment, CorridorSetup, Scenario
from resources import EXAMPLES, example_scenario
from tests.support import files
from tests.support.builders import horizon

STARTS = [
    "2025-04-17T08:00",
    "2025-04-17T22:00",
    "2025-03-09T00:30",
    "2025-11-02T01:00-08:00",
    "2025-03-12T01:00",
]
NAMES = st.sampled_from(["a", "A", 'say "hi"\\', "../up", "Köln – 北", "=1+1", "x\ny", "…"])
LINE = ((-122.0, 37.8), (-121.987654321, 37.79))


def problems(scenario):
    return [problem_of(scenario, setup) for setup in scenario.setups]


def saved(scenario, folder):
    assert write_scenario(scenario, folder / "saved.toml") == []
    return read_scenario(folder / "saved.toml")


def sources(day, random):
    """Each kind of counts, with the history that it can be planned on."""

    def counts(*shape):
        return random.integers(0, 9000, shape) / random.choice([1000, 8, 7])

    def series(starts, bin_seconds, values, dated=True, **more):
        ways = np.repeat(np.array([0, 1], np.int8), len(starts))
        return Series(
            "counts.csv", day.timezone, dated, bin_seconds, np.tile(starts, 2), ways, values, **more
        )

    week = int(day.start.timestamp()) + np.arange(-6 * 86_400, 86_400, 1800)
    flights = np.sort(int(day.start.timestamp()) + random.integers(0, day.slots * day.slot_seconds, 30))
    past = tuple(Demand.of(counts(2, day.slots)) for _ in range(3))
    of_this_day = [
        (series(week, 1800, counts(2 * len(week))), None),
        (series(flights, 0, np.full(60, 0.5)), None),
        (Recorded(day, Demand.of(counts(2, day.slots))), None),
    ]
    if day.local(0).fold:  # no other day has the second turn of an hour
        return of_this_day
    return [
        *of_this_day,
        (series(week, 1800, counts(2 * len(week)), day=day.first_day - timedelta(2)), None),
        (series(week, 1800, counts(2 * len(week))), History(3, DayKind.ALL)),
        (series(np.arange(0, 86_400, 900), 900, counts(192), dated=False), None),
        (Recorded(day, mean_day(past), past), None),
    ]


@st.composite
def scenarios(draw):
    day = horizon(draw(st.integers(2, 8)), draw(st.sampled_from([10, 30])), draw(st.sampled_from(STARTS)))
    way = st.sampled_from([None, *Direction])

    def some(kind, *before, after=()):
        spans = st.lists(st.integers(0, day.slots), min_size=2, max_size=2, unique=True).map(sorted)
        return tuple(
            kind(*map(draw, before), *span, *map(draw, after)) for span in draw(st.lists(spans, max_size=2))
        )

    setups = []
    for name in draw(st.lists(NAMES, min_size=1, max_size=2, unique=True)):
        corridor = Corridor(
            name,
            (name, "B"),
            2,
            draw(st.sampled_from([2, 10 / 3])),
            draw(st.integers(1, 2)),
            tuple(LaneStart.parse(draw(st.sampled_from(["idle", "reverse", "flush:1"]))) for _ in range(2)),
            some(Override, st.integers(1, 2), st.just("closed"), after=[NAMES]),
            draw(st.sampled_from([(), (Block(600, 2, 0), Block(1440, 0, 2))])),
            draw(
                st.sampled_from(
                    [None, Geometry(LINE, 300, 0, 50, 0), Geometry(LINE, 9, 5, 5, -3, 60, 900, True)]
                )
            ),
            some(ServicePromise, way, st.integers(1, 2)),
            some(Restriction, st.sampled_from([0, 37.5]), after=[NAMES]),
            draw(st.sampled_from([(), (f"was {name}",)])),
        )
        kinds = sources(day, np.random.default_rng(day.slots))
        source, history = kinds[draw(st.integers(0, len(kinds) - 1))]
        setups.append(
            CorridorSetup(
                corridor,
                source,
                some(Adjustment, way, after=[st.sampled_from([-100, 0, 33.3])]),
                history,
                draw(st.sampled_from(Policy)),
                uncertainty=draw(
                    st.sampled_from([Uncertainty(), Uncertainty(0, None), Uncertainty(12.5, 40, 15)])
                ),
                synthetic=draw(st.booleans()),
            )
        )
    weights = draw(st.sampled_from([Weights(), Weights(2, 0, 0.3)]))
    notice = draw(st.sampled_from([0, 2.5]))
    return Scenario(
        draw(NAMES), day, weights, tuple(setups), draw(st.sampled_from([0, 0.02])), notice_minutes=notice
    )


@settings(max_examples=20)
@given(scenarios())
def test_a_saved_scenario_solves_to_the_same_plan(scenario):
    with tempfile.TemporaryDirectory() as folder:
        read = saved(scenario, Path(folder))
    assert plan_scenario(read) == plan_scenario(scenario)
    assert [each.synthetic for each in read.setups] == [each.synthetic for each in scenario.setups]
    assert read.departure_cost == scenario.departure_cost


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_keep_their_trips_days_and_synthetic_marks(name, tmp_path):
    scenario = read_scenario(example_scenario(name))
    read = saved(scenario, tmp_path)
    assert problems(read) == problems(scenario)
    assert read.synthetic is True
    for old, new in zip(scenario.setups, read.setups, strict=True):
        assert new.source.days == old.source.days
        assert new.source.capture_rate == old.source.capture_rate


def test_trips_keep_their_ground_times_and_places_outside_every_zone(tmp_path):
    def square(name, x):
        ring = [[x - 0.05, 36.9], [x + 0.05, 36.9], [x + 0.05, 37.1], [x - 0.05, 37.1], [x - 0.05, 36.9]]
        return {"properties": {"id": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    zones = {"features": [square("unused", -120), square("west", -122), square("east", -121.5)]}
    (tmp_path / "zones.geojson").write_text(json.dumps(zones))
    (tmp_path / "ports.csv").write_text("name,cluster,lon,lat\nW,CC,-122,37\nE,SV,-121.5,37\n")
    (tmp_path / "ground.csv").write_text(
        "origin,destination,time,minutes\nwest,west,00:00,2.125\nwest,west,08:20,31\nunused,west,00:00,5\n"
    )
    rows = (
        f"2025-04-10 08:{m:02}:30,{70 + m},{-122 - m % 2 * 0.08},37.01,-121.5,37.02,{1 + m % 3}\n"
        for m in range(50)
    )
    (tmp_path / "trips.csv").write_text("start,minutes,o_lon,o_lat,d_lon,d_lat,party\n" + "".join(rows))
    keys = (
        'file = "trips.csv"\nvertiports = "ports.csv"\nzones = "zones.geojson"\nground_times = "ground.csv"\n'
    )
    more = f'[corridors.trips]\n{keys}backdrop = "zones.geojson"\nday = 2025-04-10\ncapture_rate = 0.8\nseats = 5\n'
    scenario = read_scenario(files.write_scenario(tmp_path, more, demand=None))
    read = saved(scenario, tmp_path)
    old, new = (forecast_of(each.setups[0], each.horizon).dispatch.travellers for each in (scenario, read))
    assert new.air.tolist() == old.air.tolist()
    assert new.ready.tolist() == old.ready.tolist()
    assert problems(read) == problems(scenario)
    assert read.setups[0].source.backdrop == scenario.setups[0].source.backdrop


@pytest.fixture
def day(tmp_path):
    (tmp_path / "out").mkdir()
    return read_scenario(
        files.write_scenario(tmp_path, files.override_toml(2, "closed", "09:00", "10:00") + files.GEOMETRY)
    )


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_saved_file_can_be_moved_to_another_day_by_its_start(day, tmp_path):
    write_scenario(day, path := tmp_path / "out" / "day.toml")
    path.write_text(path.read_text().replace("2025-04-17", "2025-04-18"))
    moved = read_scenario(path)
    assert moved.horizon.first_day == date(2025, 4, 18)
    assert moved.setups[0].corridor == day.setups[0].corridor


def test_another_day_and_another_zone_are_saved_as_they_are_planned(tmp_path):
    scenario = read_scenario(example_scenario("three-corridors")).with_setup(0, history=History(5))
    scenario = next_day(scenario, plan_scenario(scenario))
    elsewhere = replace(scenario.horizon, start=datetime(2025, 5, 16, 5), timezone="Asia/Kolkata")
    scenario = with_horizon(scenario, elsewhere)
    assert problems(saved(scenario, tmp_path)) == problems(scenario)


def test_nothing_is_overwritten_unasked(day, tmp_path):
    folder = tmp_path / "out"
    (folder / "day-cc-sv.csv").write_text("somebody's notes")
    write_scenario(day, folder / "day.toml")
    before = contents(folder)
    with pytest.raises(InputError, match="a file of this name exists"):
        write_scenario(replace(day, name="Other"), folder / "day.toml")
    write_scenario(day, folder / "day.toml", overwrite=True)
    assert contents(folder) == before
    assert before["day-cc-sv.csv"] == b"somebody's notes"
    assert problems(read_scenario(folder / "day.toml")) == problems(day)


@pytest.mark.parametrize("failing", [".geojson", ".csv", ".toml"])
def test_a_failure_at_any_file_leaves_the_folder_as_it_was(day, tmp_path, monkeypatch, failing):
    folder, write_file = tmp_path / "out", scenario_writer.write_file
    write_scenario(day, folder / "day.toml")
    before = contents(folder)

    def on_a_full_disk(path, data):
        if path.suffix == failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        write_file(path, data)

    monkeypatch.setattr(scenario_writer, "write_file", on_a_full_disk)
    other = day.with_setup(0, source=Recorded(day.horizon, Demand.of(np.ones((2, 12)))))
    with pytest.raises(OSError, match="No space"):
        write_scenario(
            other.with_corridor(0, geometry=Geometry(LINE, 9, 5, 5, 0)), folder / "day.toml", overwrite=True
        )
    assert contents(folder) == before


def test_an_override_outside_the_plan_is_refused_by_name(day, tmp_path):
    with pytest.raises(InputError, match=r"cc-sv: L2 closed 09:00–.* lies outside the plan's lanes or hours"):
        write_scenario(with_horizon(day, horizon(8)), tmp_path / "out" / "day.toml")
    assert contents(tmp_path / "out") == {}


def test_demand_that_no_table_of_its_own_kind_can_hold_is_saved_by_slot(day, tmp_path):
    starts = int(day.horizon.start.timestamp()) + np.array([0, 700])
    weighted = Series(
        "flights", day.horizon.timezone, True, 0, starts, np.array([0, 1], np.int8), np.array([1.0, 3.0])
    )
    scenario = day.with_setup(0, source=weighted)
    [warning] = write_scenario(scenario, tmp_path / "out" / "day.toml")
    assert "only the aircraft per slot" in warning
    assert problems(read_scenario(tmp_path / "out" / "day.toml")) == problems(scenario)
