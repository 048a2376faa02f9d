"""Sums up flights' delays, by operator and over the day."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, Self

from engine.core.plan import CorridorPlan
from engine.operations.flights.model import (
    Allocation,
    Entry,
    Flight,
    Rejection,
    delay_seconds,
    span_of,
)
from engine.operations.flights.wording import count_flights, duration


class Delays(NamedTuple):
    """The counts and delays of a group of flights. The delays are None if no flight has an entry."""

    flights: int
    unassigned: int
    mean_delay_seconds: float | None
    max_delay_seconds: float | None

    @classmethod
    def of(cls, pairs: Iterable[tuple[Flight, Entry | Rejection]]) -> Self:
        delays = [delay_seconds(*pair) for pair in pairs]
        known = [each for each in delays if each is not None]
        mean = sum(known) / len(known) if known else None
        return cls(len(delays), len(delays) - len(known), mean, max(known, default=None))

    def describe(self) -> str:
        left_out = f"{self.unassigned:,}" if self.unassigned else "none"
        counts = f"{count_flights(self.flights)}, {left_out} without an entry"
        if self.mean_delay_seconds is None or self.max_delay_seconds is None:
            return counts
        mean, longest = duration(self.mean_delay_seconds), duration(self.max_delay_seconds)
        return f"{counts}; mean delay {mean}, longest {longest}"


def delays_by_operator(allocation: Allocation) -> dict[str, Delays]:
    """Sum up each operator's flights, in the order of the operators' names."""
    groups = defaultdict(list)
    for flight, outcome in allocation.pairs():
        groups[flight.operator].append((flight, outcome))
    return {operator: Delays.of(groups[operator]) for operator in sorted(groups)}


def delays_by_slot(allocation: Allocation, plan: CorridorPlan) -> list[list[Delays]]:
    """Sum up the flights by direction, and then by the slot in which they want to enter."""
    starts, groups = span_of(plan.problem.horizon), defaultdict(list)
    for flight, outcome in allocation.pairs():
        groups[flight.way, (flight.wanted - starts.start) // starts.step].append((flight, outcome))
    return [[Delays.of(groups[way, slot]) for slot in range(len(starts))] for way in (0, 1)]
