"""A fixed set of simulated shifts shows no fault. `python -m tests.simulation` plays as many as you like."""

from collections import Counter

from tests.simulation.history import play, shortened


def test_whole_shifts_fly_aircraft_and_show_no_fault():
    counts = Counter()
    for history in map(play, range(20)):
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


def test_a_seed_replays_exactly():
    assert play(1, 6) == play(1, 6)
