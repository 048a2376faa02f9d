"""A hold closes its lane and that lane's air until its own release, whatever is approved and whatever the clock says."""

import csv
import json
from dataclasses import replace
from datetime import timedelta

import pytest

from engine import InputError, RuleError
from engine.exports.options import Options
from engine.exports.publication import publish
from engine.operations.approving.cautions import cautions_of_fitting
from engine.operations.record.lanes import holds_by_lane, status_at
from engine.workspace.store import Workspace
from tests.support.entries import entries, load, table
from tests.support.record import SHAPE, at, plan

TODAY, TOMORROW = at("08:00"), at("08:00", "2031-06-11")
NOW, SOON = at("08:10"), at("10:10")
EAST = replace(SHAPE, centreline=((9.0, 50.0), (9.1, 50.0)))


@pytest.fixture
def store(path):
    with Workspace(path, create=True) as store:
        yield store


def corridor(ids, lanes=2, start=TODAY, rows="FFFF", **changes):
    """`ids` is the corridor's id and then its former ids."""
    name, *former = ids.split()
    return plan(start, *[rows] * lanes, minutes=60, flush=1, id=name, former_ids=tuple(former), **changes)


def amendment(ids, lanes=2, **changes):
    """A corridor from 09:00, whose lanes open at 10:00, when any earlier aircraft have left."""
    return corridor(ids, lanes, at("09:00"), ".FF", **changes)


def tomorrow(ids, lanes=2, **changes):
    return corridor(ids, lanes, TOMORROW, **changes)


def approve(store, *plans, now=NOW):
    store.approve(replace(plans[0], corridors=tuple(each.corridors[0] for each in plans)), "Lead", now=now)


def begin(store, *plans):
    approve(store, *plans, now=at("07:00"))


def hold(store, name, lanes=None, reason="", now=NOW):
    return store.holds.add(name, lanes, "Tower", reason, now).number


def release(store, name=None, lanes=None, now=NOW, **which):
    return store.holds.release(name, lanes, "Relief", now, **which)


def held(store, moment=NOW, now=NOW):
    """Return the held lanes by corridor id, having checked that none of them is open."""
    found = {}
    for each in status_at(store.records.read(now, (moment, moment)), moment):
        lanes = [lane for lane in each.lanes if lane.holds]
        assert {lane.state for lane in lanes} <= {"flush", "closed"}
        found[each.id] = [lane.lane for lane in lanes]
    return found


def test_a_merge_takes_on_a_hold_only_from_when_it_takes_effect(store):
    begin(store, corridor("a"), corridor("b"))
    hold(store, None)
    release(store, "a")
    approve(store, tomorrow("m a b"))
    assert held(store) == {"a": [], "b": [1, 2]}
    assert held(store, TOMORROW) == {"m": [1, 2]}


@pytest.mark.parametrize("merged", ["m a b", "m b a", "a b", "b a"])
def test_corridors_that_are_yet_to_merge_are_held_and_released_apart(store, merged):
    begin(store, corridor("a", 3), corridor("b"))
    approve(store, tomorrow(merged))
    hold(store, "a", [3])
    hold(store, "b", [1])
    assert held(store) == {"a": [3], "b": [1]}
    release(store, "a")
    assert held(store) == {"a": [], "b": [1]}
    assert held(store, TOMORROW) == {merged[0]: [1]}


def test_an_id_that_is_yet_to_come_stands_for_every_corridor_that_will_have_it(store):
    begin(store, corridor("a"), corridor("b"), corridor("c"))
    approve(store, tomorrow("m a b"))
    hold(store, "m", [1])
    assert held(store) == {"a": [1], "b": [1], "c": []}


@pytest.mark.parametrize("amended", ["a", "b", "ab"])
def test_amending_today_leaves_corridors_that_merge_tomorrow_apart(store, amended):
    begin(store, corridor("cc-sv"), corridor("b"))
    load(store, table(("A", "10:30")), day=corridor("cc-sv"))
    hold(store, "b", [1])
    approve(store, tomorrow("m cc-sv b"))
    approve(store, *(corridor({"a": "cc-sv"}.get(name, name)) for name in amended))
    assert held(store, SOON) == {"cc-sv": [], "b": [1]}
    assert [each.lanes[1].state for each in status_at(store.records.read(SOON), SOON)] == ["forward"] * 2
    assert entries(store) == {"A": "L1 10:30"}
    assert [1] in held(store, TOMORROW + timedelta(hours=2)).values()


def test_a_hold_from_a_slow_clock_counts_from_what_was_stored_before_it(store):
    begin(store, corridor("a"))
    store.log.add("Acknowledge", at=at("09:30"))
    hold(store, "a", [1], now=at("08:10"))
    [status] = status_at(store.records.read(SOON), SOON)
    assert status.lanes[0].state == "flush"
    assert status.lanes[0].until == at("10:30")
    assert held(store, at("08:10"), at("08:10")) == {"a": [1]}


def test_a_merge_that_is_called_off_passes_no_hold_on(store):
    begin(store, corridor("a"), corridor("b"))
    hold(store, "b", [1])
    approve(store, tomorrow("a b"))
    approve(store, tomorrow("a"), tomorrow("b"))
    assert held(store, TOMORROW) == {"a": [], "b": [1]}


def test_a_merged_corridor_stays_held_when_the_held_ones_id_is_used_again(store):
    begin(store, corridor("a"), corridor("b"))
    hold(store, "b", [1])
    approve(store, amendment("a b"))
    approve(store, tomorrow("a"), tomorrow("b"))
    assert held(store, TOMORROW)["a"] == [1]


@pytest.mark.parametrize("order", [1, -1])
def test_a_new_corridor_with_a_former_id_does_not_take_the_hold(store, order):
    begin(store, corridor("a"))
    hold(store, "a", [1])
    approve(store, amendment("b a"))
    both = [tomorrow("b"), tomorrow("a")][::order]
    approve(store, *both)
    assert held(store) == {"a": [1]}
    assert held(store, TOMORROW) == {"a": [], "b": [1]}
    hold(store, "a", [2], now=TOMORROW)
    approve(store, *both, now=TOMORROW)
    assert held(store, TOMORROW, TOMORROW) == {"a": [2], "b": [1]}


def test_a_hold_on_a_new_corridor_with_a_former_id_leaves_the_old_one_open(store):
    begin(store, corridor("a"))
    approve(store, amendment("b a"))
    approve(store, tomorrow("a"), tomorrow("b"))
    hold(store, "a", [1], now=SOON)
    assert held(store, SOON, SOON) == {"a": [1], "b": []}


def test_a_rename_that_is_yet_to_take_effect_frees_the_old_id(store):
    begin(store, corridor("a"))
    hold(store, "a", [1])
    approve(store, tomorrow("b a"))
    approve(store, amendment("a"), amendment("b"))
    assert held(store, SOON) == {"a": [], "b": [1]}
    assert held(store, TOMORROW) == {"a": [], "b": [1]}


def test_two_corridors_are_never_in_force_under_one_id(store):
    begin(store, corridor("a"))
    approve(store, tomorrow("b a"))
    approve(store, tomorrow("a"), tomorrow("b"))
    with pytest.raises(RuleError, match=r"a is the id of two corridors.*call it b"):
        approve(store, amendment("a"))
    approve(store, amendment("b"))


def test_a_rename_for_an_hour_still_frees_the_old_id(store):
    begin(store, corridor("a"))
    hold(store, "a", [1])
    approve(store, corridor("b a", start=at("09:00"), rows="F"))
    approve(store, tomorrow("a"), tomorrow("b"))
    assert held(store, TOMORROW) == {"a": [], "b": [1]}


def test_corridors_that_are_yet_to_merge_still_meet_at_a_hub(store):
    begin(store, corridor("a", geometry=SHAPE), corridor("b", geometry=AIR["a hub"][2]))
    approve(store, tomorrow("a b", geometry=SHAPE))
    hold(store, "a", [1])
    assert held(store) == {"a": [1], "b": []}


def test_a_former_id_by_itself_renames_the_corridor_back_and_says_so(store):
    begin(store, corridor("a"))
    approve(store, amendment("b a"))
    hold(store, "b", [1], now=SOON)
    [warning] = (
        each for each in cautions_of_fitting(store.records.read(SOON), tomorrow("a"), SOON) if "id" in each
    )
    assert warning.startswith("a was the id of b, so this plan replaces b and takes over its holds")
    approve(store, tomorrow("a"), now=SOON)
    assert held(store, TOMORROW, SOON) == {"a": [1]}


def test_a_hold_outlasts_years_of_renames(store):
    begin(store, corridor("n0", geometry=SHAPE))
    hold(store, "n0", [1])
    for year in range(1, 5):
        start = TODAY + timedelta(days=365 * year)
        approve(store, corridor(f"n{year} n{year - 1}", start=start, geometry=EAST), now=start)
    approve(
        store,
        corridor("n4", start=start, geometry=EAST),
        corridor("twin", start=start, geometry=SHAPE),
        now=start,
    )
    assert held(store, start, start) == {"n4": [1], "twin": [1]}


AIR = {
    "raised by a lane": ("a", 3, replace(SHAPE, floor_m=550), [1, 2]),
    "lowered by half a lane": ("a", 3, replace(SHAPE, floor_m=475), [2, 3]),
    "three lanes made two": ("a", 2, replace(SHAPE, lane_spacing_m=75), [1, 2]),
    "raised clear": ("a", 3, replace(SHAPE, floor_m=600), [2]),
    "moved away": ("a", 3, EAST, [2]),
    "a twin": ("b", 3, replace(SHAPE, centreline=SHAPE.centreline[::-1]), [2]),
    "a crossing": ("b", 2, replace(SHAPE, centreline=((8.05, 49.9), (8.05, 50.1)), floor_m=540), [1, 2]),
    "a hub": ("b", 3, replace(SHAPE, centreline=((8.1, 50.0), (8.0, 50.1))), []),
    "its own hub": ("a", 3, replace(SHAPE, centreline=((8.1, 50.0), (8.0, 50.1)), floor_m=550), [1, 2]),
    "just above": ("b", 3, replace(SHAPE, floor_m=600), []),
    "elsewhere": ("b", 3, EAST, []),
}


@pytest.mark.parametrize("is_held_first", [True, False])
@pytest.mark.parametrize(("name", "lanes", "geometry", "expected"), AIR.values(), ids=AIR)
def test_a_hold_closes_every_lane_in_its_air(store, is_held_first, name, lanes, geometry, expected):
    begin(store, corridor("a", 3, geometry=SHAPE))
    steps = [lambda: hold(store, "a", [2]), lambda: approve(store, tomorrow(name, lanes, geometry=geometry))]
    for step in steps if is_held_first else steps[::-1]:
        step()
    assert held(store)["a"] == [2]
    assert held(store, TOMORROW)[name] == expected
    assert held(store, TOMORROW, TOMORROW)[name] == expected
    release(store, "a", [2])
    assert held(store, TOMORROW)[name] == []


def test_releasing_a_lane_lifts_the_hold_that_closes_its_air(store):
    begin(store, corridor("a", 3, geometry=SHAPE))
    number = hold(store, "a", [2])
    approve(store, amendment("a", 3, geometry=replace(SHAPE, floor_m=550)))
    lifted, [opened], standing = release(store, "a", [1], SOON)
    assert [each.number for each in lifted] == [number]
    assert [each.lane for each in opened.lanes] == [1, 2]
    assert standing == []


def test_two_reasons_are_two_holds(store):
    begin(store, corridor("a"))
    drone, fire = hold(store, "a", [1], "Drone"), hold(store, "a", None, "Fire")
    [status] = status_at(store.records.read(NOW), NOW)
    assert [each.number for each in status.lanes[0].holds] == [drone, fire]
    assert release(store, number=drone).opened == []
    assert held(store) == {"a": [1, 2]}
    assert release(store, number=drone).lifted == []
    release(store, number=fire)
    assert held(store) == {"a": []}
    with pytest.raises(InputError, match="there is no hold 99"):
        release(store, number=99)


def test_a_hold_on_every_lane_keeps_its_other_lanes_and_ends_with_the_last(store):
    begin(store, corridor("a"))
    hold(store, "a")
    release(store, "a", [1])
    approve(store, amendment("a", 3))
    assert held(store, SOON) == {"a": [2, 3]}
    assert release(store, "a", [2, 3]).standing == []
    approve(store, tomorrow("a", 4))
    assert held(store, TOMORROW) == {"a": []}


def published(store, folder, now):
    """Return L1's state now, and the lanes of the entries still to come."""
    publish(store, folder, Options(), lambda: at(now))
    [lane, _] = json.loads((folder / "in-force.json").read_bytes())["corridors"][0]["lanes"]
    rows = csv.DictReader((folder / "entries.csv").read_text("utf-8-sig").splitlines())
    return lane["segments"][0]["state"], {row["lane"] for row in rows if row["entry"] >= at(now).isoformat()}


@pytest.fixture
def flying(store):
    approve(store, day := plan("08:00", "F" * 12, "F" * 12), now=at("07:00"))
    load(store, table(*((f"F{n}", f"08:{n // 2 * 10}") for n in range(2, 12))), day=day)
    return day


@pytest.mark.parametrize("is_approved_since", [False, True])
def test_a_hold_from_a_fast_clock_is_in_force_now(store, flying, tmp_path, is_approved_since):
    hold(store, "cc-sv", [1], now=at("08:45"))
    if is_approved_since:
        approve(store, flying, now=at("08:46"))
    assert published(store, tmp_path, "08:05") == ("flush", {"2"})
    assert published(store, tmp_path, "08:25") == ("closed", {"2"})


@pytest.mark.parametrize(
    ("given", "released"), [("08:45", "08:04"), ("08:45", "08:50"), ("08:02", "08:45"), ("08:02", "07:30")]
)
def test_a_release_counts_now_on_any_clock(store, flying, tmp_path, given, released):
    hold(store, "cc-sv", [1], now=at(given))
    release(store, now=at(released))
    assert published(store, tmp_path, "08:05") == ("forward", {"1", "2"})
    assert held(store, at("08:47"), at("08:05")) == {"cc-sv": []}


@pytest.mark.parametrize("is_released", [False, True])
def test_time_moves_no_published_entry_while_a_hold_or_release_is_dated_ahead(
    store, flying, tmp_path, is_released
):
    hold(store, "cc-sv", [1], now=at("08:02" if is_released else "09:45"))
    if is_released:
        release(store, now=at("09:45"))
    published(store, tmp_path, "08:05")
    first = (tmp_path / "entries.csv").read_bytes()
    published(store, tmp_path, "08:35")
    assert (tmp_path / "entries.csv").read_bytes() == first


def test_a_hold_from_a_clock_that_is_past_a_merge_closes_each_part_now(store):
    begin(store, corridor("a"), corridor("b"))
    approve(store, tomorrow("a b"))
    hold(store, None, now=TOMORROW + timedelta(hours=2))
    assert held(store) == {"a": [1, 2], "b": [1, 2]}


def test_a_hold_between_two_days_closes_the_air_of_both(store):
    begin(store, corridor("a", geometry=SHAPE))
    approve(store, tomorrow("a", geometry=EAST))
    hold(store, "a", [2], now=(dawn := TOMORROW - timedelta(minutes=10)))
    approve(
        store, tomorrow("a", geometry=replace(EAST, floor_m=550)), tomorrow("b", geometry=SHAPE), now=dawn
    )
    assert held(store, TOMORROW, TOMORROW) == {"a": [1, 2], "b": [2]}
    assert release(store, "a", [2], TOMORROW).standing == []


def test_a_lane_that_only_tomorrow_has_is_held_in_tomorrows_air(store):
    begin(store, corridor("a", geometry=SHAPE))
    approve(store, tomorrow("a", 3, geometry=SHAPE))
    hold(store, "a", [1, 3])
    approve(store, tomorrow("a", 3, geometry=EAST), tomorrow("b", 3, geometry=SHAPE))
    assert held(store, TOMORROW) == {"a": [1, 3], "b": [1, 3]}


def test_an_export_knows_of_a_hold_that_is_dated_after_its_day(store, flying):
    hold(store, "cc-sv", [1], now=TOMORROW)
    assert list(holds_by_lane(store.records.around(1, NOW), flying.corridors[0].corridor, NOW)) == [1]


def test_flights_get_their_entries_back_from_a_release_days_before_their_day(store, tmp_path):
    week_before = TODAY - timedelta(days=7)
    approve(store, day := plan("08:00", "F" * 6, "F" * 6), now=week_before)
    load(store, table(("A", "08:10"), ("B", "08:10")), day=day)
    hold(store, "cc-sv", [1], now=week_before)
    approve(store, day, now=week_before)
    release(store, now=week_before + timedelta(hours=1))
    assert published(store, tmp_path, "08:05") == ("forward", {"1", "2"})


def test_only_standing_and_recent_holds_are_read(store):
    for days in range(9):
        start = TODAY + timedelta(days=days)
        approve(store, corridor("a", start=start), now=start)
        hold(store, "a", [2 - bool(days)], f"Day {days}", start)
        release(store, "a", [1], start + timedelta(minutes=5))
    assert [each.reason for each in store.records.read(start).holds] == ["Day 0", "Day 7", "Day 8"]
    assert held(store, TODAY + timedelta(days=3, minutes=1), start) == {"a": [1, 2]}


@pytest.mark.parametrize("days", [0, 30])
def test_a_hold_with_no_geometry_closes_the_air_that_was_last_really_flown(store, days):
    begin(store, corridor("a", geometry=SHAPE, rows="." * 6))
    approve(store, corridor("a", start=at("09:00"), rows="..", geometry=EAST))
    approve(store, corridor("a", start=at("10:00"), rows="...."))
    for later in range(days + 1):
        approve(store, corridor("a", start=(start := at("12:00") + timedelta(days=later)), rows=".."))
    hold(store, "a", [1], now=start)
    start += timedelta(days=1)
    approve(
        store,
        corridor("x", start=start, geometry=SHAPE),
        corridor("y", start=start, geometry=EAST),
        now=start,
    )
    assert held(store, start, start) == {"a": [1], "x": [], "y": [1]}
