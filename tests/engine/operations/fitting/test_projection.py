import pytest

from engine.core.schedule import Schedule
from engine.core.states import LaneStart
from engine.operations.fitting.projection import covered_slots, legal_past, projected
from tests.support.record import plan, record


@pytest.mark.parametrize(
    ("start", "flown", "stated_start", "stated"),
    [
        ("forward", "FFxxRR", "forward", "FFxxRR"),
        ("forward", "xx..CC", "forward", "xx..CC"),
        ("forward", "x.....", "forward", "xx...."),
        ("forward", "xxRRRR", "forward", "xxRRRR"),
        ("forward", "xRRRRR", "flush:1", "xRRRRR"),
        ("forward", "xFFFFF", "flush:1", "xFFFFF"),
        ("forward", "RRRRRR", "idle", "RRRRRR"),
        ("flush:2", "xx.FFF", "flush:2", "xx.FFF"),
        ("idle", "FFxRRx", "idle", "FxxRRx"),
        ("idle", "FxRRx.", "idle", "..RRxx"),
        ("idle", "FFxRRxFFF", "idle", "FxxRxxFFF"),
    ],
)
def test_a_past_with_a_shorter_flush_is_stated_so_that_its_latest_use_stands(
    start, flown, stated_start, stated
):
    assert legal_past([LaneStart.parse(start)], Schedule((flown,)), 2) == (
        (LaneStart.parse(stated_start),),
        Schedule((stated,)),
    )


@pytest.mark.parametrize(
    ("start", "row", "covered"),
    [("07:14", ".FFx..", "-++---"), ("07:06", "FFx...", "++----"), ("06:20", "......", "------")],
)
def test_a_slot_that_is_occupied_in_part_counts_as_occupied(start, row, covered):
    [day] = plan("07:00", "......").corridors
    spans = record(plan(start, "F", flush=1)).spans(day.corridor)
    assert projected(spans, day.corridor, day.problem.horizon).rows == (row,)
    assert covered_slots(spans, day.problem.horizon).tolist() == [mark == "+" for mark in covered]
