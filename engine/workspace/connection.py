"""Opens SQLite files without harm to one that is not ours, and says in plain words what went wrong."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from urllib.parse import quote

from engine.core.errors import InputError
from engine.formats.atomic import SQLITE_MARK
from engine.workspace.tables import APPLICATION_ID, VERSION

WAIT_SECONDS = 10.0
DAMAGED = "the workspace is damaged or cut short. It has been left as it is; open a backup, or make a new one"
_READ_ONLY = (
    "the workspace or its folder is read-only, so nothing was saved. Use a workspace in another place"
)
_CAUSES = {
    sqlite3.SQLITE_FULL: "the disk is full, so nothing was saved. Free some space, or use another disk",
    sqlite3.SQLITE_IOERR: "the disk is full or failing, so nothing was saved. Free some space, or use another disk",
    sqlite3.SQLITE_READONLY: _READ_ONLY,
    sqlite3.SQLITE_CANTOPEN: _READ_ONLY,
}


class LockedError(InputError):
    """Another program holds the workspace, so the same request may succeed later."""


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_BUSY:
            raise LockedError(
                f"{path}: another program has locked the workspace, so nothing was done. Close it and try again"
            ) from None
        raise InputError(f"{path}: {_CAUSES.get(code, DAMAGED)} ({error})") from None


def uri_of(path: PurePath) -> str:
    """Write an absolute path as a URI. SQLite refuses a host there, so a UNC path's server stays in the path."""
    text = path.as_posix()
    return f"file://{quote(os.fsencode(text if text.startswith('/') else f'/{text}'), safe='/:')}?mode=rw"


def connect(path: Path, wait_seconds: float = WAIT_SECONDS) -> sqlite3.Connection:
    """Connect to a file that exists. A commit on this connection outlasts a power cut."""
    connection = sqlite3.connect(
        uri_of(path.resolve()), timeout=wait_seconds, isolation_level=None, check_same_thread=False, uri=True
    )
    try:
        # Deleting the journal is what commits, and only EXTRA syncs the folder after it.
        connection.execute("PRAGMA synchronous = EXTRA")
        connection.execute("PRAGMA fullfsync = ON")
    except BaseException:
        connection.close()
        raise
    return connection


def require_known(path: Path, version: int) -> None:
    if version > VERSION:
        raise InputError(
            f"{path}: this workspace has format version {version}, and this Tidelane reads up to {VERSION}. "
            "It has been left as it is; update Tidelane"
        )


def require_ours(path: Path) -> None:
    """Refuse a file that is no workspace, by its header alone: SQLite might write to it while opening it."""
    try:
        with path.open("rb") as file:
            header = file.read(100)
    except OSError as error:
        raise InputError(f"{path}: the workspace cannot be opened: {error.strerror}") from None
    if header.startswith(SQLITE_MARK) and len(header) < 100:
        raise InputError(f"{path}: {DAMAGED}")
    if not header.startswith(SQLITE_MARK) or int.from_bytes(header[68:72]) != APPLICATION_ID:
        what = "not a Tidelane workspace" if header else "an empty file, not a workspace"
        raise InputError(f"{path}: this is {what}. It has been left as it is; choose another file")
    require_known(path, int.from_bytes(header[60:64]))
    page_size = 65536 if header[16:18] == b"\0\1" else int.from_bytes(header[16:18])
    if not page_size or (path.stat().st_size % page_size and not Path(f"{path}-journal").exists()):
        raise InputError(f"{path}: {DAMAGED}")
