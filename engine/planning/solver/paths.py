"""Finds one lane's cheapest path through time, by dynamic programming over its starts and stops."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.planning.overrides.fixings import LaneFixings, Mask

Counts = NDArray[np.int64]

_BLOCKED = 2**44
_CLEAR = 2  # the third state, after the two directions
_Trail = tuple[int, int, Any] | None  # a state, the slot from which it holds, and the trail before
# The kinds of move, as rows of an array by slot. To stay is to be open in this slot and the one before.
OPEN, STAY, STOP, START, IDLE = slice(0, 2), slice(2, 4), slice(4, 6), slice(6, 8), 8


def cheapest_path(fixings: LaneFixings, lane: int, open_cost: Counts, allowed: Mask) -> Mask | None:
    """Return when the lane is open, by direction and slot, or None if no path meets all that is fixed for it.

    `allowed` marks its possible moves. Slots count from `now`, as far as `open_cost` goes.
    Each state's costs are summed in advance, and a change of state pays the difference (a toll), so only
    possible stops and starts are visited.
    """
    slots = open_cost.shape[1]
    ahead = slice(fixings.now, fixings.now + slots)
    cannot_stay = _BLOCKED * ~allowed[STAY]
    cost = np.zeros((3, slots + 1), dtype=np.int64)
    cost[:2, 1:] = open_cost + cannot_stay + _BLOCKED * ~(allowed[OPEN] & fixings.may_open[:, lane, ahead])
    cost[_CLEAR, 1:] = _BLOCKED * (~allowed[IDLE] | fixings.must_open[:, lane, ahead].any(axis=0))
    cost = cost.cumsum(axis=1)

    slot, move = np.nonzero(
        np.concatenate([allowed[STOP] & fixings.may_stop[:, lane, ahead], allowed[START]]).T
    )
    way, is_start = move % 2, move >= 2
    toll = np.where(
        is_start,
        cost[_CLEAR, slot] - cost[way, slot] - cannot_stay[way, slot],
        cost[way, slot] - cost[_CLEAR, np.minimum(slot + fixings.flush_slots, slots)],
    )
    first = [*fixings.was_open[:, lane].tolist(), True].index(True)
    turns = zip(slot.tolist(), way.tolist(), is_start.tolist(), toll.tolist(), strict=True)
    ends = zip(_walk(first, turns, fixings.flush_slots), cost[:, -1].tolist(), strict=True)
    least, trail = min(((tolls + rest, trail) for (tolls, trail), rest in ends), key=lambda end: end[0])
    if least >= _BLOCKED // 2:
        return None
    path, end = np.zeros((3, slots), dtype=bool), slots
    while trail:
        state, start, trail = trail
        path[state, start:end], end = True, start
    return path[:2]


def _walk(
    first: int, turns: Iterable[tuple[int, int, bool, int]], flush_slots: int
) -> list[tuple[float, _Trail]]:
    """Find, for each final state, the least sum of tolls that reaches it, and the trail that does."""
    best: list[tuple[float, _Trail]] = [(math.inf, None)] * 3
    best[first] = (0, (first, 0, None))
    flushing: deque[tuple[int, tuple[float, _Trail]]] = deque()

    def finish_flushes(by: float) -> None:
        while flushing and flushing[0][0] <= by:
            if (arrival := flushing.popleft()[1])[0] < best[_CLEAR][0]:
                best[_CLEAR] = arrival

    for slot, way, is_start, toll in turns:
        if is_start:
            finish_flushes(slot)
            if (tolls := best[_CLEAR][0] + toll) < best[way][0]:
                best[way] = (tolls, (way, slot, best[_CLEAR][1]))
        else:
            flushing.append((slot + flush_slots, (best[way][0] + toll, (_CLEAR, slot, best[way][1]))))
    finish_flushes(math.inf)
    return best
