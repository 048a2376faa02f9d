"""One day's list of flights with their entries, as a booking changes them."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from engine.core.progress import Progress
from engine.operations.flights.allocation import allocate_in
from engine.operations.flights.approving import DayEntries
from engine.operations.flights.codec import decode_flights, encode_flights
from engine.operations.flights.days import FlightDay, latest_span
from engine.operations.flights.in_force import allocate_under, entries_in_force
from engine.operations.flights.model import (
    MAX_DELAY_MINUTES,
    Allocation,
    Cause,
    Entry,
    Flight,
    FlightList,
    Origin,
    Rejection,
    instant_of,
)
from engine.operations.flights.openings import Openings
from engine.operations.record.model import Record


class TableChange(NamedTuple):
    """A day's new table of flights, and their entries if the day has a revision, as stored text."""

    day: FlightDay
    table: str
    entries: DayEntries | None


class DayList:
    """One day's flights, while an order is worked into them."""

    def __init__(self, record: Record, day: FlightDay, max_delay_minutes: float | None) -> None:
        self.day, ends = day, day.corridor.ends
        self.span = latest_span(record, day)
        if self.span and day.has_flights:
            self.before = entries_in_force(day, record).facing(ends)
        else:
            table = decode_flights(day.table).facing(ends) if day.table else FlightList((), ends, Origin.NONE)
            self.before = Allocation(table, (Rejection(Cause.OUTSIDE_PLAN, None),) * len(table.flights))
        self.source = self.before.source
        if self.source.origin is not Origin.TABLE:  # real flights replace those that were modelled
            minutes = MAX_DELAY_MINUTES if max_delay_minutes is None else max_delay_minutes
            self.source = replace(self.source.only_medical(), max_delay_minutes=minutes)
        self.flights = {each.id: each for each in self.source.flights}  # as the order leaves them
        self.outcomes = {flight.id: outcome for flight, outcome in self.before.pairs()}
        self.withdrawn = dict(self.before.withdrawn)
        self.last_event = self.before.last_event
        self.is_concerned = False  # the order names or adds one of its flights

    def serves(self, flight: Flight) -> bool:
        """Return whether some of the time for which a flight may wait falls within this day."""
        return flight.wanted < instant_of(self.day.end) and instant_of(self.day.start) <= self.source.latest(
            flight
        )

    def put(self, flight: Flight) -> None:
        has_own_delay = flight.max_delay_minutes != self.source.max_delay_minutes
        self.flights[flight.id] = flight if has_own_delay else flight._replace(max_delay_minutes=None)

    def forget(self, name: str) -> None:
        for known in (self.flights, self.outcomes, self.withdrawn):
            known.pop(name, None)

    def listed(self) -> FlightList:
        medical = {name: entry for name, entry in self.source.medical.items() if name in self.flights}
        return replace(
            self.source, flights=tuple(self.flights.values()), origin=Origin.TABLE, medical=medical
        )

    def allocate(self, record: Record, now: datetime, progress: Progress) -> None:
        """Let every flight keep its entry, and those that have none choose."""
        known = self.flights | {each.id: each for each in self.before.source.flights}
        earlier = Allocation.of(self.source, [(known[name], each) for name, each in self.outcomes.items()])
        given = allocate_under(
            record, self.day, self.listed(), replace(earlier, withdrawn=self.withdrawn), now, progress
        )
        self.outcomes = {flight.id: outcome for flight, outcome in given.pairs()}
        self.withdrawn, self.last_event = dict(given.withdrawn), given.last_event

    def try_out(self, record: Record, choosing: Collection[str]) -> None:
        """Let the flights with these ids choose among the entries that no other has, whether past or to come."""
        entries = {name: each for name, each in self.outcomes.items() if isinstance(each, Entry)}
        flights = tuple(
            flight if name in choosing else flight._replace(wanted=entries[name].at, max_delay_minutes=0)
            for name, flight in self.flights.items()
            if name in choosing or name in entries
        )
        source = replace(self.source, flights=flights, medical={})
        earlier = Allocation.of(source, [(each, entries[each.id]) for each in flights if each.id in entries])
        openings = Openings.of_record(record, self.day.corridor, self.day.start, self.day.end)
        given = allocate_in(openings, source, earlier, None)
        self.outcomes |= {flight.id: outcome for flight, outcome in given.pairs() if flight.id in choosing}

    def change(self, name: str) -> TableChange:
        """Return what to store for this day. `name` is that of the order's table."""
        is_alone = self.source.name in ("", name)
        listed = replace(self.listed(), name=name if is_alone else "several tables")
        outcomes = tuple(self.outcomes[each] for each in self.flights)
        given = Allocation(listed, outcomes, self.withdrawn, self.last_event)
        entries = (
            DayEntries.of(self.span.revision.number, self.span.corridor, self.day, given)
            if self.span
            else None
        )
        return TableChange(self.day, encode_flights(replace(listed, medical={})), entries)

    def changed_entries(self) -> set[tuple[str, Entry]]:
        """Return the entries, each with its flight's id, that the order has given or taken away."""
        after = {(name, each) for name, each in self.outcomes.items() if isinstance(each, Entry)}
        return after ^ self.before.entries().items()
