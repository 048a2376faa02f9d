"""The live tracker, given batches of reports as the clock runs."""

from dataclasses import replace

from engine.tracks.lane_stacks import stacks_of_plan
from engine.tracks.results import moment_of
from engine.tracks.tracker import LiveTracker
from tests.support.tracks import START, beacon, day, flight


def test_a_source_whose_clock_runs_ahead_is_never_taken_for_the_present():
    stacks, tracker, ahead = stacks_of_plan(day("FxR")), LiveTracker(), beacon(200)[20:]
    sights = [tracker.update(stacks, [ahead[n : n + 1]], moment_of(START + 5 * n)) for n in range(20)]
    sights.append(tracker.update(stacks, [], moment_of(START + 101)))
    assert all(each.is_stale for each in sights)
    assert sights[-1].bad == 19
    assert "check the source's clock" in sights[-1].notes[-1]


def test_an_alarm_stands_while_the_opening_is_in_doubt_and_ends_when_it_is_clear():
    stacks, tracker = stacks_of_plan(day("FxR")), LiveTracker()
    slow = flight("a", 590, speed=43, lasts=60)
    jittered = replace(slow, time=slow.time + 3 * (slow.time > START + 640))
    hurried = flight("a", 653 - 60 * 43 / 70, speed=70)
    steps = ((jittered[:41], 630), (jittered[41:], 653), (hurried[38:98], 713))
    assert [len(tracker.update(stacks, [batch], moment_of(START + at)).alerts) for batch, at in steps] == [
        1,
        1,
        0,
    ]
