"""Lets one publisher at a time, in any process, write to a folder."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic, sleep

from engine.core.errors import InputError
from engine.formats.atomic import writing

LOCK_NAME = ".tidelane.lock"
WAIT_SECONDS, _RETRY_SECONDS = 10.0, 0.02


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder's publishing lock for the block, or raise InputError if it is not free within `WAIT_SECONDS`.

    The lock is the operating system's, so it is freed if the publisher is killed.
    """
    path, deadline = folder / LOCK_NAME, monotonic() + WAIT_SECONDS
    with writing(folder):
        while (descriptor := _take(path)) is None:
            if monotonic() > deadline:
                raise InputError(
                    f"{folder}: another program is publishing here, and does not finish. Close it"
                )
            sleep(_RETRY_SECONDS)
    try:
        yield
    finally:
        with suppress(OSError):  # Windows keeps a file that is open
            path.unlink()
        os.close(descriptor)


def _take(path: Path) -> int | None:
    """Try to lock the file at `path`. Return the descriptor that holds the lock, or None if the lock is taken."""
    descriptor, taken = os.open(path, os.O_CREAT | os.O_RDWR | getattr(os, "O_NOFOLLOW", 0), 0o666), False
    try:
        if sys.platform != "win32":
            with suppress(OSError):  # so that another user can take over a file that a kill leaves behind
                os.fchmod(descriptor, 0o666)
        with suppress(BlockingIOError, PermissionError, FileNotFoundError):
            _lock(descriptor)
            taken = os.path.samestat(os.fstat(descriptor), path.stat())  # its last holder may have removed it
    finally:
        if not taken:
            os.close(descriptor)
    return descriptor if taken else None


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
