"""The log, which tells people who did what, when and why."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime

from engine.operations.clock import wall_clock
from engine.workspace.database import Database
from engine.workspace.locations import UNNAMED, remembered_operator


@dataclass(frozen=True)
class LogEntry:
    """A line of the log. In a list of revisions or drafts, `number` and `name` are the revision's or draft's."""

    number: int
    at: datetime
    who: str
    what: str
    why: str
    name: str = ""
    corridor: str = ""  # the id of the corridor that the line concerns, if any


class Log:
    """A workspace's log. It is written for people to read, and no rule depends on its text."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.operator = ""  # who works through this connection; empty until somebody says
        self.clock: Callable[[], datetime] = wall_clock  # dates whatever is stored with no time of its own

    @property
    def author(self) -> str:
        """The name recorded on new log lines: `operator` if set, or else the last operator's name on this computer."""
        return self.operator or remembered_operator() or UNNAMED

    @property
    def length(self) -> int:
        """The number of the last line in the log, or 0 if the log is empty."""
        return int(self._database.rows("SELECT coalesce(max(id), 0) FROM log")[0][0])

    def latest_time(self, since: int) -> datetime | None:
        """Return the latest time of any line from number `since` on, or None if there is no such line."""
        [(text,)] = self._database.rows("SELECT max(at) FROM log WHERE id >= ?", since)  # all are in UTC
        with self._database.decoding("its log"):
            return datetime.fromisoformat(text) if text else None

    def add(
        self, what: str, why: str = "", corridor: str = "", at: datetime | None = None, who: str = ""
    ) -> int:
        """Add a line to the log and return its number. Within a transaction, the line is part of that transaction."""
        change = self._database.change
        with self._database.writing():
            when = (at or self.clock()).astimezone(UTC).isoformat(timespec="seconds")
            values = when, who or self.author, what, why
            number = change("INSERT INTO log VALUES (NULL, ?, ?, ?, ?)", *values).lastrowid or 0
            if corridor:
                change("INSERT INTO log_corridors VALUES (?, ?)", number, corridor)
        return number

    def entries(self, after: int = 0) -> list[LogEntry]:
        """Return the lines of the log whose numbers are above `after`, newest first."""
        query = "SELECT id, at, who, what, why, '', {} FROM log WHERE id > ? ORDER BY id DESC"
        corridor = "coalesce((SELECT corridor FROM log_corridors WHERE entry = log.id), '')"
        return read_entries(
            self._database, query.format(corridor if self._database.is_at_least(3) else "''"), after
        )


def read_entries(database: Database, query: str, *values: object) -> list[LogEntry]:
    """Run a query whose columns are the fields of LogEntry, in order, and return a LogEntry for each row."""
    rows = database.rows(query, *values)
    with database.decoding("its log"):
        return [LogEntry(number, datetime.fromisoformat(when), *rest) for number, when, *rest in rows]
