"""The `Watcher`, which runs a workspace's feeds, aircraft tracking and publishing, and the snapshot of their state."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from datetime import datetime, timedelta
from typing import Any, TypeVar

from engine.core.errors import TidelaneError
from engine.operations.clock import wall_clock
from engine.operations.feed.address import FeedAddress
from engine.operations.record.events import Event
from engine.operations.record.model import Record
from engine.operations.shift.alert import Alert, Priority
from engine.scenario.model import Scenario
from engine.watcher.feeds import Feeds, FeedsSnapshot, Message
from engine.watcher.publishing import Publisher, PublishStatus, PublishTarget
from engine.watcher.threads import Task, Threads
from engine.watcher.tracks import Tracks, TracksSnapshot
from engine.workspace.database import require_sound
from engine.workspace.store import Workspace

Part = TypeVar("Part", FeedsSnapshot, TracksSnapshot, "WatcherSnapshot")

_CHECK_EVERY = timedelta(seconds=30)


@dataclass(frozen=True)
class WatcherSnapshot:
    """The state of feeds, tracks and publishing, from one `Watcher.step`. Unchanged parts stay the same objects.

    `messages` and `to_store` are each given in one snapshot only, so the caller must act on every snapshot.
    """

    feeds: FeedsSnapshot = field(default_factory=FeedsSnapshot)
    tracks: TracksSnapshot = field(default_factory=TracksSnapshot)
    publishing: PublishStatus = field(default_factory=PublishStatus)
    alerts: tuple[Alert, ...] = ()  # of all three, and of the workspace itself
    messages: tuple[Message, ...] = ()
    to_store: Mapping[str, Any] = field(default_factory=dict)  # the feeds' counts, as named values


class Watcher:
    """Runs the feeds, tracks and publishing of one workspace. Call `step` a few times a second, on one thread.

    Sources are started through `feeds`, `tracks` and `publish_to`, and are never stored in the workspace. The
    caller reads and writes the workspace, so no hold ever waits for a lock of the watcher's:

        watcher = Watcher(workspace, scenario)
        watcher.feeds.start("cc-sv", FeedAddress.parse("counts.csv"))
        while True:
            record, real_zeros = workspace.records.read(), workspace.events.read(REAL_ZEROS)
            snapshot = watcher.step(wall_clock(), record, real_zeros)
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
        self._clock, self._threads = clock, threads or Threads()
        self._path = workspace.path.absolute() if workspace else None
        values: Mapping[str, Any] = {}
        with suppress(TidelaneError):  # whoever opened the workspace reports its faults
            if workspace:
                values = workspace.values.read()
        self.feeds = Feeds(scenario, values, resumed_feeds or {}, self._threads)
        self.tracks = Tracks(scenario.horizon, clock, self._threads)
        self._publisher: Publisher | None = None
        self._checking: Task[None] | None = None
        self._checked_at = clock()  # opening the workspace has checked it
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
        self.tracks.horizon = scenario.horizon
        self.feeds.follow(scenario)

    def step(
        self, now: datetime, record: Record, real_zeros: Sequence[Event], fault: str = ""
    ) -> WatcherSnapshot:
        """Collect what the threads have finished, start what is due at `now`, and return a snapshot. Never waits.

        Aircraft are checked against the lanes in `record`. `real_zeros` are the stored events in which an
        operator has confirmed a feed's zero counts. If the workspace cannot be read, pass what was last read, with the
        cause as `fault`.
        """
        last = self._snapshot
        self._check_if_due(now)
        feeds = _reusing(last.feeds, self.feeds.step(now, real_zeros))
        tracks = _reusing(last.tracks, self.tracks.step(now, record, is_current=not fault))
        publishing = self._publisher.status if self._publisher else PublishStatus()
        messages, to_store = tuple(self.feeds.messages), self.feeds.unstored
        self.feeds.messages, self.feeds.unstored = [], {}
        alerts = (*_unreadable(fault), *tracks.alerts, *feeds.alerts, *publishing.alerts)
        self._snapshot = _reusing(
            last, WatcherSnapshot(feeds, tracks, publishing, alerts, messages, to_store)
        )
        return self._snapshot

    def move_to(self, copy: Workspace) -> None:
        """Carry on in a copy of the workspace. Feeds and tracks keep running, and publishing follows the copy."""
        destination = self.destination
        self.publish_to(None)
        self._path = copy.path.absolute()
        self.feeds.store_all()
        self.publish_to(destination)

    def close(self) -> None:
        """Stop all work, without waiting for it. Any change that is still unpublished is published first."""
        self.feeds.close()
        self.tracks.stop()
        if self._publisher:
            self._publisher.finish()
        self._publisher = None

    def wait(self) -> None:
        """Block, for a few seconds at most, until a closed watcher's threads have ended. Call it before exiting."""
        self._threads.wait()

    def _check_if_due(self, now: datetime) -> None:
        """Check the workspace for damage in the background. If there is any, the caller's next reading fails."""
        if self._checking and self._checking.collect():
            self._checking = None
        if (path := self._path) and not self._checking and abs(now - self._checked_at) >= _CHECK_EVERY:
            self._checking, self._checked_at = self._threads.run("check", lambda _: require_sound(path)), now


def _unreadable(fault: str) -> tuple[Alert, ...]:
    text = f"The workspace cannot be read, so what is shown may be out of date, and holds may be refused. {fault}"
    return (Alert("workspace-unreadable", "", Priority.URGENT, text),) if fault else ()


def _reusing(old: Part, new: Part) -> Part:
    """Return a value equal to `new` that reuses `old`'s objects for unchanged fields, or `old` if nothing changed."""
    pairs = {each.name: (getattr(old, each.name), getattr(new, each.name)) for each in fields(old)}
    changed = {
        name: after for name, (before, after) in pairs.items() if after is not before and after != before
    }
    return replace(old, **changed) if changed else old
