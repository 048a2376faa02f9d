"""The questions that show whether an SQLite file is a whole workspace, and the same one as before."""

import os
import sqlite3
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from engine.workspace import tables

# Tables that are only ever added to, by the format version that brought them.
_HISTORY = {"log": 1, "events": 3}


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
    """Return whether a file has the tables of its format version, and every page and index is in order."""
    version = format_version(connection)
    stored = {
        _unspaced(sql) for (sql,) in connection.execute("SELECT CAST(sql AS TEXT) FROM sqlite_master") if sql
    }
    if version < 1 or stored & _definitions(tables.VERSION) != _definitions(version):
        return False
    # Unlike quick_check, this compares each index with its table.
    return connection.execute("PRAGMA integrity_check(1)").fetchall() == [("ok",)]


def _definitions(version: int) -> set[str]:
    """Return the statements that define the tables and indexes of a format version."""
    statements = (each for n in range(1, version + 1) for each in getattr(tables, f"_VERSION_{n}", ()))
    return {_unspaced(each) for each in statements if each.startswith(("CREATE TABLE", "CREATE INDEX"))}


def _unspaced(statement: str) -> str:
    return statement.replace(" ", "").replace("\n", "")
