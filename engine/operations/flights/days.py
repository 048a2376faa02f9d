"""Groups a corridor's flights into days. Revisions that overlap in time share one day's flights and entries."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple, Protocol

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.intervals import NEVER
from engine.core.limits import MAX_SLOTS
from engine.operations.record.events import Event
from engine.operations.record.model import Record, Span

# The kinds of event: a table is imported, changed or removed; a medical flight is given the next entry.
FLIGHTS, MEDICAL = "flights", "medical"


class TimeSpan(Protocol):
    """Anything with a start and an end, such as a horizon or a day."""

    @property
    def start(self) -> datetime: ...

    @property
    def end(self) -> datetime: ...


class DayExtent(NamedTuple):
    """The start and end of a day of flights, with the row ids of its flight table and allocation (0 if absent)."""

    start: datetime
    end: datetime
    table: int = 0
    entries: int = 0


@dataclass(frozen=True)
class FlightDay:
    """One corridor's stored flights, allocation and events for a day, kept as JSON text for quick comparison."""

    corridor: Corridor
    start: datetime
    end: datetime
    table: str | None = None
    entries: str | None = None  # as they were given at the latest approval or import
    revision: int = 0  # under which they were given
    events: tuple[Event, ...] = ()  # the holds and releases that bear on it, and its medical flights

    @property
    def has_flights(self) -> bool:
        return bool(self.table or self.entries or any(each.kind == MEDICAL for each in self.events))


class _StoredFlights(Protocol):
    def stamp_for(self, kinds: Iterable[str]) -> tuple[int, int]: ...

    def may_exist(self, period: TimeSpan) -> bool: ...

    def days(self, record: Record, corridor: Corridor, period: TimeSpan) -> list[FlightDay]: ...

    def stored_days(self, record: Record, corridor: Corridor, period: TimeSpan) -> list[FlightDay]: ...

    def days_in_force(self, record: Record, corridor: Corridor, since: datetime) -> list[FlightDay]: ...


class _StoredRecords(Protocol):
    def read(self, now: datetime | None = None, *periods: tuple[datetime, datetime]) -> Record: ...


class FlightSource(Protocol):
    """The parts of `Workspace` needed to allocate flights. It is a protocol because this package may not import it."""

    @property
    def flights(self) -> _StoredFlights: ...

    @property
    def records(self) -> _StoredRecords: ...


def overlap(first: TimeSpan, second: TimeSpan) -> float:
    """Return the seconds that two periods share. The result is negative if there is a gap between them."""
    return (min(first.end, second.end) - max(first.start, second.start)).total_seconds()


def is_stored_for(record: Record, corridor: Corridor, stored_id: str, revision: int | None) -> bool:
    """Return whether flights stored under `stored_id`, when `revision` was the latest, are this corridor's.

    An id alone does not say, since it may have passed to another corridor. None stands for the latest revision.
    """
    having = [
        each.number for each in record.revisions if any(ids[0] == stored_id for ids in each.corridor_ids)
    ]
    if not having:  # it is a draft's
        return stored_id in (corridor.all_ids if record.is_merged(corridor) else record.ids_of(corridor))
    number = max((each for each in having if revision is None or each <= revision), default=having[0])
    # No merge lasts until NEVER, so only the corridor itself is found.
    return record.carries_on_from(corridor, number, stored_id, NEVER) is not None


def latest_span(record: Record, day: FlightDay) -> Span | None:
    """Return a period in force of the day's latest revision, or None if no revision is in force on that day."""
    spans = (each for each in record.spans(day.corridor) if overlap(each, day) > 0)
    return max(spans, key=lambda each: each.revision.number, default=None)


def horizon_of(period: TimeSpan, like: Horizon) -> Horizon:
    """Return a horizon that covers `period`, with the time zone and slot length of `like`."""
    slots = math.ceil((period.end - period.start).total_seconds() / like.slot_seconds)
    return replace(like, start=period.start, slots=min(slots, MAX_SLOTS))


def into_days(extents: Iterable[DayExtent]) -> list[DayExtent]:
    """Group periods, given oldest first, into days that do not overlap. Return the days in time order.

    A period that overlaps no existing day starts a new day. Otherwise the overlapped days are stretched to cover the
    period, and the last of them takes the period's table or allocation, which is newer. A plan that runs through midnight
    therefore does not merge two days' flights.
    """
    days: list[DayExtent] = []
    for extent in extents:
        met = [index for index, day in enumerate(days) if overlap(day, extent) > 0]
        if not met:
            days = sorted([*days, extent])
            continue
        first, last = met[0], met[-1]
        for index in met[:-1]:
            days[index] = days[index]._replace(end=days[index + 1].start)
        days[first] = days[first]._replace(start=min(days[first].start, extent.start))
        days[last] = days[last]._replace(
            end=max(days[last].end, extent.end),
            table=extent.table or days[last].table,
            entries=extent.entries or days[last].entries,
        )
    return days
