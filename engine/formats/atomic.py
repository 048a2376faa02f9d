"""Writes a file whole or not at all."""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from weakref import WeakKeyDictionary

from engine.core.errors import InputError

SQLITE_MARK = b"SQLite format 3\0"
_ADVICE = {
    errno.ENOSPC: "Free some space, or choose another disk",
    errno.ENOENT: "Create its folder first",
    errno.EISDIR: "Give a file's name, not a folder's",
}


# Closing any handle on a file gives up every POSIX lock that this process has on it, SQLite's included.
# So a file that one of these holders has open as a database is never opened in any other way.
open_databases: WeakKeyDictionary[object, os.stat_result] = WeakKeyDictionary()


def is_open_database(path: Path) -> bool:
    """Return whether this process has the file open as an SQLite database."""
    with suppress(OSError):
        status = path.stat()
        return any(os.path.samestat(status, each) for each in open_databases.copy().values())
    return False


def first_bytes(path: Path, count: int) -> bytes:
    """Return the start of a file, or nothing if the file cannot be read. Never pass an open database."""
    with suppress(OSError):  # whoever reads the file says what is wrong with it
        if path.is_file():
            with path.open("rb") as file:
                return file.read(count)
    return b""


def is_database(path: Path) -> bool:
    return is_open_database(path) or first_bytes(path, len(SQLITE_MARK)) == SQLITE_MARK


def require_apart(output: Path | None, inputs: Iterable[Path]) -> None:
    """Raise InputError if the output file is one of the input files."""
    if output and output.exists() and any(each.exists() and output.samefile(each) for each in inputs):
        raise InputError(
            f"{output}: this is one of the inputs, and would be overwritten. Choose another name"
        )


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write `path` into an InputError that says what to do."""
    try:
        yield
    except OSError as error:
        advice = _ADVICE.get(error.errno or 0, "Choose another place")
        raise InputError(f"{path}: it cannot be written: {error.strerror}. {advice}") from None


@contextmanager
def scratch_beside(path: Path) -> Iterator[Path]:
    """Yield a temporary path in the same folder as `path`. A file left at that path is removed afterwards."""
    scratch = path.with_name(f".tidelane-{secrets.token_hex(6)}.tmp")
    try:
        yield scratch
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_file(path: Path, data: bytes) -> None:
    """Write a file atomically and sync it to disk. A workspace file is never overwritten."""
    with writing(path):
        if _is_special(path):
            path.write_bytes(data)
            return
    with staged_file(path, data):
        pass


def _is_special(path: Path) -> bool:
    """Return whether `path` is something that a file cannot replace, such as a pipe or a device."""
    return path.exists() and not path.is_file()


@contextmanager
def staged_file(path: Path, data: bytes) -> Iterator[None]:
    """Write `data` to disk beside `path`, and put it in the place of `path` only if the block succeeds."""
    if is_database(path):
        raise InputError(
            f"{path}: this is a workspace, and writing here would destroy it. Choose another name"
        )
    with writing(path):
        if _is_special(path):
            raise InputError(f"{path}: this is not a plain file. Choose another name")
        target = path.resolve()
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "the file is read-only")
        with scratch_beside(target) as scratch:
            with scratch.open("xb") as file:
                file.write(data)
                file.flush()
                _sync(file.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            yield
            scratch.replace(target)
        sync_folder(target.parent)


def sync_folder(folder: Path) -> None:
    """Sync a folder to disk, so that the name of a new file in it survives a power cut."""
    with suppress(OSError):  # Windows and some network disks cannot do it, and the file is whole anyway
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":  # where fsync leaves the data in the drive's cache
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)
