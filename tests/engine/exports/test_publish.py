"""The published folder: what its files say, and that they are always whole and never older than before."""

import json
import os
import re
import signal
import subprocess
import sys
import threading
from dataclasses import replace
from datetime import timedelta
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from unittest.mock import patch

import jsonschema
import pytest
from implicitdict import ImplicitDict
from uas_standards.astm.f3548.v21.api import ConstraintDetails

from engine import InputError, RuleError
from engine.core.states import Direction
from engine.exports import folder_lock, publication
from engine.exports.options import Options
from engine.operations.flights.codec import encode_flights
from engine.operations.flights.model import Flight, FlightList, instant_of
from resources import FOLDER
from tests.support.exporting import PLACE, ZONE, ed318_validator, export_from, published, windows
from tests.support.files import ROOT
from tests.support.record import at, plan

FILES = ["ed318.json", "entries.csv", "f3548.json", "in-force.json"]
SCHEMA = jsonschema.Draft202012Validator(json.loads((FOLDER / "in-force.schema.json").read_bytes()))


def approve(store, when, start, *rows, by="Ada", **changes):
    store.approve(plan(start, *rows, **{"geometry": PLACE} | changes), by, now=at(when))


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def segments(files, lane=1):
    SCHEMA.validate(files["in-force.json"])
    return [
        (each["state"], each["start"][11:16], each["end"][11:16], each["revision"])
        for each in files["in-force.json"]["corridors"][0]["lanes"][lane - 1]["segments"]
    ]


def test_it_runs_from_the_stretch_under_way_to_the_last_flush_across_revisions(store):
    approve(store, "07:00", "08:00", "RxxFFFFFF")
    approve(store, "08:35", "08:50", "FF", initial=["forward"])
    assert segments(published(store, at("08:45"))) == [
        ("forward", "08:30", "08:50", 1),
        ("forward", "08:50", "09:10", 2),
        ("forward", "09:10", "09:30", 1),
        ("flush", "09:30", "09:50", None),
    ]
    over = published(store, at("09:50"))
    assert segments(over) == []
    assert over["f3548.json"] == []
    assert over["ed318.json"]["features"] == []


def test_a_hold_flushes_and_closes_its_lane_and_a_release_reopens_it(store):
    approve(store, "07:00", "08:00", "FFFFFF", "RRRRRR")
    before = published(store, at("08:13"))["f3548.json"]
    store.holds.add("cc-sv", [1], "Ada", "Drone", at("08:14"))
    held = published(store, at("08:14"))
    assert segments(held) == [
        ("flush", "08:14", "08:34", 1),
        ("closed", "08:34", "09:00", 1),
        ("closed", "09:00", "09:20", None),
    ]
    assert held["in-force.json"]["corridors"][0]["lanes"][0]["hold"]["reason"] == "Drone"
    assert windows(held["f3548.json"])[:2] == [
        ("flush", 968, "08:14", "08:34"),
        ("closed", 968, "08:34", "09:20"),
    ]
    assert held["f3548.json"][2:] == before[2:] != []
    store.holds.release("cc-sv", None, "Ada", at("08:41"))
    assert segments(published(store, at("08:42")))[0] == ("forward", "08:41", "09:00", 1)


def test_a_constraint_outlasts_time_amendments_another_approver_and_renames(store):
    approve(store, "07:00", "08:00", "FFFFFFxx", "RRRRxx..")
    first = published(store, at("07:30"))["f3548.json"]
    for when, names in (("08:05", ("bay", "cc-sv")), ("08:15", ("cc-sv", "bay")), ("08:25", ("b", "cc-sv"))):
        approve(store, when, "08:00", "FFFFFFxx", "RRRRRxx.", by=when, id=names[0], former_ids=names[1:])
        now = published(store, at(when))["f3548.json"]
        assert now[:2] == first[:2]
        assert now[2]["id"] == first[2]["id"]
        assert windows(now)[2] == ("reverse", 1018, "08:00", "08:50")


def test_a_lane_that_never_stops_is_cut_at_midnight_and_stays_as_old_days_drop_out(store):
    for day in range(5):
        start = at("08:00") + timedelta(days=day)
        approve(store, "07:00", start, "F" * 24, minutes=60, flush=1, initial=["forward"] * bool(day))
    early, late = (published(store, at("09:00") + timedelta(days=days))["f3548.json"] for days in (0, 4))
    assert windows(late) == [
        ("forward", 968, "00:00", "00:00"),
        ("forward", 968, "00:00", "08:00"),
        ("flush", 968, "08:00", "09:00"),
    ]
    assert late == early[-3:]


def test_aircraft_flush_where_they_were_let_in_when_the_lanes_move(store):
    approve(store, "07:00", "08:00", "FFFFFF")
    approve(store, "08:15", "08:20", "..RR", geometry=replace(PLACE, floor_m=2000))
    assert windows(published(store, at("08:20"))["f3548.json"])[:2] == [
        ("flush", 968, "08:20", "08:40"),
        ("reverse", 1968, "08:40", "09:00"),
    ]


def test_directions_go_by_the_stated_ends_whatever_a_later_revision_calls_them(store):
    approve(store, "07:00", "08:00", "Fxx", geometry=None)
    approve(store, "07:00", "08:30", "Fxx", geometry=None, ends=("SV", "CC"))
    approve(store, "07:00", "09:00", "Fxx", geometry=None, ends=("Oak", "SV"))
    assert sorted(published(store, at("12:00"))) == ["entries.csv", "in-force.json"]  # it has no geometry
    [corridor] = published(store, at("08:00"))["in-force.json"]["corridors"]
    assert corridor["ends"] == ["CC", "SV"]
    assert [(each["state"], each.get("ends")) for each in corridor["lanes"][0]["segments"][::2]] == [
        ("forward", None),
        ("reverse", None),
        ("forward", ["Oak", "SV"]),
    ]


def test_interuss_parses_the_constraints(store):
    approve(store, "07:00", "08:00", "FFxxRR", "VVxxCC")
    constraints = published(store, at("08:05"))["f3548.json"]
    parsed = [ImplicitDict.parse(each, ConstraintDetails) for each in constraints]
    assert {each.type.split(".")[-1] for each in parsed} == {
        "forward",
        "reverse",
        "flush",
        "reserved",
        "closed",
    }
    assert parsed[0].volumes[0].time_end.value.datetime == at("08:20")
    assert parsed[0].geozone.country == "USA"


def test_the_geozones_are_the_constraints_and_fit_the_schema(store, reference):
    approve(store, "07:00", "08:00", "FFxxRR")
    store.holds.add("cc-sv", None, "Ada", "Hail " * 80, at("08:45"))
    files = published(store, at("08:05"))
    ed318_validator(reference).validate(files["ed318.json"])
    assert [each["id"] for each in files["ed318.json"]["features"]] == [
        each["id"] for each in files["f3548.json"]
    ]


def test_a_file_that_cannot_be_written_keeps_no_other_back(store, tmp_path):
    approve(store, "07:00", "08:00", "FF")
    (tmp_path / "out" / "f3548.json").mkdir(parents=True)
    with pytest.raises(InputError, match=r"f3548.json: it cannot be written"):
        publication.publish(store, tmp_path / "out", ZONE, lambda: at("08:00"))
    assert names_in(tmp_path / "out") == FILES


def test_a_publisher_that_had_to_wait_states_the_record_as_it_is_after_the_wait(store, tmp_path, monkeypatch):
    approve(store, "07:00", "08:00", "FFFFFF")
    waiting, freed = threading.Event(), threading.Event()
    monkeypatch.setattr(folder_lock, "sleep", lambda _: (waiting.set(), freed.wait(10)))
    slow = threading.Thread(
        target=publication.publish, args=(store, tmp_path, Options(), lambda: at("08:15"))
    )
    with folder_lock.locked(tmp_path):
        slow.start()
        assert waiting.wait(10)
        store.holds.add("cc-sv", None, "Ada", now=at("08:14"))
    freed.set()
    slow.join(60)
    assert not slow.is_alive()
    assert segments({"in-force.json": json.loads((tmp_path / "in-force.json").read_bytes())})[0][0] == "flush"


def test_a_publisher_that_hangs_is_named(store, tmp_path, monkeypatch):
    monkeypatch.setattr(folder_lock, "WAIT_SECONDS", 0)
    with folder_lock.locked(tmp_path), pytest.raises(InputError, match="another program is publishing here"):
        publication.publish(store, tmp_path, Options())


KILLED = """
import os, signal, sys
from console.cli import run

def fsync(descriptor):
    os.ftruncate(descriptor, 9)
    os.kill(os.getpid(), signal.SIGKILL)

os.fsync = fsync
run(["publish", "--workspace", sys.argv[1], "--to", sys.argv[2], "--country", "USA"])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it is killed within fsync")
def test_a_kill_in_mid_write_leaves_whole_files_and_no_lock(store, tmp_path):
    approve(store, "07:00", "08:00", "FFFFFF")
    published(store, at("08:00"))
    folder = tmp_path / "published"
    before = {name: (folder / name).read_bytes() for name in FILES}
    killed = subprocess.run([sys.executable, "-c", KILLED, store.path, folder], cwd=ROOT, check=False)
    assert killed.returncode == -signal.SIGKILL
    assert {name: (folder / name).read_bytes() for name in FILES} == before
    [scratch] = folder.glob("*.tmp")
    os.utime(scratch, (0, 0))
    assert sorted(published(store, at("08:00"))) == FILES


def test_the_manuals_reader_finds_the_open_lanes_on_a_plain_web_server(store):
    now, names = publication.wall_clock(), {}
    start = now.replace(second=0) - timedelta(minutes=1)
    store.approve(plan(start, "FFF", "RRR", "FFF"), "Ada", now=start)
    store.holds.add("cc-sv", [1], "Ada", now=now)
    published(store, now)
    exec(
        re.search(r"```python(.*?)```", (ROOT / "docs/publishing.md").read_text("utf-8"), re.DOTALL)[1], names
    )
    handler = partial(SimpleHTTPRequestHandler, directory=store.path.with_name("published"))
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        assert names["open_lanes"](f"http://127.0.0.1:{server.server_port}", "cc-sv", ["CC", "SV"]) == [3]


def test_a_record_that_breaks_a_rule_is_published_with_a_warning_and_not_exported(store, tmp_path):
    approve(store, "07:00", "08:00", "FFFFFF")
    with patch("engine.workspace.store.require_no_faults"):  # as earlier releases allowed
        approve(store, "07:00", "08:00", "RRRRRR", id="copy")
    store.holds.add("copy", None, "Ada", now=at("08:14"))
    done = publication.publish(store, tmp_path, ZONE, lambda: at("08:15"))
    assert sorted(done.files) == FILES
    assert [each.startswith("what is in force breaks a rule") for each in done.warnings] == [True]
    with pytest.raises(RuleError, match="Nothing was exported"):
        export_from(store, "json", now=at("07:30"))


def test_entries_are_published_and_a_hold_withdraws_those_to_come(store):
    day = plan("08:00", "FFFFFF")
    flights = [
        Flight(name, instant_of(at(time)), Direction.FORWARD, "", 0)
        for name, time in (("A", "08:00"), ("B", "08:30"))
    ]
    text = encode_flights(FlightList(tuple(flights), ("CC", "SV")))
    store.flights.save_table(day.corridors[0].corridor, day.horizon, text, "Import")
    store.approve(day, "Ada", now=at("07:00"))
    assert [(row["id"], row["lane"]) for row in published(store, at("08:10"))["entries.csv"]] == [
        ("A", "1"),
        ("B", "1"),
    ]
    store.holds.add("cc-sv", None, "Ada", now=at("08:14"))
    assert [row["lane"] for row in published(store, at("08:14"))["entries.csv"]] == ["1", ""]


def test_merged_corridors_keep_their_own_constraints_until_they_are_clear(store):
    approve(store, "07:00", "08:00", "FFFFFF", id="a")
    approve(store, "07:00", "08:00", "FFFFFF", id="b", geometry=replace(PLACE, floor_m=2000))
    before = {each["id"] for each in published(store, at("08:10"))["f3548.json"]}
    approve(store, "08:15", "08:00", "FFxxFF", id="c", former_ids=("a", "b"))
    after = published(store, at("08:15"))["f3548.json"]
    assert ("flush", 1968, "08:20", "08:40") in windows(after)
    assert len({each["id"] for each in after}) == len({each["geozone"]["identifier"] for each in after}) == 6
    assert [each["id"] in before for each in after] == [True, False, False, True, True, False]
