"""What the initial state, the frozen past, the overrides and the handovers leave each lane free to do."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.core.changes import lane_starts
from engine.core.problem import Problem
from engine.core.states import DIRECTIONS, LaneStart, State


def starts_now(problem: Problem) -> tuple[LaneStart, ...]:
    """Each lane's state just before the first slot that can be changed."""
    if problem.commitment is None:
        return problem.corridor.initial
    return lane_starts(problem.corridor, problem.commitment.past.segments)


@dataclass(frozen=True)
class LaneFixings:
    """Masks over (lane index, slot), with direction in front where it matters. False in the past."""

    now: int
    flush_slots: int
    starts: tuple[LaneStart, ...]
    must_open: NDArray[np.bool_]
    must_stay: NDArray[np.bool_]  # if it ran this way in the slot before
    barred: NDArray[np.bool_]  # closed, or kept from this direction by a handover
    reserved: NDArray[np.bool_]
    closed: NDArray[np.bool_]
    taken: NDArray[np.bool_]  # reserved, or in a flush that is no deactivation of ours
    overridden: tuple[int, ...]

    @property
    def was_open(self) -> NDArray[np.bool_]:
        """By direction and lane, just before `now`."""
        return np.array([[start.state is direction for start in self.starts] for direction in DIRECTIONS])


def fixings_of(problem: Problem) -> LaneFixings:
    corridor, now, starts = problem.corridor, problem.now, starts_now(problem)
    masks = np.zeros((5, corridor.lanes, problem.horizon.slots), dtype=bool)
    forward, reverse, reserved, closed, taken = masks
    mask_of = {State.FORWARD: forward, State.REVERSE: reverse, State.RESERVED: reserved, State.CLOSED: closed}
    for lane, start in enumerate(starts):
        taken[lane, now : now + (corridor.flush_slots if start.state is State.RESERVED else start.owed)] = (
            True
        )
    ahead = [override for override in corridor.overrides if override.end > now]
    for override in ahead:
        first = max(override.start, now)
        mask_of[override.state][override.lane - 1, first : override.end] = True
        if override.state is State.RESERVED:
            taken[override.lane - 1, first : override.end + corridor.flush_slots] = True
    barred, must_stay = np.array([closed, closed]), np.zeros_like(masks[:2])
    for handover in problem.handovers:
        for way, direction in enumerate(DIRECTIONS):
            if direction is handover.keeps:
                must_stay[way, handover.lane - 1, max(handover.start + 1, now) : handover.end] = True
            else:
                barred[way, handover.lane - 1, max(handover.start, now) : handover.end] = True
    # Closing the whole corridor treats all lanes alike, so it singles none out.
    singled_out = np.concatenate([masks[:3], must_stay, barred & ~barred.all(axis=1, keepdims=True)])
    overridden = tuple(np.flatnonzero(singled_out.any(axis=(0, 2))).tolist())
    return LaneFixings(
        now, corridor.flush_slots, starts, masks[:2], must_stay, barred, reserved, closed, taken, overridden
    )
