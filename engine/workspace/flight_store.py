"""The part of a workspace that holds imported flights, and the entries given to them under each revision."""

import json

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.workspace.database import Database
from engine.workspace.log import add_entry

# A corridor's day: under any of its ids, and overlapping the horizon, so that two days stand side by side.
_SAME_DAY = "corridor IN (SELECT value FROM json_each(?)) AND starts < ? AND ends > ?"


class FlightStore:
    """The texts are those of `engine.operations.flights`, which alone reads them."""

    _database: Database

    def flights(self, corridor: Corridor, horizon: Horizon) -> str | None:
        query = f"SELECT flights FROM flights WHERE {_SAME_DAY} ORDER BY id DESC LIMIT 1"
        return self._text(query, *_day(corridor, horizon))

    def save_flights(self, corridor: Corridor, horizon: Horizon, text: str | None, what: str) -> None:
        """In place of that day's; None removes them. `what` goes in the log."""
        with self._database.writing():
            self._database.change(f"DELETE FROM flights WHERE {_SAME_DAY}", *_day(corridor, horizon))
            if text is not None:
                insert = "INSERT INTO flights VALUES (NULL, ?, ?, ?, ?)"
                self._database.change(insert, corridor.id, *_seconds(horizon), text)
            add_entry(self._database, what)

    def entries(self, number: int, corridor_id: str) -> str | None:
        query = "SELECT entries FROM entries WHERE revision = ? AND corridor = ? ORDER BY id DESC LIMIT 1"
        return self._text(query, number, corridor_id)

    def latest_entries(self, corridor: Corridor, horizon: Horizon) -> str | None:
        newest = f"SELECT id FROM entries WHERE {_SAME_DAY} ORDER BY revision DESC, id DESC LIMIT 1"
        return self._text(f"SELECT entries FROM entries WHERE id = ({newest})", *_day(corridor, horizon))

    def save_entries(self, number: int, corridor: Corridor, horizon: Horizon, text: str) -> None:
        """For flights imported after the approval. The entries given before are kept too."""
        with self._database.writing():
            self._add_entries(number, corridor.id, horizon, text)

    def _add_entries(self, number: int, corridor_id: str, horizon: Horizon, text: str) -> None:
        insert = "INSERT INTO entries VALUES (NULL, ?, ?, ?, ?, ?)"
        self._database.change(insert, number, corridor_id, *_seconds(horizon), text)

    def _text(self, query: str, *values: object) -> str | None:
        return next((text for (text,) in self._database.rows_since_version_2(query, *values)), None)


def _seconds(horizon: Horizon) -> tuple[float, float]:
    return horizon.start.timestamp(), horizon.end.timestamp()


def _day(corridor: Corridor, horizon: Horizon) -> tuple[object, ...]:
    start, end = _seconds(horizon)
    return json.dumps(sorted(corridor.all_ids)), end, start
