"""Makes the parts of a new scenario: its horizon, a suggested flush time, and blank demand."""

import math
from datetime import date, datetime, time, timedelta

import numpy as np

from engine.core.errors import InputError
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon, clock_minutes, time_zone, to_utc
from engine.core.states import Direction
from engine.demand.counts.series import Series
from engine.tables.times import DAY


def day_horizon(day: date, opens: str, closes: str, timezone: str, slot_minutes: int) -> Horizon:
    """Make the horizon between two clock times. A closing time that is not after the opening is the next day's."""
    first, last = _since_midnight(opens), _since_midnight(closes)
    if last <= first:
        last += timedelta(days=1)
    zone, midnight = time_zone(timezone), datetime.combine(day, time())
    try:
        start, end = to_utc(midnight + first, zone), to_utc(midnight + last, zone)
    except InputError as error:
        raise InputError(f"{str(error).partition(';')[0]}. Choose another time") from None
    slots = (end - start) / timedelta(minutes=slot_minutes)
    if slots % 1:
        raise InputError(
            f"{opens} to {closes} is not a whole number of {slot_minutes}-minute slots. Change one of the three"
        )
    return Horizon(start, timezone, slot_minutes, int(slots))


def _since_midnight(text: str) -> timedelta:
    minutes = clock_minutes(text if ":" in text else f"{text.strip()}:00")
    if minutes is None:
        raise InputError(f"'{text}' is not a time of day. Write one from 00:00 to 24:00")
    return timedelta(minutes=minutes)


def suggested_flush(
    length_km: float, slot_minutes: int, speed_mps: float = Geometry.slowest_speed_mps
) -> int:
    """Return the minutes that the slowest aircraft needs to fly the corridor, rounded up to whole slots."""
    return max(1, math.ceil(length_km * 1000 / speed_mps / 60 / slot_minutes)) * slot_minutes


def no_demand(timezone: str) -> Series:
    """Return a demand source that is zero at all times, for a corridor that has no demand file yet."""
    start, direction = np.zeros(2, np.int64), np.array(list(Direction), np.int8)
    return Series("a blank day", timezone, False, DAY, start, direction, np.zeros(2))
