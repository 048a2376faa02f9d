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
    corridor: str = ""  # the id of the corridor that it concerns, if it concerns one


def signed_name(database: Database) -> str:
    """Give the name of whoever works through this connection, as far as it is known."""
    return database.operator or remembered_operator() or UNNAMED


def add_entry(
    database: Database,
    what: str,
    why: str = "",
    who: str = "",
    at: datetime | None = None,
    corridor: str = "",
) -> int:
    """Add a line to the log, within the transaction that does the thing, and give its number."""
    when = (at or wall_clock()).astimezone(UTC).isoformat(timespec="seconds")
    who = who or signed_name(database)
    number = database.change("INSERT INTO log VALUES (NULL, ?, ?, ?, ?)", when, who, what, why).lastrowid or 0
    if corridor:
        database.change("INSERT INTO log_corridors VALUES (?, ?)", number, corridor)
    return number


def read_entries(database: Database, query: str, *values: object) -> list[LogEntry]:
    """Run a query whose columns are the fields of LogEntry, in order."""
    rows = database.rows(query, *values)
    return [LogEntry(number, datetime.fromisoformat(when), *rest) for number, when, *rest in rows]
