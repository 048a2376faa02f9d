"""Tells other programs whether a workspace is being published, through lock files beside the workspace.

The locks are the operating system's, so they are freed when their process dies. Each publisher has a file of its own.
"""

import os
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from filelock import BaseFileLock


class WatcherLock:
    """The lock that a publisher holds for as long as its folder is up to date. It never raises, and never waits."""

    def __init__(self, workspace_path: Path) -> None:
        self._stem = _stem(workspace_path)
        self._lock: BaseFileLock | None = None

    def take(self) -> None:
        """Lock the first free file, unless this lock is held already and its file is still there."""
        from filelock import FileLock, Timeout

        with suppress(OSError):  # in a read-only folder, say, publishing goes on without the lock
            if self._lock and Path(self._lock.lock_file).exists():
                return
            self._lock = None
            for number in count(1):
                lock = FileLock(f"{self._stem}{number}", blocking=False, fallback_to_soft=False)
                with suppress(Timeout):
                    lock.acquire()
                    self._lock = lock
                    return

    def release(self) -> None:
        if lock := self._lock:
            self._lock = None
            with suppress(OSError):  # Windows keeps a file that is open
                Path(lock.lock_file).unlink()
            with suppress(OSError):
                lock.release()


def is_being_published(workspace_path: Path) -> bool:
    """Return whether a running publisher, in any process, succeeded in its last attempt to publish the workspace."""
    with suppress(OSError, ValueError):
        stem = _stem(workspace_path)
        return any(_is_locked(each) for each in stem.parent.iterdir() if each.name.startswith(stem.name))
    return False


def _stem(workspace_path: Path) -> Path:
    """Return the path of the workspace's lock files, up to their number."""
    path = Path(os.path.realpath(workspace_path))
    return path.with_name(f".{path.name}.watcher-")


def _is_locked(path: Path) -> bool:
    from filelock import lock_descriptor

    with suppress(OSError), path.open("rb") as file:
        return not lock_descriptor(file.fileno(), blocking=False)
    return False
