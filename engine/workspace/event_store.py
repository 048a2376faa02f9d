"""The part of a workspace that keeps the log and the events of a shift."""

import json
from collections.abc import Mapping
from contextlib import AbstractContextManager
from datetime import UTC, datetime
from typing import Any

from engine.operations.clock import wall_clock
from engine.operations.record.events import Event
from engine.workspace.database import Database
from engine.workspace.log import LogEntry, add_entry, read_entries, signed_name


class EventStore:
    """The log tells people what was done. Events tell the engine, and most have a line in the log too."""

    _database: Database

    @property
    def operator(self) -> str:
        """The name under which this connection writes to the log. If empty, the name last used here."""
        return self._database.operator

    @operator.setter
    def operator(self, name: str) -> None:
        self._database.operator = name

    def transaction(self) -> AbstractContextManager[None]:
        """Make several reads and changes one: all or nothing, with no other writer between them."""
        return self._database.writing()

    def log(self, after: int = 0) -> list[LogEntry]:
        """List the lines of the log that come after this number, newest first."""
        query = "SELECT id, at, who, what, why, '', {} FROM log WHERE id > ? ORDER BY id DESC"
        corridor = "coalesce((SELECT corridor FROM log_corridors WHERE entry = log.id), '')"
        return read_entries(
            self._database, query.format(corridor if self._database.version > 2 else "''"), after
        )

    @property
    def log_length(self) -> int:
        return int(self._database.rows("SELECT coalesce(max(id), 0) FROM log")[0][0])

    def log_event(self, what: str, why: str = "", corridor: str = "", at: datetime | None = None) -> None:
        """Add a line to the log, which is only for people to read."""
        with self._database.writing():
            add_entry(self._database, what, why, at=at, corridor=corridor)

    def add_event(
        self,
        kind: str,
        what: str,
        *,
        why: str = "",
        corridor: str = "",
        data: Mapping[str, Any] | None = None,
        who: str = "",
        at: datetime | None = None,
    ) -> Event:
        """Store an event, with `what` as its line in the log unless that is empty. `data` must fit JSON."""
        database = self._database
        with database.writing():
            at, who = at or wall_clock(), who or signed_name(database)
            if what:
                add_entry(database, what, why, who, at, corridor)
            values = at.timestamp(), kind, corridor, who, why, json.dumps(data or {})
            number = (
                database.change("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)", *values).lastrowid or 0
            )
            return self.events(kind, after=number - 1)[0]

    def events(self, *kinds: str, after: int = 0) -> list[Event]:
        """List the events of these kinds, or of every kind, that come after this number, oldest first."""
        of_kinds = f"AND kind IN ({', '.join('?' * len(kinds))})" if kinds else ""
        rows = self._database.rows_since(
            3, f"SELECT * FROM events WHERE id > ? {of_kinds} ORDER BY id", after, *kinds
        )
        return [
            Event(number, datetime.fromtimestamp(at, UTC), kind, corridor, who, why, json.loads(data))
            for number, at, kind, corridor, who, why, data in rows
        ]
