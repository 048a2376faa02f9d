"""Builds the record of what is in force from a workspace's revisions and holds."""

from collections.abc import Iterable
from datetime import datetime

from engine.operations.checks.faults import Fault, record_faults
from engine.operations.record.events import Event
from engine.operations.record.holds import HOLD, RELEASE
from engine.operations.record.model import ApprovedPlan, Record
from engine.workspace.database import Database
from engine.workspace.events import Events
from engine.workspace.listing import bearing_on
from engine.workspace.revisions import Revisions, add_to_cache

_MOST_CACHED = 4


class Records:
    """Builds `Record`s from a workspace, reading only the revisions that matter for the times asked about."""

    def __init__(self, database: Database, revisions: Revisions, events: Events) -> None:
        self._database, self._revisions, self._events = database, revisions, events
        self._cached: dict[object, Record] = {}
        self._committed_hold_events: tuple[Event, ...] = ()

    @property
    def stamp(self) -> tuple[int, int]:
        """A value that changes with each approval, hold and release, whoever makes it. It is quick to read."""
        return self._revisions.latest, len(self._hold_events())

    def read(self, since: datetime | None = None, *periods: tuple[datetime, datetime]) -> Record:
        """Return a `Record` of the revisions and holds in force from `since` on, and during any extra `periods`.

        With no `since`, every revision is included. Repeated calls return the same object until its contents change.
        """
        listings = self._revisions.listings()
        if since is None:
            return self._record_of(each.number for each in listings)
        numbers = bearing_on(listings, since).union(*(bearing_on(listings, *each) for each in periods))
        return self._record_of(numbers)

    def around(self, number: int) -> Record:
        """Return a `Record` of revision `number`, the revisions that it replaced, and those that have replaced it."""
        horizon, listings = self._revisions.read(number).plan.horizon, self._revisions.listings()
        stages = (listings[: number - 1], listings[:number], listings)
        return self._record_of(n for each in stages for n in bearing_on(each, horizon.start, horizon.end))

    def present(self, now: datetime) -> datetime:
        """Return `now`, or the time of the last hold or release if later, so that a slow clock cannot hide a hold."""
        return max([now, *(each.at for each in self._hold_events()[-1:])])

    def unchecked_faults(self) -> list[Fault]:
        """List the flush and airspace faults among revisions that file format 1 approved unchecked. This is slow."""
        if not (unchecked := self._revisions.unchecked()):
            return []
        since, until = min(each.start for each in unchecked), max(each.end for each in unchecked)
        faults = record_faults(self._record_of(bearing_on(self._revisions.listings(), since, until)))
        return [fault for fault in faults if since <= fault.at <= until]

    def _record_of(self, numbers: Iterable[int]) -> Record:
        numbers, hold_events = sorted(set(numbers)), self._hold_events()
        key = (*numbers, hold_events[-1:])
        if (record := self._cached.pop(key, None)) is None:
            known = {plan.number: plan for each in self._cached.values() for plan in each.revisions}
            plans = tuple(known.get(number) or self._approved_plan(number) for number in numbers)
            record = Record(plans, hold_events)
        add_to_cache(self._cached, key, record, _MOST_CACHED)
        return record

    def _hold_events(self) -> tuple[Event, ...]:
        known = self._committed_hold_events
        events = (*known, *self._events.read(HOLD, RELEASE, after=known[-1].number if known else 0))
        if not self._database.is_writing:  # what a transaction has added may yet be rolled back
            self._committed_hold_events = events
        return events

    def _approved_plan(self, number: int) -> ApprovedPlan:
        revision = self._revisions.read(number)
        return ApprovedPlan(number, revision.plan, revision.approval.at)
