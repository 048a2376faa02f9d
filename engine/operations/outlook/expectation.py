"""The scores to expect of a whole day on paper, as `tidelane compare` reports them."""

from dataclasses import dataclass
from typing import Self

from engine.core.plan import CorridorPlan
from engine.core.problem import Seen, Weights
from engine.demand.spread import spread_of
from engine.operations.outlook.rejections import Rejections


@dataclass(frozen=True)
class Expectation:
    """Mean scores over the spread of demand. The names are keys in the command's JSON."""

    rejected: float
    rejected_low: float  # eight days in ten fall between these two
    rejected_high: float
    unused: float
    penalty: float

    @classmethod
    def of(cls, rejections: Rejections, weights: Weights, lane_changes: int) -> Self:
        rejected, unused = rejections.to_expect, rejections.unused
        penalty = weights.unserved * rejected + weights.switch * lane_changes + weights.waste * unused
        return cls(rejected, *rejections.likely, unused, penalty)


def expectation_of(plan: CorridorPlan, seen: Seen | None = None) -> Expectation:
    """Score a plan over its whole day. The slots that have been `seen` stand as they came."""
    rejections = Rejections(spread_of(plan.problem, seen), plan.capacity)
    return Expectation.of(rejections, plan.problem.weights, plan.metrics.deactivations)
