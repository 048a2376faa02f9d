"""The approved revisions that a workspace stores."""

from datetime import UTC
from typing import Any

from engine.core.errors import InputError, RuleError
from engine.core.plan import Approval
from engine.operations.approving.approval import Revision
from engine.workspace.database import DAMAGED, DamagedError, Database
from engine.workspace.listing import Listing
from engine.workspace.log import Log, LogEntry, read_entries
from engine.workspace.tables import ADD_LISTING, LAST_UNCHECKED

_MOST_CACHED = 100


class AlteredError(DamagedError, RuleError):
    """A stored revision is not the plan that was signed."""


class Revisions:
    """Stores a workspace's revisions, numbered from 1. Revisions never change, so recently verified ones are cached."""

    def __init__(self, database: Database, log: Log) -> None:
        self._database, self._log = database, log
        self._listings: tuple[Listing, ...] = ()
        self._verified: dict[int, Revision] = {}

    @property
    def latest(self) -> int:
        """The newest revision's number, or 0 if there is none."""
        return int(self._database.rows("SELECT coalesce(max(number), 0) FROM revisions")[0][0])

    def read(self, number: int | None = None) -> Revision:
        """Return a revision, by default the latest, after verifying its digest and lane rules."""
        number = self.latest if number is None else number
        text, revision = self._signed_text(number), self._verified.pop(number, None)
        if revision is None or revision.text != text:
            revision = Revision(text)
            try:
                if revision.approval.revision != number:
                    raise RuleError(f"it has been replaced by revision {revision.approval.revision}")
            except (InputError, RuleError) as error:
                cause = str(error).partition(". ")[0]  # without the advice, which is for a plan file
                raise AlteredError(
                    f"{self._database.path}: revision {number}: {cause}. So {DAMAGED}"
                ) from None
        add_to_cache(self._verified, number, revision, _MOST_CACHED)
        return revision

    def has(self, approval: Approval) -> bool:
        """Return whether this approval was given in this workspace, or in one of which this is a copy."""
        return 1 <= approval.revision <= self.latest and self.read(approval.revision).approval == approval

    def log_entries(self, after: int = 0) -> list[LogEntry]:
        """Return the log's line for the approval of each revision numbered above `after`, newest first."""
        query = "SELECT number, at, who, what, why, name FROM revisions JOIN log ON entry = log.id"
        return read_entries(self._database, f"{query} WHERE number > ? ORDER BY number DESC", after)

    def listings(self) -> tuple[Listing, ...]:
        """Return every revision's times and corridors, oldest first, without verifying any plan."""
        database, known = self._database, self._listings[-1].number if self._listings else 0
        with database.reading(), database.decoding():
            if database.is_at_least(2):
                rows = database.rows("SELECT * FROM listings WHERE number > ? ORDER BY number", known)
                added = tuple(map(Listing.from_row, rows))
            else:
                rows = database.rows("SELECT number, plan FROM revisions WHERE number > ? ORDER BY 1", known)
                added = tuple(Listing.of(*row) for row in rows)
        self._listings += added
        return self._listings

    def unchecked(self) -> list[Listing]:
        """Return the revisions that came into force under file format 1, which checked no flush between revisions."""
        with self._database.reading(), self._database.decoding():
            last = self.latest
            if self._database.is_at_least(2):
                marks = self._database.rows("SELECT value FROM named_values WHERE name = ?", LAST_UNCHECKED)
                last = int(marks[0][0]) if marks else 0
            return [each for each in self.listings()[:last] if each.takes_effect < each.end]

    def insert(self, revision: Revision, name: str, scenario_text: str | None) -> None:
        """Store and log a signed revision, with no check. Call this only from `Workspace.approve`, which checks."""
        approval, change = revision.approval, self._database.change
        number, at = approval.revision, approval.at.astimezone(UTC)
        entry = self._log.add(f"Approve revision {number}", approval.note, at=at, who=approval.by)
        change(ADD_LISTING, *Listing.of(number, revision.text).to_row())
        change(
            "INSERT INTO revisions VALUES (?, ?, ?, ?, ?)", number, entry, name, revision.text, scenario_text
        )

    def scenario_text(self, number: int) -> str | None:
        """Return the JSON of the scenario behind a revision, or None if the revision was approved from a plan file."""
        rows = self._database.rows("SELECT scenario FROM revisions WHERE number = ?", number)
        text: str | None = rows[0][0]
        return text

    def _signed_text(self, number: int) -> str:
        path, latest = self._database.path, self.latest
        if not latest:
            raise InputError(f"{path}: no plan has been approved in this workspace. Approve one first")
        query = "SELECT CAST(plan AS TEXT) FROM revisions WHERE number = ?"
        if not 1 <= number <= latest or not (rows := self._database.rows(query, number)):
            raise InputError(f"{path}: there is no revision {number}; it has revisions 1 to {latest}")
        return str(rows[0][0])


def add_to_cache(cache: dict[Any, Any], key: object, value: object, most: int) -> None:
    """Put a value in a cache, and drop the oldest value if the cache then holds more than `most`."""
    cache[key] = value
    if len(cache) > most:
        del cache[next(iter(cache))]
