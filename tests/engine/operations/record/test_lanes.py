"""The one reading of what is in force in a lane."""

from dataclasses import replace
from datetime import timedelta
from itertools import pairwise

from engine.core.intervals import DAWN, NEVER
from engine.core.states import State
from engine.operations.record.lanes import lane_intervals
from tests.support.holds import holding
from tests.support.record import SHAPE, at, plan, record


def first_lane(approved):
    return lane_intervals(approved, approved.corridors()[0], 1)


def held(approved, clock):
    return holding(approved, at(clock))


def test_a_lane_has_a_state_at_every_moment_and_a_revision_only_while_one_is_in_force():
    lane = first_lane(record(plan("07:00", "FF"), plan("09:00", "R")))
    assert [(each.state, each.revision) for each in lane] == [
        ("idle", None),
        ("forward", 1),
        ("flush", None),
        ("idle", None),
        ("reverse", 2),
        ("flush", None),
        ("idle", None),
    ]
    assert lane[0].start == DAWN
    assert all(before.end == after.start for before, after in pairwise(lane))
    assert lane[-1].end == NEVER


def test_a_flush_lies_in_the_air_of_the_revision_that_let_its_aircraft_in():
    raised = replace(SHAPE, floor_m=900)
    lane = first_lane(record(plan("07:00", "FF", geometry=SHAPE), plan("07:20", "...", geometry=raised)))
    [flush] = (each for each in lane if each.state is State.FLUSH)
    assert flush.revision == 2
    assert flush.corridor.geometry == SHAPE


def test_a_hold_is_one_closed_interval_under_each_revision():
    lane = first_lane(held(record(plan("07:00", "FxxRxxFF")), "07:05"))
    [closed] = (each for each in lane if each.state is State.CLOSED and each.revision == 1)
    assert closed.start == at("07:25")
    assert closed.end == at("08:20")
    assert closed.holds[0].since == at("07:05")


def test_a_corridor_that_was_only_rehearsed_can_be_held():
    lane = first_lane(held(record((plan("07:00", "FF"), "09:00")), "10:00"))
    assert {each.revision for each in lane} == {None}
    assert lane[-1].state is State.CLOSED
    assert lane[-1].start == at("10:00")


def test_an_interval_is_elapsed_time_when_the_clocks_go_back():
    night = plan(at("00:30", "2031-10-26"), "F" * 6, zone="Europe/Berlin")  # 02:30 CEST to 02:30 CET
    [running] = (each for each in first_lane(record(night)) if each.state is State.FORWARD)
    assert running.end - running.start == timedelta(hours=1)


def test_a_direction_is_told_by_the_names_of_the_ends():
    _, running, flush, _ = first_lane(record(plan("07:00", "F")))
    assert running.state_between(("CC", "SV")) is State.FORWARD
    assert running.state_between(("SV", "CC")) is State.REVERSE
    assert flush.state_between(("SV", "CC")) is State.FLUSH
