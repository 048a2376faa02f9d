"""Offers a medical flight the first lane entry time in its direction, even if an ordinary flight has that time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from typing import Self

from engine.core.corridor import Corridor
from engine.core.errors import RuleError
from engine.core.horizon import Horizon
from engine.core.progress import Progress, no_progress, part
from engine.core.states import Direction
from engine.core.text import one_line
from engine.operations.flights.days import FLIGHTS, MEDICAL, FlightDay, FlightSource, horizon_of
from engine.operations.flights.in_force import allocate_under, entries_in_force, with_medical
from engine.operations.flights.model import SECOND, Allocation, Entry, Flight, FlightList, Origin, instant_of
from engine.operations.flights.moves import Move, moves
from engine.operations.flights.wording import Wording, duration
from engine.operations.record.holds import HOLD, RELEASE
from engine.operations.record.lanes import holds_by_lane
from engine.operations.record.model import Record

BEARING_ON_ENTRIES = (HOLD, RELEASE, FLIGHTS, MEDICAL)  # the kinds of event that can spoil an offer


class OvertakenError(RuleError):
    """An offer to a medical flight is stale: the lanes, the flights or the time have changed since it was made."""


@dataclass(frozen=True)
class MedicalOffer:
    """The next lane and entry time for a medical flight, and the ordinary flights that would make way for it."""

    corridor: Corridor
    horizon: Horizon  # on whose clock times are told
    flight: Flight
    entry: Entry
    moved: tuple[Move, ...]
    stamp: tuple[int, int]

    @property
    def flights(self) -> FlightList:
        return FlightList(
            (self.flight,), self.corridor.ends, Origin.NONE, medical={self.flight.id: self.entry}
        )

    @property
    def gain(self) -> str:
        """The medical flight's lane and entry time in words, such as "L2 at 09:21:40, after a wait of 40 s"."""
        wait = (self.entry.at - self.flight.wanted) / SECOND
        waiting = f"after a wait of {duration(wait)}" if wait else "with no wait"
        return f"{Wording(self.horizon).entry(self.entry)}, {waiting}"

    @property
    def cost(self) -> str:
        """A sentence that says what happens to the ordinary flight that gives up its place to the medical one."""
        words = Wording(self.horizon)
        return (
            " ".join(
                f"{move.flight.id} moves to {words.entry(move.becomes)} ({move.describe()})."
                if move.becomes
                else f"{move.flight.id} loses its entry, and no other is free within the delay allowed."
                for move in self.moved
            )
            or "No listed flight has that entry, so none moves."
        )

    @property
    def log_line(self) -> str:
        direction = self.corridor.describe(self.flight.direction.state)
        return (
            f"Medical flight {self.flight.id}, {direction}, enters {Wording(self.horizon).entry(self.entry)}"
        )

    def require_current(self, stamp: tuple[int, int], now: datetime) -> None:
        if stamp != self.stamp or self.entry.at < instant_of(now):
            raise OvertakenError("That entry is no longer on offer.")


@dataclass(frozen=True)
class MedicalDesk:
    """A snapshot of a corridor's approved lanes and flights, for offering entries to medical flights."""

    record: Record
    corridor: Corridor
    days: Sequence[FlightDay]
    stamp: tuple[int, int]

    @classmethod
    def read(cls, store: FlightSource, record: Record, corridor: Corridor, now: datetime) -> Self:
        """Snapshot a corridor's lanes and flights from a workspace. This is quick; `offer` may then run on any thread."""
        _, last_event = store.flights.stamp_for(BEARING_ON_ENTRIES)
        days = [day for day in store.flights.days_in_force(record, corridor, now) if now < day.end]
        return cls(record, corridor, days, (record.latest, last_event))

    def is_current(self, store: FlightSource) -> bool:
        return self.stamp == store.flights.stamp_for(BEARING_ON_ENTRIES)

    def offer(
        self,
        direction: Direction,
        now: datetime,
        ready: datetime | None = None,
        name: str = "",
        progress: Progress = no_progress,
    ) -> MedicalOffer:
        """Offer a medical flight the first lane entry time from `ready` on, displacing an ordinary flight if need be.

        Priority flights and other medical flights are never displaced. If `name` is the id of an existing flight,
        that flight becomes medical; a blank name is generated. Raise RuleError if no entry is available.
        """
        if not self.days:
            raise RuleError("No approved plan is in force in this corridor, so it has no entries.")
        horizon, wanted = self.record.spans(self.corridor)[-1].horizon, max(now, ready or now)
        for day in self.days:
            given = entries_in_force(day, self.record, part(progress, 0, 2))
            clock = horizon_of(day, horizon)
            flight = _flight(given, one_line(name).strip(), direction, wanted, now, clock)
            asked = FlightList((flight,), self.corridor.ends, medical={flight.id: None})
            added = with_medical(given, asked)
            after = allocate_under(self.record, day, added.source, added, now, part(progress, 1, 2))
            if entry := after.entries().get(flight.id):
                moved = (
                    each for each in moves(given.by_id(), after) if each.was and each.flight.id != flight.id
                )
                return MedicalOffer(self.corridor, clock, flight, entry, tuple(moved), self.stamp)
        heading = self.corridor.describe(direction.state)
        is_held = holds_by_lane(self.record, self.corridor, now, self.days[-1].end)
        held = ", apart from those that are held" if is_held else ""
        raise RuleError(f"No lane is open {heading} for the rest of the plan in force{held}.")


def _flight(
    given: Allocation, name: str, direction: Direction, wanted: datetime, now: datetime, clock: Horizon
) -> Flight:
    listed = {each.id: each for each in given.source.flights}
    if not name:
        stem = f"MED-{wanted.astimezone(clock.zone):%H%M}"
        name = next(
            each for each in (f"{stem}-{n}" if n > 1 else stem for n in count(1)) if each not in listed
        )
    if (entry := given.entries().get(name)) and entry.at < instant_of(now):
        raise RuleError(
            f"{name} has already entered {Wording(clock).entry(entry)}. Give this flight another name."
        )
    known = listed.get(name, Flight(name, 0, direction))
    return known._replace(wanted=instant_of(wanted), direction=direction, priority=max(1, known.priority))
