import json
import re
from dataclasses import replace
from datetime import datetime, timedelta

import jsonschema
import pytest
import yaml
from pyproj import Geod

from engine import InputError
from engine.exports import format_named
from engine.exports.gate import Order, export
from engine.exports.options import Audience, Options
from engine.formats.plan_reader import read_plan
from engine.operations.approving.approval import sign
from tests.support.exporting import EARLY, RESERVED, ZONE, at, ed318_validator, export_from, planned
from tests.support.files import GEOMETRY, override_toml

LONG_WINDED = override_toml(2, "closed", "08:00", "08:30", "Hail " * 60)
FOG = '[[corridors.restrictions]]\nthroughput_percent = 70\nstart = "08:20"\nend = "08:40"\nreason = "Fog"\n'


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
        records += exported(
            format, LONG_WINDED + GEOMETRY + "synthetic = true", options=ZONE, id=f'"{"x" * 300}"'
        )
        assert records
        assert not checker.is_valid({})
        for record in records:
            checker.validate(record)


def test_json_reopens_identically(example_plan, tmp_path):
    revision = sign(example_plan, 3, "Shift lead", "")
    export(Order(revision, format_named("json"), tmp_path / "plan.json"), None, at("08:00"))
    assert read_plan(tmp_path / "plan.json") == replace(example_plan, approval=revision.approval)


def test_csv_lists_changes_in_order_and_keeps_formulas_as_text(exported):
    rows = exported("csv")
    assert [(row["local_time"][11:], row["lane"], row["to"], row["reason"]) for row in rows[:3]] == [
        ("08:00", "1", "forward", ""),
        ("08:00", "2", "reserved", "'=1+1"),
        ("08:30", "2", "flush", ""),
    ]
    assert [row["time"] for row in rows] == sorted(row["time"] for row in rows)


def test_openmct_groups_are_lanes_in_epoch_milliseconds(exported):
    first = exported("openmct")["Lane 2"][0]
    start = datetime.fromisoformat("2025-04-17T15:00Z").timestamp() * 1000
    assert first["type"] == "Lane 2"
    assert first["start"] == start
    assert first["end"] == start + 1_800_000
    assert first["name"] == "reserved: =1+1"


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
    assert space["altitude_lower"]["value"] == 1018
    assert space["altitude_upper"]["value"] == 1068
    assert volume["time_start"]["value"] == "2025-04-17T15:00:00Z"
    assert volume["time_end"]["value"] == "2025-04-17T15:30:00Z"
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


@pytest.mark.parametrize("format", ["geojson", "f3548", "ed318"])
def test_volumes_need_geometry(exported, format):
    with pytest.raises(InputError, match="'cc-sv' has no geometry"):
        exported(format, "")


def test_csv_keeps_its_columns_and_signs_every_row(exported):
    rows = exported("csv", approved=at("08:03"))
    assert list(rows[0])[:9] == [
        "time",
        "local_time",
        "corridor",
        "lane",
        "from",
        "to",
        "until",
        "action",
        "reason",
    ]
    assert {tuple(row.items())[9:] for row in rows} == {
        (
            ("revision", "1"),
            ("approved_by", "Shift lead"),
            ("approved_at", "2025-04-17T08:03:00-07:00"),
            ("takes_effect", "2025-04-17T08:10:00-07:00"),
            ("remarks", ""),
        )
    }
    rehearsed = exported("csv", approved=at("23:00"))[0]
    assert rehearsed["takes_effect"] == ""
    assert "rehearsal" in rehearsed["remarks"]


def test_csv_text_cannot_steer_a_terminal_or_reorder_a_row(exported):
    reason = r'"a\u001b[2J\u202eb\u009b\r\nc, \"é\""'
    rows = exported("csv", RESERVED.replace('"=1+1"', reason))
    assert rows[1]["reason"] == 'a\ufffd[2J\ufffdb\ufffd\nc, "é"'


def test_an_activity_keeps_its_id_through_amendments_and_a_rename(exported):
    def ids(*more, **changes):
        groups = exported("openmct", *more, **changes)
        return {
            (each["type"], each["name"], each["start"]): each["id"]
            for lane in groups.values()
            for each in lane
        }

    first = ids()
    amended = ids(RESERVED.replace("08:30", "08:40"), id='"bay"', former_ids='["cc-sv"]')
    assert len(set(first.values())) == len(first)
    assert first.keys() & amended.keys() and first.keys() - amended.keys()
    assert first.items() & amended.items() == {(key, first[key]) for key in first.keys() & amended.keys()}
    assert not set(first.values()) & set(ids(start="2025-04-18T08:00:00").values())


def test_a_restriction_lowers_the_ris_limit_for_its_window(exported):
    records = exported("nasa-ris", override_toml(1, "forward", "08:00", "10:00") + FOG, throughput=6)
    assert [
        (
            r["capacity_start_time"]["value"][11:16],
            r["resource_capacity"]["capacity_property_array"][1]["capacity_value"],
        )
        for r in records
        if (r["lane"], r["direction"]) == (1, "forward")
    ] == [("15:00", 6), ("15:20", 4.2), ("15:40", 6)]


def test_own_traffic_is_kept_out_of_reserved_and_closed_lanes_alone(exported):
    more = (
        RESERVED
        + override_toml(1, "forward", "08:00", "08:30")
        + override_toml(1, "closed", "08:30", "09:10")
    )
    found = exported("f3548", more + GEOMETRY, options=Options(Audience.CORRIDOR))
    assert [
        (each["type"], volume["volume"]["altitude_lower"]["value"], volume["time_start"]["value"][11:16])
        for each in found
        for volume in each["volumes"]
    ] == [
        ("tidelane.lane.closed", 968, "15:50"),  # its own aircraft are still flying out until then
        ("tidelane.lane.reserved", 1018, "15:00"),
        ("tidelane.lane.flush", 1018, "15:30"),  # and here, the others are
    ]


def test_a_zone_is_named_after_the_corridor_and_no_country_is_made_up(exported):
    assert not any("geozone" in each for each in exported("f3548"))
    assert "Give the country" in exported.warnings[0]
    zones = [each["geozone"] for each in exported("f3548", options=ZONE)]
    assert exported.warnings == []
    assert len({zone["identifier"] for zone in zones}) == len(zones)
    assert {(zone["name"], zone["country"]) for zone in zones} == {
        ("L1 CC–SV (cc-sv)", "USA"),
        ("L2 CC–SV (cc-sv)", "USA"),
    }
    assert zones[0]["zone_authority"][0].items() >= {("email", ZONE.contact), ("name", ZONE.authority)}


@pytest.mark.parametrize(
    ("now", "causes"),
    [
        (at("07:50"), []),
        (at("07:51"), []),
        (at("08:29"), []),  # one that has begun is a lane in use, and is taken
        (at("08:30"), ["have ended: 1 of the 2"]),
        (at("08:30") - timedelta(days=56), []),
        (at("08:29") - timedelta(days=56), ["start more than 56 days ahead: 1 of the 2"]),
    ],
)
def test_f3548_warns_of_times_that_a_receiver_refuses(exported, now, causes):
    exported("f3548", options=replace(ZONE, audience=Audience.CORRIDOR), now=now)
    assert exported.warnings == [f"a receiver will refuse constraints that {cause}" for cause in causes]


@pytest.mark.parametrize(("north", "warned"), [(38.1, False), (38.2, True)])
def test_f3548_warns_of_too_large_an_area(exported, north, warned):
    wide = re.sub(r"\[\[.*\]\]", f"[[-122, 37], [-122, {north}]]", GEOMETRY).replace("= 200", "= 20000")
    exported("f3548", wide, options=ZONE, flush_slots=5)
    assert any("exceed 2,500 km²" in each for each in exported.warnings) is warned


@pytest.mark.parametrize(("now", "count"), [("07:59", 0), ("08:00", 1)])
def test_ris_warns_of_starts_that_are_not_in_the_future(exported, now, count):
    exported("nasa-ris", now=at(now))
    assert ["start times in the future" in each for each in exported.warnings] == [True] * count


@pytest.mark.parametrize("format", ["json", "csv", "openmct", "nasa-ris", "geojson", "f3548", "ed318"])
def test_synthetic_data_says_so_and_real_data_does_not(exported, format):
    def says_so(*more, **changes):
        text = json.dumps(exported(format, *more, options=ZONE, **changes))
        return "synthetic" in text.replace('"synthetic": false', "")

    assert not says_so()
    assert says_so(GEOMETRY + "synthetic = true")
    assert says_so(name='"Test day"\nsynthetic = true')


def test_ed318_fits_its_schema_and_needs_a_country(exported, reference):
    checker = ed318_validator(reference)
    zones = exported("ed318", LONG_WINDED + GEOMETRY + "synthetic = true", options=ZONE, id=f'"{"x" * 300}"')
    checker.validate(zones)
    closed = next(each for each in zones["features"] if each["properties"]["reason"] == ["OTHER"])
    assert [closed["geometry"]["layer"][key] for key in ("lower", "upper", "lowerReference")] == [
        1050,
        1100,
        "AMSL",
    ]
    assert closed["properties"]["limitedApplicability"] == [
        {"startDateTime": "2025-04-17T15:00:00Z", "endDateTime": "2025-04-17T15:30:00Z"}
    ]
    closed["properties"]["type"] = "REQ_AUTHORISATION"
    assert not checker.is_valid(zones)
    with pytest.raises(InputError, match="Give the country"):
        exported("ed318")


@pytest.mark.parametrize("format", ["csv", "openmct", "nasa-ris", "geojson", "f3548", "ed318"])
def test_a_superseded_export_says_so_and_the_latest_does_not(store, tmp_path, format):
    day = planned(tmp_path, GEOMETRY)
    for _ in range(2):
        store.approve(day, "Shift lead", now=EARLY)
    old, new = (json.dumps(export_from(store, format, number, options=ZONE)[0]).lower() for number in (1, 2))
    assert re.search(r'superseded(_by":| by revision) 2', old)
    assert "supersed" not in new
    assert export_from(store, "json", 1)[0] == json.loads(
        store.revisions.read(1).text
    )  # its digest leaves no room


def test_an_exported_constraint_is_the_same_in_the_next_revision(store, tmp_path):
    day = planned(tmp_path, GEOMETRY)
    first, second = (
        store.approve(day, "Shift lead", now=EARLY) and export_from(store, "f3548", options=ZONE)[0]
        for _ in "12"
    )
    assert first == second
    assert len({each["id"] for each in first}) == len(first)


def test_each_lane_and_direction_is_one_ris_resource_through_renames_and_days(store, tmp_path):
    resources = set()
    for day, name, former in ((17, "a", "[]"), (18, "b", '["a"]'), (19, "a", '["b"]'), (20, "b", "[]")):
        changes = {"start": f"2025-04-{day}T08:00:00", "id": f'"{name}"', "former_ids": former}
        store.approve(planned(tmp_path, **changes), "Shift lead", now=EARLY)
        resources |= {
            (r["lane"], r["direction"], r["resource_id"]) for r in export_from(store, "nasa-ris")[0]
        }
    assert len(resources) == len({each[2] for each in resources}) == 4


def test_a_held_lane_has_no_ris_capacity_and_other_exports_warn(store, tmp_path):
    def limits():
        file = export_from(store, "nasa-ris", now=at("08:10"))[0]
        return {
            r["id"]: (r["lane"], r["resource_capacity"]["capacity_property_array"][1]["capacity_value"])
            for r in file
        }

    store.approve(planned(tmp_path), "Shift lead", now=EARLY)
    before = limits()
    store.holds.add("cc-sv", [1], "Ada", now=at("08:05"))
    assert (
        limits()
        == {key: (lane, 0 if lane == 1 else limit) for key, (lane, limit) in before.items()}
        != before
    )
    assert (
        "cc-sv has a hold on L1: the lanes in this file ignore it"
        in export_from(store, "csv", now=at("08:10"))[1][0]
    )
    store.holds.release("cc-sv", None, "Ada", at("08:09"))
    assert limits() == before
