"""Who waits: delay by operator, delay over the day, and priority flights that are held up."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, Self

from engine.core.plan import CorridorPlan
from engine.core.states import State
from engine.operations.flights.model import (
    Allocation,
    Cause,
    Entry,
    Flight,
    Instant,
    Rejection,
    delay_seconds,
    position_of,
    span_of,
)
from engine.operations.flights.wording import Wording, count_flights, duration


class Delays(NamedTuple):
    """Of a group of flights. The delays are those of flights with an entry; None if there is none."""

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
    """In the order of their names."""
    groups = defaultdict(list)
    for flight, outcome in allocation.pairs():
        groups[flight.operator].append((flight, outcome))
    return {operator: Delays.of(groups[operator]) for operator in sorted(groups)}


def delays_by_slot(allocation: Allocation, plan: CorridorPlan) -> list[list[Delays]]:
    """Indexed by direction, and by the slot in which the flights want to enter."""
    starts, groups = span_of(plan.problem.horizon), defaultdict(list)
    for flight, outcome in allocation.pairs():
        groups[flight.way, (flight.wanted - starts.start) // starts.step].append((flight, outcome))
    return [[Delays.of(groups[way, slot]) for slot in range(len(starts))] for way in (0, 1)]


class PriorityWait(NamedTuple):
    """A priority flight that cannot enter when it wants to."""

    flight_id: str
    position: float  # its wanted time, in slots
    slot: int  # the first in which a reservation could serve it
    message: str
    reason: str  # a lane reserved for that time with this reason ends the alert


def priority_waits(allocation: Allocation, plan: CorridorPlan, since: Instant | None) -> list[PriorityWait]:
    """In time order. Nothing can be done for a flight that enters, or gives up, before `since`."""
    horizon, source, waits = plan.problem.horizon, allocation.source, []
    words = Wording(horizon)
    for flight, outcome in allocation.pairs():
        if flight.priority <= 0 or delay_seconds(flight, outcome) == 0 or reserved_lane(flight, plan):
            continue
        until = outcome.at if isinstance(outcome, Entry) else flight.wanted + source.max_delay
        is_outside = isinstance(outcome, Rejection) and outcome.cause is Cause.OUTSIDE_PLAN
        if not is_outside and (since is None or until > since):
            message = f"{_reason(flight)} {words.fate(flight, outcome, source.max_delay_minutes)}."
            position = position_of(flight.wanted, horizon)
            slot = max(0, int(position_of(max(flight.wanted, since or flight.wanted), horizon)))
            waits.append(PriorityWait(flight.id, position, slot, message, _reason(flight)))
    return sorted(waits, key=lambda wait: (wait.position, wait.flight_id))


def reserved_lane(flight: Flight, plan: CorridorPlan) -> int | None:
    """The lane that is reserved for this flight until after its wanted time, if one is."""
    lanes = (
        each.lane
        for each in plan.corridor.overrides
        if each.state is State.RESERVED
        and each.reason == _reason(flight)
        and position_of(flight.wanted, plan.problem.horizon) < each.end
    )
    return next(lanes, None)


def _reason(flight: Flight) -> str:
    return f"Priority flight {flight.id}"
