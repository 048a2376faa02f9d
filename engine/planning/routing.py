"""Finds each overridden lane a way through the pooled counts that meets all that is fixed for it.

The counts are a flow of lanes through time: they run on, stop and flush, idle, and start. If every
overridden lane finds a path in that flow, the pool's optimum can be flown as it is.
"""

import math
from bisect import bisect_left
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.planning.fixings import LaneFixings, in_last

Counts = NDArray[np.int64]
Routes = dict[int, NDArray[np.bool_]]  # when a lane is open, by direction and slot, up to its last fixed one

_ATTEMPTS = 4
_BLOCKED = 2**40
_CLEAR = 2  # the third state of a path, after the two directions
_OPEN, _STAYS, _STOPS, _STARTS, _IDLE = slice(0, 2), slice(2, 4), slice(4, 6), slice(6, 8), 8


@dataclass(frozen=True)
class PooledFlow:
    """`open` and `stops` are by direction and slot. Routes keep to `preferred`, a slot's `weight` allowing."""

    open: Counts
    stops: Counts
    preferred: NDArray[np.bool_]  # by direction, lane and slot
    weight: Counts  # by lane and slot


def route_lanes(flow: PooledFlow, fixings: LaneFixings) -> tuple[Routes, list[int]]:
    """The routes, and the slots at which any lane was left without one.

    This is a search by trial: a failure does not prove that there are no routes.
    """
    order = sorted(fixings.overridden, key=lambda lane: fixings.fixed_until[lane])
    if not order:
        return {}, []
    for _ in range(_ATTEMPTS):
        router = _Router(flow, fixings)
        failed = [lane for lane in order if not router.take(lane)]
        if not failed or failed == order[: len(failed)]:
            break
        order = failed + [lane for lane in order if lane not in failed]
    return router.routes, [router.dead_end(lane) for lane in failed]


def stops_of(counts: NDArray[Any], open_before: NDArray[Any]) -> Counts:
    """The fewest deactivations that give these counts."""
    return np.asarray(np.maximum(0, _shifted(counts, open_before) - counts))


def _shifted(counts: NDArray[Any], first: NDArray[Any]) -> Counts:
    return np.concatenate([first[:, None], counts[:, :-1]], axis=1, dtype=np.int64)


class _Router:
    """Hands out the flow to one lane after another. Its own slots count from `now`."""

    def __init__(self, flow: PooledFlow, fixings: LaneFixings) -> None:
        self.routes: Routes = {}
        self._flow, self._fixings, now = flow, fixings, fixings.now
        must_open = fixings.must_open[:, :, now:]
        # What each lane is sure to need is kept from the others.
        self._kept = np.zeros((9, *must_open.shape[1:]), dtype=bool)
        self._kept[_OPEN], self._kept[_IDLE] = must_open, fixings.clear[:, now:]
        self._kept[_STAYS] = must_open & np.concatenate([fixings.was_open[..., None], must_open[..., :-1]], 2)
        whole = self._use(flow.open[:, now:], flow.stops[:, now:], fixings.was_open.sum(axis=1))
        whole[_IDLE] += len(fixings.starts) - 1
        self._spare = whole - self._kept.sum(axis=1)

    def take(self, lane: int) -> bool:
        """Route a lane through what is left, if there is a way."""
        fixings = self._fixings
        slots = fixings.fixed_until[lane] - fixings.now
        path = self._cheapest_path(lane, slots)
        if path is None:
            return False
        was_open = fixings.was_open[:, lane]
        self._spare[:, :slots] += self._kept[:, lane, :slots] - self._use(
            path, stops_of(path, was_open), was_open
        )
        self.routes[lane] = path
        return True

    def dead_end(self, lane: int) -> int:
        """The first slot that the lane cannot reach."""
        now = self._fixings.now
        lengths = range(1, self._fixings.fixed_until[lane] - now)
        return now + bisect_left(lengths, True, key=lambda slots: self._cheapest_path(lane, slots) is None)

    def _use(self, open_: NDArray[Any], stops: Counts, open_before: NDArray[Any]) -> Counts:
        """How much of each kind of move is used in each slot. Idle is counted as if of one lane."""
        stays = _shifted(open_, open_before) - stops
        idle = 1 - open_.sum(axis=0) - in_last(self._fixings.flush_slots, stops.sum(axis=0))
        return np.concatenate([open_, stays, stops, open_ - stays, idle[None]])

    def _cheapest_path(self, lane: int, slots: int) -> NDArray[np.bool_] | None:
        """Costs are running totals along each state, so only the slots with a stop or a start are visited."""
        fixings, ahead = self._fixings, slice(self._fixings.now, self._fixings.now + slots)
        used_up = self._spare[:, :slots] + self._kept[:, lane, :slots] < 1
        preferred, weight = self._flow.preferred[:, lane, ahead], self._flow.weight[lane, ahead]
        cannot_stay = _BLOCKED * used_up[_STAYS]
        cost = np.zeros((4, slots + 1), dtype=np.int64)  # forward, reverse, clear, flushing
        cost[:2, 1:] = weight * ~preferred + cannot_stay
        cost[:2, 1:] += _BLOCKED * (used_up[_OPEN] | ~fixings.may_open[:, lane, ahead])
        cost[2:, 1:] = weight * (preferred[0] | preferred[1])
        cost[_CLEAR, 1:] += _BLOCKED * (used_up[_IDLE] | fixings.must_open[:, lane, ahead].any(axis=0))
        cost = cost.cumsum(axis=1)

        possible = ~used_up[4:8]  # stops, then starts
        possible[:2] &= fixings.may_stop[:, lane, ahead]
        slot, move = np.nonzero(possible.T)
        way, is_start, flushed = move % 2, move >= 2, np.minimum(slot + fixings.flush_slots, slots)
        toll = np.where(
            is_start,
            cost[_CLEAR, slot] - cost[way, slot] - cannot_stay[way, slot],
            cost[way, slot] + cost[3, flushed] - cost[3, slot] - cost[_CLEAR, flushed],
        )
        first = [*fixings.was_open[:, lane].tolist(), True].index(True)
        moves = zip(slot.tolist(), way.tolist(), is_start.tolist(), toll.tolist(), strict=True)
        ends = zip(_walk(first, moves, fixings.flush_slots), cost[:3, -1].tolist(), strict=True)
        least, trail = min(((tolls + rest, trail) for (tolls, trail), rest in ends), key=lambda end: end[0])
        if least >= _BLOCKED:
            return None
        path, end = np.zeros((3, slots), dtype=bool), slots
        while trail:
            state, start, trail = trail
            path[state, start:end], end = True, start
        return path[:2]


def _walk(first: int, moves: Any, flush_slots: int) -> list[tuple[float, Any]]:
    """For each state, the least in tolls that ends in it, and the trail: (state, from slot, trail before)."""
    best: list[tuple[float, Any]] = [(math.inf, None)] * 3
    best[first] = (0, (first, 0, None))
    flushing: deque[tuple[int, tuple[float, Any]]] = deque()

    def finish_flushes(by: float) -> None:
        while flushing and flushing[0][0] <= by:
            if (arrival := flushing.popleft()[1])[0] < best[_CLEAR][0]:
                best[_CLEAR] = arrival

    for slot, way, is_start, toll in moves:
        if is_start:
            finish_flushes(slot)
            if (tolls := best[_CLEAR][0] + toll) < best[way][0]:
                best[way] = (tolls, (way, slot, best[_CLEAR][1]))
        else:
            flushing.append((slot + flush_slots, (best[way][0] + toll, (_CLEAR, slot, best[way][1]))))
    finish_flushes(math.inf)
    return best
