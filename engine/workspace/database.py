"""The SQLite file behind a workspace: opening it safely, transactions, copies and migration."""

import os
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from itertools import count
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from engine.core.errors import InputError, error_context
from engine.core.text import encodable
from engine.formats.atomic import (
    SQLITE_MARK,
    is_open_database,
    open_databases,
    scratch_beside,
    sync_folder,
    writing,
)
from engine.workspace import tables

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
    """Another program has locked the workspace, so the same request may succeed later."""


def create_file(path: Path, fill: Callable[[sqlite3.Connection], None] = tables.create) -> bool:
    """Create a workspace file atomically, with `fill` writing its contents. Return False if `path` already exists."""
    with writing(path), scratch_beside(path) as scratch:
        scratch.touch(exist_ok=False)
        with _explained(path), closing(connect(scratch)) as connection:
            fill(connection)
        try:
            os.link(scratch, path)  # unlike a rename, this fails if another program got there first
        except OSError:
            if os.path.lexists(path):
                return False
            scratch.rename(path)  # a disk without hard links
    sync_folder(path.parent)
    return True


class Database:
    """An open workspace file. Reading never changes the file; the first write migrates an earlier format version."""

    def __init__(self, path: Path, wait_seconds: float = WAIT_SECONDS, *, checked: bool = False) -> None:
        if not is_open_database(path):
            _require_ours(path)
        self.path = path
        self.backup: Path | None = None  # of the earlier version, once this program has migrated the file
        self.is_writing = False
        self._committed_version = 0
        self._wait_seconds = wait_seconds
        with _explained(path):
            self._connection = connect(path, wait_seconds)
        try:
            open_databases[self] = path.stat()
            _require_known(path, self.version)
            if not checked and self.rows("PRAGMA quick_check(1)") != [("ok",)]:
                raise InputError(f"{path}: {DAMAGED}")
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._connection.close()
        open_databases.pop(self, None)

    @property
    def version(self) -> int:
        return int(self.rows("PRAGMA user_version")[0][0])

    def is_at_least(self, version: int) -> bool:
        """Return whether the file's format version is `version` or later. The version is cached, since it never falls."""
        if self._committed_version >= version:
            return True
        current = self.version
        if not self.is_writing:  # a migration may yet be rolled back
            self._committed_version = current
        return current >= version

    def wait_at_most(self, seconds: float) -> None:
        """Set how long to wait for another program's lock before raising LockedError."""
        self._wait_seconds = seconds
        self.rows(f"PRAGMA busy_timeout = {round(seconds * 1000)}")

    def rows(self, query: str, *values: object) -> list[Any]:
        try:
            return self._connection.execute(query, _storable(values)).fetchall()
        except sqlite3.Error as error:
            raise _explanation(self.path, error) from None

    def rows_since(self, version: int, query: str, *values: object) -> list[Any]:
        """Query a table that was added in format `version`. A file of an earlier version gives no rows."""
        return self.rows(query, *values) if self.is_at_least(version) else []

    def change(self, statement: str, *values: object) -> sqlite3.Cursor:
        """Run a statement that changes the file. Call this only within a `writing` block."""
        return self._connection.execute(statement, _storable(values))

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Run a block in a read transaction, so that all its queries see the same state of the file."""
        if self._connection.in_transaction:
            yield
            return
        with self._transaction("BEGIN"):
            yield

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Run a block in a write transaction. Blocks may nest, and the outermost one commits to disk."""
        if self.is_writing:
            yield
            return
        with self._transaction("BEGIN IMMEDIATE"):
            _require_known(self.path, version := self.version)
            self.is_writing = True
            try:
                with nullcontext() if version == tables.VERSION else self._migrating(version):
                    yield
            finally:
                self.is_writing = False

    @contextmanager
    def decoding(self, part: str) -> Iterator[None]:
        """Turn a failure to decode stored text into an InputError which says that this `part` is damaged."""
        with error_context(f"{self.path}: {part}"):
            try:
                yield
            except (ValueError, LookupError, TypeError, AttributeError, EOFError):
                raise InputError(DAMAGED) from None

    def migrate(self) -> None:
        """Bring the file up to the current format version without waiting for the first write."""
        if self.version < tables.VERSION:
            with self.writing():
                pass

    def copy_to(self, path: Path) -> None:
        """Copy the workspace to a new file. Raise InputError if `path` exists."""
        if not self._copy_if_absent(path):
            raise InputError(
                f"{path}: a file of this name exists and has been left as it is. Choose a new name"
            )

    def vacuum(self) -> None:
        self.rows("VACUUM")

    def _copy_if_absent(self, path: Path) -> bool:
        with _explained(self.path), closing(connect(self.path, self._wait_seconds)) as source:
            # A backup would wait for a lock for ever. A read waits only so long, and then keeps writers out.
            source.execute("BEGIN")
            source.execute("SELECT count(*) FROM sqlite_master").fetchall()
            return create_file(path, source.backup)

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[None]:
        with _explained(self.path):
            self._connection.execute(begin)
            try:
                yield
                self._connection.commit()
            except BaseException:
                self._connection.rollback()
                raise

    @contextmanager
    def _migrating(self, version: int) -> Iterator[None]:
        """Back up the file, then migrate it in the caller's transaction. On failure, roll back and delete the backup."""
        # A read-only file is refused here, before it is copied.
        self.change(f"PRAGMA user_version = {version}")
        backup = self._back_up(version)
        try:
            with error_context(self.path):
                tables.migrate(self._connection, version)
            yield
            self._connection.commit()
        except BaseException:
            self._connection.rollback()
            with suppress(OSError, InputError):
                if self.version == version:
                    backup.unlink()
            raise
        self.backup = backup

    def _back_up(self, version: int) -> Path:
        """Copy the file to an unused name in the same folder, and return the copy's path."""
        names = (
            f"{self.path.stem}.v{version}-backup{f'-{n}' if n > 1 else ''}{self.path.suffix}"
            for n in count(1)
        )
        paths = map(self.path.with_name, names)
        backup = next(path for path in paths if not os.path.lexists(path) and self._copy_if_absent(path))
        with suppress(OSError):  # some disks have no permissions
            shutil.copymode(self.path, backup)
        return backup


def _storable(values: tuple[object, ...]) -> list[object]:
    return [encodable(value) if isinstance(value, str) else value for value in values]


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise _explanation(path, error) from None


def _explanation(path: Path, error: sqlite3.Error) -> InputError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code == sqlite3.SQLITE_BUSY:
        return LockedError(
            f"{path}: another program has locked the workspace, so nothing was done. Close it and try again"
        )
    return InputError(f"{path}: {_CAUSES.get(code, DAMAGED)} ({error})")


def uri_of(path: PurePath) -> str:
    """Return the SQLite URI for an absolute path. A UNC server name goes in the URI's path, as SQLite rejects hosts."""
    text = path.as_posix()
    return f"file://{quote(os.fsencode(text if text.startswith('/') else f'/{text}'), safe='/:')}?mode=rw"


def connect(path: Path, wait_seconds: float = WAIT_SECONDS) -> sqlite3.Connection:
    """Open an SQLite connection to an existing file, configured so that commits survive a power cut."""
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


def _require_known(path: Path, version: int) -> None:
    if version > tables.VERSION:
        raise InputError(
            f"{path}: this workspace has format version {version}, and this Tidelane reads up to {tables.VERSION}. "
            "It has been left as it is; update Tidelane"
        )


def _require_ours(path: Path) -> None:
    """Raise InputError unless the file has a Tidelane workspace's header.

    The bytes are read directly, because SQLite might write to an unrelated file just by opening it.
    """
    try:
        with path.open("rb") as file:
            header = file.read(100)
    except OSError as error:
        raise InputError(f"{path}: the workspace cannot be opened: {error.strerror}") from None
    if header.startswith(SQLITE_MARK) and len(header) < 100:
        raise InputError(f"{path}: {DAMAGED}")
    if not header.startswith(SQLITE_MARK) or int.from_bytes(header[68:72]) != tables.APPLICATION_ID:
        what = "not a Tidelane workspace" if header else "an empty file, not a workspace"
        raise InputError(f"{path}: this is {what}. It has been left as it is; choose another file")
    _require_known(path, int.from_bytes(header[60:64]))
    page_size = 65536 if header[16:18] == b"\0\1" else int.from_bytes(header[16:18])
    if not page_size or (path.stat().st_size % page_size and not Path(f"{path}-journal").exists()):
        raise InputError(f"{path}: {DAMAGED}")
