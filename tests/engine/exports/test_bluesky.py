"""The BlueSky scenario as text. `python -m tests.bluesky` flies it."""

import re

import pytest

from engine.core.geometry import Geometry
from engine.core.states import Direction
from engine.exports.bluesky import scenario_text
from engine.operations.flights.model import Entry
from engine.workspace.locations import default_workspace
from engine.workspace.store import Workspace
from tests.support.files import GEOMETRY, write_scenario
from tests.support.flights import at, flight

DUE_SOUTH = Geometry(((-122.0, 37.8), (-122.0, 37.7), (-122.0, 37.7), (-122.0, 37.6)), 200, 1000, 50, -32)


def commands(text):
    return [tuple(line.split(">")) for line in text.splitlines() if not line.startswith("#")]


def created(text):
    return {line[4:].split(",")[0]: time for time, line in commands(text) if line.startswith("CRE")}


def test_a_flight_enters_at_its_time_on_its_lanes_height_and_follows_the_centreline():
    text = scenario_text(
        at(0), [(DUE_SOUTH, [(flight("ab 1", 0, direction=Direction.REVERSE), Entry(3, at(3685.714)))])]
    )
    assert commands(text)[0] == ("00:00:00.00", "DATE 17,4,2025,15:00:00")
    assert commands(text)[6:-1] == [
        # 1,125 m is 3,691 ft, where 54 m/s true is 99.4 knots calibrated; 22.2 km take 412 s.
        ("01:01:25.71", "CRE TL_AB_1,EC35,37.600000,-122.000000,0.0,3690.9,99.42"),
        ("01:01:25.71", "ADDWPT TL_AB_1,37.700000,-122.000000"),
        ("01:01:25.71", "ADDWPT TL_AB_1,37.800000,-122.000000"),
        ("01:01:25.71", "LNAV TL_AB_1,ON"),
        ("01:08:17.71", "DEL TL_AB_1"),
    ]


def test_no_id_or_name_can_add_a_command_or_stand_for_another_flight():
    names = [
        "x;QUIT",
        "x\n00:00:00.00>QUIT",
        "x\r0:0:0>QUIT",
        "x#",
        "X",
        "x",
        "x__2",
        "ALL",
        "*",
        "é",
        "a" * 99,
    ]
    flights = [(flight(name, 0), Entry(1, at(number * 100))) for number, name in enumerate(names)]
    text = scenario_text(at(0), [(DUE_SOUTH, flights)], ["Day\n00:00:00.00>QUIT", "\u2028–\x85 ends in \\"])
    assert len(created(text)) == len(names)
    assert all(re.fullmatch(r"[A-Z]+( [\w.,:-]+)?", line, re.ASCII) for _, line in commands(text))
    assert not any(line.startswith("QUIT") for _, line in commands(text))
    assert text.isascii() and "\\" not in text


@pytest.fixture
def export(tidelane, tmp_path):
    def run(*flags, geometry=GEOMETRY):
        if not default_workspace().exists():
            tidelane("solve", write_scenario(tmp_path, geometry), "-o", tmp_path / "plan.json")
            assert tidelane("approve", tmp_path / "plan.json", "--by", "Lead").status == 0
        done = tidelane("export", "--format", "bluesky", "-o", tmp_path / "day.scn", *flags)
        return done, (tmp_path / "day.scn").read_text() if done.status == 0 else ""

    return run


def test_it_flies_the_plans_demand_or_a_table(export, tmp_path):
    assert len(created(export()[1])) == 36
    (tmp_path / "flights.csv").write_text("id,time,direction\nA,08:01,forward\nB,08:01,reverse\n")
    done, text = export("--flights", tmp_path / "flights.csv")
    assert created(text) == {"TL_A": "00:05:00.00"}
    assert "1 flight with no entry" in done.err


def test_it_flies_the_entries_stored_with_the_revision(export, example, example_plan):
    with Workspace(default_workspace(), create=True) as store:
        store.approve(example_plan, "Lead", scenario=example)
    text = export()[1]
    assert all(name.startswith("TL_V") for name in created(text)) and "synthetic" in text


def test_it_needs_geometry(export):
    done, _ = export(geometry="")
    assert done.status == 2 and "geometry" in done.err


def test_it_warns_of_a_speed_that_the_simulated_type_cannot_fly(export):
    assert "71.9 m/s" in export(geometry=f"{GEOMETRY}slowest_speed_mps = 80\n")[0].err


def test_a_superseded_revision_says_so_in_the_file(export, tidelane, tmp_path):
    assert "SUPERSEDED" not in export()[1]
    assert tidelane("approve", tmp_path / "plan.json", "--by", "Lead").status == 0
    assert export("--revision", 1)[1].startswith("# SUPERSEDED by revision 2\n")
