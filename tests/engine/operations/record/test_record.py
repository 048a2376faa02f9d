from dataclasses import replace

import pytest

from engine.core.corridor import Override
from engine.core.differences import plan_differences
from engine.operations.record.amendments import amendment_sheet, amendments
from engine.operations.record.lanes import instructions, status_at
from engine.operations.record.model import first_slot
from tests.support.record import SHAPE, at, plan, record


def lanes_at(held, clock):
    [corridor] = status_at(held, at(clock))
    return corridor.revision, [(each.state, each.until and f"{each.until:%H:%M}") for each in corridor.lanes]


def spans(held):
    return [
        (s.revision.number, f"{s.start:%H:%M}", f"{s.end:%H:%M}") for s in held.spans(held.corridors()[0])
    ]


@pytest.mark.parametrize(
    ("approved", "notice", "slot"),
    [
        ("06:00", 0, 0),
        ("07:00", 0, 0),
        ("07:00:01", 0, 1),
        ("07:10", 0, 1),
        ("06:55", 5, 0),
        ("06:56", 5, 1),
        ("07:25", 0, 3),
        ("09:00", 0, 3),
    ],
)
def test_a_revision_takes_effect_at_its_first_boundary_after_the_notice(approved, notice, slot):
    assert first_slot(plan("07:00", "FFF").horizon, at(approved), notice) == slot


def test_the_latest_revision_that_has_taken_effect_is_in_force_and_an_earlier_one_resumes():
    held = record(plan("07:00", "F" * 12), (plan("07:00", "F" * 6, notice=5), "07:16"), plan("10:00", "FF"))
    assert spans(held) == [
        (1, "07:00", "07:30"),
        (2, "07:30", "08:00"),
        (1, "08:00", "09:00"),
        (3, "10:00", "10:20"),
    ]
    assert [lanes_at(held, clock)[0] for clock in ("06:59", "07:00", "07:29", "07:30", "08:00", "09:00")] == [
        None,
        1,
        1,
        2,
        1,
        None,
    ]


def test_a_revision_that_is_wholly_replaced_leaves_no_span():
    assert spans(record(plan("07:00", "FF"), plan("07:00", "RR"))) == [(2, "07:00", "07:20")]


def test_a_rehearsal_and_a_revision_approved_too_late_are_never_in_force():
    held = record(
        (plan("07:00", "FF"), "07:20"), (plan("07:00", "FF"), "07:11"), (plan("07:00", "FF"), "07:10")
    )
    assert [(each.is_rehearsal, each.comes_into_force) for each in held.revisions] == [
        (True, False),
        (False, False),
        (False, True),
    ]
    assert [each.describe_effect()[:18] for each in held.revisions] == [
        "a rehearsal: its d",
        "never in force: it",
        "takes effect 07:10",
    ]
    assert lanes_at(held.up_to(2), "07:15") == (None, [("idle", None)])


def test_where_nothing_is_in_force_occupied_lanes_flush_and_then_are_idle():
    held = record(plan("07:00", "FFF", "RRx", "..C"))
    assert lanes_at(held, "06:00") == (None, [("idle", "07:00"), ("idle", "07:00"), ("idle", "07:20")])
    assert lanes_at(held, "07:25") == (1, [("forward", "07:30"), ("flush", "07:40"), ("closed", "07:30")])
    assert lanes_at(held, "07:30") == (None, [("flush", "07:50"), ("flush", "07:40"), ("idle", None)])
    assert lanes_at(held, "07:50") == (None, [("idle", None)] * 3)


def test_a_flush_owed_at_a_seam_shows_though_the_next_plan_says_idle_or_drops_the_lane():
    held = record(plan("07:00", "FF", "RR"), plan("07:20", "....", flush=3))
    assert lanes_at(held, "07:20") == (2, [("flush", "07:50"), ("flush", "07:50")])
    assert lanes_at(held, "07:50") == (2, [("idle", None)])


def test_a_lane_that_runs_on_under_swapped_ends_is_told_nothing():
    held = record(plan("07:00", "FF"), plan("07:20", "RRxx", ends=("SV", "CC")))
    assert lanes_at(held, "07:10") == (1, [("forward", "07:40")])
    assert [(f"{each.at:%H:%M}", each.action, each.revision) for each in instructions(held)] == [
        ("07:00", "open CC → SV", 1),
        ("07:40", "stop entries", 2),
        ("08:00", "clear, idle", None),
    ]


def test_a_renamed_corridor_has_one_record_under_any_of_its_ids():
    held = record(
        plan("07:00", "FF"),
        plan("07:20", "FF", id="b", former_ids=("cc-sv",)),
        plan("07:40", "FF", id="c", former_ids=("b",)),
    )
    old = held.revisions[0].plan.corridors[0].corridor
    assert [each.id for each in held.corridors()] == ["c"]
    assert len(held.spans(old)) == 3
    assert held.spans(replace(old, id="other")) == ()


def test_a_revision_is_superseded_by_the_latest_that_covers_its_time_and_corridor():
    day = plan("07:00", "FFF")
    held = record(
        day,
        (day, "07:05"),
        (day, "07:15"),
        plan("07:30", "FFF"),
        plan("07:00", "FFF", id="other"),
        (day, "12:00"),
    )
    assert [held.superseded_by(n) and held.superseded_by(n).number for n in range(1, 8)] == [
        3,
        3,
        None,
        None,
        None,
        None,
        None,
    ]
    assert record((day, "12:00"), (day, "13:00")).superseded_by(1).number == 2


def test_the_nearest_revision_is_the_one_in_force_if_there_is_one():
    held = record(plan("07:00", "FFF"), plan("07:30", "FFF"), plan("12:00", "FFF"))
    corridor = held.corridors()[0]
    assert [held.nearest(corridor, at(clock)).number for clock in ("01:00", "07:30", "09:00", "11:00")] == [
        1,
        2,
        2,
        3,
    ]


def sheet(held):
    rows = amendment_sheet(amendments(held, held.latest), held.revisions[-1].plan.horizon).rows
    return [
        (time, lane, action, change) for time, _, lane, action, change, _ in rows if action != "clear, idle"
    ]


def test_the_amendment_sheet_has_only_what_is_added_moved_or_cancelled_from_when_it_takes_effect():
    first, second = (
        plan("07:00", "FFFFxx....", "....RRxx..", ".........."),
        plan("07:00", "..FFFFxx..", "..........", "RRxx.FFxx."),
    )
    assert sheet(record(first, (second, "07:15"))) == [
        ("07:40", "L2", "open SV → CC", "cancelled"),
        ("07:50", "L3", "open CC → SV", "added"),
        ("08:00", "L1", "stop entries", "moved from 07:40"),
        ("08:00", "L2", "stop entries", "cancelled"),
        ("08:10", "L3", "stop entries", "added"),
    ]


def test_an_instruction_that_goes_hours_away_is_cancelled_and_added_and_rehearsals_are_compared_on_paper():
    first, near, far = (plan("07:00", row, minutes=60, flush=1) for row in ("Fx....", "..Fx..", "...Fx."))
    assert [row[3] for row in sheet(record((first, "20:00"), (near, "21:00")))] == [
        "moved from 07:00",
        "moved from 08:00",
    ]
    assert [row[3] for row in sheet(record(first, far))] == ["cancelled", "cancelled", "added", "added"]


@pytest.mark.parametrize(
    ("changes", "line"),
    [
        ({"ends": ("SV", "CC")}, "Ends: CC–SV becomes SV–CC"),
        ({"notice": 5}, "Notice: 0 min becomes 5 min"),
        ({"zone": "Europe/Lisbon"}, "Time zone: UTC becomes Europe/Lisbon"),
        ({"id": "b", "former_ids": ("cc-sv",)}, "Id: cc-sv becomes b"),
        ({"geometry": replace(SHAPE, floor_m=600.0)}, "Floor, m: 500 becomes 600"),
        ({"geometry": replace(SHAPE, centreline=SHAPE.centreline[::-1])}, "Centreline changed"),
        ({"throughput": 2.5}, "Throughput: 2 becomes 2.5"),
        ({"geometry": replace(SHAPE, separation_m=900.0)}, "Separation, m: set to 900"),
        ({"geometry": None}, "Floor, m: 500 is dropped"),
    ],
)
def test_differences_name_every_setting(changes, line):
    assert line in plan_differences(
        plan("07:00", "FF", geometry=SHAPE), plan("07:00", "FF", **{"geometry": SHAPE} | changes)
    )


def test_an_amendment_sheet_is_of_its_own_revision_and_corridor():
    medical = (Override(1, "reserved", 2, 3, "Medical"),)
    held = record(
        (plan("05:00", "FF", id="north"), "06:00"),
        plan("07:00", "FFFF", id="north"),
        plan("07:00", "...."),
        plan("07:00", "..Vx", overrides=medical),
    )
    assert [held.revision(number).number for number in (1, 4)] == [1, 4] and held.revision(5) is None
    sheet = amendment_sheet(amendments(held, 4), held.revision(4).plan.horizon)
    assert [each.title for each in sheet.columns] == [
        "Time",
        "Corridor",
        "Lane",
        "Instruction",
        "Change",
        "Reason",
    ]
    assert sheet.rows[0] == ("07:20", "cc-sv", "L1", "reserve", "added", "Medical")
    assert {row[1] for row in sheet.rows} == {"cc-sv"}


def test_on_paper_a_rehearsal_is_in_force_from_its_start_whatever_its_notice():
    held = record((plan("07:00", "FFFF", notice=15), "12:00"), (plan("07:00", "F", id="north"), "12:00"))
    corridor = held.revision(1).plan.corridors[0].corridor
    assert held.nearest(corridor, at("07:00")).number == 1
    assert [span.start for span in held.on_paper().spans(corridor)] == [at("07:00")]


def test_a_flush_of_a_lane_that_never_opened_is_no_instruction():
    assert instructions(record((plan("07:00", "Fxx."), "07:05"))) == []


def test_a_revision_for_earlier_hours_leaves_a_later_one_its_own_start():
    held = record(plan("09:00", "FF"), plan("07:00", "FF"))
    assert [span.start for span in held.spans(held.corridors()[0])] == [at("07:00"), at("09:00")]
