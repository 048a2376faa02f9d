"""The part of a workspace that reads approved revisions, and makes records of them."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from engine.core.errors import InputError, RuleError, error_context
from engine.operations.approving.approval import Revision
from engine.operations.checks.faults import Fault, record_faults
from engine.operations.record.events import Event
from engine.operations.record.holds import HOLD, RELEASE
from engine.operations.record.model import ApprovedPlan, Record
from engine.workspace.database import Database
from engine.workspace.event_store import EventStore
from engine.workspace.listing import Listing, bearing_on
from engine.workspace.log import LogEntry, read_entries
from engine.workspace.tables import LAST_UNCHECKED

_MOST_REVISIONS_HELD, _MOST_RECORDS_HELD = 100, 4


class RevisionReader(EventStore):
    """Reads revisions and makes records. Revisions never change, so it keeps those verified lately."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._listings: tuple[Listing, ...] = ()
        self._revisions: dict[int, Revision] = {}
        self._records: dict[object, Record] = {}
        self._holding: tuple[Event, ...] = ()

    @property
    def latest(self) -> int:
        """The newest revision's number; 0 if there is none."""
        return int(self._database.rows("SELECT coalesce(max(number), 0) FROM revisions")[0][0])

    @property
    def record_stamp(self) -> tuple[int, int]:
        """A value that changes with each approval, hold and release, whoever makes it. It is quick to read."""
        return self.latest, len(self._hold_events())

    def revision(self, number: int | None = None) -> Revision:
        """Read and verify a revision, by default the latest."""
        number = self.latest if number is None else number
        text, revision = self._signed_text(number), self._revisions.pop(number, None)
        if revision is None or revision.text != text:
            revision = Revision(text)
            with error_context(f"{self._database.path}: revision {number}"):
                if revision.approval.revision != number:
                    raise RuleError(f"it has been replaced by revision {revision.approval.revision}")
        _cache(self._revisions, number, revision, _MOST_REVISIONS_HELD)
        return revision

    def revisions(self, after: int = 0) -> list[LogEntry]:
        """List the log's line for each approval, newest first."""
        query = "SELECT number, at, who, what, why, name FROM revisions JOIN log ON entry = log.id"
        return read_entries(self._database, f"{query} WHERE number > ? ORDER BY number DESC", after)

    def listings(self) -> tuple[Listing, ...]:
        """Give the listing of every revision, oldest first. No plan is verified."""
        database, known = self._database, self._listings[-1].number if self._listings else 0
        with database.reading():
            if database.version > 1:
                rows = database.rows("SELECT * FROM listings WHERE number > ? ORDER BY number", known)
                added = tuple(map(Listing.from_row, rows))
            else:
                rows = database.rows("SELECT number, plan FROM revisions WHERE number > ? ORDER BY 1", known)
                with error_context(database.path):
                    added = tuple(Listing.of(*row) for row in rows)
        self._listings += added
        return self._listings

    def record(self, since: datetime | None = None, *days: tuple[datetime, datetime]) -> Record:
        """Make the record of every revision, or of those that bear on the time from `since` on and on other `days`.

        It is the same object for as long as it holds the same revisions.
        """
        listings = self.listings()
        if since is None:
            return self._record_of(each.number for each in listings)
        return self._record_of(bearing_on(listings, since).union(*(bearing_on(listings, *d) for d in days)))

    def record_around(self, number: int) -> Record:
        """Make a record that is enough to tell what a revision replaced, and what has replaced it."""
        horizon, listings = self.revision(number).plan.horizon, self.listings()
        stages = (listings[: number - 1], listings[:number], listings)
        return self._record_of(n for each in stages for n in bearing_on(each, horizon.start, horizon.end))

    def unchecked(self) -> list[Listing]:
        """List the revisions that came into force under version 1, which checked no seam."""
        with self._database.reading():
            last = self.latest
            if self._database.version > 1:
                marks = self._database.rows("SELECT value FROM named_values WHERE name = ?", LAST_UNCHECKED)
                last = int(marks[0][0]) if marks else 0
            return [each for each in self.listings()[:last] if each.takes_effect < each.end]

    def illegal_seams(self) -> list[Fault]:
        """Find the faults among the unchecked revisions. It reads the plan of each, which takes time."""
        if not (unchecked := self.unchecked()):
            return []
        since, until = min(each.start for each in unchecked), max(each.end for each in unchecked)
        faults = record_faults(self._record_of(bearing_on(self.listings(), since, until)))
        return [fault for fault in faults if since <= fault.at <= until]

    def _record_of(self, numbers: Iterable[int]) -> Record:
        numbers, holding = sorted(set(numbers)), self._hold_events()
        key = (*numbers, holding[-1:])
        if (record := self._records.pop(key, None)) is None:
            held = {
                revision.number: revision for each in self._records.values() for revision in each.revisions
            }
            record = Record(
                tuple(held.get(number) or self._approved_plan(number) for number in numbers), holding
            )
        _cache(self._records, key, record, _MOST_RECORDS_HELD)
        return record

    def _hold_events(self) -> tuple[Event, ...]:
        added = self.events(HOLD, RELEASE, after=self._holding[-1].number if self._holding else 0)
        holding = (*self._holding, *added)
        if not self._database.is_writing:  # what a transaction has added may yet be rolled back
            self._holding = holding
        return holding

    def _approved_plan(self, number: int) -> ApprovedPlan:
        revision = self.revision(number)
        return ApprovedPlan(number, revision.plan, revision.approval.at)

    def _signed_text(self, number: int) -> str:
        path, latest = self._database.path, self.latest
        if not latest:
            raise InputError(f"{path}: no plan has been approved in this workspace. Approve one first")
        query = "SELECT CAST(plan AS TEXT) FROM revisions WHERE number = ?"
        if not 1 <= number <= latest or not (rows := self._database.rows(query, number)):
            raise InputError(f"{path}: there is no revision {number}; it has revisions 1 to {latest}")
        return str(rows[0][0])


def _cache(held: dict[Any, Any], key: object, value: object, most: int) -> None:
    """Put a value in a cache, and let go of the oldest if that is full."""
    held[key] = value
    if len(held) > most:
        del held[next(iter(held))]
