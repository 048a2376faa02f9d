"""The questions that show whether an SQLite file is a whole workspace, and the same one as before."""

import os
import sqlite3
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from engine.workspace import tables

# Tables that are only ever added to, by the format version that brought them.
_HISTORY = {"log": 1, "events": 3, "marks": 4}


class FileState(NamedTuple):
    """What the file system says of a file. Any write changes this, even one that SQLite cannot see."""

    identity: tuple[int, int]
    size: int
    times: tuple[int, int]

    @classmethod
    def of(cls, status: os.stat_result) -> Self:
        return cls((status.st_dev, status.st_ino), status.st_size, (status.st_mtime_ns, status.st_ctime_ns))


@dataclass(frozen=True)
class Bookmark:
    """The end of a workspace's history at one time. Ordinary writes and compaction only add to what it marks."""

    version: int
    last_rows: dict[str, tuple[Any, ...]]  # by table

    @classmethod
    def at_end_of(cls, connection: sqlite3.Connection) -> Self:
        version = format_version(connection)
        names = (name for name, since in _HISTORY.items() if since <= version)
        query = "SELECT rowid, * FROM {} ORDER BY rowid DESC LIMIT 1"
        return cls(version, {name: row for name in names for row in connection.execute(query.format(name))})

    def is_in(self, connection: sqlite3.Connection) -> bool:
        """Return whether the connection's file carries on the history that this bookmark was taken from."""
        return format_version(connection) >= self.version and all(
            connection.execute(f"SELECT rowid, * FROM {name} WHERE rowid = ?", row[:1]).fetchall() == [row]
            for name, row in self.last_rows.items()
        )


def format_version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchall()[0][0])


def is_sound(connection: sqlite3.Connection) -> bool:
    """Return whether a file has the schema of its format version, and every page and index is in order."""
    # Unlike quick_check, integrity_check compares each index with its table.
    query = "PRAGMA integrity_check(1)"
    return _has_its_schema(connection) and connection.execute(query).fetchall() == [("ok",)]


def _has_its_schema(connection: sqlite3.Connection) -> bool:
    """Somebody's own additions to the schema are no damage, and nor is a trigger that has been dropped."""
    version, ours = format_version(connection), _definitions(tables.VERSION)
    rows = connection.execute(
        "SELECT CAST(name AS TEXT), CAST(sql AS TEXT) FROM sqlite_master WHERE sql NOT NULL"
    )
    stored = {name: _unspaced(sql) for name, sql in rows if name in ours}
    expected = {
        name: sql
        for name, sql in _definitions(version).items()
        if name in stored or not sql.startswith("CREATETRIGGER")
    }
    return version >= 1 and stored == expected


def _definitions(version: int) -> dict[str, str]:
    """Return, by name, the statements that define a format version's tables, indexes and triggers."""
    statements = tables.statements_up_to(version)
    return {each.split()[2]: _unspaced(each) for each in statements if each.startswith("CREATE")}


def _unspaced(statement: str) -> str:
    return statement.replace(" ", "").replace("\n", "")
