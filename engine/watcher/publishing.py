"""Keeps a folder of exports up to date with what is in force, on its own thread and database connection."""

import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from engine.core.errors import CancelledError, InputError
from engine.exports.options import Options
from engine.formats.atomic import writing
from engine.operations.flights.in_force import EntriesFile
from engine.operations.shift.alert import Alert, Priority, Response
from engine.watcher.threads import Threads
from engine.workspace.database import DamagedError, Database, require_sound
from engine.workspace.store import Workspace
from engine.workspace.watcher_lock import WatcherLock

CHOOSE_FOLDER = "choose-publishing-folder"  # the action of the alert's response
STUCK_SECONDS = 5.0
_POLL_SECONDS, _RETRY_SECONDS = 0.2, 1.0
_HEARTBEAT = timedelta(minutes=1)  # so that readers can tell a quiet shift from a publisher that has stopped


@dataclass(frozen=True)
class PublishTarget:
    """The folder to publish to, and the export options that name the keep-out zones' country and authority."""

    folder: Path
    options: Options

    def make_folder(self) -> None:
        """Create the folder to publish to, if it is missing. Raises InputError if it cannot be written to."""
        folder = self.folder
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: this is a file. Choose a folder")
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise InputError(f"{folder}: this folder is read-only. Choose another")


@dataclass(frozen=True)
class PublishStatus:
    """The state of publishing: where to, the time and warnings of the last success, and any failure since."""

    destination: PublishTarget | None = None
    at: datetime | None = None
    warnings: tuple[str, ...] = ()
    failure: str = ""

    @property
    def alerts(self) -> tuple[Alert, ...]:
        if not (self.destination and self.failure):
            return ()
        text = f"Publishing has failed, so those who fly may miss a hold or an approval. {self.failure}"
        response = Response("Change folder…", CHOOSE_FOLDER)
        return (Alert(f"publishing/{self.destination.folder}", "", Priority.HIGH, text, (response,)),)


class Publisher:
    """Exports what is in force to a folder whenever the workspace changes, and at least once a minute, until stopped.

    It does not wait for `Watcher.step`, so a hold from any process gets out however busy that thread is.
    The workspace is checked for damage before each publication, so a damaged one lets the folder go stale.
    """

    def __init__(
        self, path: Path, destination: PublishTarget, clock: Callable[[], datetime], threads: Threads
    ) -> None:
        self.destination = destination
        self._path, self._clock, self._threads = path, clock, threads
        self._status = PublishStatus(destination)
        self._workspace: Workspace | None = None
        self._published: object = None  # the workspace's stamp at the last success
        self._checked: object = None  # the stamp and the minute of the last integrity check
        self._damaged: object = None  # the stamp at which a publication last met damage
        self._database: Database | None = None  # that `_entries` was read from
        self._entries = EntriesFile()
        self._lock = WatcherLock(path)
        self._busy_since: float | None = None
        self._stop, self._is_finishing = threading.Event(), False
        threads.run("publish", lambda _: self._run())

    @property
    def status(self) -> PublishStatus:
        since = self._busy_since
        if since is not None and time.monotonic() - since > STUCK_SECONDS:
            cause = f"{self.destination.folder}: the folder or the workspace does not answer"
            return replace(self._status, failure=cause)
        return self._status

    def stop(self) -> None:
        """Start no further publication."""
        self._stop.set()

    def finish(self) -> None:
        """Publish any change that is still unpublished, such as a hold just before quitting, and then stop."""
        self._is_finishing = True
        self._stop.set()

    def _run(self) -> None:
        self._attempt()
        while not self._stop.wait(_RETRY_SECONDS if self._status.failure else _POLL_SECONDS):
            self._attempt()
        if self._is_finishing:
            self._attempt()
        self._lock.release()
        if self._workspace:
            self._workspace.close()

    def _attempt(self) -> None:
        self._busy_since = time.monotonic()
        try:
            self._publish_if_due()
            self._lock.take()
        except Exception as error:  # the thread must outlive it, or holds would go unpublished in silence
            self._lock.release()
            self._status = replace(self._status, failure=self._threads.failure(error).cause)
        self._busy_since = None

    def _publish_if_due(self) -> None:
        # Imported on this thread, so that launch does not wait for it.
        from engine.exports.publication import publish

        workspace = self._workspace = self._workspace or Workspace(self._path)
        database, last, now = workspace.database, self._status, self._clock()
        with database.reading():
            stamp = database, workspace.records.stamp, workspace.flights.stamp
        if stamp == self._published and last.at and not last.failure and abs(now - last.at) < _HEARTBEAT:
            return
        if self._checked != (checked := (stamp, now.replace(second=0, microsecond=0))):
            require_sound(self._path)
            self._checked = checked
        if database is not self._database:
            self._database, self._entries = database, EntriesFile()
        if stamp == self._damaged:  # a hold must get out, but no heartbeat while the entries cannot be read
            self._entries.csv(workspace, now)

        def give_way(share: float) -> None:
            """Cancel this publication if a revision or hold has changed, so a hold never waits on a slow export."""
            self._busy_since = time.monotonic()
            if (workspace.database, workspace.records.stamp) != stamp[:2]:
                raise CancelledError

        folder, options = self.destination.folder, self.destination.options
        try:
            done = publish(workspace, folder, options, self._clock, give_way, self._entries)
        except CancelledError:
            self._publish_if_due()
        except DamagedError:
            self._damaged = stamp
            raise
        else:
            self._published, self._status = stamp, PublishStatus(self.destination, done.at, done.warnings)
