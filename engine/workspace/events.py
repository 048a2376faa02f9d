"""The stored events, such as holds and acknowledgements, from which the engine works out a shift's state."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from engine.operations.record.events import Event
from engine.workspace.database import Database
from engine.workspace.log import Log


class Events:
    """Stores a workspace's events, such as holds, numbered in order of storage. Events are never changed or removed."""

    def __init__(self, database: Database, log: Log) -> None:
        self._database, self._log = database, log

    def add(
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
        """Store and return an event, and log `what` unless it is empty. `data` must be JSON-serialisable."""
        with self._database.writing():
            at, who = at or self._log.clock(), who or self._log.author
            if what:
                self._log.add(what, why, corridor, at, who)
            values = at.timestamp(), kind, corridor, who, why, json.dumps(data or {})
            added = self._database.change("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)", *values)
            return self.read(kind, after=(added.lastrowid or 0) - 1)[0]

    def read(self, *kinds: str, after: int = 0) -> list[Event]:
        """Return the events numbered above `after`, oldest first, and only of the given `kinds` if there are any."""
        of_kinds = f"AND kind IN ({', '.join('?' * len(kinds))})" if kinds else ""
        rows = self._database.rows_since(
            3, f"SELECT * FROM events WHERE id > ? {of_kinds} ORDER BY id", after, *kinds
        )
        with self._database.decoding("its events"):
            return [
                Event(number, datetime.fromtimestamp(at, UTC), kind, corridor, who, why, json.loads(data))
                for number, at, kind, corridor, who, why, data in rows
            ]

    def last_number(self, *kinds: str) -> int:
        """Return the number of the last event of any of these kinds, or 0 if there is none."""
        query = "SELECT max(id) FROM events WHERE kind = ?"
        return max(
            (n or 0 for kind in kinds for (n,) in self._database.rows_since(3, query, kind)), default=0
        )

    def last_number_before(self, moment: datetime) -> int:
        """Return the highest event number up to which every event is dated before `moment`, or 0 if there is none."""
        query = "SELECT coalesce((SELECT min(id) - 1 FROM events WHERE at >= ?), max(id), 0) FROM events"
        [(number,)] = self._database.rows_since(3, query, moment.timestamp()) or [(0,)]
        return int(number)
