"""Routing: chooses when each overridden lane is open, to obey its overrides and fit the solver's lane totals.

The totals (pooled counts) are a flow of lanes through time: they run on, stop and flush, idle, and start. If every
overridden lane finds a path in that flow, the pooled optimum can be flown as it is.
"""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from engine.planning.overrides.fixings import LaneFixings, Mask, in_last

Routes = dict[int, Mask]  # when a lane is open, by direction and slot, up to its last fixed one

_ATTEMPTS = 4

Counts = NDArray[np.int64]

_BLOCKED = 2**44
_CLEAR = 2  # the third state, after the two directions
_Trail = tuple[int, int, Any] | None  # a state, the slot from which it holds, and the trail before
# The kinds of move, as rows of an array by slot. To stay is to be open in this slot and the one before.
OPEN, STAY, STOP, START, IDLE = slice(0, 2), slice(2, 4), slice(4, 6), slice(6, 8), 8


class PooledFlow(NamedTuple):
    """The solved numbers of open and stopping lanes in each slot, plus a preferred open pattern for each lane."""

    open: Counts
    stops: Counts
    preferred: Mask  # open lanes, by direction, lane and slot
    weight: Counts  # the cost of differing from those, by lane and slot

    @classmethod
    def of(cls, counts: Counts, fixings: LaneFixings, preferred: Mask | None) -> Self:
        """Build the flow from the number of open lanes in each slot, assuming that as few lanes as possible stop.

        If `preferred` is None, forward traffic prefers lanes from lane 1 up, and reverse from the last lane down.
        """
        stops, lane = np.zeros_like(counts), np.arange(len(fixings.starts))[:, None]
        stops[:, fixings.now :] = _stops(counts[:, fixings.now :], fixings.was_open.sum(axis=1))
        if preferred is None:
            preferred = np.array([lane < counts[0], lane[::-1] < counts[1]])
        return cls(counts, stops, preferred.copy(), np.ones(preferred.shape[1:], dtype=np.int64))


class Routing(NamedTuple):
    """When each overridden lane is open within the solver's lane totals, and the lanes that could not be fitted in."""

    routes: Routes
    dead_ends: dict[int, int]  # for each lane with no route, the first fixed slot that it cannot reach


def route_lanes(flow: PooledFlow, fixings: LaneFixings) -> Routing:
    """Choose when each overridden lane is open (its route) within the solver's lane totals, one lane at a time.

    Lanes that fail go first in the next attempt. This is a heuristic: failure does not prove that no routes exist.
    """
    order = sorted(fixings.overridden, key=lambda lane: fixings.fixed_until[lane])
    if not order:
        return Routing({}, {})
    for _ in range(_ATTEMPTS):
        router = _Router(flow, fixings)
        failed = [lane for lane in order if not router.take(lane)]
        if not failed or failed == order[: len(failed)]:
            break
        order = failed + [lane for lane in order if lane not in failed]
    return Routing(router.routes, {lane: router.dead_end(lane) for lane in failed})


def _stops(counts: NDArray[Any], open_before: NDArray[Any]) -> Counts:
    return np.asarray(np.maximum(0, in_slot_before(counts, open_before) - counts))


def in_slot_before(counts: NDArray[Any], first: NDArray[Any]) -> Counts:
    """Shift counts one slot later, so that each slot holds its predecessor's, and fill the first slot with `first`."""
    return np.concatenate([first[:, None], counts[:, :-1]], axis=1, dtype=np.int64)


class _Router:
    """Chooses when each overridden lane is open, one lane at a time, without exceeding the solved lane counts.

    Slot indices are relative to `fixings.now`.
    """

    def __init__(self, flow: PooledFlow, fixings: LaneFixings) -> None:
        self.routes: Routes = {}
        self._flow, self._fixings, now = flow, fixings, fixings.now
        must_open = fixings.must_open[:, :, now:]
        # What each lane is sure to need is kept from the others.
        self._needed = np.zeros((9, *must_open.shape[1:]), dtype=bool)
        self._needed[OPEN], self._needed[IDLE] = must_open, fixings.clear[:, now:]
        self._needed[STAY] = must_open & np.concatenate([fixings.was_open[..., None], must_open[..., :-1]], 2)
        whole = self._moves_made(flow.open[:, now:], flow.stops[:, now:], fixings.was_open.sum(axis=1))
        whole[IDLE] += len(fixings.starts) - 1
        self._spare = whole - self._needed.sum(axis=1)

    def take(self, lane: int) -> bool:
        """Choose when `lane` is open and deduct that from the unassigned lane counts. Return False if it cannot fit."""
        fixings = self._fixings
        slots, was_open = fixings.fixed_until[lane] - fixings.now, fixings.was_open[:, lane]
        # After an edit most lanes can keep their preferred path, and no other is as cheap.
        path = self._flow.preferred[:, lane, fixings.now : fixings.fixed_until[lane]]
        moves = self._moves_made(path, _stops(path, was_open), was_open)
        if not self._can_make(lane, moves):
            if (cheapest := self._cheapest_path(lane, slots)) is None:
                return False
            path, moves = cheapest, self._moves_made(cheapest, _stops(cheapest, was_open), was_open)
        self._spare[:, :slots] += self._needed[:, lane, :slots] - moves
        self.routes[lane] = path
        return True

    def dead_end(self, lane: int) -> int:
        """Return the first slot at which a lane's overrides need more open lanes than the other lanes have left over."""
        now = self._fixings.now
        fixed: list[int] = np.flatnonzero(self._fixings.singled_out[lane]).tolist()
        return fixed[
            bisect_left(fixed[:-1], True, key=lambda t: self._cheapest_path(lane, t + 1 - now) is None)
        ]

    def _moves_made(self, open_: NDArray[Any], stops: Counts, open_before: NDArray[Any]) -> Counts:
        """Count, for each slot, the lanes that are open, stay open, stop, start and are idle.

        The idle count assumes a total of one lane. A caller with more lanes must add the others.
        """
        stays = in_slot_before(open_, open_before) - stops
        idle = 1 - open_.sum(axis=0) - in_last(self._fixings.flush_slots, stops.sum(axis=0))
        return np.concatenate([open_, stays, stops, open_ - stays, idle[None]])

    def _moves_left(self, lane: int, slots: int) -> Mask:
        return np.asarray(self._spare[:, :slots] + self._needed[:, lane, :slots] > 0)

    def _can_make(self, lane: int, moves: Counts) -> bool:
        """Return whether a lane's starts and stops obey its constraints, and fit the remaining lane totals."""
        fixings, slots = self._fixings, moves.shape[1]
        own = np.s_[:, lane, fixings.now : fixings.now + slots]
        return bool(
            (moves <= self._moves_left(lane, slots)).all()
            and (moves[IDLE] >= 0).all()  # it does not open while it is flushing
            and (moves[OPEN] >= fixings.must_open[own]).all()
            and (moves[OPEN] <= fixings.may_open[own]).all()
            and (moves[STOP] <= fixings.may_stop[own]).all()
        )

    def _cheapest_path(self, lane: int, slots: int) -> Mask | None:
        ahead = slice(self._fixings.now, self._fixings.now + slots)
        left = self._moves_left(lane, slots)
        preferred = self._flow.preferred[:, lane, ahead]
        # The cost of being open, less that of being shut, which differs too where the lane is preferred open.
        differences = 1 - preferred - (preferred[0] | preferred[1])
        return cheapest_path(self._fixings, lane, differences * self._flow.weight[lane, ahead], left)


def cheapest_path(fixings: LaneFixings, lane: int, open_cost: Counts, allowed: Mask) -> Mask | None:
    """Find one lane's cheapest sequence of starts and stops that obeys its overrides, by dynamic programming.

    Return a mask of when the lane is open, by direction and slot, or None if no sequence is legal. `open_cost` is the
    cost of being open in each slot from `fixings.now` on, and `allowed` marks where the lane may start, stop and so
    on. Costs are summed in advance and charged at each change of state (a toll), so the search visits only the slots
    in which the lane can start or stop.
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
    direction, is_start = move % 2, move >= 2
    toll = np.where(
        is_start,
        cost[_CLEAR, slot] - cost[direction, slot] - cannot_stay[direction, slot],
        cost[direction, slot] - cost[_CLEAR, np.minimum(slot + fixings.flush_slots, slots)],
    )
    first = [*fixings.was_open[:, lane].tolist(), True].index(True)
    turns = zip(slot.tolist(), direction.tolist(), is_start.tolist(), toll.tolist(), strict=True)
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
    """Return, for each state that a lane may end in, the least total cost and the changes of state that achieve it.

    `turns` lists the possible starts and stops in time order, each with its cost (its toll).
    """
    best: list[tuple[float, _Trail]] = [(math.inf, None)] * 3
    best[first] = (0, (first, 0, None))
    flushing: deque[tuple[int, tuple[float, _Trail]]] = deque()

    def finish_flushes(by: float) -> None:
        while flushing and flushing[0][0] <= by:
            if (arrival := flushing.popleft()[1])[0] < best[_CLEAR][0]:
                best[_CLEAR] = arrival

    for slot, direction, is_start, toll in turns:
        if is_start:
            finish_flushes(slot)
            if (tolls := best[_CLEAR][0] + toll) < best[direction][0]:
                best[direction] = (tolls, (direction, slot, best[_CLEAR][1]))
        else:
            flushing.append(
                (slot + flush_slots, (best[direction][0] + toll, (_CLEAR, slot, best[direction][1])))
            )
    finish_flushes(math.inf)
    return best
