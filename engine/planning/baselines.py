"""The paper's three baselines: their raw targets, and what can be flown of them."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.core.corridor import Block, Corridor
from engine.core.metrics import Metrics, score_counts
from engine.core.policy import Policy
from engine.core.problem import Problem
from engine.core.states import DIRECTIONS
from engine.planning.fixings import LaneFixings


def blocks_of(corridor: Corridor) -> tuple[Block, ...]:
    most, half = corridor.lanes - 1, corridor.lanes // 2
    return corridor.blocks or (Block(12 * 60, most, 1), Block(19 * 60, 1, most), Block(24 * 60, half, half))


def targets(problem: Problem) -> NDArray[np.int64]:
    """The open lanes that the problem's baseline policy wants, by direction and slot."""
    lanes, horizon = problem.corridor.lanes, problem.horizon
    wanted, columns = (lanes // 2, lanes // 2), []
    for slot, (forward, reverse) in enumerate(problem.demand.array.T.tolist()):
        if problem.policy is Policy.GREEDY and forward + reverse:
            wanted = _in_proportion(lanes, forward, reverse)
        elif problem.policy is Policy.FIXED_ASYMMETRIC:
            clock = horizon.local(slot)
            block = next(
                b for b in blocks_of(problem.corridor) if clock.hour * 60 + clock.minute < b.until_minute
            )
            wanted = (block.forward, block.reverse)
            if sum(wanted) > lanes:  # the corridor has been narrowed since the blocks were set
                wanted = _in_proportion(lanes, *wanted)
        columns.append(wanted)
    return np.array(columns).T


def _in_proportion(lanes: int, forward: float, reverse: float) -> tuple[int, int]:
    share = math.floor(lanes * forward / (forward + reverse) + 0.5 + 1e-9)  # halves round up
    return share, lanes - share


def as_published(problem: Problem) -> tuple[Metrics, NDArray[np.bool_]]:
    """The raw targets' score, and the slots in which they break Eq. 2."""
    corridor, counts = problem.corridor, targets(problem)
    opening = [[sum(lane.state is direction for lane in corridor.initial)] for direction in DIRECTIONS]
    stops = np.maximum(0, -np.diff(counts, prepend=opening)).sum(axis=0)
    in_use = counts.sum(axis=0) + np.convolve(stops, np.ones(corridor.flush_slots, dtype=int))[: len(stops)]
    for lane in corridor.initial:
        in_use[: corridor.flush_slots if lane.state == "reserved" else lane.owed] += 1
    return score_counts(problem, counts, int(stops.sum())), in_use > corridor.lanes


def with_flush(problem: Problem, fixings: LaneFixings) -> NDArray[np.bool_]:
    """Open lanes by direction, lane and slot: those above the target flush, and clear ones open toward it.

    Overrides come first: a lane is left open, or taken out of use, in time for its next one.
    """
    may_run, may_stop = _leeway(fixings)
    wanted = targets(problem)
    is_open = np.zeros_like(fixings.must_open)
    running = fixings.was_open
    clear_from = np.zeros(problem.corridor.lanes, dtype=int)
    for slot in range(fixings.now, problem.horizon.slots):
        before = running
        running = (before & may_run[:, :, slot]) | fixings.must_open[:, :, slot]
        for way in (0, 1):
            surplus = max(0, running[way].sum() - wanted[way, slot])
            running[way, _fill_order(running[way] & may_stop[:, slot], way)[::-1][:surplus]] = False
        clear_from[(before & ~running).any(axis=0)] = slot + fixings.flush_slots
        for way in (0, 1):
            clear = (clear_from <= slot) & ~running.any(axis=0) & may_run[way, :, slot]
            running[way, _fill_order(clear, way)[: max(0, wanted[way, slot] - running[way].sum())]] = True
        is_open[:, :, slot] = running
    return is_open


def _fill_order(mask: NDArray[np.bool_], way: int) -> NDArray[np.intp]:
    return np.flatnonzero(mask)[:: -1 if way else 1]


def _leeway(fixings: LaneFixings) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Where a lane may be open, and where it may begin a flush, and still meet its later overrides."""
    claimed = fixings.must_open.any(axis=0) | fixings.reserved
    slots = claimed.shape[1]
    may_stop = np.array(
        [~claimed[:, slot : slot + fixings.flush_slots].any(axis=1) for slot in range(slots)]
    ).T
    may_run = ~(fixings.closed | fixings.taken | fixings.must_open[::-1])
    for slot in range(slots - 2, -1, -1):
        may_run[:, :, slot] &= may_run[:, :, slot + 1] | may_stop[:, slot + 1]
    return may_run, may_stop
