"""What a plan of any policy can be expected to score over the spread of its demand."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.core.plan import CorridorPlan
from engine.core.problem import Problem, Seen
from engine.demand.spread import LIKELY, spread_of


@dataclass(frozen=True)
class Expectation:
    """Means for the whole horizon, in which the slots already counted stand as they came."""

    rejected: float
    rejected_low: float  # eight days in ten fall between these two
    rejected_high: float
    unused: float
    penalty: float

    @property
    def likely_range(self) -> str:
        return f"{self.rejected_low:,.0f}–{self.rejected_high:,.0f}"


def expectation_of(
    plan: CorridorPlan, seen: Seen | None = None, forecast: Problem | None = None
) -> Expectation:
    """To set plans side by side, give each the same `forecast`: the problem whose demand is spread."""
    return expectation_of_capacity(forecast or plan.problem, plan.capacity, plan.metrics.deactivations, seen)


def expectation_of_capacity(
    problem: Problem, capacity: NDArray[np.float64], lane_changes: int, seen: Seen | None = None
) -> Expectation:
    spread, weights = spread_of(problem, seen), problem.weights
    rejected = float(spread.above(capacity).sum())
    unused = max(0.0, float(capacity.sum() - spread.expected.sum()) + rejected)
    by_day = np.sort(np.maximum(spread.sample_days - capacity, 0).sum(axis=(1, 2)))
    low, high = (float(by_day[int(share * len(by_day))]) for share in LIKELY)
    penalty = weights.unserved * rejected + weights.switch * lane_changes + weights.waste * unused
    return Expectation(rejected, min(low, rejected), max(high, rejected), unused, penalty)
