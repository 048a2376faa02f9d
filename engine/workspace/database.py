"""The SQLite file behind a workspace: transactions, copies, and the migration of an earlier version."""

import os
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from itertools import count
from pathlib import Path
from typing import Any

from engine.core.errors import InputError, error_context
from engine.core.text import encodable
from engine.formats.atomic import is_open_database, open_databases, scratch_beside, sync_folder, writing
from engine.workspace import tables
from engine.workspace.connection import DAMAGED, WAIT_SECONDS, connect, explained, require_known, require_ours


def create(path: Path, fill: Callable[[sqlite3.Connection], None] = tables.create) -> bool:
    """Make the file whole under another name first, so that nobody sees half of one. False if it exists."""
    with writing(path), scratch_beside(path) as scratch:
        scratch.touch(exist_ok=False)
        with explained(path), closing(connect(scratch)) as connection:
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
    """An open workspace file. Reading never changes it; one of an earlier version is migrated by the first write."""

    def __init__(self, path: Path, wait_seconds: float = WAIT_SECONDS, *, checked: bool = False) -> None:
        if not is_open_database(path):
            require_ours(path)
        self.path = path
        self.backup: Path | None = None  # of the earlier version, once this program has migrated the file
        self.operator = ""  # the name that the log uses where none is given
        self.is_writing = False
        self._wait_seconds = wait_seconds
        with explained(path):
            self._connection = connect(path, wait_seconds)
        try:
            open_databases[self] = path.stat()
            require_known(path, self.version)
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

    def wait_at_most(self, seconds: float) -> None:
        """Set how long to wait for another program's lock before raising LockedError."""
        self._wait_seconds = seconds
        self.rows(f"PRAGMA busy_timeout = {round(seconds * 1000)}")

    def rows(self, query: str, *values: object) -> list[Any]:
        with explained(self.path):
            return self._connection.execute(query, _storable(values)).fetchall()

    def rows_since(self, version: int, query: str, *values: object) -> list[Any]:
        """Query a table that came with this version. In an earlier file it counts as empty."""
        return self.rows(query, *values) if self.version >= version else []

    def change(self, statement: str, *values: object) -> sqlite3.Cursor:
        """Run a statement that changes the file. Call it within `writing`."""
        return self._connection.execute(statement, _storable(values))

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Let the queries within see one state of the file."""
        if self._connection.in_transaction:
            yield
            return
        with self._transaction("BEGIN"):
            yield

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Write all or nothing, with no other writer meanwhile. It is on disk when the outermost block ends."""
        if self.is_writing:
            yield
            return
        with self._transaction("BEGIN IMMEDIATE"):
            require_known(self.path, version := self.version)
            self.is_writing = True
            try:
                with nullcontext() if version == tables.VERSION else self._migrating(version):
                    yield
            finally:
                self.is_writing = False

    def copy_to(self, path: Path) -> bool:
        """Copy the database to a new file. It gives False if that file exists."""
        with explained(self.path), closing(connect(self.path, self._wait_seconds)) as source:
            # A backup would wait for a lock for ever. A read waits only so long, and then keeps writers out.
            source.execute("BEGIN")
            source.execute("SELECT count(*) FROM sqlite_master").fetchall()
            return create(path, source.backup)

    def vacuum(self) -> None:
        self.rows("VACUUM")

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[None]:
        with explained(self.path):
            self._connection.execute(begin)
            try:
                yield
                self._connection.commit()
            except BaseException:
                self._connection.rollback()
                raise

    @contextmanager
    def _migrating(self, version: int) -> Iterator[None]:
        """Migrate within the caller's transaction, so that a change that is refused leaves no trace."""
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
        """Copy the file beside itself, and never in place of another."""
        names = (
            f"{self.path.stem}.v{version}-backup{f'-{n}' if n > 1 else ''}{self.path.suffix}"
            for n in count(1)
        )
        paths = map(self.path.with_name, names)
        backup = next(path for path in paths if not os.path.lexists(path) and self.copy_to(path))
        with suppress(OSError):  # some disks have no permissions
            shutil.copymode(self.path, backup)
        return backup


def _storable(values: tuple[object, ...]) -> list[object]:
    return [encodable(value) if isinstance(value, str) else value for value in values]
