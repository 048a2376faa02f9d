"""The scores to expect of a whole day on paper, as `tidelane compare` reports them."""

from dataclasses import dataclass
from typing import Self

from engine.core.problem import Weights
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
