"""The SQLite file behind a workspace: opening it safely, transactions, copies and migration.

Every query runs in a transaction, and every transaction first makes sure that the file at the path is still the
workspace that was read before, and is not known to be damaged.
"""

import os
import shutil
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from itertools import chain, count
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from engine.core.errors import InputError, TidelaneError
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
from engine.workspace.soundness import Bookmark, FileState, format_version, is_sound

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
_FAILURES = (sqlite3.Error, UnicodeDecodeError)  # SQLite's own message may quote damaged text
_damaged: dict[object, FileState] = {}  # by identity, the files that failed their last check on any thread
_opening = threading.Lock()  # so that no thread reads a file's header while another starts to lock the file


class LockedError(InputError):
    """Another program has locked the workspace, so the same request may succeed later."""


class ReplacedError(LockedError):
    """Another file has taken the workspace's place. The same request may succeed there."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path}: the workspace file has just been replaced, so nothing was done. Try again")


class DamagedError(InputError):
    """The workspace does not hold what was stored in it."""


def require_sound(path: Path, wait_seconds: float = WAIT_SECONDS) -> None:
    """Raise DamagedError unless a workspace passes the full integrity check. Any thread may call this.

    After a failure, every `Database` of this process refuses the file, until the file has changed and passes.
    """
    state = _state_of(path)
    try:
        # The first look takes no lock, so that no hold waits for it. But then a write may pass for damage.
        if not _looks_sound(path):
            _require_sound_under_lock(path, wait_seconds)
    except DamagedError:
        _damaged[state.identity] = state
        raise
    _damaged.pop(state.identity, None)


def _require_sound_under_lock(path: Path, wait_seconds: float) -> None:
    holder = threading.current_thread()
    try:
        _register(holder, path)
        with _explained(path), closing(connect(path, wait_seconds)) as connection:
            connection.execute("BEGIN")
            _require_known(path, format_version(connection))
            if not is_sound(connection):
                raise DamagedError(f"{path}: {DAMAGED}")
    finally:
        open_databases.pop(holder, None)


def _register(holder: object, path: Path) -> None:
    """Make sure that a file is a workspace, and note that `holder` may lock it, so that no thread opens it plainly."""
    with _opening, suppress(OSError):
        if not is_open_database(path):
            _require_ours(path)
        open_databases[holder] = path.stat()


def _looks_sound(path: Path) -> bool:
    uri = f"{uri_of(path.resolve())}&immutable=1"
    with suppress(*_FAILURES), closing(sqlite3.connect(uri, uri=True)) as connection:
        return is_sound(connection)
    return False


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
    """One workspace's history, in the file at a path. Reading never changes the file; the first write migrates it.

    Once the file has been replaced by one that does not carry that history on, every query raises ReplacedError. So
    whatever is cached from one `Database` stays true for as long as that `Database` answers.
    """

    def __init__(self, path: Path, wait_seconds: float = WAIT_SECONDS) -> None:
        """The file is opened, and checked for damage, by the first transaction."""
        self.path = path
        self.wait_seconds = wait_seconds
        self.backup: Path | None = None  # of the earlier version, once this program has migrated the file
        self.is_writing = False
        self._open: sqlite3.Connection | None = None
        self._state: FileState | None = None  # of the file whose pages the connection has cached
        self._bookmark: Bookmark | None = None
        self._data_version: object = None  # SQLite's count of others' commits, when the bookmark was taken
        self._is_closed = self._is_replaced = self._is_in_transaction = False

    def close(self) -> None:
        self._is_closed = True
        self._disconnect()

    def verify(self) -> None:
        """Raise InputError if the file cannot be used."""
        with self.reading():
            pass

    def is_replaced(self) -> bool:
        """Return whether another workspace, or an earlier state of this one, has taken the file's place."""
        if self._is_closed or self._is_in_transaction:
            return self._is_replaced
        with suppress(InputError):  # the next query says what is wrong
            if self._bookmark and _state_of(self.path) != self._state:
                self.verify()
        return self._is_replaced

    @property
    def version(self) -> int:
        return int(self.rows("PRAGMA user_version")[0][0])

    def is_at_least(self, version: int) -> bool:
        """Return whether the file's format version is `version` or later. The version is cached, since it never falls."""
        return bool(self._bookmark and self._bookmark.version >= version) or self.version >= version

    def wait_at_most(self, seconds: float) -> None:
        """Set how long to wait for another program's lock before raising LockedError."""
        self.wait_seconds = seconds
        if self._open:
            self._open.execute(f"PRAGMA busy_timeout = {round(seconds * 1000)}")

    def rows(self, query: str, *values: object) -> list[Any]:
        """Return a query's rows, which must not hold binary values: one flipped bit turns text into those."""
        rows = self.binary_rows(query, *values)
        if bytes in map(type, chain.from_iterable(rows)):
            raise DamagedError(f"{self.path}: {DAMAGED}")
        return rows

    def binary_rows(self, query: str, *values: object) -> list[Any]:
        if not self._is_in_transaction:
            with self.reading():
                return self.binary_rows(query, *values)
        try:
            return self._connection.execute(query, _storable(values)).fetchall()
        except _FAILURES as error:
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
        if self._is_in_transaction:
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
            version, self.is_writing = self.version, True
            try:
                with nullcontext() if version == tables.VERSION else self._migrating(version):
                    yield
                    self._commit()
            finally:
                self.is_writing = False

    @contextmanager
    def decoding(self, part: str = "") -> Iterator[None]:
        """Turn a failure to decode what is stored into a DamagedError, which names this `part` of the workspace."""
        place = f"{self.path}: {part}" if part else self.path
        try:
            yield
        except (ValueError, LookupError, TypeError, AttributeError, EOFError, OverflowError, OSError):
            raise DamagedError(f"{place}: {DAMAGED}") from None
        except TidelaneError as error:
            if not str(error).startswith(str(self.path)):
                error.args = (f"{place}: {error}",)
            raise

    def migrate(self) -> None:
        """Bring the file up to the current format version without waiting for the first write."""
        if self.version < tables.VERSION:
            with self.writing():
                pass

    def copy_to(self, path: Path) -> None:
        """Copy the workspace to a new file. Raise InputError if `path` exists."""
        self.verify()
        if not self._copy_if_absent(path):
            raise InputError(
                f"{path}: a file of this name exists and has been left as it is. Choose a new name"
            )

    def vacuum(self) -> None:
        self.verify()
        with _explained(self.path):
            self._connection.execute("VACUUM")

    def _copy_if_absent(self, path: Path) -> bool:
        with _explained(self.path), closing(connect(self.path, self.wait_seconds)) as source:
            # A backup would wait for a lock for ever. A read waits only so long, and then keeps writers out.
            source.execute("BEGIN")
            source.execute("SELECT count(*) FROM sqlite_master").fetchall()
            return create_file(path, source.backup)

    @property
    def _connection(self) -> sqlite3.Connection:
        assert self._open is not None
        return self._open

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[None]:
        with _explained(self.path):
            connection = self._connect_to_present_file()
            connection.execute(begin)
            self._is_in_transaction = True
            try:
                self._require_same_history()
                yield
            finally:
                self._is_in_transaction = False
                connection.rollback()  # a write that has succeeded is committed by now

    def _connect_to_present_file(self) -> sqlite3.Connection:
        """Return a connection that has cached nothing but the file that is at the path now.

        SQLite would follow a file that has been unlinked, and cannot always tell that one has been copied over.
        """
        if self._is_replaced:
            raise ReplacedError(self.path)
        if self._is_closed:
            raise InputError(f"{self.path}: the workspace has been closed")
        state = _state_of(self.path)
        if _damaged.get(state.identity) == state:
            raise DamagedError(f"{self.path}: {DAMAGED}")
        if self._open and state == self._state:
            return self._open
        self._disconnect()
        try:
            _register(self, self.path)
            if not self._is_same_file(state) or state.identity in _damaged:
                require_sound(self.path, self.wait_seconds)
            self._open = connect(self.path, self.wait_seconds)
        except BaseException:
            self._disconnect()
            raise
        self._state, self._data_version = state, None
        return self._open

    def _is_same_file(self, state: FileState) -> bool:
        return self._state is not None and state.identity == self._state.identity

    def _disconnect(self) -> None:
        if self._open:
            self._open.close()
        self._open = None
        open_databases.pop(self, None)

    def _require_same_history(self) -> None:
        if (data_version := self.rows("PRAGMA data_version")) == self._data_version:
            return
        if self.rows("PRAGMA application_id") != [(tables.APPLICATION_ID,)]:  # empty, perhaps, in mid-copy
            raise DamagedError(f"{self.path}: {DAMAGED}")
        _require_known(self.path, self.version)
        if self._bookmark and not self._bookmark.is_in(self._connection):
            self._is_replaced = True
            raise ReplacedError(self.path)
        self._bookmark, self._data_version = Bookmark.at_end_of(self._connection), data_version

    def _commit(self) -> None:
        self.change(tables.ADD_MARK)
        bookmark = Bookmark.at_end_of(self._connection)
        self._connection.commit()
        state = _state_of(self.path)
        if not self._is_same_file(state):
            raise ReplacedError(self.path)
        self._state, self._bookmark = state, bookmark

    @contextmanager
    def _migrating(self, version: int) -> Iterator[None]:
        """Back up the file, then migrate it in the caller's transaction. On failure, roll back and delete the backup."""
        # A read-only file is refused here, before it is copied.
        self.change(f"PRAGMA user_version = {version}")
        backup = self._back_up(version)
        try:
            with self.decoding():
                tables.migrate(self._connection, version)
            yield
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
    except _FAILURES as error:
        raise _explanation(path, error) from None


def _explanation(path: Path, error: Exception) -> InputError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code == sqlite3.SQLITE_BUSY:
        return LockedError(
            f"{path}: another program has locked the workspace, so nothing was done. Close it and try again"
        )
    if code in _CAUSES:
        return InputError(f"{path}: {_CAUSES[code]} ({error})")
    # The message of a failure to decode quotes the whole value.
    return DamagedError(f"{path}: {DAMAGED} ({str(error)[:80]})")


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


def _state_of(path: Path) -> FileState:
    try:
        return FileState.of(path.stat())
    except OSError as error:
        raise _unopened(path, error) from None


def _unopened(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: the workspace cannot be opened: {error.strerror}")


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
        raise _unopened(path, error) from None
    if header.startswith(SQLITE_MARK) and len(header) < 100:
        raise DamagedError(f"{path}: {DAMAGED}")
    if not header.startswith(SQLITE_MARK) or int.from_bytes(header[68:72]) != tables.APPLICATION_ID:
        what = "not a Tidelane workspace" if header else "an empty file, not a workspace"
        raise InputError(f"{path}: this is {what}. It has been left as it is; choose another file")
    _require_known(path, int.from_bytes(header[60:64]))
    page_size = 65536 if header[16:18] == b"\0\1" else int.from_bytes(header[16:18])
    if not page_size or (path.stat().st_size % page_size and not Path(f"{path}-journal").exists()):
        raise DamagedError(f"{path}: {DAMAGED}")
