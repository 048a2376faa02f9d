"""Runs the feeds, tracks and publishing on a timer, and logs and remembers which of them the operator starts."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from console.crash import log_unexpected
from console.state.notices import Notices, Tone
from console.state.observable import Observable, Variable, follow
from console.state.preferences import Preferences
from console.state.storage.workspace import OpenWorkspace
from console.state.watching.remembered import RememberedSources
from engine.core.states import Direction
from engine.operations.feed.address import FeedAddress
from engine.operations.feed.zeros import DoubtedZeros
from engine.scenario.model import Scenario
from engine.tracks.sources.source import TrackSource
from engine.watcher import Watcher, WatcherSnapshot
from engine.watcher.publishing import PublishTarget
from engine.watcher.threads import Threads
from engine.workspace.store import Workspace

if TYPE_CHECKING:
    from engine.tracks.synthetic import SyntheticTraffic

_STEP_MS = 100


class Watching(QObject):
    """Starts and stops the open workspace's feeds, tracks and publishing. `snapshot` holds their latest state."""

    def __init__(
        self,
        parent: QObject,
        scenario: Observable[Scenario],
        workspace: OpenWorkspace,
        preferences: Preferences,
        notices: Notices,
        now: Callable[[], datetime],
    ) -> None:
        super().__init__(parent)
        self._scenario, self._workspace, self._now = scenario, workspace, now
        self._preferences, self._notices = preferences, notices
        self.snapshot = Variable(WatcherSnapshot())
        self.feeds = self.snapshot.map(lambda snapshot: snapshot.feeds)
        self.tracks = self.snapshot.map(lambda snapshot: snapshot.tracks)
        self._threads = Threads(log_unexpected)
        self._timer = QTimer(self, interval=_STEP_MS)
        self._timer.timeout.connect(self._tick)
        self.open()
        follow(self, self._follow_edit, scenario)

    # The workspace

    def open(self) -> None:
        """Restart the feeds, tracks and publishing that are remembered for the workspace that has just been opened."""
        remembered = self._remembered = self._remembered_for(self._workspace.store)
        self.watcher: Watcher = Watcher(
            self._workspace.store,
            self._scenario.value,
            remembered.feeds(),
            clock=self._now,
            threads=self._threads,
        )
        if source := remembered.tracks():
            self.watcher.tracks.start(source)
        self.watcher.publish_to(remembered.destination())
        self._timer.start()
        self._step()

    def move_to(self, copy: Workspace) -> None:
        """Carry the running feeds, tracks and publishing over into a copy of the workspace, after *Save as*."""
        self.watcher.move_to(copy)
        self._remembered = self._remembered_for(copy)
        self._remembered.keep_feeds(self.watcher.feeds.addresses)
        self._remembered.keep_tracks(self.watcher.tracks.source)
        if self.watcher.destination:
            self._remembered.keep_destination(self.watcher.destination)
        self._step()

    def leave(self) -> None:
        """Stop the feeds, tracks and publishing without waiting for their threads, as the workspace is closing."""
        self._timer.stop()
        self.watcher.close()

    def close(self) -> None:
        self.leave()
        self.watcher.wait()

    # Feeds

    def start_feed(self, corridor_id: str, address: FeedAddress) -> None:
        self.watcher.feeds.start(corridor_id, address)
        self._feed_changed(corridor_id, f"Start the feed for {corridor_id} from {address.name}")

    def stop_feed(self, corridor_id: str) -> None:
        self.watcher.feeds.stop(corridor_id)
        self._feed_changed(corridor_id, f"Stop the feed for {corridor_id}")

    def refresh_feeds(self, corridor_id: str = "") -> None:
        """Poll one corridor's feed, or every feed, without waiting for its turn."""
        self.watcher.feeds.refresh(corridor_id)
        self._step()

    def confirm_zeros(self, corridor_id: str, direction: Direction) -> None:
        """Record the operator's confirmation that a feed's zero counts in one direction are real, and plan on them."""
        for doubt in self.watcher.feeds.confirm_zeros(corridor_id, direction):
            self._workspace.write(partial(_store_confirmation, doubt, self._now()))
        self._step()

    # Tracks

    def start_tracks(self, source: TrackSource) -> None:
        self.watcher.tracks.start(source)
        self._tracks_changed(f"Start tracks from {source.address.name}")

    def stop_tracks(self) -> None:
        self.watcher.tracks.stop()
        self._tracks_changed("Stop tracks")

    def simulate_tracks(self, traffic: "SyntheticTraffic") -> None:
        """Show synthetic traffic in place of a source of tracks. This is neither logged nor remembered."""
        self.watcher.tracks.simulate(traffic)
        self._step()

    # Publishing

    def start_publishing(self, destination: PublishTarget) -> None:
        """Start publishing this workspace to a folder. Any other workspace stops being published to that folder."""
        self._workspace.require()
        destination.make_folder()
        folder, rivals = destination.folder, self._publish_to(destination, "Start publishing")
        if rivals:
            self._notices.warn(
                [f"{folder} now states this workspace, and {rivals[0]} is no longer published."]
            )
        else:
            self._notices.tell(f"Every approval, hold and release is now published in {folder}.")

    def stop_publishing(self) -> None:
        if stopped := self.watcher.destination:
            self._publish_to(None, "Stop publishing")
            self._notices.warn(
                [f"Publishing has stopped. The files in {stopped.folder} will go out of date."]
            )

    def _publish_to(self, destination: PublishTarget | None, logged: str) -> list[Path]:
        rivals = self._remembered.keep_destination(destination)
        self.watcher.publish_to(destination)
        self._workspace.log(logged)
        self._step()
        return rivals

    def _feed_changed(self, corridor_id: str, logged: str) -> None:
        self._remembered.keep_feeds(self.watcher.feeds.addresses)
        self._workspace.log(logged, corridor=corridor_id)
        self._step()

    def _tracks_changed(self, logged: str) -> None:
        self._remembered.keep_tracks(self.watcher.tracks.source)
        self._workspace.log(logged)
        self._step()

    def _follow_edit(self, scenario: Scenario) -> None:
        if self._timer.isActive():  # or else this scenario is the next workspace's
            before = self.watcher.feeds.addresses
            self.watcher.follow(scenario)
            if self.watcher.feeds.addresses != before:
                self._remembered.keep_feeds(self.watcher.feeds.addresses)
            self._step()

    def _tick(self) -> None:
        destination = self._remembered.destination()
        if self.watcher.destination and not destination:
            self._notices.warn(["This workspace is no longer published: another window has changed that."])
        self.watcher.publish_to(destination)
        self._step()

    def _step(self) -> None:
        contents = self._workspace.contents.value
        snapshot = self.watcher.step(self._now(), contents.record, contents.real_zeros, contents.fault)
        for name, value in snapshot.to_store.items() if self._workspace.store else ():
            self._workspace.write(partial(_store_value, name, value))
        for message in snapshot.messages:
            self._notices.post(Tone.WARNING if message.is_warning else Tone.NEWS, message.text)
        self.snapshot.set(snapshot)

    def _remembered_for(self, store: Workspace | None) -> RememberedSources:
        return RememberedSources(self._preferences, store.path if store else None)


def _store_value(name: str, value: object, store: Workspace) -> None:
    store.values.set(name, value)


def _store_confirmation(doubt: DoubtedZeros, now: datetime, store: Workspace) -> None:
    store.events.add(**doubt.confirmation(), at=now)
