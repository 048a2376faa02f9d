"""The price of each further open lane: Eqs. 1 and 5 as a convex function of the lane count."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.core.commitment import NO_PROMISE
from engine.core.problem import Problem
from engine.core.schedule import Schedule


@dataclass(frozen=True)
class Tiers:
    """Indexed by tier, direction and slot: the next `width` lanes cost `price` each.

    Prices never fall from one tier to the next, so an optimum fills the tiers in order.
    """

    width: NDArray[np.float64]
    price: NDArray[np.float64]
    shown: NDArray[np.bool_]  # the plan on show has these lanes open


def lane_prices(problem: Problem) -> NDArray[np.float64]:
    """What the k-th open lane adds to the penalty, indexed by k − 1, direction and slot."""
    throughput, weights = problem.throughput_by_slot, problem.weights
    lanes_before = np.arange(problem.corridor.lanes)[:, None, None]
    days = problem.past_days or (problem.demand,)
    carried = np.zeros((problem.corridor.lanes, 2, problem.horizon.slots))
    for day in days:
        carried += np.clip(day.array - lanes_before * throughput, 0, throughput)
    carried /= len(days)
    prices = weights.waste * (throughput - carried) - weights.unserved * carried
    if problem.commitment:
        promised = np.array(problem.commitment.promised)
        departure = np.where(lanes_before < promised, -1, 1) * (promised != NO_PROMISE)
        prices = prices + problem.commitment.departure_cost * departure
    return np.asarray(prices, dtype=float)


def price_tiers(problem: Problem, previous_schedule: Schedule | None) -> Tiers:
    """Lane prices with equal neighbours merged, and a break at the count that `previous_schedule` has open.

    On one day, with q, r = divmod(F, K), that is q full lanes, one that carries r, and the empty
    rest: the convex hull that the cut s ≥ r·(q + 1 − y) gives, without the cut's rows.
    """
    prices = lane_prices(problem)
    shown = np.arange(len(prices))[:, None, None] < (
        previous_schedule.open_lanes() if previous_schedule else np.zeros(prices.shape[1:])
    )
    tier = np.zeros(prices.shape, dtype=int)
    tier[1:] = np.cumsum((prices[1:] != prices[:-1]) | (shown[1:] != shown[:-1]), axis=0)
    shape = (tier.max() + 1, *prices.shape[1:])
    tiers = Tiers(np.zeros(shape), np.zeros(shape), np.zeros(shape, dtype=bool))
    place = (tier, *np.indices(prices.shape[1:]))
    np.add.at(tiers.width, place, 1)
    tiers.price[place], tiers.shown[place] = prices, shown
    return tiers
