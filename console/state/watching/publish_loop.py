"""Keeps a published folder in step with a workspace, on a thread and a connection of its own."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from console.crash import log_unexpected
from engine import TidelaneError
from engine.core.errors import CancelledError
from engine.exports.options import Options
from engine.operations.flights.in_force import EntriesFile
from engine.workspace.store import Workspace

_POLL_SECONDS, _RETRY_SECONDS = 0.2, 1.0
STUCK_SECONDS = 5.0
_HEARTBEAT = timedelta(minutes=1)  # so that readers can tell a quiet shift from a publisher that has stopped


@dataclass(frozen=True)
class PublishTarget:
    """Where the operator has chosen to publish, and what the zones say of their authority."""

    folder: Path
    options: Options


@dataclass(frozen=True)
class PublishStatus:
    """How publishing stands. `at` and `warnings` are those of the last success."""

    destination: PublishTarget | None = None
    at: datetime | None = None
    warnings: tuple[str, ...] = ()
    failure: str = ""


class PublishLoop:
    """Watches the workspace file itself, so a change by any window or command is seen, however busy the GUI is.

    It touches no Qt object: the GUI thread reads `status`.
    """

    def __init__(self, workspace: Path, destination: PublishTarget, clock: Callable[[], datetime]) -> None:
        self.path, self.destination, self._clock = workspace, destination, clock
        self._status = PublishStatus(destination)
        self._workspace: Workspace | None = None
        self._published: object = None  # the workspace's stamp at the last success
        self._entries = EntriesFile()
        self._crashes: dict[str, str] = {}
        self._busy_since: float | None = None
        self._stop, self._finishing = threading.Event(), False
        # A daemon, because a write to a drive that has gone may never return.
        self._thread = threading.Thread(target=self._run, name="publish", daemon=True)
        self._thread.start()

    @property
    def status(self) -> PublishStatus:
        since = self._busy_since
        if since is not None and time.monotonic() - since > STUCK_SECONDS:
            return self._failed(f"{self.destination.folder}: the folder or the workspace does not answer")
        return self._status

    def stop(self) -> None:
        """Publish nothing more."""
        self._stop.set()

    def finish(self) -> None:
        """Publish what is still owed, such as a hold just before quitting, and then stop."""
        self._finishing = True
        self._stop.set()

    def wait(self) -> None:
        self._thread.join(STUCK_SECONDS)

    def _run(self) -> None:
        self._attempt()
        while not self._stop.wait(_RETRY_SECONDS if self._status.failure else _POLL_SECONDS):
            self._attempt()
        if self._finishing:
            self._attempt()
        if self._workspace:
            self._workspace.close()

    def _attempt(self) -> None:
        self._busy_since = time.monotonic()
        try:
            self._publish_if_due()
        except TidelaneError as error:
            self._status = self._failed(str(error))
        except Exception as error:  # the thread must outlive it, or holds would go unpublished in silence
            if repr(error) not in self._crashes:  # it recurs at every retry
                self._crashes[repr(error)] = log_unexpected(error)
            self._status = self._failed(self._crashes[repr(error)])
        self._busy_since = None

    def _publish_if_due(self) -> None:
        # Imported on this thread, so that launch does not wait for it.
        from engine.exports.publication import publish

        workspace = self._workspace = self._workspace or Workspace(self.path, checked=True)
        stamp, last = (workspace.records.stamp, workspace.flights.stamp()), self._status
        is_fresh = last.at and not last.failure and abs(self._clock() - last.at) < _HEARTBEAT
        if stamp == self._published and is_fresh:
            return

        def give_way(share: float) -> None:
            """Allocating many flights takes a while, and the next hold must not wait for it."""
            self._busy_since = time.monotonic()
            if workspace.records.stamp != stamp[0]:
                raise CancelledError

        folder, options = self.destination.folder, self.destination.options
        try:
            done = publish(workspace, folder, options, self._clock, give_way, self._entries)
        except CancelledError:
            self._publish_if_due()
        else:
            self._published, self._status = stamp, PublishStatus(self.destination, done.at, done.warnings)

    def _failed(self, cause: str) -> PublishStatus:
        return PublishStatus(self.destination, self._status.at, self._status.warnings, cause)
