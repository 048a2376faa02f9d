"""Reads approved revisions. They never change, so each is verified once."""

from collections.abc import Iterable

from engine.core.errors import InputError, RuleError, error_context
from engine.operations.approval import Revision
from engine.operations.record import Issue, Record
from engine.workspace.database import Database
from engine.workspace.listing import Listing

_MOST_REVISIONS_HELD, _MOST_RECORDS_HELD = 200, 4


class RevisionReader:
    """Holds the revisions and records that were asked for most lately."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._listings: tuple[Listing, ...] = ()
        self._revisions: dict[int, Revision] = {}
        self._records: dict[frozenset[int], Record] = {}

    @property
    def latest(self) -> int:
        return int(self._database.rows("SELECT coalesce(max(number), 0) FROM revisions")[0][0])

    def listings(self) -> tuple[Listing, ...]:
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

    def revision(self, number: int) -> Revision:
        text, revision = self._text(number), self._revisions.pop(number, None)
        if revision is None or revision.text != text:
            revision = Revision(text)
            with error_context(f"{self._database.path}: revision {number}"):
                if revision.approval.revision != number:
                    raise RuleError(f"it has been replaced by revision {revision.approval.revision}")
        self._revisions[number] = revision
        if len(self._revisions) > _MOST_REVISIONS_HELD:
            del self._revisions[next(iter(self._revisions))]
        return revision

    def record(self, numbers: Iterable[int]) -> Record:
        key = frozenset(numbers)
        self._records[key] = record = self._records.pop(key, None) or self._assemble(key)
        if len(self._records) > _MOST_RECORDS_HELD:
            del self._records[next(iter(self._records))]
        return record

    def _assemble(self, numbers: frozenset[int]) -> Record:
        held = {issue.number: issue for record in self._records.values() for issue in record.issues}
        return Record(tuple(held.get(number) or self._issue(number) for number in sorted(numbers)))

    def _issue(self, number: int) -> Issue:
        return Record.of([self.revision(number).plan]).issues[0]

    def _text(self, number: int) -> str:
        path, latest = self._database.path, self.latest
        if not latest:
            raise InputError(f"{path}: no plan has been approved in this workspace. Approve one first")
        query = "SELECT CAST(plan AS TEXT) FROM revisions WHERE number = ?"
        if not 1 <= number <= latest or not (rows := self._database.rows(query, number)):
            raise InputError(f"{path}: there is no revision {number}; it has revisions 1 to {latest}")
        return str(rows[0][0])
