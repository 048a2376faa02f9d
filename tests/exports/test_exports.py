import csv
import errno
import json
import os
from dataclasses import replace
from datetime import UTC, datetime

import jsonschema
import pytest
import shapely
import yaml
from pyproj import Geod

from engine import InputError, RuleError
from engine.exports import FORMATS, format_named
from engine.exports.gate import export
from engine.exports.volumes import outline
from engine.formats.plan_reader import read_plan
from engine.formats.plan_writer import digest, json_text, plan_document
from engine.formats.scenario_file import read_scenario
from engine.operations.approval import Revision, sign
from engine.planning.planner import plan_scenario
from tests.support.files import GEOMETRY, override_toml, write_scenario

NOW = datetime(2025, 4, 16, tzinfo=UTC)
RESERVED = override_toml(2, "reserved", "08:00", "08:30", "=1+1")


@pytest.fixture
def exported(tmp_path):
    def run(format, more=RESERVED + GEOMETRY, **changes):
        revision = sign(
            plan_scenario(read_scenario(write_scenario(tmp_path, more, **changes))), 1, "Shift lead", ""
        )
        export(revision, format_named(format), tmp_path / "out", NOW)
        return (
            tmp_path / "out"
            if format == "csv"
            else json.loads((tmp_path / "out").read_text(encoding="utf-8"))
        )

    return run


def validator(path, name):
    text = path.read_text(encoding="utf-8").replace("\\" * 4 + "-", "-")
    return jsonschema.Draft4Validator(
        {"$ref": f"#/components/schemas/{name}", "components": yaml.safe_load(text)["components"]}
    )


def test_exports_fit_their_published_schemas(exported, reference):
    schemas = reference / "schemas"
    jsonschema.validate(exported("geojson"), json.loads((schemas / "geojson.json").read_text()))
    for format, file, name in (
        ("f3548", "astm-f3548-21", "ConstraintDetails"),
        ("nasa-ris", "nasa-ris", "TemporaryResourceCapacity"),
    ):
        checker, records = validator(schemas / f"{file}.yaml", name), exported(format)
        assert records
        assert not checker.is_valid({})
        for record in records:
            checker.validate(record)


def test_json_reopens_identically(example_plan, tmp_path):
    revision = sign(example_plan, 3, "Shift lead", "")
    export(revision, format_named("json"), tmp_path / "plan.json", NOW)
    assert read_plan(tmp_path / "plan.json") == replace(example_plan, approval=revision.approval)


def test_csv_lists_changes_in_order_and_keeps_formulas_as_text(exported):
    with exported("csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [(row["local_time"][11:], row["lane"], row["to"], row["reason"]) for row in rows[:3]] == [
        ("08:00", "1", "forward", ""),
        ("08:00", "2", "reserved", "'=1+1"),
        ("08:30", "2", "flush", ""),
    ]
    assert [row["time"] for row in rows] == sorted(row["time"] for row in rows)


def test_openmct_groups_are_lanes_in_epoch_milliseconds(exported):
    first = exported("openmct")["Lane 2"][0]
    start = datetime.fromisoformat("2025-04-17T15:00Z").timestamp() * 1000
    assert (first["type"], first["start"], first["end"], first["name"]) == (
        "Lane 2",
        start,
        start + 1_800_000,
        "reserved: =1+1",
    )


def test_ris_capacity_is_zero_unless_open(exported):
    records = exported("nasa-ris")
    lane = [
        (
            r["capacity_start_time"]["value"][11:],
            r["capacity_end_time"]["value"][11:],
            [p["capacity_value"] for p in r["resource_capacity"]["capacity_property_array"]],
        )
        for r in records
        if (r["lane"], r["direction"]) == (1, "forward")
    ]
    assert lane == [("15:00:00Z", "15:50:00Z", [600, 2]), ("15:50:00Z", "17:00:00Z", [600, 0])]
    assert len({record["id"] for record in records}) == len(records)
    with pytest.raises(InputError, match="start on the hour and divide it"):
        exported("nasa-ris", "", slot_minutes=7)


def test_f3548_altitudes_times_and_open_rings(exported):
    [volume] = next(each for each in exported("f3548") if each["type"].endswith("reserved"))["volumes"]
    space, vertices = volume["volume"], volume["volume"]["outline_polygon"]["vertices"]
    assert (space["altitude_lower"]["value"], space["altitude_upper"]["value"]) == (1018, 1068)
    assert (volume["time_start"]["value"], volume["time_end"]["value"]) == (
        "2025-04-17T15:00:00Z",
        "2025-04-17T15:30:00Z",
    )
    assert vertices[0] != vertices[-1]


def test_f3548_cuts_a_long_stretch_into_days(exported):
    held = override_toml(2, "reserved", "08:00", "2025-04-18T14:00:00")
    found = [
        each["volumes"][0]
        for each in exported("f3548", held + GEOMETRY, slot_minutes=60, slots=30)
        if "reserved" in each["type"]
    ]
    assert [volume["time_end"]["value"] for volume in found] == [
        "2025-04-18T15:00:00Z",
        "2025-04-18T21:00:00Z",
    ]


def test_geojson_rings_are_counter_clockwise_and_as_wide_as_the_corridor(exported):
    [ring] = exported("geojson")["features"][0]["geometry"]["coordinates"]
    area, _ = Geod(ellps="WGS84").polygon_area_perimeter(*zip(*ring, strict=True))
    assert ring[0] == ring[-1]
    assert area == pytest.approx(46_080 * 200, rel=0.005)  # signed: clockwise would be negative


def test_a_detailed_centreline_is_thinned_and_still_covered(example):
    line = tuple((-122 + i / 10_000, 37.5 + (i % 7) / 100_000) for i in range(5000))
    ring = outline(replace(example.setups[0].corridor.geometry, centreline=line))
    assert len(ring) <= 1000
    assert shapely.Polygon(ring).covers(shapely.LineString(line[20:-20]))


@pytest.mark.parametrize("format", ["geojson", "f3548"])
def test_volumes_need_geometry(exported, format):
    with pytest.raises(InputError, match="'cc-sv' has no geometry"):
        exported(format, "")


@pytest.mark.parametrize("format", FORMATS, ids=lambda each: each.name)
def test_neither_a_draft_nor_a_forged_illegal_plan_is_exported(example_plan, tmp_path, format):
    forged = json.loads(sign(example_plan, 1, "Shift lead", "").text)
    next(s for s in forged["corridors"][0]["lanes"][0]["segments"] if s["state"] == "flush")["state"] = "idle"
    forged["approval"]["sha256"] = digest(forged)
    for document, cause in ((plan_document(example_plan), "is a draft"), (forged, "flush")):
        with pytest.raises(RuleError, match=cause):
            export(Revision(json_text(document)), format, tmp_path / "out", NOW)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("format", FORMATS, ids=lambda each: each.name)
def test_a_signed_plan_whose_flush_is_too_short_is_not_exported(example_plan, tmp_path, format):
    forged = json.loads(sign(example_plan, 1, "Shift lead", "").text)
    forged["corridors"][0]["geometry"]["slowest_speed_mps"] = 10
    forged["approval"]["sha256"] = digest(forged)
    with pytest.raises(RuleError, match="the 20 min flush is too short"):
        export(Revision(json_text(forged)), format, tmp_path / "out", NOW)
    assert not (tmp_path / "out").exists()


def test_a_full_disk_leaves_the_earlier_export(example_plan, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "out").write_text("yesterday")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"No space left on device. Free some space"):
        export(sign(example_plan, 1, "Shift lead", ""), format_named("json"), tmp_path / "out", NOW)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["yesterday"]
