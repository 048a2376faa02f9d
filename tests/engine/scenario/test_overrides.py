from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import InputError
from engine.core.corridor import Override
from engine.core.typed_times import typed_position
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.overrides.fixes import with_overrides
from engine.planning.planner import Planner
from engine.planning.reservation import reservation_offers
from engine.scenario.edits import closure
from engine.scenario.overrides import lifted, making_way, require_past_kept, with_override
from tests.support.builders import horizon, problem, problems


def plain(overrides):
    return [(each.lane, each.state, each.start, each.end) for each in overrides]


CLOSED = problem(
    [0] * 12, overrides=[(1, "forward", 0, 2), (2, "closed", 4, 8), (1, "closed", 4, 8)]
).corridor


def test_a_closure_is_one_thing_to_move_lift_and_widen():
    assert [len(group) for group in CLOSED.override_groups()] == [1, 2]
    moved = with_override(CLOSED, replace(CLOSED.overrides[1], start=5, end=9))
    assert plain(moved)[1:] == [(2, "closed", 5, 9), (1, "closed", 5, 9)]
    assert [each.id for each in moved] == [each.id for each in CLOSED.overrides]
    assert plain(lifted(CLOSED, CLOSED.overrides, 6)) == [
        (1, "forward", 0, 2),
        (2, "closed", 4, 6),
        (1, "closed", 4, 6),
    ]
    assert plain(lifted(CLOSED, CLOSED.overrides[1:], 4)) == [(1, "forward", 0, 2)]
    assert [[len(group) for group in CLOSED.with_lanes(n).override_groups()] for n in (1, 3)] == [
        [1, 1],
        [1, 3],
    ]


@pytest.mark.parametrize(
    ("changes", "allowed"),
    [
        ({"end": 4}, True),
        ({"end": 9}, True),
        ({"reason": "Hail"}, True),
        ({"end": 3}, False),
        ({"start": 3}, False),
        ({"lane": 2}, False),
        ({"state": "closed"}, False),
    ],
)
def test_of_a_flown_override_only_what_is_to_come_can_change(changes, allowed):
    flown = Override(1, "forward", 2, 6)
    if allowed:
        require_past_kept(flown, replace(flown, **changes), 4, horizon())
    else:
        with pytest.raises(InputError, match="flown since 08:20"):
            require_past_kept(flown, replace(flown, **changes), 4, horizon())
    with pytest.raises(InputError, match="nothing before 08:40"):
        require_past_kept(None, flown, 4, horizon())


def test_pins_are_cut_back_just_far_enough():
    held = problem([0] * 12, overrides=[(1, "forward", 0, 12), (2, "reverse", 0, 3)]).corridor
    overrides, cut = making_way(held, closure(held, 4, 5, ""))
    assert plain(overrides)[:3] == [(1, "forward", 0, 4), (1, "forward", 6, 12), (2, "reverse", 0, 3)]
    assert plain(cut) == [(1, "forward", 0, 12)]
    assert plain(making_way(held, [Override(1, "reserved", 4, 5)])[0])[:2] == [
        (1, "forward", 0, 2),
        (1, "forward", 7, 12),
    ]


@given(problems(most_overrides=5), st.integers(0, 11), st.integers(1, 4))
def test_a_closure_that_cuts_back_never_conflicts(case, start, length):
    start %= case.horizon.slots
    if not find_conflicts(case):
        overrides, _ = making_way(
            case.corridor, closure(case.corridor, start, min(start + length, case.horizon.slots), "")
        )
        assert find_conflicts(with_overrides(case, overrides)) == []


def test_a_reservation_is_offered_over_a_pin_only_if_that_is_sooner():
    pinned = problem([2] * 12, lanes=1, overrides=[(1, "forward", 0, 6)])
    shown = Planner().plan(pinned).schedule
    urgent, patient = reservation_offers(pinned, shown, 4, 2)
    assert urgent.plan.schedule.rows[0][:8] == "FFxxVVxx"
    assert len(urgent.cut) == 1
    assert patient.override.start == 8
    assert [each.cut for each in reservation_offers(pinned, shown, 8, 2)] == [()]


@pytest.mark.parametrize(
    ("day", "text", "expected"),
    [
        ("2025-04-17T08:00", "8:05", 0.5),
        ("2025-04-17T08:00", " 0930 ", 9),
        ("2025-04-17T20:00", "1", 30),
        ("2025-04-17T08:00", "7:00", "type a time from 08:00 to 14:00"),
        ("2025-04-17T08:00", "8:75", "type a time"),
        ("2025-03-09T00:00", "02:30", "the clocks skip 02:30"),
        ("2025-03-09T00:00", "03:00", 12),
        ("2025-11-02T00:00", "01:30", "type 01:30 PDT or 01:30 PST"),
        ("2025-11-02T00:00", "01:30 pst", 15),
        ("2025-11-02T00:00", "01:30 PDT", 9),
    ],
)
def test_typed_times(day, text, expected):
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            typed_position(horizon(36, 10, day), text, is_end=False, shown=0)
    else:
        assert typed_position(horizon(36, 10, day), text, is_end=False, shown=0) == expected


def test_every_label_can_be_typed_back():
    for each in (
        horizon(72, 60, "2025-11-01T00:00"),
        horizon(24, 60, "2025-03-09T00:00"),
        horizon(20, 60, "2025-04-17T04:00"),
    ):
        for slot in range(1, each.slots + 1):
            assert typed_position(each, each.label(slot), is_end=True, shown=0) == slot
