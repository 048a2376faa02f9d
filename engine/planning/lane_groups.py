"""A bank: lanes that the model need not tell apart, with the paper's Eqs. 2 and 3 stated for them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pulp import LpAffineExpression, LpConstraint, LpConstraintLE

from engine.planning.fixings import LaneFixings
from engine.planning.highs import Bounds, Indices, Variables, WarmSolver


def _at_most(terms: list[tuple[Any, int]]) -> LpConstraint:
    # Built from terms because PuLP's operators copy the expression at every step.
    return LpConstraint(LpAffineExpression(terms), LpConstraintLE)


def lane_budget(open_: Variables, stopped: Variables, flush_slots: int) -> Iterator[LpConstraint]:
    """Eq. 2.  y[fwd,t] + y[rev,t] + Σ v[d,k] over both d and t − τ < k ≤ t  ≤  lanes at hand."""
    for t in range(len(open_.pulp[0])):
        flushing = [(v, 1) for way in stopped.pulp for v in way[max(0, t - flush_slots + 1) : t + 1]]
        yield _at_most([(way[t], 1) for way in open_.pulp] + flushing)


def lane_flow(open_: Variables, stopped: Variables) -> Iterator[LpConstraint]:
    """Eq. 3, with the activations a ≥ 0 as its slack.  y[d,t−1] − y[d,t] − v[d,t] ≤ 0."""
    for y, v in zip(open_.pulp, stopped.pulp, strict=True):
        for t in range(len(y)):
            yield _at_most([(y[t], -1), (v[t], -1)] + ([(y[t - 1], 1)] if t else []))


class LaneGroup:
    """Which lanes it stands for, and their overrides, are a matter of bounds alone."""

    def __init__(self, solver: WarmSolver, name: str, totals: Indices, flush_slots: int) -> None:
        shape = (2, totals.shape[1])
        open_ = solver.variables(f"y_{name}", shape, added_to=totals)
        stopped = solver.variables(f"v_{name}", shape)
        self.open, self.stopped = open_.columns, stopped.columns
        self._budget = solver.constrain(lane_budget(open_, stopped, flush_slots))
        self._flow = solver.constrain(lane_flow(open_, stopped)).reshape(shape)

    def bind(self, bounds: Bounds, fixings: LaneFixings, lanes: list[int]) -> None:
        now = fixings.now
        bounds.lower[self.open] = fixings.must_open[:, lanes].sum(axis=1)
        bounds.upper[self.open] = len(lanes) - fixings.barred[:, lanes].sum(axis=1)
        bounds.upper[self.stopped] = len(lanes) - fixings.must_stay[:, lanes].sum(axis=1)
        bounds.limit[self._budget] = len(lanes) - fixings.taken[lanes].sum(axis=0)
        # The past is emptied, and the state that it left enters as Eq. 3's y[d, now − 1].
        bounds.upper[self.open[:, :now]] = bounds.upper[self.stopped[:, :now]] = 0
        bounds.limit[self._flow[:, now : now + 1]] = -np.sum(
            fixings.was_open[:, lanes], axis=1, keepdims=True
        )
