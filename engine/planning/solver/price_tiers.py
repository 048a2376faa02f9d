"""Eqs. 1 and 5 as they are really solved: s and w are eliminated, which leaves a price for each lane.

By Eq. 5, an optimum has s = max(0, F − K·y) and w = max(0, K·y − F). So opening one more lane, which
carries c flights, adds  waste·(K − c) − unserved·c  to Eq. 1. That is its price (`policies.costs`).
No lane carries more than the one before, so prices never fall, and an optimum opens lanes in order.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from engine.planning.paper.program import WAYS, Objective, Values, Variables
from engine.planning.solver.highs import WarmSolver


class PriceTiers:
    """y[d,t] + Σ z[k,d,t] = L,  where z[k] is how many of tier k's lanes stay shut, each at −price[k].

    A tier is a run of lanes with one price. For a known demand, with q, r = divmod(F, K), there are three:
    q full lanes, one that carries r, and the empty rest.
    """

    def __init__(self, solver: WarmSolver, y: Variables) -> None:
        self._solver = solver
        self._totals = solver.add_constraints("eq5_in_tiers", y.span, [y.at(d) == 0 for d in WAYS])
        self._shut: list[Variables] = []
        self.penalty: Objective = {}  # Eq. 1's terms in s and w, less a constant
        self.tie_break_cost: Objective = {}  # Σ |y − the previous plan's y|, less a constant

    def bind(
        self, prices: Values, previous_lanes: NDArray[np.int64], before_adding: Callable[[], None]
    ) -> None:
        """Set the tiers from `prices`, by lane, direction and slot, adding variables if there are too few.

        A tier is also split at the previous plan's lane count, so that departing from it can have a cost.
        """
        was_open = np.arange(len(prices))[:, None, None] < previous_lanes
        tier = np.zeros(prices.shape, dtype=int)
        np.cumsum((prices[1:] != prices[:-1]) | (was_open[1:] != was_open[:-1]), axis=0, out=tier[1:])
        for number in range(len(self._shut), tier[-1].max() + 1):
            before_adding()
            self._shut.append(self._solver.add_slack(f"z{number}", self._totals))
        width, price, tie_break = np.zeros((3, len(self._shut), *previous_lanes.shape))
        place = tier * previous_lanes.size + np.arange(previous_lanes.size).reshape(previous_lanes.shape)
        width.flat = np.bincount(place.ravel(), minlength=width.size)
        price.ravel()[place], tie_break.ravel()[place] = -prices, np.where(was_open, 1, -1)
        for block, lanes in zip(self._shut, width, strict=True):
            block.upper[:] = lanes
        self._totals.right[:] = len(prices)
        self.penalty = dict(zip(self._shut, price, strict=True))
        self.tie_break_cost = dict(zip(self._shut, tie_break, strict=True))
