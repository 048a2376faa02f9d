"""`tidelane slots`, and the tables of flights that it reads."""

import csv
import json

import pytest

from resources import example_scenario
from tests.support.files import GEOMETRY, override_toml, write_scenario

# Both lanes run forward until 08:40, each with an entry every five minutes, and in reverse from 09:20.
TABLE = """id,time,direction,operator,priority
A1,08:00,forward,Alder,
A2,08:00,forward,Alder,0
B1,08:00,forward,Birch,
MED,08:00,forward,Birch,2
R1,08:00,reverse,Alder,
"""


@pytest.fixture
def slots(tidelane, tmp_path):
    def run(table=TABLE, *flags, more="", scenario=None, **changes):
        day = scenario or write_scenario(tmp_path, more, **changes)
        assert tidelane("solve", day, "-o", tmp_path / "plan.json").status == 0
        (tmp_path / "flights.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
        return tidelane("slots", tmp_path / "plan.json", "--flights", tmp_path / "flights.csv", *flags)

    return run


def entries(done):
    flights = (flight for corridor in done.json["corridors"] for flight in corridor["flights"])
    return {each["id"]: each["entry"] and (each["lane"], each["entry"][11:19]) for each in flights}


def test_each_flight_and_operator_is_reported(slots):
    (corridor,) = slots(TABLE, "--json").json["corridors"]
    assert corridor["id"] == "cc-sv"
    assert [
        [each[key] for key in ("id", "lane", "entry", "delay_seconds")] for each in corridor["flights"]
    ] == [
        ["A1", 2, "2025-04-17T08:00:00-07:00", 0],
        ["A2", 1, "2025-04-17T08:05:00-07:00", 300],
        ["B1", 2, "2025-04-17T08:05:00-07:00", 300],
        ["MED", 1, "2025-04-17T08:00:00-07:00", 0],
        ["R1", None, None, None],
    ]
    rejected = corridor["flights"][-1]
    assert rejected["cause"] == "no_open_lane"
    assert rejected["next_entry"] == "2025-04-17T09:10:00-07:00"
    assert corridor["operators"] == [
        {"operator": name, "flights": n, "unassigned": u, "mean_delay_seconds": 150, "max_delay_seconds": 300}
        for name, n, u in (("Alder", 3, 1), ("Birch", 2, 0))
    ]
    assert "no open lane; next free 09:10:00" in slots().out
    assert entries(slots(TABLE, "--json", "--max-delay", 70))["R1"][1] == "09:10:00"


def test_keep_moves_only_the_flights_that_it_must(slots, tmp_path):
    kept, amendment = tmp_path / "earlier.json", override_toml(1, "closed", "08:00", "08:10")
    assert slots(TABLE, "-o", kept).status == 0
    assert json.loads(kept.read_text(encoding="utf-8")) == slots(TABLE, "--json").json
    assert entries(slots(TABLE, "--json", more=amendment))["MED"] == (2, "08:00:00")
    assert entries(slots(TABLE, "--json", "--keep", kept, more=amendment)) == {
        "A1": (2, "08:00:00"),
        "B1": (2, "08:05:00"),
        "MED": (1, "08:10:00"),
        "A2": (2, "08:10:00"),
        "R1": None,
    }
    told = slots(TABLE, "--keep", kept, "-o", kept, more=amendment).out
    assert "2 flights moved" in told and "10 min later" in told


def test_entries_between_whole_seconds_are_kept_too(slots, tmp_path):
    table, kept = (
        "id,time,direction\n" + "".join(f"F{n},08:00,forward\n" for n in range(9)),
        tmp_path / "e.json",
    )
    first = slots(table, "-o", kept, "--json", throughput=1.7)
    again = slots(table + "A,08:00,forward\n", "--keep", kept, "--json", throughput=1.7)
    assert again.json["corridors"][0]["flights"][:9] == first.json["corridors"][0]["flights"]


def test_the_csv_is_inert_and_reads_back_as_a_table_of_flights(slots, tmp_path):
    assert slots(TABLE.replace("Birch", "=cmd()"), "-o", tmp_path / "out.CSV").status == 0
    saved = (tmp_path / "out.CSV").read_bytes()
    row = list(csv.DictReader(saved.decode("utf-8-sig").splitlines()))[3]
    assert [row[key] for key in ("id", "lane", "operator", "status")] == ["MED", "1", "'=cmd()", "draft"]
    assert entries(slots(saved, "--json")) == entries(slots(TABLE, "--json"))


@pytest.mark.parametrize(
    "table",
    [
        b"Flight;Time;Origin;Destination\r\n007;17.04.2025 08:04;cc;SV\r\n",
        "ID\tTime\tDirection\n007\t8:04 am\tCC → SV\n".encode("utf-16"),
        b"id,time,direction\n007,2025-04-17T15:04:00Z, Forward \n",
        b"date,id,time,direction,corridor\n2025-04-17,007,08:04:00,forward,cc-sv\n",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(slots, table):
    assert entries(slots(table, "--json")) == {"007": (1, "08:05:00")}


def test_times_before_the_plan_wait_for_it_and_blank_ones_are_passed_over_aloud(slots):
    done = slots("id,time,direction\nearly,07:50,forward\ngone,,\nlate,22:00,forward\n", "--json")
    assert entries(done) == {"early": (1, "08:00:00"), "late": None}
    assert "row 3" in done.err and "2 flights" in done.err


def test_flights_between_other_places_are_passed_over_aloud(slots):
    done = slots("id,time,origin,destination\nA,08:00,CC,SV\nX,08:00,CC,LAX\n", "--json")
    assert list(entries(done)) == ["A"] and "row 3" in done.err


def test_a_clock_time_after_midnight_belongs_to_a_night_plan(slots):
    night = {"start": "2025-04-17T23:30:00", "csv": "time,forward,reverse\n23:30,4,0\n00:00,4,0\n00:30,4,0\n"}
    (flight,) = slots("id,time,direction\nN,00:10,forward\n", "--json", **night).json["corridors"][0][
        "flights"
    ]
    assert flight["entry"] == "2025-04-18T00:10:00-07:00"


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (TABLE + "A2,08:30,forward,,\n", ["row 7", "'A2'", "row 3"]),
        (TABLE + "X,08:30,sideways,,\n", ["row 7", "'sideways'", "direction"]),
        (TABLE + "X,08:30,,,\n", ["row 7", "direction"]),
        (TABLE + ",08:30,forward,,\n", ["row 7", "id"]),
        (TABLE + "X,soon,forward,,\n", ["row 7", "'soon'"]),
        (TABLE + "X,08:30,forward,,high\n", ["row 7", "'high'", "whole number"]),
        (TABLE + "X,08:30,forward,,1.5\n", ["row 7", "'1.5'"]),
        ("id,time,origin,destination\nX,08:00,CC,LAX\n", ["row 2", "between CC and SV"]),
        ("id,time,direction,corridor\nX,08:00,forward,coast\n", ["row 2", "'coast'", "cc-sv"]),
        ("id,time,direction\nX,2025-03-09 02:30,forward\n", ["row 2", "clocks skip"]),
        ("time,direction\n08:00,forward\n", ["'id'"]),
    ],
)
def test_a_bad_row_is_named(slots, tmp_path, table, words):
    done = slots(table, "-o", tmp_path / "out.json")
    assert done.status == 2
    assert done.out == ""
    assert not ((tmp_path / "out.json").exists())
    assert all(word in done.err for word in ["flights.csv", *words]), done.err


@pytest.mark.parametrize(
    "earlier",
    [
        "id,lane\n",
        '{"corridors": 3}',
        '{"corridors": [{"id": "other", "flights": []}]}',
        '{"corridors": [{"id": "cc-sv", "flights": [{"id": "A1", "lane": 1, "entry": "2025-04-17T08:00"}]}]}',
    ],
)
def test_keep_refuses_what_is_not_an_earlier_run(slots, tmp_path, earlier):
    (tmp_path / "earlier.json").write_text(earlier)
    done = slots(TABLE, "--keep", tmp_path / "earlier.json")
    assert done.status == 2 and "earlier.json" in done.err


def test_bad_flags_and_unflyable_plans_give_no_entries(slots, tmp_path):
    for flags in (
        ("--max-delay", -1),
        ("--max-delay", "nan"),
        ("--corridor", "cs"),
        ("-o", tmp_path / "plan.json"),
    ):
        assert slots(TABLE, *flags).status == 2
    done = slots(TABLE, more=GEOMETRY, flush_slots=1)
    assert (done.status, done.out) == (1, "") and "flush is too short" in done.err


def test_with_several_corridors_each_row_must_say_which(slots):
    three, plain = example_scenario("three-corridors"), "id,time,direction\nA,08:00,forward\n"
    assert "--corridor" in slots(plain, scenario=three).err
    named = "id,time,direction,corridor\nA,08:00,forward,coast\nA,09:00,reverse,north\n"
    for table, flags, expected in (
        (plain, ("--corridor", "coast"), {"coast": 1}),
        (named, ("--corridor", "north"), {"north": 1}),
        (named, (), {"north": 1, "coast": 1, "airport": 0}),
    ):
        corridors = slots(table, "--json", *flags, scenario=three).json["corridors"]
        assert {each["id"]: len(each["flights"]) for each in corridors} == expected


def test_a_throughput_that_breaks_the_separation_is_warned_of(slots):
    """Two aircraft in ten minutes, at 54 m/s, are 16.2 km apart along the lane, and 15,912 m across its bend."""
    assert "too close" not in slots(more=f"{GEOMETRY}separation_m = 15900\n").err
    done = slots(more=f"{GEOMETRY}separation_m = 18000\n")
    assert done.status == 0
    assert all(words in done.err for words in ("300 s apart", "16,200 m", "18,000 m", "at most 1.76 "))
