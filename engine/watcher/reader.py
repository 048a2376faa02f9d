"""Keeps rereading part of a workspace, such as its revisions and holds, on its own thread and database connection."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Generic, TypeVar

from engine.core.progress import Progress
from engine.watcher.threads import Failure, Task, Threads
from engine.workspace.database import LockedError
from engine.workspace.store import Workspace

Value = TypeVar("Value")

_PAUSE_SECONDS = 0.2  # between reads, and for a lock


class WorkspaceReader(Generic[Value]):
    """Calls `read` on the workspace several times a second, and so sees what any window or command has stored."""

    def __init__(self, path: Path | None, read: Callable[[Workspace], Value], threads: Threads) -> None:
        self._path, self._read, self._threads = path, read, threads
        self._task: Task[Value | Failure] | None = None
        self.fault = ""  # why the latest read failed; a lock is no fault

    def collect(self, *, is_needed: bool) -> Value | None:
        """Return the newest result of `read` since the last call, or None. If not `is_needed`, stop the thread."""
        if not (is_needed and self._path):
            self.close()
            return None
        self._task = self._task or self._threads.stream("workspace", self._keep_reading)
        newest = None
        for result in self._task.collect():
            if isinstance(result, Failure):
                self.fault = result.cause
            else:
                newest, self.fault = result, ""
        return newest

    def close(self) -> None:
        if self._task:
            self._task.cancel()
        self._task, self.fault = None, ""

    def _keep_reading(self, progress: Progress) -> Iterator[Value | Failure]:
        assert self._path
        with ExitStack() as stack:
            workspace = None
            while True:
                progress(0)
                try:
                    workspace = workspace or stack.enter_context(
                        Workspace(self._path, wait_seconds=_PAUSE_SECONDS, checked=True)
                    )
                    yield self._read(workspace)
                except LockedError:
                    pass
                except Exception as error:
                    yield self._threads.failure(error)
                time.sleep(_PAUSE_SECONDS)
