"""Converts the approved revisions in force into a schedule on one plan's lanes and slots."""

import math
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.intervals import LaneInterval
from engine.core.schedule import LETTER, Schedule
from engine.core.states import OCCUPIED, LaneStart, State
from engine.operations.record.lanes import unheld_intervals
from engine.operations.record.model import Span


def _slots(horizon: Horizon, start: datetime, end: datetime) -> slice:
    first, last = (round(horizon.position(moment), 9) for moment in (start, end))
    return slice(max(0, math.floor(first)), max(0, math.ceil(last)))


def covered_slots(spans: Sequence[Span], horizon: Horizon) -> NDArray[np.bool_]:
    covered = np.zeros(horizon.slots, dtype=bool)
    for span in spans:
        covered[_slots(horizon, span.start, span.end)] = True
    return covered


def projected(spans: Sequence[Span], corridor: Corridor, horizon: Horizon) -> Schedule:
    """Convert the revisions in force during `spans` into a schedule on this corridor's lanes and this horizon.

    A slot that is occupied for only part of its time counts as occupied.
    """
    letters = np.full((corridor.lanes, horizon.slots), ord(LETTER[State.IDLE]), dtype=np.uint8)
    for lane, row in enumerate(letters, start=1):
        busy = (each for each in unheld_intervals(spans, lane) if each.state is not State.IDLE)
        for each in sorted(busy, key=lambda each: each.state in OCCUPIED):
            row[_slots(horizon, each.start, each.end)] = ord(LETTER[each.state_between(corridor.ends)])
    return Schedule(tuple(row.tobytes().decode() for row in letters))


def legal_past(
    initial: Sequence[LaneStart], flown: Schedule, flush_slots: int
) -> tuple[tuple[LaneStart, ...], Schedule]:
    """Adjust the initial lane states and the schedule already flown so that every flush lasts `flush_slots`.

    This is needed if the past was flown with a shorter flush or another slot length, or if a flush was cut short
    between revisions. The earlier of two uses of a lane is shortened, because only the latest affects the future.
    """
    lanes = [_legal_row(*each, flush_slots) for each in zip(initial, flown.rows, flown.segments, strict=True)]
    return tuple(start for start, _ in lanes), Schedule(tuple(row for _, row in lanes))


def _legal_row(
    start: LaneStart, row: str, segments: tuple[LaneInterval[int, None], ...], flush: int
) -> tuple[LaneStart, str]:
    runs: list[LaneInterval[int, None]] = []
    for run in reversed([each for each in segments if each.state in OCCUPIED]):
        end = min(run.end, runs[0].start - flush) if runs else run.end
        if end > run.start:
            runs.insert(0, run._replace(end=end))
    owed = flush if start.state in OCCUPIED else start.owed
    if runs and runs[0].start == 0 and runs[0].state is start.state:
        owed = 0
    elif runs and runs[0].start < owed:
        owed = runs[0].start
        start = LaneStart(State.FLUSH, owed) if owed else LaneStart()
    letters = [letter if letter == LETTER[State.CLOSED] else LETTER[State.IDLE] for letter in row]
    letters[:owed] = LETTER[State.FLUSH] * owed
    for _, state, first, last, *_ in runs:
        letters[first : last + flush] = LETTER[state] * (last - first) + LETTER[State.FLUSH] * flush
    return start, "".join(letters[: len(row)])
