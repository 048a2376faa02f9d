"""The log: who did what, when and why."""

from dataclasses import dataclass
from datetime import UTC, datetime

from engine.operations.clock import wall_clock
from engine.workspace.database import Database
from engine.workspace.operator_name import UNNAMED, remembered_operator


@dataclass(frozen=True)
class LogEntry:
    """A line of the log. In a list of revisions or drafts, `number` and `name` are theirs."""

    number: int
    at: datetime
    who: str
    what: str
    why: str
    name: str = ""


def add_entry(database: Database, what: str, why: str = "", who: str = "", at: datetime | None = None) -> int:
    """Within the transaction that does the thing. Returns the entry's number."""
    when = (at or wall_clock()).astimezone(UTC).isoformat(timespec="seconds")
    insert = "INSERT INTO log (at, who, what, why) VALUES (?, ?, ?, ?)"
    return database.change(insert, when, who or remembered_operator() or UNNAMED, what, why).lastrowid or 0


def read_entries(database: Database, query: str, *values: object) -> list[LogEntry]:
    """The query gives LogEntry's fields in order."""
    rows = database.rows(query, *values)
    return [LogEntry(number, datetime.fromisoformat(when), *rest) for number, when, *rest in rows]
