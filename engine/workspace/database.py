"""The SQLite file behind a workspace: its tables, and opening it without harm to a file that is not ours."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from engine.core.errors import InputError
from engine.formats.atomic import SQLITE_MARK, scratch_beside, writing

VERSION = 1
_APPLICATION_ID = 0x54444C4E  # "TDLN"
_WAIT_SECONDS = 10
_TABLES = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {VERSION};
BEGIN;
CREATE TABLE blobs (name TEXT PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE drafts (
    id INTEGER PRIMARY KEY, entry INTEGER NOT NULL REFERENCES log,
    name TEXT NOT NULL, scenario TEXT NOT NULL, plans TEXT NOT NULL
);
CREATE TABLE revisions (
    number INTEGER PRIMARY KEY, entry INTEGER NOT NULL REFERENCES log,
    name TEXT NOT NULL, plan TEXT NOT NULL, scenario TEXT
);
CREATE TABLE log (id INTEGER PRIMARY KEY, at TEXT NOT NULL, who TEXT NOT NULL, what TEXT NOT NULL, why TEXT NOT NULL);
CREATE TRIGGER revisions_stay BEFORE UPDATE ON revisions BEGIN SELECT RAISE(ABORT, 'revisions are immutable'); END;
CREATE TRIGGER revisions_last BEFORE DELETE ON revisions BEGIN SELECT RAISE(ABORT, 'revisions are immutable'); END;
COMMIT;
"""
DAMAGED = "the workspace is damaged or cut short. It has been left as it is; open a backup, or make a new one"
_READ_ONLY = (
    "the workspace or its folder is read-only, so nothing was saved. Use a workspace in another place"
)
_CAUSES = {
    sqlite3.SQLITE_FULL: "the disk is full, so nothing was saved. Free some space, or use another disk",
    sqlite3.SQLITE_IOERR: "the disk is full or failing, so nothing was saved. Free some space, or use another disk",
    sqlite3.SQLITE_READONLY: _READ_ONLY,
    sqlite3.SQLITE_CANTOPEN: _READ_ONLY,
    sqlite3.SQLITE_BUSY: "another program has locked the workspace, so nothing was saved. Close it and try again",
}


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        raise InputError(f"{path}: {_CAUSES.get(code, DAMAGED)} ({error})") from None


def create(path: Path, copy_of: sqlite3.Connection | None = None) -> bool:
    """Make the file whole under another name first, so that nobody sees half of one. False if it exists."""
    with writing(path), scratch_beside(path) as scratch:
        scratch.touch(exist_ok=False)
        with explained(path), closing(sqlite3.connect(scratch)) as connection:
            if copy_of:
                copy_of.backup(connection)
            else:
                connection.executescript(_TABLES)
        try:
            os.link(scratch, path)  # unlike a rename, this fails if another program got there first
        except OSError:
            if path.exists():
                return False
            scratch.rename(path)  # a disk without hard links
    return True


def connect(path: Path) -> sqlite3.Connection:
    _require_ours(path)
    with explained(path):
        uri = f"{path.resolve().as_uri()}?mode=rw"
        connection = sqlite3.connect(
            uri, _WAIT_SECONDS, isolation_level=None, check_same_thread=False, uri=True
        )
        try:
            if connection.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
                raise InputError(f"{path}: {DAMAGED}")
        except BaseException:
            connection.close()
            raise
    return connection


def _require_ours(path: Path) -> None:
    """From the header alone: SQLite itself might write to another program's file while opening it."""
    try:
        with path.open("rb") as file:
            header = file.read(100)
    except OSError as error:
        raise InputError(f"{path}: the workspace cannot be opened: {error.strerror}") from None
    if header.startswith(SQLITE_MARK) and len(header) < 100:
        raise InputError(f"{path}: {DAMAGED}")
    if not header.startswith(SQLITE_MARK) or int.from_bytes(header[68:72]) != _APPLICATION_ID:
        what = "not a Tidelane workspace" if header else "an empty file, not a workspace"
        raise InputError(f"{path}: this is {what}. It has been left as it is; choose another file")
    if (version := int.from_bytes(header[60:64])) > VERSION:
        raise InputError(
            f"{path}: this workspace has format version {version}, and this Tidelane reads up to {VERSION}. "
            "It has been left as it is; update Tidelane"
        )
    page_size = 65536 if header[16:18] == b"\0\1" else int.from_bytes(header[16:18])
    if not page_size or (path.stat().st_size % page_size and not Path(f"{path}-journal").exists()):
        raise InputError(f"{path}: {DAMAGED}")
