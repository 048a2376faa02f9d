"""Lane prices as the bounded variables that stand for them in the model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.core.schedule import Schedule


@dataclass(frozen=True)
class Tiers:
    """Indexed by tier, direction and slot: the next `width` lanes cost `price` each.

    Prices never fall from one tier to the next, so an optimum fills the tiers in order.
    """

    width: NDArray[np.float64]
    price: NDArray[np.float64]
    shown: NDArray[np.bool_]  # the plan on show has these lanes open


def price_tiers(prices: NDArray[np.float64], previous_schedule: Schedule | None) -> Tiers:
    """Lane prices with equal neighbours merged, and a break at the count that `previous_schedule` has open.

    On one day, with q, r = divmod(F, K), that is q full lanes, one that carries r, and the empty
    rest: the convex hull that the cut s ≥ r·(q + 1 − y) gives, without the cut's rows.
    """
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
