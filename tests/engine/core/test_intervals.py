from engine.core.intervals import LaneInterval, joined
from engine.core.states import State


def interval(state, start, end, reason=""):
    return LaneInterval(1, State(state), start, end, None, reason=reason)


def by_state(*intervals):
    return joined(intervals, lambda each: each.state)


def test_intervals_that_touch_and_have_one_key_are_joined():
    parts = interval("forward", 0, 2), interval("forward", 2, 3), interval("forward", 3, 7)
    assert by_state(*parts) == [interval("forward", 0, 7)]


def test_a_gap_or_another_key_keeps_intervals_apart():
    apart = [interval("forward", 0, 2), interval("forward", 3, 4), interval("reverse", 4, 5)]
    assert by_state(*apart) == apart


def test_a_joined_interval_gives_each_reason_once():
    parts = (interval("closed", n, n + 1, reason) for n, reason in enumerate(["Hail", "", "Fog; Hail"]))
    assert by_state(*parts) == [interval("closed", 0, 3, "Hail; Fog")]
