"""The simulation's own judge of meetings gives the answers that can be worked out by hand."""

import pytest

from tests.simulation.air import Air, Passage, meet, overlap

MAIN = Air("main", 500, 550)


@pytest.mark.parametrize(
    ("one", "other", "is_shared"),
    [
        ("main", "half aside", True),
        ("main", "alongside", False),
        ("main", "crossing", True),
        ("main", "spoke", False),
        ("main", "fan", True),
        ("main", "crossing near an end", True),
        ("short", "short twin", True),
    ],
)
def test_routes_share_air_unless_they_are_apart_or_meet_only_at_a_hub(one, other, is_shared):
    assert overlap(Air(one, 500, 550), Air(other, 525, 575), may_be_hub=True) is is_shared


def test_lanes_that_are_stacked_share_no_air():
    assert not overlap(MAIN, Air("main", 550, 600), may_be_hub=False)


@pytest.mark.parametrize(("turns_at", "do_meet"), [(1590, True), (1600, False)])
def test_aircraft_meet_head_on_until_the_last_one_is_out(turns_at, do_meet):
    assert meet(Passage(MAIN, False, 0, 1000, 600), Passage(MAIN, True, turns_at, 2000, 600)) is do_meet


@pytest.mark.parametrize(("enters_at", "do_meet"), [(1000, True), (1030, False)])
def test_aircraft_meet_at_a_crossing_only_if_both_are_there_at_once(enters_at, do_meet):
    across = Passage(Air("crossing", 500, 550), False, enters_at, 2000, 600)
    assert meet(Passage(MAIN, False, 0, 1000, 600), across) is do_meet
