"""A corridor with no geometry has the air that it last had, or else the first that it gains."""

from dataclasses import replace
from datetime import timedelta

import pytest

from engine.operations.approving.cautions import left_to_others
from engine.operations.checks.faults import faults_of_approving, shared_airspace
from engine.operations.fitting.problem import fitted
from engine.operations.record.lanes import status_at
from engine.planning.planner import Planner
from engine.workspace.store import Workspace
from tests.support.record import SHAPE, at, plan, record, wanting
from tests.support.workspaces import write_version_1

HIGH, HIGHER = replace(SHAPE, floor_m=1000), replace(SHAPE, floor_m=2000)
SLOW = replace(SHAPE, slowest_speed_mps=4)  # 30 minutes from end to end
DAY = timedelta(days=1)
PLACED, UNPLACED = plan("07:00", "F" * 12, geometry=SHAPE), plan("07:00", "F" * 12)


def twin(start, row):
    return plan(start, row, id="twin", geometry=SHAPE)


def together(*plans):
    return replace(plans[0], corridors=tuple(each.corridors[0] for each in plans))


def faults(held, candidate, when="06:00"):
    return [f"{each.at:%H:%M}" for each in faults_of_approving(held, candidate, at(when))]


@pytest.mark.parametrize(
    ("before", "names", "after", "air"),
    [
        ([], {}, [], None),
        ([plan("12:00", "F", geometry=SHAPE)], {}, [], SHAPE),  # it is wholly replaced
        ([plan("09:00", "F", geometry=SHAPE), plan("07:00", "F", geometry=HIGH)], {}, [], SHAPE),
        ([plan("07:00", "F", geometry=SHAPE), plan("15:00", "F", geometry=HIGH)], {}, [], SHAPE),
        ([plan("09:00", "F", geometry=HIGH), plan("08:00", "F" * 9, geometry=SHAPE)], {}, [], SHAPE),
        ([], {}, [plan("17:00", "F", geometry=HIGH), plan("15:00", "F", geometry=SHAPE)], SHAPE),
        ([(plan("07:00", "F", geometry=SHAPE), "08:00")], {}, [], SHAPE),  # a rehearsal
        ([], {}, [(plan("07:00", "F", geometry=SHAPE), "08:00")], None),
        ([plan("07:00", "F", id="a", geometry=SHAPE)], {"former_ids": ("a",)}, [], SHAPE),
        (
            [plan("07:00", "F", id="a"), plan("07:00", "F", id="b", geometry=SHAPE)],
            {"former_ids": ("a", "b")},
            [],
            SHAPE,
        ),
        (
            [plan("07:00", "F", geometry=SHAPE), plan("09:00", "F", id="b", geometry=HIGH)],
            {"former_ids": ("b",)},
            [],
            SHAPE,
        ),
        ([plan("07:00", "F", id="b", geometry=HIGH)], {}, [plan("15:00", "F", former_ids=("b",))], None),
    ],
)
def test_the_air_of_a_revision_with_no_geometry(before, names, after, air):
    held = record(*before, plan("12:00", "F", **names), *after)
    assert held.span_of(len(before) + 1, "cc-sv").geometry == air


def test_a_corridor_that_has_lost_its_geometry_has_no_head_on_twin_whichever_is_approved_first():
    lost = plan("12:00", "FF")
    assert faults(record(PLACED, lost), twin("12:00", "RR")) == ["12:00"]
    assert faults(record(PLACED, twin("12:00", "RR")), lost) == ["12:00"]
    assert len(shared_airspace(together(lost, twin("12:00", "RR")), at("06:00"), record(PLACED))) == 1


def test_swapped_ends_turn_the_air_round():
    held = record(PLACED, plan("12:00", "FF", ends=("SV", "CC")))
    assert [faults(held, twin("12:20", row)) for row in ("FF", "RR")] == [["12:20"], []]


def test_a_gained_geometry_places_the_aircraft_already_in_the_corridor():
    gained = plan("07:30", "." * 9, geometry=SHAPE)
    assert faults(record(UNPLACED, gained), twin("07:40", "RR")) == ["07:40"]
    assert faults(record(UNPLACED, twin("07:40", "RR")), gained) == ["07:40"]
    assert faults(record(UNPLACED, twin("07:00", "R")), plan("12:00", "F", geometry=SHAPE)) == ["07:00"]


def test_a_flush_that_was_never_checked_does_not_hurry_the_aircraft():
    held = record(plan("05:00", "F", flush=3, geometry=SLOW), plan("07:00", "F", flush=1))
    assert [faults(held, twin(start, "R")) for start in ("07:30", "07:40")] == [["07:30"], []]


@pytest.mark.parametrize(
    ("held", "problem", "beside", "row"),
    [
        (record(PLACED, twin("12:30", "R")), wanting("12:00", "F" * 8), [], "Fxx...FF"),
        (record(PLACED, plan("12:00", "F")), wanting("12:00", "RRRR", id="twin", geometry=SHAPE), [], "...R"),
        (
            record(plan("11:50", "F")),
            wanting("12:00", "RRRR", id="twin", geometry=SHAPE),
            [plan("12:00", "....", geometry=SHAPE).corridors[0].corridor],
            "xxRR",
        ),
        (
            record(plan("05:00", "F", flush=3, geometry=SLOW), twin("12:40", "R")),
            wanting("12:00", "FFFF", flush=1),
            [],
            "Fx..",
        ),
    ],
)
def test_a_draft_fits_the_air_that_is_lost_or_gained(held, problem, beside, row):
    assert Planner().plan(fitted(problem, held, 0, 0, beside)).schedule.rows == (row,)


def test_approval_names_the_corridors_in_force_that_it_could_not_check():
    held = record(
        plan("07:00", "FF", id="a"), plan("07:00", "FF", id="b", geometry=HIGH), plan("15:00", "F", id="c")
    )

    def named(candidate):
        return [note.split(":")[0] for note in left_to_others(held, candidate, at("06:00"))]

    assert named(PLACED) == ["a"]
    assert named(UNPLACED) == ["cc-sv", "b, a"]


def days_of(shapes):
    """A revision for each day up to the test day. The corridor is renamed on the third."""
    first = at("07:00") - (len(shapes) - 1) * DAY
    return [
        plan(
            first + day * DAY,
            "FFFFFF",
            geometry=shape,
            **({"id": "old"} if day < 2 else {"former_ids": ("old",)}),
        )
        for day, shape in enumerate(shapes)
    ]


def test_a_geometry_that_was_lost_long_ago_is_found_before_and_after_migration(tmp_path):
    write_version_1(
        path := tmp_path / "old.tidelane", days_of([HIGH, SHAPE, *[None] * 8]), at("07:00") - 20 * DAY
    )
    for is_migrated in (False, True):
        with Workspace(path) as store:
            if is_migrated:
                store.database.migrate()
            held = store.records.read(at("06:00"))
        assert faults(held, twin("07:00", "R")) == ["07:00"]
        assert len(held.revisions) <= 5


def test_a_draft_loses_the_geometry_of_yesterday_and_not_that_of_tomorrow(tmp_path):
    with Workspace(tmp_path / "day.tidelane", create=True) as store:
        for day, shape in ((-1, SHAPE), (1, HIGH)):
            store.approve(plan(at("07:00") + day * DAY, "F", geometry=shape), "Ada", now=at("00:00") - DAY)
        store.approve(twin("07:00", "R"), "Ada", now=at("06:00"))
        assert faults(store.records.read(at("06:00")), UNPLACED) == ["07:00"]


def test_a_draft_is_checked_in_the_air_that_it_will_have_once_it_is_stored(tmp_path):
    long, short = plan("07:00", "F" * 9, geometry=SHAPE), plan("07:00", "FFF", geometry=HIGH)
    tomorrow = at("07:00") + DAY
    write_version_1(path := tmp_path / "old.tidelane", [long, short, plan("07:20", "F" * 9)], at("06:00"))
    with Workspace(path) as store:
        assert store.records.read(tomorrow).placed(UNPLACED.corridors[0].corridor, tomorrow).geometry == HIGH


def test_a_hold_on_a_lane_with_no_geometry_closes_the_air_that_the_lane_turns_out_to_have(tmp_path):
    unplaced, *placed = days_of([None, None, SHAPE, HIGH, HIGHER])[1:]
    with Workspace(tmp_path / "day.tidelane", create=True) as store:
        store.approve(unplaced, "Ada", now=unplaced.horizon.start)
        store.holds.add("old", [1], "Ada", now=unplaced.horizon.start)
        for each in (*placed, twin("07:00", "RR")):
            store.approve(each, "Ada", now=each.horizon.start)
        [status] = status_at(store.records.read(at("07:05")), at("07:05"), "twin")
    assert status.lanes[0].state == "closed"
