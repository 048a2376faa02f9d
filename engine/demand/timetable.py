"""Turns a timetable into the flights to expect in each slot, given that flights leave late."""

import numpy as np
from numpy.typing import NDArray

_LONGEST_DELAY_MEANS = 12


def as_flown(filed: NDArray[np.float64], slot_minutes: int, delay_minutes: float) -> NDArray[np.float64]:
    """Return the flights expected in each slot when timetabled flights (`filed`, slots on the last axis) leave late.

    Delays are exponential with a mean of `delay_minutes`. Timetabled times are taken as spread evenly over their
    slot. A flight that is delayed beyond the last slot is dropped.
    """
    if delay_minutes <= 0:
        return filed
    mean, slots = max(delay_minutes / slot_minutes, 1e-6), filed.shape[-1]
    waited = np.arange(min(slots, int(_LONGEST_DELAY_MEANS * mean) + 2))
    still_to_leave = -mean * np.expm1(-1 / mean) * np.exp(-waited / mean)  # at the end of each slot
    shares = -np.diff(still_to_leave, prepend=1)
    return np.apply_along_axis(lambda row: np.convolve(row, shares)[:slots], -1, filed)
