"""A quick plan made one lane at a time. It is legal but need not be optimal."""

import numpy as np

from engine.core.problem import Problem
from engine.planning.overrides.fixings import LaneFixings, Mask
from engine.planning.paper.program import Values
from engine.planning.solver.paths import cheapest_path

_DEAREST = 10**8  # paths count in whole numbers, and this stands for the largest price


def sketch(problem: Problem, prices: Values, fixings: LaneFixings, shown: Mask | None) -> Mask:
    """Open lanes by direction, lane and slot. Those with least choice go first, and each takes its best path.

    Where many plans cost the same, as under steady demand, it shows the solver one that suits the overrides.
    """
    now, is_open = fixings.now, np.zeros_like(fixings.must_open)
    scale = _DEAREST / (max(float(np.abs(prices).max()), problem.weights.switch) or 1)
    promised = np.arange(len(prices))[:, None, None] < problem.service_lanes
    whole_prices = (prices * scale - 4 * _DEAREST * promised).round().astype(np.int64)[:, :, now:]
    has_direction, is_overridden = fixings.must_open.any(axis=(0, 2)), fixings.singled_out.any(axis=1)
    counts = np.zeros(whole_prices.shape[1:], dtype=np.int64)
    for lane in np.lexsort((~is_overridden, ~has_direction, ~fixings.was_open.any(axis=0))).tolist():
        cost = np.take_along_axis(whole_prices, counts[None], axis=0)[0]
        if shown is not None:
            cost -= shown[:, lane, now:]
        path = cheapest_path(fixings, lane, cost, round(problem.weights.switch * scale) + 1)
        if path is not None:
            is_open[:, lane, now:] = path
            counts += path
    return is_open
