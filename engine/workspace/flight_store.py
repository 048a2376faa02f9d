"""The part of a workspace that holds imported flights, and the entries given to them under each revision."""

import json
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from engine.core.corridor import Corridor
from engine.operations.flights.approving import DayEntries
from engine.operations.flights.codec import decode_medical, encode_medical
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
from engine.operations.record.events import Event
from engine.operations.record.holds import HOLD, RELEASE
from engine.operations.record.model import Record
from engine.workspace.event_store import EventStore

# A corridor's rows that overlap a period, under any of its ids.
_MEETING = "corridor IN (SELECT value FROM json_each(?)) AND starts < ? AND ends > ?"
_DAY = timedelta(days=1)


class FlightStore(EventStore):
    """Stores tables of flights and their entries, as the texts of `engine.operations.flights.codec`."""

    @property
    def flights_stamp(self) -> int:
        """A value that changes with each import and medical flight, whoever makes it. It is quick to read."""
        return self.last_event(FLIGHTS, MEDICAL)

    def last_event(self, *kinds: str) -> int:
        """Give the number of the last event of these kinds, or 0 if there is none."""
        query = "SELECT max(id) FROM events WHERE kind = ?"
        return max(
            (n or 0 for kind in kinds for (n,) in self._database.rows_since(3, query, kind)), default=0
        )

    def flights(self, corridor: Corridor, period: TimeSpan) -> str | None:
        """Fetch the table that was imported for this period."""
        query = f"SELECT flights FROM flights WHERE {_MEETING} ORDER BY id DESC LIMIT 1"
        return self._text(query, *_meeting(corridor.all_ids, period))

    def entries(self, number: int, corridor_id: str) -> str | None:
        """Fetch the entries that were given under a revision, without the holds and medical flights since."""
        query = "SELECT entries FROM entries WHERE revision = ? AND corridor = ? ORDER BY id DESC LIMIT 1"
        return self._text(query, number, corridor_id)

    def has_flights(self, corridor: Corridor, period: TimeSpan) -> bool:
        """Tell quickly whether there may be any flights in or around a period."""
        return bool(self._extents(corridor.all_ids, period) or self.last_event(MEDICAL))

    def flight_days(self, record: Record, corridor: Corridor, period: TimeSpan) -> list[FlightDay]:
        """Fetch the days that together cover a plan's period, in time order. Nearly always there is one."""
        return self._days(record, corridor, period, DayExtent(period.start, period.end))

    def days_in_force(self, record: Record, corridor: Corridor, since: datetime) -> list[FlightDay]:
        """Fetch the days that have a revision in force, or aircraft in the air, at or after a moment."""
        spans = [each for each in record.spans(corridor) if each.end + each.flush > since]
        days = self._days(record, corridor, DayExtent(spans[0].start, spans[-1].end)) if spans else []
        return [day for day in days if any(overlap(each, day) > 0 for each in spans)]

    def save_flights(
        self,
        corridor: Corridor,
        period: TimeSpan,
        text: str | None,
        what: str,
        given: tuple[int, DayEntries] | None = None,
    ) -> None:
        """Store a table in place of that period's, or with None remove it. `what` goes in the log.

        If the day is approved already, `given` is its latest revision with the entries to store under that.
        """
        with self._database.writing():
            self._database.change(
                f"DELETE FROM flights WHERE {_MEETING}", *_meeting(corridor.all_ids, period)
            )
            if text is not None:
                insert = "INSERT INTO flights VALUES (NULL, ?, ?, ?, ?)"
                self._database.change(insert, corridor.id, *_seconds(period), text)
            if given:
                self._store_entries(given[0], [given[1]])
            self.add_event(FLIGHTS, what, corridor=corridor.id)

    def add_medical_flight(self, offer: MedicalOffer, now: datetime) -> None:
        """Give a medical flight the entry on offer, unless the lanes, the flights or the time have moved on."""
        with self._database.writing():
            [(latest,)] = self._database.rows("SELECT max(number) FROM revisions")
            offer.require_current((latest, self.last_event(*BEARING_ON_ENTRIES)), now)
            what, data = offer.log_line, encode_medical(offer.flights)
            self.add_event(MEDICAL, what, why=offer.cost, corridor=offer.corridor.id, data=data, at=now)

    def _store_entries(self, number: int, days: Iterable[DayEntries]) -> None:
        for day in days:
            insert = "INSERT INTO entries VALUES (NULL, ?, ?, ?, ?, ?)"
            self._database.change(insert, number, day.corridor_id, *_seconds(day), day.text)

    def _days(
        self, record: Record, corridor: Corridor, period: TimeSpan, *covering: DayExtent
    ) -> list[FlightDay]:
        ids, own = record.ids_of(corridor), _own_ids(record, corridor)
        horizons = (each.plan.problem.horizon for each in record.spans(corridor))
        planned = [*dict.fromkeys(DayExtent(each.start, each.end) for each in horizons), *covering]
        with self._database.reading():
            days = into_days([*self._extents(own, period), *planned])
            events = [each for each in self.events(HOLD, RELEASE, MEDICAL) if each.corridor in ids]
            events = [each for each in events if each.kind != MEDICAL or each.corridor in own]
            return [self._day(corridor, day, events) for day in days if overlap(day, period) > 0]

    def _extents(self, ids: frozenset[str], period: TimeSpan) -> list[DayExtent]:
        """List the tables around a period, and then the entries, oldest first."""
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

    def _day(self, corridor: Corridor, day: DayExtent, events: list[Event]) -> FlightDay:
        table = self._text("SELECT flights FROM flights WHERE id = ?", day.table)
        stored = self._database.rows_since(
            2, "SELECT entries, revision FROM entries WHERE id = ?", day.entries
        )
        entries, revision = stored[0] if stored else (None, 0)
        own = (each for each in events if each.kind != MEDICAL or day.start <= _enters(each) < day.end)
        return FlightDay(corridor, day.start, day.end, table, entries, revision, tuple(own))

    def _text(self, query: str, *values: object) -> str | None:
        return next((text for (text,) in self._database.rows_since(2, query, *values)), None)


def _own_ids(record: Record, corridor: Corridor) -> frozenset[str]:
    """Give the ids under which a corridor's flights are kept. Those of one merged into it stay that one's."""
    flown = {span.plan.corridor.id for span in record.spans(corridor)}
    if record.is_merged(corridor):
        return corridor.all_ids | flown
    merged = {span.plan.corridor.id for spans in record.histories(corridor)[1:] for span in spans}
    return record.ids_of(corridor) - (merged - flown - {corridor.id})


def _enters(medical: Event) -> datetime:
    [entry] = filter(None, decode_medical(medical.data).medical.values())
    return moment_of(entry.at, UTC)


def _seconds(period: TimeSpan) -> tuple[float, float]:
    return period.start.timestamp(), period.end.timestamp()


def _meeting(ids: frozenset[str], period: TimeSpan) -> tuple[object, ...]:
    start, end = _seconds(period)
    return json.dumps(sorted(ids)), end, start
