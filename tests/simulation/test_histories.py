"""A fixed set of simulated shifts shows no fault. `python -m tests.simulation` plays as many as you like."""

from collections import Counter

import pytest

from tests.simulation.history import play, replay, shortened

MENDED = {  # histories that showed a fault, each as the seed and script that the command prints
    "a hold on a fast clock": (2, {1: "step_the_clock", 2: "hold", 3: "step_the_clock"}),
    "another lane moves into held air": (6, {0: "hold", 1: "restack"}),
    "held air gets a new id": (2, {0: "hold", 1: "plan_the_same_air_under_a_new_id"}),
    "a release reaches a hold through a hub before the merge": (4274, {0: "merge", 1: "hold", 2: "release"}),
    "two corridors in force under one id": (5461, {2: "rename", 4: "reuse_an_id", 5: "amend", 7: "move"}),
    "two holds on one lane": (2, {0: "hold", 1: "hold"}),
    "a hold after a restored backup": (1, {1: "back_up_or_restore", 2: "back_up_or_restore", 3: "hold"}),
    "a hold on a lane that a pending merge drops": (13, {0: "merge", 1: "hold"}),
    "a hold on one part of a pending merge": (11, {0: "merge", 1: "hold"}),
    "a former id beside a short rename": (46, {0: "rename", 1: "reuse_an_id"}),
    "a former id beside a pending rename": (1035, {0: "rename", 2: "reuse_an_id", 5: "wait", 14: "wait"}),
    "ends that change between two days": (2, {1: "wait", 2: "wait", 3: "swap_ends"}),
    "short twins": (13, {1: "add_a_corridor"}),
    "a twin of a corridor that lost its geometry": (4, {0: "remove_or_gain_geometry", 1: "add_a_corridor"}),
    "a geometry that was never flown": (23, {0: "move", 1: "remove_or_gain_geometry"}),
    "an approval on a clock set back": (11, {0: "wait", 1: "compact", 2: "step_the_clock", 3: "amend"}),
    "two operators' tables": (0, {1: "store_flights"}),
    "spacing from one day to the next": (25, {0: "plan_the_same_air_under_a_new_id", 1: "store_flights"}),
    "a medical flight at a release": (
        218,
        {1: "store_flights", 2: "hold", 3: "send_a_medical_flight", 5: "release"},
    ),
    "an entry before the ends are swapped": (4, {0: "swap_ends", 1: "send_a_medical_flight"}),
    "entries of a corridor that is merged for a while": (9, {0: "store_flights", 1: "merge"}),
    "entries of corridors merged twice": (326, {1: "merge", 2: "merge", 3: "send_a_medical_flight"}),
    "entries stored under a former id": (13, {1: "store_flights", 2: "rename", 3: "amend"}),
}


def test_whole_shifts_fly_aircraft_and_show_no_fault():
    counts = Counter()
    for history in map(play, range(16)):
        assert not history.faults, shortened(history)
        counts.update(history.counts)
    for what in (
        "minutes of open lanes flown",
        "flights flown",
        "approved",
        "refused",
        "released",
        "restored",
    ):
        assert counts[what], what


@pytest.mark.parametrize("name", MENDED)
def test_a_history_that_once_failed_shows_no_fault(name):
    history = replay(*MENDED[name])
    assert not history.faults, history


def test_a_seed_replays_exactly():
    assert play(1, steps=6) == play(1, steps=6)
