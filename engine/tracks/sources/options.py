"""What a source of tracks may leave unsaid."""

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
    """The clock and day of times that give neither, and the unit of heights that give none."""

    zone: ZoneInfo
    day: date
    height_unit: HeightUnit | None = None
    timestamps: Timestamps | None = None


def in_second_turn(seconds: Floats, repeat_after: Floats) -> Floats:
    """Move local times to the repeated hour's second turn, from the row at which a log steps back into it."""
    rows = np.flatnonzero(repeat_after > 0)
    steps_back = np.diff(seconds[rows], prepend=-np.inf) < -repeat_after[rows] / 2
    if steps_back.sum() == 1:  # rows in another order say nothing
        later = rows[steps_back.argmax() :]
        seconds = seconds.copy()
        seconds[later] += repeat_after[later]
    return seconds
