"""Polls each corridor's feed off the GUI thread, and keeps what it has seen in the workspace."""

import math
from collections.abc import Callable, Mapping
from datetime import datetime

from PySide6.QtCore import QObject, QTimer

from console.state.feed_memory import FeedMemory
from console.state.notices import Notices
from console.state.preferences import Preferences
from console.state.saver import WorkspaceSaver
from console.state.watched import Watched
from console.state.worker import Worker
from engine.core.limits import MAX_CORRIDORS
from engine.core.problem import Seen
from engine.operations.feed.address import FeedAddress
from engine.operations.feed.counts import FeedCounts
from engine.operations.feed.polling import Poll, poll
from engine.operations.feed.rows import FeedTarget
from engine.operations.feed.status import Feed, FeedStatus, Phase
from engine.scenario.model import Scenario

_TICK_MS = 1000


class Feeds(QObject):
    """Its watched values are by corridor id, and leave out corridors with no feed."""

    def __init__(
        self,
        parent: QObject,
        scenario: Watched[Scenario],
        saver: WorkspaceSaver,
        preferences: Preferences,
        notices: Notices,
        now: Callable[[], datetime],
    ) -> None:
        super().__init__(parent)
        self.counts: Watched[Mapping[str, FeedCounts]] = Watched({}, self)
        self.seen: Watched[Mapping[str, Seen]] = Watched({}, self)  # on the scenario's horizon
        self.statuses: Watched[Mapping[str, FeedStatus]] = Watched({}, self)
        self._scenario, self._saver, self._notices, self._now = scenario, saver, notices, now
        self._memory = FeedMemory(saver, preferences, notices)
        # Not the console's jobs, which show in the footer. No hung server may keep another feed waiting.
        self._worker = Worker(self, "feed", threads=MAX_CORRIDORS)
        self._feeds: dict[str, Feed] = {}
        self._ticks_left: dict[str, int] = {}  # until the next poll; a wall clock may be set back
        self._targets: dict[str, FeedTarget] = {}
        self._workspace = saver.workspace
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._tick)
        scenario.changed.connect(self._follow_scenario)
        saver.switched.connect(self._follow_workspace)
        self._resume()

    def start(self, corridor_id: str, address: FeedAddress) -> None:
        """Only for the operator's own request."""
        self._feeds[corridor_id] = self._feeds.get(corridor_id, Feed(Poll(FeedCounts()))).started(address)
        self._memory.keep_counts(corridor_id, self._feeds[corridor_id].counts)
        self._memory.keep_addresses(self._feeds)
        self._saver.log(f"Start the feed for {corridor_id} from {address.name}")
        self._poll(corridor_id)
        self._publish()

    def stop(self, corridor_id: str) -> None:
        if corridor_id in self._feeds:
            self._halt(corridor_id)
            self._feeds[corridor_id] = self._feeds[corridor_id].stopped()
            self._memory.keep_addresses(self._feeds)
            self._saver.log(f"Stop the feed for {corridor_id}")
            self._publish()

    def refresh(self) -> None:
        """Poll now, whatever the back-off."""
        for corridor_id in self._feeds:
            self._poll(corridor_id)
        self._publish()

    def close(self) -> None:
        self._timer.stop()
        self._worker.close()

    def _tick(self) -> None:
        for corridor_id in list(self._ticks_left):
            self._ticks_left[corridor_id] -= 1
            if self._ticks_left[corridor_id] <= 0:
                self._poll(corridor_id)
        self._publish()

    def _poll(self, corridor_id: str) -> None:
        feed, target, now = self._feeds[corridor_id], self._targets[corridor_id], self._now()
        if (address := feed.address) and feed.phase in (Phase.CONNECTING, Phase.RUNNING):
            self._ticks_left.pop(corridor_id, None)
            self._worker.start(
                corridor_id,
                address.name,
                lambda progress: poll(feed.last, address, target, now, progress),
                lambda result: self._take(corridor_id, result),
                lambda cause: self._take(corridor_id, feed.last.failed(address.scrub(cause))),
            )

    def _halt(self, corridor_id: str) -> None:
        self._worker.drop(corridor_id)
        self._ticks_left.pop(corridor_id, None)

    def _take(self, corridor_id: str, result: Poll) -> None:
        before = self._feeds[corridor_id]
        self._feeds[corridor_id] = before.after(result, self._now())
        self._ticks_left[corridor_id] = math.ceil(result.wait_seconds * 1000 / _TICK_MS)
        if result.counts is not before.counts:
            self._memory.keep_counts(corridor_id, result.counts)
        if result.fault and not before.last.fault:
            self._notices.warn([f"The feed for {corridor_id} will be tried again. {result.fault}."])
        elif before.last.fault and not result.fault:
            self._notices.tell(f"The feed for {corridor_id} can be read again.")
        self._publish()

    def _publish(self) -> None:
        horizon, now, feeds = self._scenario.value.horizon, self._now(), self._feeds.items()
        self.counts.stage({key: feed.counts for key, feed in feeds})
        self.seen.stage({key: feed.counts.seen(horizon, now) for key, feed in feeds})
        self.statuses.stage(
            {key: feed.status(horizon, now, self._ticks_left.get(key, 0)) for key, feed in feeds}
        )
        for watched in (self.counts, self.seen, self.statuses):
            watched.announce()
        if not self._feeds:
            self._timer.stop()
        elif not self._timer.isActive():
            self._timer.start()

    def _aim(self) -> None:
        scenario = self._scenario.value
        self._targets = {
            setup.corridor.id: FeedTarget(setup.corridor.ends, scenario.horizon, setup.source)
            for setup in scenario.setups
        }

    def _resume(self) -> None:
        for corridor_id in self._feeds:
            self._halt(corridor_id)
        self._aim()
        self._feeds = self._memory.recall(self._targets)
        self.refresh()

    def _follow_workspace(self, same_work: bool) -> None:
        self._workspace = self._saver.workspace
        if not same_work:
            self._resume()
            return
        for corridor_id, feed in self._feeds.items():
            self._memory.keep_counts(corridor_id, feed.counts)
        self._memory.keep_addresses(self._feeds)

    def _follow_scenario(self) -> None:
        """A feed goes with its corridor through a change of id, but not to other ends."""
        if self._workspace is not self._saver.workspace:
            return  # another workspace is opening, and has feeds of its own
        before, corridors = self._targets, [setup.corridor for setup in self._scenario.value.setups]
        self._aim()
        for old_id, feed in list(self._feeds.items()):
            heirs = [each for each in corridors if each.id == old_id] or [
                each for each in corridors if each.id not in before and each.ends == before[old_id].ends
            ]
            is_kept = heirs and any(map(str.__eq__, heirs[0].ends, before[old_id].ends))
            if is_kept and heirs[0].id == old_id:
                continue
            self._halt(old_id)
            del self._feeds[old_id]
            self._memory.keep_counts(old_id, None)
            if is_kept:
                self._feeds[heirs[0].id] = feed
                self._memory.keep_counts(heirs[0].id, feed.counts)
                self._poll(heirs[0].id)
            elif feed.phase is not Phase.STOPPED:
                self._notices.warn(
                    [f"The feed for {old_id} has stopped: the corridor has gone, or has other ends."]
                )
            self._memory.keep_addresses(self._feeds)
        self._publish()
