"""Eqs. 1 and 5 as the warm model holds them: s and w give way to the price of each further lane."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from engine.planning.paper.equations import cells
from engine.planning.paper.program import Objective, Program, Values, Variables, equal


class PriceTiers:
    """y[d,t] + Σ z[k,d,t] = L,  where z[k] is how many of tier k's lanes stay shut, at a cost of −price[k].

    Prices never fall from one tier to the next, so an optimum opens the tiers in order. On one day, with
    q, r = divmod(F, K), they are q full lanes, one that carries r, and the empty rest.
    """

    def __init__(self, program: Program, span: range) -> None:
        self._program = program
        self.totals = program.add_constraints("eq5_in_tiers", span, (equal([]) for _ in cells(span)))
        self._shut: list[Variables] = []
        self.penalty: Objective = {}  # less a constant
        self.unrest: Objective = {}  # lane-slots more or fewer than on show, less a constant

    def bind(
        self, prices: Values, shown_lanes: NDArray[np.int64], before_growing: Callable[[], None]
    ) -> None:
        """`prices` is by lane, direction and slot. Equal neighbours share a tier, unless just one is on show."""
        shown = np.arange(len(prices))[:, None, None] < shown_lanes
        tier = np.zeros(prices.shape, dtype=int)
        np.cumsum((prices[1:] != prices[:-1]) | (shown[1:] != shown[:-1]), axis=0, out=tier[1:])
        for number in range(len(self._shut), tier[-1].max() + 1):
            before_growing()
            self._shut.append(
                self._program.add_variables(f"z{number}", self.totals.span, added_to=self.totals)
            )
        width, price, unrest = np.zeros((3, len(self._shut), *shown_lanes.shape))
        place = tier * shown_lanes.size + np.arange(shown_lanes.size).reshape(shown_lanes.shape)
        width.flat = np.bincount(place.ravel(), minlength=width.size)
        price.ravel()[place], unrest.ravel()[place] = -prices, np.where(shown, 1, -1)
        for block, lanes in zip(self._shut, width, strict=True):
            block.upper[:] = lanes
        self.totals.right[:] = len(prices)
        self.penalty = dict(zip(self._shut, price, strict=True))
        self.unrest = dict(zip(self._shut, unrest, strict=True))
