from engine.tracks.lane_stacks import stacks_in_force
from tests.support.record import SHAPE, at, plan, record


def test_an_opening_runs_on_across_revisions_and_is_clear_only_after_the_flush_that_ends_last():
    slow, quick = (plan(start, "F", flush=n, geometry=SHAPE) for start, n in (("07:00", 4), ("07:10", 1)))
    [stack] = stacks_in_force(record(slow, quick))
    [[opening]] = stack.openings
    assert opening.start == at("07:00")
    assert opening.end == at("07:20")
    assert stack.clear_after(opening) == at("07:50")
