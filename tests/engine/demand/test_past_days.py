from datetime import date

import numpy as np
import pandas as pd
import pytest

from engine.demand.counts.series import Series
from engine.demand.history import DayKind, History, past_days
from tests.support.builders import horizon

ZONE = "Europe/Berlin"
SPRING, AUTUMN = date(2024, 3, 31), date(2024, 10, 27)


def hourly(first, last):
    """Each hour's count is its number on the clock, plus one."""
    times = pd.date_range(first, last, freq="h", tz=ZONE, inclusive="left")
    start = np.array([int(each.timestamp()) for each in times])
    directions = np.repeat(np.array([0, 1], np.int8), len(times))
    return Series("counts", ZONE, True, 3600, np.tile(start, 2), directions, np.tile(times.hour + 1.0, 2))


def learnt(target, hours=6):
    series, night = hourly("2024-03-20", "2024-11-05"), horizon(hours, 60, f"{target}T00:00", ZONE)
    return past_days(series, History(3, DayKind.ALL), night, target)


@pytest.mark.parametrize(("target", "counts"), [(SPRING, (1, 2, 4, 5, 6, 7)), (AUTUMN, (1, 2, 3, 3, 4, 5))])
def test_past_days_follow_the_clock_of_the_day_on_which_it_changes(target, counts):
    days, warnings = learnt(target)
    assert [day.forward for day in days.values()] == [counts] * 3
    assert warnings == []


def test_a_past_day_with_a_repeated_hour_counts_it_once():
    days, _ = learnt(date(2024, 10, 28))
    assert days[AUTUMN].forward == (1, 2, 3, 4, 5, 6)


def test_a_past_day_that_lacks_an_hour_is_passed_over_with_a_warning():
    days, warnings = learnt(date(2024, 4, 1))
    assert len(days) == 3
    assert SPRING not in days
    assert "2024-03-31" in warnings[0]
