"""Turns lane counts into a schedule: chooses the physical lanes, and draws in their flushes."""

import numpy as np
from numpy.typing import NDArray

from engine.core.problem import Problem
from engine.core.schedule import LETTER, Schedule
from engine.core.states import DIRECTIONS, Direction, State
from engine.planning.overrides.fixings import LaneFixings, in_last
from engine.planning.solver.routing import Counts, Routes, in_slot_before


def assign(
    counts: Counts, routes: Routes, fixings: LaneFixings, previous_schedule: Schedule | None
) -> NDArray[np.bool_]:
    """Choose which physical lanes make up the solved lane counts. Return a mask by direction, lane and slot.

    `routes` says when each overridden lane is open, up to its last override. The other lanes are interchangeable, so
    they are opened and stopped to match `previous_schedule` as closely as possible. If `counts` are the counts of
    `previous_schedule`, the result equals that schedule.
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
    after_routes = fixings.was_open + changes.sum(axis=2)
    running = [
        Direction.FORWARD if forward else Direction.REVERSE if reverse else None
        for forward, reverse in after_routes.T.tolist()
    ]

    ahead = counts[:, now:]
    steps = ahead - in_slot_before(ahead, fixings.was_open.sum(axis=1)) - changes.sum(axis=1)
    when, directions = np.nonzero(steps.T)
    ranked = _preference(fixings, previous_schedule, directions, now + when).argsort(axis=1)
    for slot, direction, step, order in zip(
        when.tolist(),
        map(Direction, directions.tolist()),
        steps[directions, when].tolist(),
        ranked.tolist(),
        strict=True,
    ):
        if step < 0:
            for lane in [n for n in order if running[n] is direction and free_from[n] <= slot][step:]:
                running[lane], free_from[lane], changes[direction, lane, slot] = None, slot + flush, -1
        else:
            for lane in [n for n in order if running[n] is None and free_from[n] <= slot][:step]:
                running[lane], changes[direction, lane, slot] = direction, 1
    is_open = np.zeros_like(fixings.must_open)
    is_open[:, :, now:] = fixings.was_open[:, :, None] + changes.cumsum(axis=2, dtype=np.int8)
    return is_open


def _preference(
    fixings: LaneFixings, previous_schedule: Schedule | None, directions: Counts, when: Counts
) -> Counts:
    """Score every lane as a candidate to open in `directions[i]` at slot `when[i]`, for each i. Lowest is best.

    The best lane is the one that `previous_schedule` keeps open that way for longest from that slot. Ties go to the
    lane that opens that way soonest, then to the lane that opens the opposite way latest. With no previous schedule,
    forward fills from lane 1 and reverse from the last lane.
    """
    _, lanes, slots = fixings.must_open.shape
    position = np.array([np.arange(lanes), np.arange(lanes)[::-1]])[directions]
    if previous_schedule is None:
        return position

    def next_slot(mask: NDArray[np.bool_]) -> NDArray[np.int32]:
        marked = np.where(mask, np.arange(slots, dtype=np.int32), slots)
        return np.minimum.accumulate(marked[..., ::-1], axis=2)[..., ::-1]

    was_open, base = previous_schedule.is_open(), np.int64(slots + 1)
    opens, leaves = next_slot(was_open), next_slot(~was_open)[directions, :, when]
    same, other = opens[directions, :, when], opens[::-1][directions, :, when]
    return np.asarray(
        ((-leaves * base + np.where(same < other, same, slots)) * base - other) * lanes + position
    )


def paint_schedule(problem: Problem, fixings: LaneFixings, is_open: NDArray[np.bool_]) -> Schedule:
    """Build a schedule from a mask of open lanes, adding flushes, reservations, closures and slots already flown."""
    letters = np.full(fixings.closed.shape, ord(LETTER[State.IDLE]), dtype=np.uint8)
    before = np.roll(is_open, 1, axis=2)
    before[:, :, 0] = False
    before[:, :, fixings.now : fixings.now + 1] = fixings.was_open[:, :, None]
    forward_stops, reverse_stops = before & ~is_open
    flushing = fixings.taken | (in_last(fixings.flush_slots, forward_stops | reverse_stops) > 0)
    layers = (State.CLOSED, State.FLUSH, State.RESERVED, *DIRECTIONS)
    for state, mask in zip(layers, (fixings.closed, flushing, fixings.reserved, *is_open), strict=True):
        letters[mask] = ord(LETTER[state])
    past = problem.commitment.past.rows if problem.commitment else [""] * len(letters)
    return Schedule(
        tuple(done + row.tobytes().decode()[len(done) :] for done, row in zip(past, letters, strict=True))
    )
