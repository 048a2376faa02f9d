"""Polls each corridor's feed off the GUI thread, and keeps what it has seen in the workspace."""

import math
from collections.abc import Callable, Mapping
from datetime import datetime
from itertools import chain

from PySide6.QtCore import QObject, QTimer

from console.state.notices import Notices
from console.state.observable import Observable
from console.state.preferences import Preferences
from console.state.storage.workspace import OpenWorkspace
from console.state.watching.feed_memory import FeedMemory
from console.state.watching.feed_zeros import ZeroCheck
from console.state.worker import Worker
from engine.core.limits import MAX_CORRIDORS
from engine.core.problem import ObservedCounts
from engine.operations.feed.address import FeedAddress
from engine.operations.feed.alerts import feed_alerts
from engine.operations.feed.counts import FeedCounts
from engine.operations.feed.polling import Poll, poll
from engine.operations.feed.rows import FeedTarget
from engine.operations.feed.status import Feed, FeedPhase, FeedStatus
from engine.operations.feed.zeros import DoubtedZeros
from engine.operations.watch.alert import Alert
from engine.scenario.model import Scenario

_TICK_MS = 1000


class Feeds(QObject):
    """The feeds of one window. Its mappings are by corridor id, and leave out corridors with no feed."""

    def __init__(
        self,
        parent: QObject,
        scenario: Observable[Scenario],
        saver: OpenWorkspace,
        preferences: Preferences,
        notices: Notices,
        now: Callable[[], datetime],
    ) -> None:
        super().__init__(parent)
        self.counts: Observable[Mapping[str, FeedCounts]] = Observable({}, self)  # less doubted zeros
        self.seen: Observable[Mapping[str, ObservedCounts]] = Observable(
            {}, self
        )  # on the scenario's horizon
        self.alerts: Observable[tuple[Alert, ...]] = Observable((), self)
        self.statuses: Observable[Mapping[str, FeedStatus]] = Observable({}, self)
        self._scenario, self._saver, self._notices, self._now = scenario, saver, notices, now
        self._memory, self._zeros = FeedMemory(saver, preferences, notices), ZeroCheck(saver)
        self._doubts: dict[str, tuple[DoubtedZeros, ...]] = {}
        # Not the console's jobs, which show in the footer. No hung server may keep another feed waiting.
        self._worker = Worker(self, "feed", threads=MAX_CORRIDORS)
        self._feeds: dict[str, Feed] = {}
        self._set_aside: dict[str, Feed] = {}  # their corridors are not in the scenario on show
        self._ticks_left: dict[str, int] = {}  # until the next poll; a wall clock may be set back
        self._targets: dict[str, FeedTarget] = {}
        self._workspace = saver.store
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._tick)
        scenario.changed.connect(self._follow_scenario)
        saver.switched.connect(self._follow_workspace)
        self._follow_scenario()

    def start(self, corridor_id: str, address: FeedAddress) -> None:
        """Start reading a feed. Only the operator's own request may lead here, never an opened file."""
        fresh = Feed(Poll(FeedCounts(ends=self._targets[corridor_id].ends)))
        self._feeds[corridor_id] = self._feeds.get(corridor_id, fresh).started(address)
        self._set_aside.pop(corridor_id, None)
        self._memory.keep_counts(corridor_id, self._feeds[corridor_id].counts)
        self._memory.keep_addresses(self._feeds)
        self._saver.log(f"Start the feed for {corridor_id} from {address.name}", corridor=corridor_id)
        self._poll(corridor_id)
        self._publish()

    def stop(self, corridor_id: str) -> None:
        if corridor_id in self._feeds:
            self._halt(corridor_id)
            self._feeds[corridor_id] = self._feeds[corridor_id].stopped()
            self._memory.keep_addresses(self._feeds)
            self._saver.log(f"Stop the feed for {corridor_id}", corridor=corridor_id)
            self._publish()

    def refresh(self, corridor_id: str = "") -> None:
        """Poll one feed now, or all, whatever the back-off; though not while a server has asked for a pause."""
        for key, feed in self._feeds.items():
            if corridor_id in ("", key) and not (feed.last.pause_seconds and key in self._ticks_left):
                self._poll(key)
        self._publish()

    def confirm_zeros(self, corridor_id: str, way: int) -> None:
        """Let planning use the zeros that one direction is counting, which the operator says are real."""
        for doubt in self._doubts.get(corridor_id, ()):
            if doubt.silence.direction == way and not doubt.is_over:
                self._zeros.confirm(doubt)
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
        if (address := feed.address) and feed.phase in (FeedPhase.CONNECTING, FeedPhase.RUNNING):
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
        if result.fault and not result.is_down:  # which would be an alert
            self._notices.warn([f"The feed for {corridor_id} will be tried again. {result.fault}."])
        elif before.last.fault and not result.fault:
            self._notices.tell(f"The feed for {corridor_id} can be read again.")
        self._publish()

    def _publish(self, *, amid_edit: bool = False) -> None:
        horizon, now, feeds = self._scenario.value.horizon, self._now(), self._feeds.items()
        setups = {setup.corridor.id: setup for setup in self._scenario.value.setups}
        vetted = {
            key: self._zeros.vetted(feed.counts, setups[key], horizon, now, amid_edit=amid_edit)
            for key, feed in feeds
            if key in setups
        }
        self._doubts = {key: each.doubts for key, each in vetted.items()}
        self.counts.set({key: each.counts for key, each in vetted.items()})
        self.seen.set({key: each.seen for key, each in vetted.items()})
        self.statuses.set(
            {key: feed.status(horizon, now, self._ticks_left.get(key, 0)) for key, feed in feeds}
        )
        alerts = (feed_alerts(key, feed, self._doubts.get(key, ()), horizon, now) for key, feed in feeds)
        self.alerts.set(tuple(chain.from_iterable(alerts)))
        if not self._feeds:
            self._timer.stop()
        elif not self._timer.isActive():
            self._timer.start()

    def _follow_workspace(self, same_work: bool) -> None:
        self._workspace = self._saver.store
        if same_work:
            for corridor_id, feed in self._feeds.items():
                self._memory.keep_counts(corridor_id, feed.counts)
            self._memory.keep_addresses(self._feeds)
        else:
            for corridor_id in self._feeds:
                self._halt(corridor_id)
            self._feeds, self._set_aside, self._targets = {}, {}, {}
            self._zeros = ZeroCheck(self._saver)
        self._follow_scenario()

    def _follow_scenario(self) -> None:
        """Move feeds with their corridors' ids, and set aside those whose corridor or ends are gone."""
        if self._workspace is not self._saver.store:
            return  # another workspace is opening, and has feeds of its own
        scenario, before, earlier_targets = self._scenario.value, self._feeds, self._targets
        self._targets = {
            setup.corridor.id: FeedTarget(setup.corridor.ends, scenario.horizon, setup.source)
            for setup in scenario.setups
        }
        self._feeds, self._set_aside = {}, self._set_aside | before
        for corridor_id, target in self._targets.items():
            if corridor_id not in earlier_targets and corridor_id not in self._set_aside:
                self._find_feed(corridor_id, target.ends)
            if corridor_id in self._set_aside and self._set_aside[corridor_id].fits(target.ends):
                self._feeds[corridor_id] = self._set_aside.pop(corridor_id).between(target.ends)
        for corridor_id in before.keys() - self._feeds.keys():
            self._halt(corridor_id)
            if corridor_id in self._set_aside and before[corridor_id].phase is not FeedPhase.STOPPED:
                self._notices.warn(
                    [f"The feed for {corridor_id} waits until that corridor is back, with its ends."]
                )
        for corridor_id, feed in self._feeds.items():
            if feed is not before.get(corridor_id):
                self._memory.keep_counts(corridor_id, feed.counts)
                self._poll(corridor_id)
        if before and before.keys() != self._feeds.keys():
            self._memory.keep_addresses(self._feeds)
        self._publish(amid_edit=True)

    def _find_feed(self, corridor_id: str, ends: tuple[str, str]) -> None:
        """Look for a corridor's feed under its former id, or else among those from before a restart."""
        for former_id, feed in self._set_aside.items():
            if former_id not in self._targets and feed.counts.ends == ends:
                self._set_aside[corridor_id] = self._set_aside.pop(former_id)
                self._memory.keep_counts(former_id, None)
                return
        if recalled := self._memory.recall(corridor_id):
            self._set_aside[corridor_id] = recalled
