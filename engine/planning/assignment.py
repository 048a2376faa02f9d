"""From lane counts to physical lanes, with explicit flush windows."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from engine.core.problem import Problem
from engine.core.schedule import LETTER, Schedule
from engine.core.states import DIRECTIONS, State
from engine.planning.fixings import LaneFixings

_OPEN = [LETTER[direction] for direction in DIRECTIONS]


def assign(
    counts: NDArray[np.int64], lanes: list[int], fixings: LaneFixings, previous_schedule: Schedule | None
) -> NDArray[np.bool_]:
    """Which of a group's lanes are open, by direction, lane and slot.

    A group's lanes are interchangeable, so any choice is legal and costs the same. Each change falls
    to the lane that it suits for longest in `previous_schedule`; with its counts, the result is that schedule.
    """
    is_open = np.zeros((2, len(lanes), counts.shape[1]), dtype=bool)
    if len(lanes) == 1:
        is_open[:, 0] = counts
        return is_open
    now = fixings.now
    running = [set(np.flatnonzero(way[lanes]).tolist()) for way in fixings.was_open]
    clear_from = (now + fixings.taken[lanes].sum(axis=1)).tolist()
    rows = [previous_schedule.rows[lane] if previous_schedule else "" for lane in lanes]
    for way, members in enumerate(running):
        is_open[way, list(members), now:] = True
    steps = np.diff(counts[:, now:], prepend=[[len(members)] for members in running])
    for offset in np.flatnonzero(steps.any(axis=0)).tolist():
        slot = now + offset
        for way, step in enumerate(steps[:, offset].tolist()):
            if step < 0:
                for lane in _best_suited(running[way], rows, way, slot)[step:]:
                    running[way].remove(lane)
                    is_open[way, lane, slot:] = False
                    clear_from[lane] = slot + fixings.flush_slots
            elif step > 0:
                clear = {lane for lane, free in enumerate(clear_from) if free <= slot}.difference(*running)
                for lane in _best_suited(clear, rows, way, slot)[:step]:
                    running[way].add(lane)
                    is_open[way, lane, slot:] = True
    return is_open


def _best_suited(lanes: Iterable[int], rows: list[str], way: int, slot: int) -> list[int]:
    """Lanes in order of their claim to run this way from this slot, by what `rows` has them do."""
    same, other = _OPEN[way], _OPEN[1 - way]

    def claim(lane: int) -> tuple[int, int, int, int]:
        ahead = rows[lane][slot:]
        until_same, until_other = (len(ahead.partition(letter)[0]) for letter in (same, other))
        keeps = len(ahead) - len(ahead.lstrip(same))
        # With nothing to go by, forward fills from lane 1 and reverse from the far side.
        return (
            -keeps,
            until_same if until_same < until_other else len(ahead),
            -until_other,
            -lane if way else lane,
        )

    return sorted(lanes, key=claim)


def paint_schedule(problem: Problem, fixings: LaneFixings, is_open: NDArray[np.bool_]) -> Schedule:
    """The whole schedule, given when each lane is open: add flushes, overrides and the past."""
    letters = np.full(fixings.closed.shape, ord(LETTER[State.IDLE]), dtype=np.uint8)
    before = np.roll(is_open, 1, axis=2)
    before[:, :, 0] = False
    before[:, :, fixings.now : fixings.now + 1] = fixings.was_open[:, :, None]
    flushing = fixings.taken.copy()
    for _, lane, slot in np.argwhere(before & ~is_open).tolist():
        flushing[lane, slot : slot + fixings.flush_slots] = True
    layers = (State.CLOSED, State.FLUSH, State.RESERVED, *DIRECTIONS)
    for state, mask in zip(layers, (fixings.closed, flushing, fixings.reserved, *is_open), strict=True):
        letters[mask] = ord(LETTER[state])
    past = problem.commitment.past.rows if problem.commitment else [""] * len(letters)
    return Schedule(
        tuple(done + row.tobytes().decode()[len(done) :] for done, row in zip(past, letters, strict=True))
    )
