"""Stores imported flights, medical flights, and the lanes and entry times given to flights under each revision."""

import json
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from engine.core.corridor import Corridor
from engine.operations.flights.approving import DayEntries
from engine.operations.flights.codec import flights_document, flights_from_document
from engine.operations.flights.days import (
    FLIGHTS,
    MEDICAL,
    DayExtent,
    FlightDay,
    TimeSpan,
    into_days,
    overlap,
)
from engine.operations.flights.medical import BEARING_ON_ENTRIES, MedicalOffer
from engine.operations.flights.model import moment_of
from engine.operations.record.closures import hold_changes
from engine.operations.record.events import Event
from engine.operations.record.model import Record
from engine.workspace.database import Database
from engine.workspace.events import Events
from engine.workspace.revisions import Revisions

# A corridor's rows that overlap a period, under any of its ids.
_MEETING = "corridor IN (SELECT value FROM json_each(?)) AND starts < ? AND ends > ?"
_DAY = timedelta(days=1)


class Flights:
    """Stores a workspace's flights, with their lanes and entry times, as JSON from `engine.operations.flights.codec`."""

    def __init__(self, database: Database, revisions: Revisions, events: Events) -> None:
        self._database, self._revisions, self._events = database, revisions, events

    @property
    def stamp(self) -> tuple[int, int]:
        """A value that changes with each approval, import and medical flight, whoever makes it."""
        return self.stamp_for((FLIGHTS, MEDICAL))

    def stamp_for(self, kinds: Iterable[str]) -> tuple[int, int]:
        """Return (latest revision number, number of the last event of these kinds), for detecting changes."""
        return self._revisions.latest, self._events.last_number(*kinds)

    def table(self, corridor: Corridor, period: TimeSpan) -> str | None:
        """Return the encoded table of flights that was imported for a corridor and period, or None."""
        query = f"SELECT flights FROM flights WHERE {_MEETING} ORDER BY id DESC LIMIT 1"
        return self._text(query, *_meeting(corridor.all_ids, period))

    def entries(self, number: int, corridor_id: str) -> str | None:
        """Return, as JSON, the lanes and entry times stored for a corridor's flights under revision `number`, or None.

        Holds and medical flights that came later are not applied.
        """
        query = "SELECT entries FROM entries WHERE revision = ? AND corridor = ? ORDER BY id DESC LIMIT 1"
        return self._text(query, number, corridor_id)

    def may_exist(self, corridor: Corridor, period: TimeSpan) -> bool:
        """Return False if the corridor certainly has no stored flights in or around a period. This is quick."""
        return bool(self._extents(corridor.all_ids, period) or self._events.last_number(MEDICAL))

    def stored_days(
        self, record: Record, corridor: Corridor, period: TimeSpan, *covering: DayExtent
    ) -> list[FlightDay]:
        """Return the days, in time order, that overlap a period and have a revision, flights or a `covering` extent."""
        own = _own_ids(record, corridor)
        horizons = (each.horizon for each in record.spans(corridor))
        planned = [*dict.fromkeys(DayExtent(each.start, each.end) for each in horizons), *covering]
        with self._database.reading():
            days = into_days([*self._extents(own, period), *planned])
            medical = [each for each in self._events.read(MEDICAL) if each.corridor in own]
            return [self._day(record, corridor, day, medical) for day in days if overlap(day, period) > 0]

    def days(self, record: Record, corridor: Corridor, period: TimeSpan) -> list[FlightDay]:
        """Return a corridor's stored flights for each day that a period touches, in time order. Usually there is one."""
        return self.stored_days(record, corridor, period, DayExtent(period.start, period.end))

    def days_in_force(self, record: Record, corridor: Corridor, since: datetime) -> list[FlightDay]:
        """Return a corridor's stored flights, day by day, for the revisions still in force or flushing after `since`."""
        spans = [each for each in record.spans(corridor) if each.end + each.flush > since]
        days = self.stored_days(record, corridor, DayExtent(spans[0].start, spans[-1].end)) if spans else []
        return [day for day in days if any(overlap(each, day) > 0 for each in spans)]

    def save_table(
        self,
        corridor: Corridor,
        period: TimeSpan,
        text: str | None,
        what: str,
        given: DayEntries | None = None,
        by: str = "",
    ) -> None:
        """Store `text` as a corridor's flight table for a period, or delete the table if `text` is None. Log `what`.

        If the day is already approved, pass `given`: the flights' new entries.
        """
        with self._database.writing():
            self._database.change(
                f"DELETE FROM flights WHERE {_MEETING}", *_meeting(corridor.all_ids, period)
            )
            if text is not None:
                insert = "INSERT INTO flights VALUES (NULL, ?, ?, ?, ?)"
                self._database.change(insert, corridor.id, *_seconds(period), text)
            if given:
                self.insert_entries([given])
            self._events.add(FLIGHTS, what, corridor=corridor.id, who=by)

    def add_medical(self, offer: MedicalOffer, now: datetime) -> None:
        """Store a medical flight with the entry that it was offered. Raise OvertakenError if the offer is stale."""
        with self._database.writing():
            offer.require_current(self.stamp_for(BEARING_ON_ENTRIES), now)
            what, data = offer.log_line, flights_document(offer.flights)
            self._events.add(MEDICAL, what, why=offer.cost, corridor=offer.corridor.id, data=data, at=now)

    def insert_entries(self, days: Iterable[DayEntries]) -> None:
        """Store each day's flight entry times with their revision. Call this only within a transaction."""
        for day in days:
            insert = "INSERT INTO entries VALUES (NULL, ?, ?, ?, ?, ?)"
            self._database.change(insert, day.revision, day.corridor_id, *_seconds(day), day.text)

    def _extents(self, ids: frozenset[str], period: TimeSpan) -> list[DayExtent]:
        """Return the period and row id of each stored flight table and allocation within a day of `period`.

        Tables come before allocations, and each group is oldest first.
        """
        around = _meeting(ids, DayExtent(period.start - _DAY, period.end + _DAY))
        queries = (
            f"SELECT starts, ends, id, 0 FROM flights WHERE {_MEETING} ORDER BY id",
            f"SELECT starts, ends, 0, max(id) FROM entries WHERE {_MEETING} GROUP BY starts, ends ORDER BY 4",
        )
        return [
            DayExtent(datetime.fromtimestamp(start, UTC), datetime.fromtimestamp(end, UTC), *rows)
            for query in queries
            for start, end, *rows in self._database.rows_since(2, query, *around)
        ]

    def _day(self, record: Record, corridor: Corridor, day: DayExtent, medical: list[Event]) -> FlightDay:
        table = self._text("SELECT flights FROM flights WHERE id = ?", day.table)
        stored = self._database.rows_since(
            2, "SELECT entries, revision FROM entries WHERE id = ?", day.entries
        )
        entries, revision = stored[0] if stored else (None, 0)
        events = [each for each in medical if day.start <= _enters(each) < day.end]
        approval = record.revision(revision)
        events += hold_changes(
            record, corridor, min(day.start, approval.at if approval else day.start) - _DAY / 2
        )
        in_order = tuple(sorted(events, key=lambda each: each.number))
        return FlightDay(corridor, day.start, day.end, table, entries, revision, in_order)

    def _text(self, query: str, *values: object) -> str | None:
        return next((text for (text,) in self._database.rows_since(2, query, *values)), None)


def _own_ids(record: Record, corridor: Corridor) -> frozenset[str]:
    """Return the ids under which a corridor's flights are stored, leaving out corridors that were merged into it."""
    flown = {span.corridor.id for span in record.spans(corridor)}
    if record.is_merged(corridor):
        return corridor.all_ids | flown
    merged = {span.corridor.id for spans in record.histories(corridor)[1:] for span in spans}
    return record.ids_of(corridor) - (merged - flown - {corridor.id})


def _enters(medical: Event) -> datetime:
    [entry] = filter(None, flights_from_document(medical.data).medical.values())
    return moment_of(entry.at, UTC)


def _seconds(period: TimeSpan) -> tuple[float, float]:
    return period.start.timestamp(), period.end.timestamp()


def _meeting(ids: frozenset[str], period: TimeSpan) -> tuple[object, ...]:
    start, end = _seconds(period)
    return json.dumps(sorted(ids)), end, start
