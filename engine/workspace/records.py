"""Builds the record of what is in force from a workspace's revisions and holds."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from engine.core.intervals import DAWN, NEVER
from engine.operations.checks.faults import Fault, record_faults
from engine.operations.record.holds import HOLD, RELEASE, CorridorHold
from engine.operations.record.model import ApprovedPlan, Record
from engine.workspace.database import Database
from engine.workspace.events import Events
from engine.workspace.hold_rows import COLUMNS, from_row, holds_of_format_3
from engine.workspace.listing import Listing, bearing_on
from engine.workspace.placements import Placements
from engine.workspace.revisions import Revisions, add_to_cache

_MOST_CACHED = 4
_DAY = timedelta(days=1)


class Records:
    """Builds `Record`s from a workspace, reading only the revisions that matter for the times asked about."""

    def __init__(self, database: Database, revisions: Revisions, events: Events) -> None:
        self._database, self._revisions, self._events = database, revisions, events
        self._placements = Placements(database)
        self._cached: dict[object, Record] = {}
        self._first_seen: dict[int, datetime] = {}  # by event number
        # A format 3 file's holds, with the number of the last event that they allow for.
        self._earlier_holds: tuple[int, list[CorridorHold]] = 0, []

    @property
    def stamp(self) -> tuple[int, int]:
        """A value that changes with each approval, hold and release, whoever makes it. It is quick to read."""
        return self._revisions.latest, self._events.last_number(HOLD, RELEASE)

    def read(self, now: datetime | None = None, *periods: tuple[datetime, datetime]) -> Record:
        """Return a `Record` of what is in force from `now` on, and during any extra `periods`.

        `now` must be the present, because every stored hold and release counts from then at the latest. With None,
        the record has everything, as it was dated. Repeated calls return the same object until its contents change.
        """
        with self._database.reading():
            listings = self._revisions.listings()
            if now is None:
                return self._record_of((each.number for each in listings), self._holds(DAWN, None))
            wanted = [(now, None), *periods]
            numbers = set[int]().union(*(bearing_on(listings, *each) for each in wanted))
            return self._record_of(numbers, self._holds_around(listings, wanted), now)

    def around(self, number: int, now: datetime = NEVER) -> Record:
        """Return a `Record` of revision `number`, the revisions that it replaced, and those that have replaced it."""
        horizon, listings = self._revisions.read(number).plan.horizon, self._revisions.listings()
        stages = (listings[: number - 1], listings[:number], listings)
        numbers = (n for each in stages for n in bearing_on(each, horizon.start, horizon.end))
        return self._record_of(numbers, self._holds_around(listings, [(horizon.start, horizon.end)]), now)

    def unchecked_faults(self) -> list[Fault]:
        """List the flush and airspace faults among revisions that file format 1 approved unchecked. This is slow."""
        if not (unchecked := self._revisions.unchecked()):
            return []
        since, until = min(each.start for each in unchecked), max(each.end for each in unchecked)
        faults = record_faults(self._record_of(bearing_on(self._revisions.listings(), since, until)))
        return [fault for fault in faults if since <= fault.at <= until]

    def _record_of(
        self, numbers: Iterable[int], holds: Sequence[CorridorHold] = (), now: datetime = NEVER
    ) -> Record:
        numbers = sorted({*numbers, *(each.revision for each in holds)})
        holds = [self._as_seen(each, now) for each in holds]
        key = (*numbers, *holds)
        if (record := self._cached.pop(key, None)) is None:
            known = {plan.number: plan for each in self._cached.values() for plan in each.revisions}
            plans = {number: known.get(number) or self._approved_plan(number) for number in numbers}
            lenders = self._placements.lenders(plans.values(), self._revisions.listings(), now)
            for number in lenders - plans.keys():
                plans[number] = known.get(number) or self._approved_plan(number)
            record = Record(tuple(plans[number] for number in sorted(plans)), tuple(holds))
        add_to_cache(self._cached, key, record, _MOST_CACHED)
        return record

    def _as_seen(self, hold: CorridorHold, now: datetime) -> CorridorHold:
        """Return a hold that counts from `now` at the latest, as do its releases: the order of storing decides.

        What is dated ahead counts from when it was first read, so that the passing of time moves no flight.
        """

        def counted(number: int, dated: datetime) -> datetime:
            if dated <= now:
                return dated
            self._first_seen[number] = min(now, self._first_seen.get(number, now))
            return self._first_seen[number]

        releases = tuple(each._replace(at=counted(each.number, each.at)) for each in hold.releases)
        return replace(hold, start=counted(hold.number, hold.start), releases=releases)

    def _holds_around(
        self, listings: Sequence[Listing], periods: Iterable[tuple[datetime, datetime | None]]
    ) -> list[CorridorHold]:
        """Return the standing holds, and the released ones that bear on these periods, oldest first.

        A released hold bears on a day from the day's approval on, because it may have moved the day's flights.
        """
        found = set(self._holds(NEVER, None))
        for start, end in periods:
            days = [each for each in listings if start <= each.end and each.start <= (end or NEVER)]
            first = min([start, *(min(each.approved, each.start) for each in days)])
            found.update(self._holds(first - _DAY, end and max([end, *(each.end for each in days)])))
        return sorted(found, key=_in_order)

    def _holds(self, since: datetime, until: datetime | None) -> list[CorridorHold]:
        """Return, oldest first, the holds that had not ended before `since` and had begun by `until`."""
        database, until = self._database, until or NEVER
        with database.decoding("its holds"):
            if database.is_at_least(4):
                query = f"SELECT {COLUMNS} FROM holds WHERE ended >= ? AND since <= ?"
                return sorted(
                    map(from_row, database.rows(query, since.timestamp(), until.timestamp())), key=_in_order
                )
            if (last := self._events.last_number(HOLD, RELEASE)) != self._earlier_holds[0]:
                self._earlier_holds = last, holds_of_format_3(database.rows)
        return [each for each in self._earlier_holds[1] if since <= each.ended and each.since <= until]

    def _approved_plan(self, number: int) -> ApprovedPlan:
        revision = self._revisions.read(number)
        return ApprovedPlan(number, revision.plan, revision.approval.at)


def _in_order(hold: CorridorHold) -> tuple[int, str, int]:
    return hold.number, hold.corridor_id, hold.revision
