"""One lane's cheapest path through time: it runs, stops and flushes, stands clear, and starts."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.planning.overrides.fixings import LaneFixings, Mask

Counts = NDArray[np.int64]

_BLOCKED = 2**44
_CLEAR = 2  # the third state, after the two directions
_Trail = tuple[int, int, Any] | None  # a state, the slot from which it holds, and the trail before


@dataclass(frozen=True)
class Moves:
    """What a path may do, by direction (but for `idle`) and slot."""

    open: Mask
    stay: Mask  # open in this slot and the one before
    stop: Mask
    start: Mask
    idle: Mask


def cheapest_path(
    fixings: LaneFixings, lane: int, open_cost: Counts, stop_cost: int = 0, moves: Moves | None = None
) -> Mask | None:
    """When the lane is open, by direction and slot, or None if there is no way.

    Slots count from `now`, as far as `open_cost` goes. The path meets all that is fixed for the lane.
    Costs are running totals along each state, so only the slots with a possible stop or start are visited.
    """
    slots = open_cost.shape[1]
    ahead, anything = slice(fixings.now, fixings.now + slots), np.ones((2, slots), dtype=bool)
    moves = moves or Moves(anything, anything, anything, anything, anything[0])
    cannot_stay = _BLOCKED * ~moves.stay
    cost = np.zeros((3, slots + 1), dtype=np.int64)
    cost[:2, 1:] = open_cost + cannot_stay + _BLOCKED * ~(moves.open & fixings.may_open[:, lane, ahead])
    cost[_CLEAR, 1:] = _BLOCKED * (~moves.idle | fixings.must_open[:, lane, ahead].any(axis=0))
    cost = cost.cumsum(axis=1)

    slot, move = np.nonzero(np.concatenate([moves.stop & fixings.may_stop[:, lane, ahead], moves.start]).T)
    way, is_start = move % 2, move >= 2
    toll = np.where(
        is_start,
        cost[_CLEAR, slot] - cost[way, slot] - cannot_stay[way, slot],
        cost[way, slot] + stop_cost - cost[_CLEAR, np.minimum(slot + fixings.flush_slots, slots)],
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
    """For each state, the least in tolls that ends in it, with its trail."""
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
