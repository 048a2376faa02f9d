"""The `Watcher`, which runs a workspace's feeds, aircraft tracking and publishing, and the snapshot of their state."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from datetime import datetime, timedelta
from typing import Any, Self, TypeVar

from engine.core.errors import TidelaneError
from engine.operations.clock import wall_clock
from engine.operations.feed.address import FeedAddress
from engine.operations.feed.zeros import REAL_ZEROS
from engine.operations.record.events import Event
from engine.operations.record.model import Record
from engine.operations.shift.alert import Alert
from engine.scenario.model import Scenario
from engine.watcher.feeds import Feeds, FeedsSnapshot, Message
from engine.watcher.publishing import Publisher, PublishStatus, PublishTarget
from engine.watcher.reader import WorkspaceReader
from engine.watcher.threads import Threads
from engine.watcher.tracks import Tracks, TracksSnapshot
from engine.workspace.store import Workspace

Part = TypeVar("Part", FeedsSnapshot, TracksSnapshot, "WatcherSnapshot")

_RECORD_REACH = timedelta(days=1)  # back from now


@dataclass(frozen=True)
class WatcherSnapshot:
    """The state of feeds, tracks and publishing, from one `Watcher.step`. Unchanged parts stay the same objects.

    `messages` and `to_store` are each given in one snapshot only, so the caller must act on every snapshot.
    """

    feeds: FeedsSnapshot = field(default_factory=FeedsSnapshot)
    tracks: TracksSnapshot = field(default_factory=TracksSnapshot)
    publishing: PublishStatus = field(default_factory=PublishStatus)
    alerts: tuple[Alert, ...] = ()  # of all three
    messages: tuple[Message, ...] = ()
    to_store: Mapping[str, Any] = field(default_factory=dict)  # the feeds' counts, as named values


class Watcher:
    """Runs the feeds, tracks and publishing of one workspace. Call `step` a few times a second, on one thread.

    Sources are started through `feeds`, `tracks` and `publish_to`, and are never stored in the workspace. The
    watcher only reads the workspace, on its own threads; the caller writes, so no hold waits for the watcher's lock:

        watcher = Watcher(workspace, scenario)
        watcher.feeds.start("cc-sv", FeedAddress.parse("counts.csv"))
        while True:
            snapshot = watcher.step(wall_clock())
            for name, value in snapshot.to_store.items():
                workspace.values.set(name, value)
            time.sleep(0.1)
    """

    def __init__(
        self,
        workspace: Workspace | None,
        scenario: Scenario,
        resumed_feeds: Mapping[str, FeedAddress] | None = None,
        *,
        clock: Callable[[], datetime] = wall_clock,
        threads: Threads | None = None,
    ) -> None:
        """Read the feeds' stored counts from `workspace`, whose connection is not used again.

        `resumed_feeds` are the addresses, by corridor id, of the feeds that ran when the workspace was last open.
        `clock` serves the threads that cannot wait for a step, such as publishing. Watchers that replace one
        another share `threads`, so that the last one's `wait` covers them all.
        """
        self._scenario, self._clock, self._threads = scenario, clock, threads or Threads()
        self._path = workspace.path.resolve() if workspace else None
        values: Mapping[str, Any] = {}
        confirmations: list[Event] = []
        with suppress(TidelaneError):  # whoever opened the workspace reports its faults
            if workspace:
                values = workspace.values.read()
                confirmations = _read_confirmations(workspace)
        self.feeds = Feeds(scenario, values, confirmations, resumed_feeds or {}, self._threads)
        self.tracks = Tracks(scenario.horizon, clock, self._threads)
        self._publisher: Publisher | None = None
        self._record = WorkspaceReader(self._path, self._read_record, self._threads)
        self._confirmations = WorkspaceReader(self._path, _read_confirmations, self._threads)
        self._snapshot = WatcherSnapshot()

    @property
    def destination(self) -> PublishTarget | None:
        """Where the workspace is being published, or None."""
        return self._publisher.destination if self._publisher else None

    def publish_to(self, destination: PublishTarget | None) -> None:
        """Publish the workspace to this folder from now on, or with None stop publishing."""
        if destination != self.destination:
            if self._publisher:
                self._publisher.stop()
            self._publisher = None
            if destination and self._path:
                self._publisher = Publisher(self._path, destination, self._clock, self._threads)

    def follow(self, scenario: Scenario) -> None:
        """Switch to an edited scenario, so that the feeds are checked against its corridors, horizon and forecast."""
        self._scenario, self.tracks.horizon = scenario, scenario.horizon
        self.feeds.follow(scenario)

    def step(self, now: datetime) -> WatcherSnapshot:
        """Collect what the threads have finished, start what is due at `now`, and return a snapshot. Never waits."""
        known_faults = (self._record.fault, self._confirmations.fault, "")
        record = self._record.collect(is_needed=self.tracks.is_running) if self._path else Record()
        confirmations = self._confirmations.collect(is_needed=self.feeds.has_doubts)
        last = self._snapshot
        feeds = _reusing(last.feeds, self.feeds.step(now, confirmations))
        tracks = _reusing(last.tracks, self.tracks.step(now, record))
        publishing = self._publisher.status if self._publisher else PublishStatus()
        faults = {self._record.fault, self._confirmations.fault}.difference(known_faults)
        messages, to_store = (*self.feeds.messages, *map(Message, faults)), self.feeds.unstored
        self.feeds.messages, self.feeds.unstored = [], {}
        alerts = (*tracks.alerts, *feeds.alerts, *publishing.alerts)
        self._snapshot = _reusing(
            last, WatcherSnapshot(feeds, tracks, publishing, alerts, messages, to_store)
        )
        return self._snapshot

    def moved_to(self, workspace: Workspace) -> Self:
        """Close this watcher, and return a new watcher that continues its work in `workspace`, a copy of the original.

        The new watcher takes over the running feeds and tracks, so no count, aircraft or alert is lost. It also takes
        over publishing, so that later holds still reach the published folder.
        """
        successor = type(self)(workspace, self._scenario, clock=self._clock, threads=self._threads)
        successor.feeds, self.feeds = self.feeds, successor.feeds
        successor.tracks, self.tracks = self.tracks, successor.tracks
        successor._snapshot, destination = self._snapshot, self.destination
        self.publish_to(None)
        self.close()
        successor.feeds.store_all()
        successor.publish_to(destination)
        return successor

    def close(self) -> None:
        """Stop all work, without waiting for it. Any change that is still unpublished is published first."""
        self.feeds.close()
        self.tracks.stop()
        self._record.close()
        self._confirmations.close()
        if self._publisher:
            self._publisher.finish()
        self._publisher = None

    def wait(self) -> None:
        """Block, for a few seconds at most, until a closed watcher's threads have ended. Call it before exiting."""
        self._threads.wait()

    def _read_record(self, workspace: Workspace) -> Record:
        # The same time for an hour, so that the workspace can give the same record again.
        return workspace.records.read(
            self._clock().replace(minute=0, second=0, microsecond=0) - _RECORD_REACH
        )


def _read_confirmations(workspace: Workspace) -> list[Event]:
    return workspace.events.read(REAL_ZEROS)


def _reusing(old: Part, new: Part) -> Part:
    """Return a value equal to `new` that reuses `old`'s objects for unchanged fields, or `old` if nothing changed."""
    pairs = {each.name: (getattr(old, each.name), getattr(new, each.name)) for each in fields(old)}
    changed = {
        name: after for name, (before, after) in pairs.items() if after is not before and after != before
    }
    return replace(old, **changed) if changed else old
