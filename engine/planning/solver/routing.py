"""Routing: finds each overridden lane a path through the pool's counts that meets all that is fixed for it.

The counts are a flow of lanes through time: they run on, stop and flush, idle, and start. If every
overridden lane finds a path in that flow, the pool's optimum can be flown as it is.
"""

from bisect import bisect_left
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from engine.planning.overrides.fixings import LaneFixings, Mask, in_last
from engine.planning.solver.paths import IDLE, OPEN, STAY, Counts, cheapest_path

Routes = dict[int, Mask]  # when a lane is open, by direction and slot, up to its last fixed one

_ATTEMPTS = 4


class PooledFlow(NamedTuple):
    """The pool's solution, by direction and slot, with what each lane's route should stay close to."""

    open: Counts
    stops: Counts
    preferred: Mask  # open lanes, by direction, lane and slot
    weight: Counts  # the cost of differing from those, by lane and slot

    @classmethod
    def of(cls, counts: Counts, fixings: LaneFixings, preferred: Mask | None) -> Self:
        """Make the flow with the fewest stops. By default forward prefers lane 1 and reverse the far side."""
        stops, lane = np.zeros_like(counts), np.arange(len(fixings.starts))[:, None]
        stops[:, fixings.now :] = _stops(counts[:, fixings.now :], fixings.was_open.sum(axis=1))
        if preferred is None:
            preferred = np.array([lane < counts[0], lane[::-1] < counts[1]])
        return cls(counts, stops, preferred.copy(), np.ones(preferred.shape[1:], dtype=np.int64))


class Routing(NamedTuple):
    """The routes that were found. With no dead ends, every overridden lane has one."""

    routes: Routes
    dead_ends: dict[int, int]  # for each lane with no route, the first fixed slot that it cannot reach


def route_lanes(flow: PooledFlow, fixings: LaneFixings) -> Routing:
    """Route the lanes one by one; those that fail go first next time. Failure does not prove that there is no way."""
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
    """Count the fewest deactivations that give these open lanes."""
    return np.asarray(np.maximum(0, in_slot_before(counts, open_before) - counts))


def in_slot_before(counts: NDArray[Any], first: NDArray[Any]) -> Counts:
    """Give each slot the counts of the slot before it, and the first slot `first`."""
    return np.concatenate([first[:, None], counts[:, :-1]], axis=1, dtype=np.int64)


class _Router:
    """Shares out the flow among lanes, one after another. Its own slots count from `now`."""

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
        """Route a lane through what is left of the flow. Say whether there was a way."""
        fixings = self._fixings
        slots = fixings.fixed_until[lane] - fixings.now
        path = self._cheapest_path(lane, slots)
        if path is None:
            return False
        was_open = fixings.was_open[:, lane]
        self._spare[:, :slots] += self._needed[:, lane, :slots] - self._moves_made(
            path, _stops(path, was_open), was_open
        )
        self.routes[lane] = path
        return True

    def dead_end(self, lane: int) -> int:
        """Find the first fixed slot that the lane cannot reach."""
        now = self._fixings.now
        fixed: list[int] = np.flatnonzero(self._fixings.singled_out[lane]).tolist()
        return fixed[
            bisect_left(fixed[:-1], True, key=lambda t: self._cheapest_path(lane, t + 1 - now) is None)
        ]

    def _moves_made(self, open_: NDArray[Any], stops: Counts, open_before: NDArray[Any]) -> Counts:
        """Count the moves of each kind that are made in each slot. Idle is counted as if of one lane."""
        stays = in_slot_before(open_, open_before) - stops
        idle = 1 - open_.sum(axis=0) - in_last(self._fixings.flush_slots, stops.sum(axis=0))
        return np.concatenate([open_, stays, stops, open_ - stays, idle[None]])

    def _cheapest_path(self, lane: int, slots: int) -> Mask | None:
        ahead = slice(self._fixings.now, self._fixings.now + slots)
        left = self._spare[:, :slots] + self._needed[:, lane, :slots] > 0
        preferred = self._flow.preferred[:, lane, ahead]
        # The cost of being open, less that of being shut, which differs too where the lane is preferred open.
        differences = 1 - preferred - (preferred[0] | preferred[1])
        return cheapest_path(self._fixings, lane, differences * self._flow.weight[lane, ahead], left)
