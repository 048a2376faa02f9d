"""Stores imported flights, medical flights, and the lanes and entry times given to flights under each revision."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from functools import cache, partial

from engine.core.corridor import Corridor
from engine.core.intervals import NEVER
from engine.operations.flights.approving import DayEntries
from engine.operations.flights.codec import flights_document, flights_from_document
from engine.operations.flights.days import (
    FLIGHTS,
    MEDICAL,
    DayExtent,
    FlightDay,
    TimeSpan,
    into_days,
    is_stored_for,
    overlap,
)
from engine.operations.flights.medical import BEARING_ON_ENTRIES, MedicalOffer
from engine.operations.flights.model import moment_of
from engine.operations.record.events import Event
from engine.operations.record.held_periods import hold_changes
from engine.operations.record.model import Record
from engine.workspace.database import DAMAGED, DamagedError, Database
from engine.workspace.events import Events
from engine.workspace.records import Records
from engine.workspace.revisions import Revisions
from engine.workspace.tables import ADD_DIGEST, digest_of

_MEETING = "ends > ? AND starts < ?"  # the rows that overlap a period
_TABLE = "SELECT flights FROM flights WHERE id = ?"
# The latest revision when a table was stored, which says what corridor its id meant.
_STORED_UNDER = f"""(SELECT json_extract(data, '$.revision') FROM events
WHERE kind = '{FLIGHTS}' AND json_extract(data, '$.table') = flights.id ORDER BY events.id DESC LIMIT 1)"""
_IsOwn = Callable[[str, int | None], bool]  # whether a row with this corridor id and revision is a corridor's
_DAY = timedelta(days=1)


class Flights:
    """Stores a workspace's flights, with their lanes and entry times, as JSON from `engine.operations.flights.codec`."""

    def __init__(self, database: Database, revisions: Revisions, records: Records, events: Events) -> None:
        self._records = records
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
        return self._text(_TABLE, max(self._table_ids(corridor, period), default=0))

    def entries(self, number: int, corridor_id: str) -> str | None:
        """Return, as JSON, the lanes and entry times stored for a corridor's flights under revision `number`, or None.

        Holds and medical flights that came later are not applied.
        """
        query = "SELECT entries FROM entries WHERE revision = ? AND corridor = ? ORDER BY id DESC LIMIT 1"
        return self._text(query, number, corridor_id)

    def may_exist(self, period: TimeSpan) -> bool:
        """Return False if certainly no flights are stored in or around a period. This is quick."""
        queries = (f"SELECT 1 FROM {table} WHERE {_MEETING} LIMIT 1" for table in ("flights", "entries"))
        found = (self._database.rows_since(2, query, *_seconds(_around(period))) for query in queries)
        return any(found) or bool(self._events.last_number(MEDICAL))

    def stored_days(
        self, record: Record, corridor: Corridor, period: TimeSpan, *covering: DayExtent
    ) -> list[FlightDay]:
        """Return the days, in time order, that overlap a period and have a revision, flights or a `covering` extent."""
        is_own = _ownership(record, corridor)
        horizons = (each.horizon for each in record.spans(corridor))
        planned = [*dict.fromkeys(DayExtent(each.start, each.end) for each in horizons), *covering]
        with self._database.reading():
            tables, entries = self._tables(is_own, _around(period)), self._entries(is_own, _around(period))
            days = into_days([*tables, *entries, *planned])
            medical = [
                each
                for each in self._events.read(MEDICAL)
                if is_own(each.corridor, each.data.get("revision"))
            ]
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
            for row in self._table_ids(corridor, period):
                self._database.change("DELETE FROM flights WHERE id = ?", row)
            data = {}
            if text is not None:
                insert = "INSERT INTO flights VALUES (NULL, ?, ?, ?, ?)"
                self._database.change(insert, corridor.id, *_seconds(period), self._with_digest(text))
                [(row,)] = self._database.rows("SELECT max(id) FROM flights")
                data = {"table": row, "revision": self._revisions.latest}
            if given:
                self.insert_entries([given])
            self._events.add(FLIGHTS, what, corridor=corridor.id, data=data, who=by)

    def add_medical(self, offer: MedicalOffer, now: datetime) -> None:
        """Store a medical flight with the entry that it was offered. Raise OvertakenError if the offer is stale."""
        with self._database.writing():
            offer.require_current(self.stamp_for(BEARING_ON_ENTRIES), now)
            what, data = offer.log_line, flights_document(offer.flights)
            data["revision"] = self._revisions.latest
            self._events.add(MEDICAL, what, why=offer.cost, corridor=offer.corridor.id, data=data, at=now)

    def insert_entries(self, days: Iterable[DayEntries]) -> None:
        """Store each day's flight entry times with their revision. Call this only within a transaction."""
        for day in days:
            insert = "INSERT INTO entries VALUES (NULL, ?, ?, ?, ?, ?)"
            text = self._with_digest(day.text)
            self._database.change(insert, day.revision, day.corridor_id, *_seconds(day), text)

    def _table_ids(self, corridor: Corridor, period: TimeSpan) -> list[int]:
        record = self._records.read(NEVER, (period.start, period.end))
        return [each.table for each in self._tables(_ownership(record, corridor), period)]

    def _tables(self, is_own: _IsOwn, period: TimeSpan) -> list[DayExtent]:
        """Return the period and row id of each of a corridor's tables that overlaps `period`, oldest first."""
        revision = _STORED_UNDER if self._database.is_at_least(3) else "NULL"
        query = f"SELECT corridor, {revision}, starts, ends, id, 0 FROM flights WHERE {_MEETING} ORDER BY id"
        return self._extents(query, is_own, period)

    def _entries(self, is_own: _IsOwn, period: TimeSpan) -> list[DayExtent]:
        """Return the period and row id of a corridor's stored entries that overlap `period`, oldest first."""
        query = f"SELECT corridor, revision, starts, ends, 0, id FROM entries WHERE {_MEETING} ORDER BY id"
        return self._extents(query, is_own, period)

    def _extents(self, query: str, is_own: _IsOwn, period: TimeSpan) -> list[DayExtent]:
        return [
            DayExtent(datetime.fromtimestamp(start, UTC), datetime.fromtimestamp(end, UTC), *rows)
            for name, revision, start, end, *rows in self._database.rows_since(2, query, *_seconds(period))
            if is_own(name, revision)
        ]

    def _day(self, record: Record, corridor: Corridor, day: DayExtent, medical: list[Event]) -> FlightDay:
        table = self._text(_TABLE, day.table)
        stored = self._database.rows_since(
            2, "SELECT entries, revision FROM entries WHERE id = ?", day.entries
        )
        entries, revision = (self._verified(stored[0][0]), stored[0][1]) if stored else (None, 0)
        with self._database.decoding("its medical flights"):
            events = [each for each in medical if day.start <= _enters(each) < day.end]
        approval = record.revision(revision)
        events += hold_changes(
            record, corridor, min(day.start, approval.at if approval else day.start) - _DAY / 2
        )
        in_order = tuple(sorted(events, key=lambda each: each.number))
        return FlightDay(corridor, day.start, day.end, table, entries, revision, in_order)

    def _text(self, query: str, *values: object) -> str | None:
        return next((self._verified(text) for (text,) in self._database.rows_since(2, query, *values)), None)

    def _with_digest(self, text: str) -> str:
        """Store the digest of a text that is about to be stored, and return the text."""
        self._database.change(ADD_DIGEST, digest_of(text))
        return text

    def _verified(self, text: str) -> str:
        """Return a stored text. Raise DamagedError if the file keeps digests, and none matches."""
        database, query = self._database, "SELECT 1 FROM digests WHERE sha256 = ?"
        with database.decoding("its flights"):
            if database.is_at_least(4) and not database.rows(query, digest_of(text)):
                raise DamagedError(DAMAGED)
        return text


def _ownership(record: Record, corridor: Corridor) -> _IsOwn:
    return cache(partial(is_stored_for, record, corridor))


def _enters(medical: Event) -> datetime:
    [entry] = filter(None, flights_from_document(medical.data).medical.values())
    return moment_of(entry.at, UTC)


def _seconds(period: TimeSpan) -> tuple[float, float]:
    return period.start.timestamp(), period.end.timestamp()


def _around(period: TimeSpan) -> DayExtent:
    return DayExtent(period.start - _DAY, period.end + _DAY)
