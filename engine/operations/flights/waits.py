"""Finds the priority flights that cannot enter when they want to."""

from datetime import UTC, datetime
from typing import NamedTuple

from engine.core.corridor import Corridor, describe_state
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.states import State
from engine.operations.flights.model import (
    Allocation,
    Cause,
    Entry,
    Flight,
    FlightList,
    Rejection,
    delay_seconds,
    moment_of,
    position_of,
)
from engine.operations.flights.wording import Wording


class PriorityWait(NamedTuple):
    """A priority flight that must wait, or a medical one that has yet to enter."""

    corridor: str
    ends: tuple[str, str]  # by which the flight's direction goes
    flight: Flight
    until: datetime  # when it enters or gives up, after which nothing can be done for it
    slot: int  # the first in which a reservation could serve it
    message: str
    is_promised: bool  # it is medical and has the entry that it was promised, so it needs nothing more

    @property
    def flight_id(self) -> str:
        return self.flight.id

    @property
    def reason(self) -> str:
        """The reason text, such as "Priority flight X1", that marks a lane reservation as made for this flight."""
        return _reason(self.flight)


def priority_waits(allocation: Allocation, plan: CorridorPlan, since: datetime | None) -> list[PriorityWait]:
    """Return the priority flights that must wait, and the medical flights, in the order of their wanted times.

    `since` is the earliest time at which a lane could still be reserved.
    """
    horizon, source, waits = plan.problem.horizon, allocation.source, []
    words = Wording(horizon)
    first_slot = min(max(0, int(horizon.position(since))), horizon.slots - 1) if since else 0
    for flight, outcome in allocation.pairs():
        promised = source.medical.get(flight.id)
        if flight.priority <= 0 or (delay_seconds(flight, outcome) == 0 and not promised):
            continue
        is_outside = isinstance(outcome, Rejection) and outcome.cause is Cause.OUTSIDE_PLAN
        if is_outside or reserved_lane(flight, plan.corridor, horizon):
            continue
        until = moment_of(outcome.at if isinstance(outcome, Entry) else source.latest(flight), UTC)
        message = _message(flight, outcome, source, words)
        slot = max(first_slot, int(position_of(flight.wanted, horizon)))
        waits.append(
            PriorityWait(plan.corridor.id, source.ends, flight, until, slot, message, promised == outcome)
        )
    return sorted(waits, key=lambda wait: (wait.flight.wanted, wait.flight_id))


def reserved_lane(flight: Flight, corridor: Corridor, horizon: Horizon) -> int | None:
    """Return the lane reserved for this flight, or None if no such reservation lasts past its requested time."""
    lanes = (
        each.lane
        for each in corridor.overrides
        if each.state is State.RESERVED
        and each.reason == _reason(flight)
        and position_of(flight.wanted, horizon) < each.end
    )
    return next(lanes, None)


def _message(flight: Flight, outcome: Entry | Rejection, source: FlightList, words: Wording) -> str:
    if (promised := source.medical.get(flight.id)) is None:
        return f"{_reason(flight)} {words.fate(flight, outcome, source.minutes_allowed(flight))}."
    name = f"Medical flight {flight.id}, {describe_state(flight.direction.state, source.ends)},"
    if outcome == promised:
        return f"{name} enters {words.entry(promised)}."
    if isinstance(outcome, Entry) and outcome.at < promised.at:
        return f"{name} moves up from {words.entry(promised)} to {words.entry(outcome)}."
    instead = f"now has {words.entry(outcome)}" if isinstance(outcome, Entry) else "no lane is open its way"
    return f"{name} has lost {words.entry(promised)}, and {instead}."


def _reason(flight: Flight) -> str:
    return f"Priority flight {flight.id}"
