import pytest

from engine import InputError
from tests.support.builders import horizon


def test_slots_are_elapsed_time_when_the_clocks_go_forward():
    night = horizon(4, 60, "2025-03-09T00:00")
    assert [night.label(slot) for slot in range(5)] == ["00:00", "01:00", "03:00", "04:00", "05:00"]


def test_a_repeated_hour_is_told_apart_by_its_zone():
    night = horizon(4, 60, "2025-11-02T00:00")
    assert [night.label(slot) for slot in range(4)] == ["00:00", "01:00 PDT", "01:00 PST", "02:00"]
    assert night.boundary("2025-11-02T01:00:00-08:00") == 2
    with pytest.raises(InputError, match="comes twice"):
        night.boundary("01:00")


def test_clock_times_run_past_midnight():
    shift = horizon(8, 60, "2025-04-17T20:00")
    assert shift.boundary("24:00", is_end=True) == 4
    assert shift.boundary("02:00") == 6


@pytest.mark.parametrize(
    ("moment", "message"),
    [("08:05", "use 08:00 or 08:10"), ("07:00", "outside the horizon"), ("soon", "not a time")],
)
def test_bad_moments_are_explained(moment, message):
    with pytest.raises(InputError, match=message):
        horizon().boundary(moment)


def test_a_misspelt_zone_gets_a_suggestion():
    with pytest.raises(InputError, match="Europe/Berlin"):
        horizon(zone="Europe/Berlim")
