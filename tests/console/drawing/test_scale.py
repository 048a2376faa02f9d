from console.drawing.scale import TimeScale, ticks
from tests.support.builders import horizon


def test_ticks_follow_the_corridors_clock_through_a_change():
    scale = TimeScale(horizon(4, 60, "2025-11-02T00:00"), 0, 4, 400)
    assert ticks(scale) == [(0, "Sun 2"), (1, "01:00 PDT"), (2, "01:00 PST"), (3, "02:00"), (4, "03:00")]
