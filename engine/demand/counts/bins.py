"""Finds the length of a table's bins (the periods that it counts over), and whether its times start or end them."""

import re

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.limits import MAX_ROWS
from engine.core.states import Direction
from engine.tables.cells import words_of
from engine.tables.table import Table
from engine.tables.times import DAY, Times

Starts = NDArray[np.int64]
_END_WORD = re.compile("end(s|ing|ed|time|e)?|until|till|to|he|bis|fin|hasta")
_START_WORDS = {"start", "starting", "begin", "beginning", "from", "von"}
_ENDING_TITLE = re.compile(
    r"(period|interval|hour|bin|time)s?[\s-]+ending|end of (the |each )?(period|interval|bin)", re.IGNORECASE
)
_RATE = re.compile(r"(/|per )\s?(h|hr|hour)\b|\bvph\b", re.IGNORECASE)


def bin_seconds(start: Starts, column: str, horizon: Horizon, warnings: list[str]) -> int:
    """Infer the length of a table's counting periods (bins), in seconds, from the shortest gap between its times.

    Warn if the result is doubtful, and raise InputError if the gaps are too irregular or too long.
    """
    steps, counts = np.unique(np.diff(np.unique(start)), return_counts=True)
    if not len(steps):
        warnings.append(
            f"one time cannot show a bin's length; it was taken as {horizon.slot_minutes} minutes"
        )
        return horizon.slot_seconds
    if steps[0] > DAY or (counts.argmax() and (steps % steps[0]).any()):
        raise InputError(
            f"column '{column}': the times are {steps[0] / 60:g} to {steps[-1] / 60:g} minutes apart, "
            "so the length of a bin is unclear; set `bin_minutes`"
        )
    if 2 * counts[0] <= counts.sum() or (steps[0] > 3600 and steps[0] > horizon.slot_seconds):
        warnings.append(
            f"bins were taken to be {steps[0] / 60:g} minutes long; set `bin_minutes` if they are not"
        )
    return int(steps[0])


def why_times_end_bins(table: Table, times: Times) -> str | None:
    """Return a reason to think that the table's times mark the ends of counting periods, or None if they mark starts."""
    heading = table.heading(times.column)
    words = set(words_of(heading))
    if words & _START_WORDS or times.length is not None:
        return None
    if any(map(_END_WORD.fullmatch, words)) or heading.lower().endswith("ending"):
        return "its header says"
    if _ENDING_TITLE.search(table.title):
        return "the title says"
    if times.clock_span and times.clock_span[1] == DAY and 0 < times.clock_span[0] <= 3600:
        return "they run up to 24:00, and not from 00:00"
    return None


def on_the_boundary(ends: Starts) -> Starts:
    """Round up bin end times that are written inclusively: 07:14 and 07:14:59 both become 07:15."""
    if (ends % 60 == 59).all():
        return ends + 1
    return ends + 60 if (ends % 300 == 240).all() else ends


def with_late_midnights(ends: Starts, direction: NDArray[np.int8], length: int) -> Starts:
    """Fix the end times of counting periods where a table writes 24:00 as 00:00 of the same date, by adding a day."""
    ends = ends.copy()
    for rows in (np.flatnonzero(direction == each) for each in Direction):
        ends[rows[1:][np.diff(ends[rows]) == length - DAY]] += DAY
    return ends


def cut(start: Starts, lengths: Starts | int, length: int) -> tuple[NDArray[np.intp], Starts]:
    """Split counting periods (bins) into pieces of `length` seconds. Return each piece's bin index and start time."""
    pieces = np.broadcast_to(lengths // length, start.shape)
    if pieces.sum() > 2 * MAX_ROWS:
        raise InputError(
            f"its bins fit together only in pieces of {length} s, which are too many; align them"
        )
    index = np.repeat(np.arange(len(start)), pieces)
    return index, start[index] + length * (np.arange(len(index)) - (pieces.cumsum() - pieces)[index])


def rate_warnings(table: Table, columns: list[str], length: int) -> list[str]:
    """Return a warning for each count column whose heading suggests an hourly rate, unless the bins last an hour."""
    return [
        f"column '{table.heading(column)}' looks like a rate an hour, but was read as a count for each "
        f"{length / 60:g} minutes; if it is a rate, set scale = {length / 3600:.4g}"
        for column in columns
        if length != 3600 and _RATE.search(table.heading(column))
    ]
