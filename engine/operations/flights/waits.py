"""Finds the priority flights that cannot enter when they want to."""

from datetime import UTC, datetime
from typing import NamedTuple

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.states import State
from engine.operations.flights.model import (
    Allocation,
    Cause,
    Entry,
    Flight,
    Rejection,
    delay_seconds,
    moment_of,
    position_of,
)
from engine.operations.flights.wording import Wording


class PriorityWait(NamedTuple):
    """A priority flight that must wait, or a medical one that has lost the entry which it was promised."""

    corridor: str
    flight_id: str
    position: float  # its wanted time, in slots
    until: datetime  # when it enters or gives up, after which nothing can be done for it
    slot: int  # the first in which a reservation could serve it
    message: str
    reason: str  # a lane reserved for that time with this reason ends the wait


def priority_waits(allocation: Allocation, plan: CorridorPlan, since: datetime | None) -> list[PriorityWait]:
    """List them in time order. No lane can be reserved before `since`."""
    horizon, source, waits = plan.problem.horizon, allocation.source, []
    words, first_slot = Wording(horizon), max(0, int(horizon.position(since))) if since else 0
    for flight, outcome in allocation.pairs():
        if (
            flight.priority <= 0
            or delay_seconds(flight, outcome) == 0
            or source.medical.get(flight.id) == outcome
        ):
            continue
        is_outside = isinstance(outcome, Rejection) and outcome.cause is Cause.OUTSIDE_PLAN
        if not (is_outside or reserved_lane(flight, plan.corridor, horizon)):
            until = moment_of(
                outcome.at if isinstance(outcome, Entry) else flight.wanted + source.max_delay, UTC
            )
            kind = "Medical" if flight.id in source.medical else "Priority"
            message = f"{kind} flight {flight.id} {words.fate(flight, outcome, source.max_delay_minutes)}."
            position, reason = position_of(flight.wanted, horizon), reservation_reason(flight.id)
            slot = max(first_slot, int(position))
            waits.append(PriorityWait(plan.corridor.id, flight.id, position, until, slot, message, reason))
    return sorted(waits, key=lambda wait: (wait.position, wait.flight_id))


def reserved_lane(flight: Flight, corridor: Corridor, horizon: Horizon) -> int | None:
    """Give the lane that is reserved for this flight until after its wanted time, if one is."""
    lanes = (
        each.lane
        for each in corridor.overrides
        if each.state is State.RESERVED
        and each.reason == reservation_reason(flight.id)
        and position_of(flight.wanted, horizon) < each.end
    )
    return next(lanes, None)


def reservation_reason(flight_id: str) -> str:
    """Give the reason by which a reservation is known to be for a listed flight."""
    return f"Priority flight {flight_id}"
