"""Prices each lane for the optimised policies: what opening it adds to Eq. 1. `solver.price_tiers` says why.

Prices and flights carried are indexed by the number of lanes already open, direction and slot.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from engine.core.commitment import NO_PROMISE
from engine.core.problem import Problem
from engine.demand.silence import unknown_demand
from engine.demand.spread import Spread, spread_of

# Expected flights are rounded, so that lanes which are surely full or empty share a tier, and so that all
# prices are multiples of one step, which saves the solver a second solve.
_DECIMALS = 4


def lane_prices(problem: Problem) -> NDArray[np.float64]:
    """Return what each lane adds to the penalty on the forecast, or to its mean over the past days."""
    throughput = problem.throughput_by_slot
    lanes_before = np.arange(problem.corridor.lanes)[:, None, None]
    days = problem.past_days or (problem.demand,)
    carried = np.zeros((problem.corridor.lanes, 2, problem.horizon.slots))
    for day in days:
        carried += np.clip(day.array - lanes_before * throughput, 0, throughput)
    return _prices(problem, carried / len(days))


def expected_lane_prices(problem: Problem) -> NDArray[np.float64]:
    """Return what each lane adds to the penalty that is expected over the spread of demand."""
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
    """Price a lane that carries c flights at  waste·(K − c) − unserved·c,  plus any cost of departure."""
    weights = problem.weights
    prices = weights.waste * (problem.throughput_by_slot - carried) - weights.unserved * carried
    if problem.commitment:
        promised = np.array(problem.commitment.promised)
        lanes_before = np.arange(problem.corridor.lanes)[:, None, None]
        departure = np.where(lanes_before < promised, -1, 1) * (promised != NO_PROMISE)
        prices = prices + problem.commitment.departure_cost * departure
    return np.asarray(prices, dtype=float)
