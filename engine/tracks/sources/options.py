"""The settings that fill in what a source of tracks does not state."""

from dataclasses import dataclass
from datetime import date
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np

from engine.tracks.reports import Floats

HeightUnit = Literal["m", "ft"]
Timestamps = Literal["local", "utc"]


@dataclass(frozen=True)
class ReadingOptions:
    """How to read reports that leave something out: the time zone and date of times, and the unit of heights."""

    zone: ZoneInfo
    day: date
    height_unit: HeightUnit | None = None
    timestamps: Timestamps | None = None


def in_second_turn(seconds: Floats, repeat_after: Floats) -> Floats:
    """Return a log's epoch seconds, corrected for the hour that repeats when the clocks go back.

    `repeat_after` is the seconds between an ambiguous local time's two occurrences, or 0. Rows from the one at
    which the log steps back in time are moved to the second occurrence.
    """
    rows = np.flatnonzero(repeat_after > 0)
    steps_back = np.diff(seconds[rows], prepend=-np.inf) < -repeat_after[rows] / 2
    if steps_back.sum() == 1:  # rows in another order say nothing
        later = rows[steps_back.argmax() :]
        seconds = seconds.copy()
        seconds[later] += repeat_after[later]
    return seconds
