"""The rule behind each planning policy: lane prices for the solver to minimise, or target lane counts to follow.

A price is what opening one more lane adds to the penalty (Eq. 1); `solver.model.PriceTiers` says why that is
enough. Prices and flights carried are indexed by the number of lanes already open, direction and slot. The paper's
three baselines give targets instead, by direction and slot.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.core.commitment import NO_PROMISE
from engine.core.corridor import Block, Corridor
from engine.core.metrics import Metrics, score_counts
from engine.core.problem import Problem
from engine.core.states import DIRECTIONS, Direction
from engine.demand.silence import unknown_demand
from engine.demand.spread import Spread, spread_of
from engine.planning.overrides.fixings import LaneFixings

# Expected flights are rounded, so that lanes which are surely full or empty share a tier, and so that all
# prices are multiples of one step, which saves the solver a second solve.
_DECIMALS = 4


def apply_rule(problem: Problem) -> NDArray[Any]:
    """Run the rule of the problem's policy, which returns either lane prices or target lane counts."""
    return np.asarray(globals()[problem.policy.rule](problem))


def lane_prices(problem: Problem) -> NDArray[np.float64]:
    """Return how much each additional open lane changes the penalty, by lane count, direction and slot.

    The result is averaged over earlier days' real demand if the problem has any. Otherwise it uses the forecast.
    """
    throughput = problem.throughput_by_slot
    lanes_before = np.arange(problem.corridor.lanes)[:, None, None]
    days = problem.past_days or (problem.demand,)
    carried = np.zeros((problem.corridor.lanes, 2, problem.horizon.slots))
    for day in days:
        carried += np.clip(day.array - lanes_before * throughput, 0, throughput)
    return _prices(problem, carried / len(days))


def expected_lane_prices(problem: Problem) -> NDArray[np.float64]:
    """Return the change in penalty from opening each further lane, averaged over the distribution of demand."""
    throughput = tuple(problem.throughput_by_slot.tolist())
    carried = _expected_loads(spread_of(problem), problem.corridor.lanes, throughput).copy()
    # Where a counter may be dead, the first lane outbids any full one.
    for silence in unknown_demand(problem):
        carried[0][silence.cells] = 2 * problem.throughput_by_slot[silence.start : silence.end]
    return _prices(problem, carried)


@lru_cache(maxsize=4)
def _expected_loads(spread: Spread, lanes: int, throughput: tuple[float, ...]) -> NDArray[np.float64]:
    left_over = spread.above(np.arange(lanes + 1)[:, None, None] * np.array(throughput))
    carried = np.clip(-np.diff(left_over, axis=0).round(_DECIMALS), 0, throughput)
    return np.minimum.accumulate(carried)  # so that no rounding error makes a later lane cheaper


def _prices(problem: Problem, carried: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the change in penalty from opening a lane that carries c of its K flights: waste·(K − c) − unserved·c.

    In a re-plan, the cost of departing from the approved lane count is added.
    """
    weights = problem.weights
    prices = weights.waste * (problem.throughput_by_slot - carried) - weights.unserved * carried
    if problem.commitment:
        promised = np.array(problem.commitment.promised)
        lanes_before = np.arange(problem.corridor.lanes)[:, None, None]
        departure = np.where(lanes_before < promised, -1, 1) * (promised != NO_PROMISE)
        prices = prices + problem.commitment.departure_cost * departure
    return np.asarray(prices, dtype=float)


def fixed_split(problem: Problem) -> NDArray[np.int64]:
    """Return target lane counts that give each direction half the lanes, all day."""
    return np.full((2, problem.horizon.slots), problem.corridor.lanes // 2)


def fixed_asymmetric(problem: Problem) -> NDArray[np.int64]:
    """Return target lane counts that follow the corridor's timetable of blocks."""
    lanes, blocks, columns = problem.corridor.lanes, blocks_of(problem.corridor), []
    for clock in map(problem.horizon.local, range(problem.horizon.slots)):
        block = next(each for each in blocks if clock.hour * 60 + clock.minute < each.until_minute)
        wanted = (block.forward, block.reverse)
        # The corridor may have been narrowed since the blocks were set.
        columns.append(wanted if sum(wanted) <= lanes else _in_proportion(lanes, *wanted))
    return np.array(columns).T


def greedy(problem: Problem) -> NDArray[np.int64]:
    """Return target lane counts in proportion to each slot's demand. A slot with none keeps the last counts."""
    lanes = problem.corridor.lanes
    wanted, columns = (lanes // 2, lanes // 2), []
    for forward, reverse in problem.demand.array.T.tolist():
        if forward + reverse:
            wanted = _in_proportion(lanes, forward, reverse)
        columns.append(wanted)
    return np.array(columns).T


def blocks_of(corridor: Corridor) -> tuple[Block, ...]:
    """Return the corridor's timetable of lane counts for `fixed-asymmetric`, by default that of arXiv:2605.22726."""
    most, half = corridor.lanes - 1, corridor.lanes // 2
    return corridor.blocks or (Block(12 * 60, most, 1), Block(19 * 60, 1, most), Block(24 * 60, half, half))


def _in_proportion(lanes: int, forward: float, reverse: float) -> tuple[int, int]:
    share = math.floor(lanes * forward / (forward + reverse) + 0.5 + 1e-9)  # halves round up
    return share, lanes - share


def targets(problem: Problem) -> NDArray[np.int64]:
    """Return the open lanes that the problem's baseline policy wants, by direction and slot."""
    return apply_rule(problem)


def as_published(problem: Problem) -> tuple[Metrics, NDArray[np.bool_]]:
    """Score a baseline policy's target lane counts with no time for flushing, as arXiv:2605.22726 does.

    Also return a mask of the slots in which those counts would need more lanes than exist (Eq. 2).
    """
    corridor, counts = problem.corridor, targets(problem)
    opening = [[sum(lane.state is state for lane in corridor.initial)] for state in DIRECTIONS]
    stops = np.maximum(0, -np.diff(counts, prepend=opening)).sum(axis=0)
    in_use = counts.sum(axis=0) + np.convolve(stops, np.ones(corridor.flush_slots, dtype=int))[: len(stops)]
    for lane in corridor.initial:
        in_use[: corridor.flush_slots if lane.state == "reserved" else lane.owed] += 1
    return score_counts(problem, counts, int(stops.sum())), in_use > corridor.lanes


def with_flush(problem: Problem, fixings: LaneFixings) -> NDArray[np.bool_]:
    """Return the lanes that a baseline policy opens once flushes are enforced, by direction, lane and slot.

    Lanes above the target count are flushed, and clear lanes open up to it. Overrides and limits from other approved
    plans take priority over the targets.
    """
    may_run, may_stop = _may_run(fixings), fixings.may_stop
    wanted = targets(problem)
    is_open = np.zeros_like(fixings.must_open)
    running = fixings.was_open
    clear_from = np.zeros(problem.corridor.lanes, dtype=int)
    for slot in range(fixings.now, problem.horizon.slots):
        before = running
        running = (before & may_run[:, :, slot]) | fixings.must_open[:, :, slot]
        for direction in Direction:
            surplus = max(0, running[direction].sum() - wanted[direction, slot])
            running[
                direction,
                _fill_order(running[direction] & may_stop[direction, :, slot], direction)[::-1][:surplus],
            ] = False
        clear_from[(before & ~running).any(axis=0)] = slot + fixings.flush_slots
        for direction in Direction:
            clear = (clear_from <= slot) & ~running.any(axis=0) & may_run[direction, :, slot]
            running[
                direction,
                _fill_order(clear, direction)[: max(0, wanted[direction, slot] - running[direction].sum())],
            ] = True
        is_open[:, :, slot] = running
    return is_open


def _fill_order(mask: NDArray[np.bool_], direction: Direction) -> NDArray[np.intp]:
    return np.flatnonzero(mask)[:: 1 if direction is Direction.FORWARD else -1]


def _may_run(fixings: LaneFixings) -> NDArray[np.bool_]:
    """Mark the slots in which a lane may be open and still flush in time for its next override or other limit."""
    may_run = fixings.may_open.copy()
    for slot in range(may_run.shape[2] - 2, -1, -1):
        may_run[:, :, slot] &= may_run[:, :, slot + 1] | fixings.may_stop[:, :, slot + 1]
    return may_run
