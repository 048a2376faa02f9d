"""Turns lane counts into a schedule: chooses the physical lanes, and draws in their flushes."""

import numpy as np
from numpy.typing import NDArray

from engine.core.problem import Problem
from engine.core.schedule import LETTER, Schedule
from engine.core.states import DIRECTIONS, State
from engine.planning.overrides.fixings import LaneFixings
from engine.planning.solver.routing import Counts, Routes, in_slot_before


def assign(
    counts: Counts, routes: Routes, fixings: LaneFixings, previous_schedule: Schedule | None
) -> NDArray[np.bool_]:
    """Choose which physical lanes make up the solved lane counts. Return a mask by direction, lane and slot.

    An overridden lane follows its entry in `routes` as far as that goes. Other lanes are interchangeable, so each
    opening or stop goes to the lane that keeps closest to `previous_schedule`. Given that schedule's own counts,
    the result is that schedule.
    """
    now, flush, lanes = fixings.now, fixings.flush_slots, range(len(fixings.starts))
    changes = np.zeros((2, len(lanes), counts.shape[1] - now), dtype=np.int8)  # +1 starts, −1 stops
    free_from = fixings.taken.sum(axis=1).tolist()  # slots count from `now` here
    for lane, path in routes.items():
        slots = path.shape[1]
        changes[:, lane, :slots] = path - in_slot_before(path, fixings.was_open[:, lane])
        stops = np.flatnonzero(changes[:, lane].min(axis=0) < 0)
        still_flushing = len(stops) and not path[:, -1].any()
        free_from[lane] = max(slots, int(stops[-1]) + flush) if still_flushing else slots
    ways = fixings.was_open + changes.sum(axis=2)
    running = [0 if forward else 1 if reverse else None for forward, reverse in ways.T.tolist()]

    ahead = counts[:, now:]
    steps = ahead - in_slot_before(ahead, fixings.was_open.sum(axis=1)) - changes.sum(axis=1)
    slots_changed, ways_changed = np.nonzero(steps.T)
    ranked = _preference(fixings, previous_schedule)[ways_changed, :, now + slots_changed].argsort(axis=1)
    for slot, way, order in zip(slots_changed.tolist(), ways_changed.tolist(), ranked.tolist(), strict=True):
        step = int(steps[way, slot])
        if step < 0:
            for lane in [n for n in order if running[n] == way and free_from[n] <= slot][step:]:
                running[lane], free_from[lane], changes[way, lane, slot] = None, slot + flush, -1
        else:
            for lane in [n for n in order if running[n] is None and free_from[n] <= slot][:step]:
                running[lane], changes[way, lane, slot] = way, 1
    is_open = np.zeros_like(fixings.must_open)
    is_open[:, :, now:] = fixings.was_open[:, :, None] + changes.cumsum(axis=2, dtype=np.int8)
    return is_open


def _preference(fixings: LaneFixings, previous_schedule: Schedule | None) -> Counts:
    """Score how well each lane suits each direction from each slot on. The lowest score suits best.

    Best is the lane that previously ran that way for longest; then the one that next ran that way soonest, or
    the other way latest. With no previous plan, forward fills from lane 1 and reverse from the far side.
    """
    _, lanes, slots = shape = fixings.must_open.shape
    position = np.array([np.arange(lanes), np.arange(lanes)[::-1]])[:, :, None]
    if previous_schedule is None:
        return np.broadcast_to(position, shape)

    def next_slot(mask: NDArray[np.bool_]) -> Counts:
        return np.minimum.accumulate(np.where(mask, np.arange(slots), slots)[..., ::-1], axis=2)[..., ::-1]

    was_open = previous_schedule.is_open()
    same, leaves = next_slot(was_open), next_slot(~was_open)
    other, base = same[::-1], slots + 1
    return np.asarray(
        ((-leaves * base + np.where(same < other, same, slots)) * base - other) * lanes + position
    )


def paint_schedule(problem: Problem, fixings: LaneFixings, is_open: NDArray[np.bool_]) -> Schedule:
    """Build the full schedule from a mask of open lanes, adding flushes, reservations, closures and the past."""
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
