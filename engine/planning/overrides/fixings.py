"""Works out what each lane must and must not do, given its starting state, overrides and earlier approvals."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.core.changes import lane_starts
from engine.core.problem import Problem
from engine.core.states import DIRECTIONS, Direction, LaneStart, State

Mask = NDArray[np.bool_]


def starts_now(problem: Problem) -> tuple[LaneStart, ...]:
    """Return each lane's state just before the first slot that can be changed."""
    if problem.commitment is None:
        return problem.corridor.initial
    return lane_starts(problem.corridor, problem.commitment.past.segments)


def in_last(slots: int, values: NDArray[Any]) -> NDArray[np.int64]:
    """Return a rolling sum along the last axis: each entry is the total of the `slots` entries that end with it."""
    running = values.cumsum(axis=-1)
    running[..., slots:] -= running[..., :-slots].copy()
    return running


@dataclass(frozen=True)
class LaneFixings:
    """What each lane must and must not do from slot `now` on, as Boolean arrays indexed by lane and slot.

    Arrays that depend on the direction, such as `must_open`, have the direction as an extra first axis.
    """

    now: int
    flush_slots: int
    starts: tuple[LaneStart, ...]
    must_open: Mask  # overridden to this direction
    must_stay: Mask  # a boundary condition keeps it running, if it ran this way in the slot before
    barred: Mask  # closed, or kept from this direction by a boundary condition
    reserved: Mask
    closed: Mask
    taken: Mask  # reserved, or in a flush that is no deactivation of ours

    @cached_property
    def was_open(self) -> Mask:
        """A mask, by direction and lane, of the lanes that were open just before slot `now`."""
        return np.array([[start.state is state for start in self.starts] for state in DIRECTIONS])

    @cached_property
    def may_open(self) -> Mask:
        return ~(self.barred | self.taken | self.must_open[::-1])

    @cached_property
    def may_stop(self) -> Mask:
        """A mask of where a lane may stop: no approved plan keeps it open, and it can flush before its next override."""
        claimed = self.must_open[0] | self.must_open[1] | self.reserved
        return np.asarray(~self.must_stay & (in_last(self.flush_slots, claimed[:, ::-1])[:, ::-1] == 0))

    @cached_property
    def clear(self) -> Mask:
        """A mask of where a lane surely holds no ordinary flights: it is `taken`, or barred for longer than a flush."""
        longer = self.flush_slots + 1
        return np.asarray(self.taken | (in_last(longer, self.barred[0] & self.barred[1]) == longer))

    @cached_property
    def singled_out(self) -> Mask:
        """A mask, by lane and slot, of individual constraints such as overrides. Whole-corridor closures do not count."""
        alone = self.must_open | self.must_stay | (self.barred & ~self.barred.all(axis=1, keepdims=True))
        mask = alone[0] | alone[1] | self.reserved
        return np.asarray(mask | (self.taken & mask.any(axis=1, keepdims=True)))

    @cached_property
    def fixed_until(self) -> list[int]:
        """For each lane, the slot at which its last individual constraint (such as an override) ends, or 0 if none."""
        return list((self.singled_out * np.arange(1, self.taken.shape[1] + 1)).max(axis=1).tolist())

    @cached_property
    def overridden(self) -> tuple[int, ...]:
        """The indices, from 0, of the lanes with their own override or their own limit from another approved plan."""
        return tuple(lane for lane, until in enumerate(self.fixed_until) if until)


def fixings_of(problem: Problem) -> LaneFixings:
    corridor, now, starts = problem.corridor, problem.now, starts_now(problem)
    masks = np.zeros((5, corridor.lanes, problem.horizon.slots), dtype=bool)
    forward, reverse, reserved, closed, taken = masks
    mask_of = {State.FORWARD: forward, State.REVERSE: reverse, State.RESERVED: reserved, State.CLOSED: closed}
    for lane, start in enumerate(starts):
        owed = corridor.flush_slots if start.state is State.RESERVED else start.owed
        taken[lane, now : now + owed] = True
    ahead = [override for override in corridor.overrides if override.end > now]
    for override in ahead:
        first = max(override.start, now)
        mask_of[override.state][override.lane - 1, first : override.end] = True
        if override.state is State.RESERVED:
            taken[override.lane - 1, first : override.end + corridor.flush_slots] = True
    barred, must_stay = np.array([closed, closed]), np.zeros_like(masks[:2])
    for condition in problem.boundary_conditions:
        for direction in Direction:
            if direction.state is condition.keeps:
                must_stay[direction, condition.lane - 1, max(condition.start + 1, now) : condition.end] = True
            else:
                barred[direction, condition.lane - 1, max(condition.start, now) : condition.end] = True
    return LaneFixings(
        now, corridor.flush_slots, starts, masks[:2], must_stay, barred, reserved, closed, taken
    )
