"""Scores a baseline's target lane counts as the paper does, and turns them into lanes that can be flown."""

import numpy as np
from numpy.typing import NDArray

from engine.core.metrics import Metrics, score_counts
from engine.core.problem import Problem
from engine.core.states import DIRECTIONS
from engine.planning.overrides.fixings import LaneFixings
from engine.planning.policies.rules import apply_rule


def targets(problem: Problem) -> NDArray[np.int64]:
    """Return the open lanes that the problem's baseline policy wants, by direction and slot."""
    return apply_rule(problem)


def as_published(problem: Problem) -> tuple[Metrics, NDArray[np.bool_]]:
    """Score the targets as they stand, with no flush, and mark the slots in which they break Eq. 2."""
    corridor, counts = problem.corridor, targets(problem)
    opening = [[sum(lane.state is direction for lane in corridor.initial)] for direction in DIRECTIONS]
    stops = np.maximum(0, -np.diff(counts, prepend=opening)).sum(axis=0)
    in_use = counts.sum(axis=0) + np.convolve(stops, np.ones(corridor.flush_slots, dtype=int))[: len(stops)]
    for lane in corridor.initial:
        in_use[: corridor.flush_slots if lane.state == "reserved" else lane.owed] += 1
    return score_counts(problem, counts, int(stops.sum())), in_use > corridor.lanes


def with_flush(problem: Problem, fixings: LaneFixings) -> NDArray[np.bool_]:
    """Follow the targets legally, and return the open lanes by direction, lane and slot.

    Lanes above the target flush, and clear ones open toward it. Overrides and boundary conditions come first.
    """
    may_run, may_stop = _may_run(fixings), fixings.may_stop
    wanted = targets(problem)
    is_open = np.zeros_like(fixings.must_open)
    running = fixings.was_open
    clear_from = np.zeros(problem.corridor.lanes, dtype=int)
    for slot in range(fixings.now, problem.horizon.slots):
        before = running
        running = (before & may_run[:, :, slot]) | fixings.must_open[:, :, slot]
        for way in (0, 1):
            surplus = max(0, running[way].sum() - wanted[way, slot])
            running[way, _fill_order(running[way] & may_stop[way, :, slot], way)[::-1][:surplus]] = False
        clear_from[(before & ~running).any(axis=0)] = slot + fixings.flush_slots
        for way in (0, 1):
            clear = (clear_from <= slot) & ~running.any(axis=0) & may_run[way, :, slot]
            running[way, _fill_order(clear, way)[: max(0, wanted[way, slot] - running[way].sum())]] = True
        is_open[:, :, slot] = running
    return is_open


def _fill_order(mask: NDArray[np.bool_], way: int) -> NDArray[np.intp]:
    return np.flatnonzero(mask)[:: -1 if way else 1]


def _may_run(fixings: LaneFixings) -> NDArray[np.bool_]:
    """Mark where a lane may be open and still stop in time for what is fixed later."""
    may_run = fixings.may_open.copy()
    for slot in range(may_run.shape[2] - 2, -1, -1):
        may_run[:, :, slot] &= may_run[:, :, slot + 1] | fixings.may_stop[:, :, slot + 1]
    return may_run
