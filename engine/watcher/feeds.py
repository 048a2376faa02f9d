"""Polls each corridor's feed of counts, follows edits to the corridors, and discards zeros from broken counters."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from engine.core.errors import InputError, TidelaneError
from engine.core.horizon import Horizon
from engine.core.problem import ObservedCounts
from engine.core.states import Direction
from engine.demand.silence import Counts
from engine.operations.feed.address import FeedAddress
from engine.operations.feed.counts import FeedCounts
from engine.operations.feed.polling import Poll, poll
from engine.operations.feed.rows import FeedTarget
from engine.operations.feed.zeros import DoubtedZeros, doubted_zeros, expected_counts, without
from engine.operations.record.events import Event
from engine.operations.shift.alert import Alert
from engine.scenario.model import CorridorSetup, Scenario
from engine.watcher.corridor_feed import Feed, FeedPhase, FeedStatus, feed_alerts
from engine.watcher.threads import Failure, Task, Threads


class Message(NamedTuple):
    """A sentence to show the operator once. Unlike an alert, it needs no response."""

    text: str
    is_warning: bool = True


@dataclass(frozen=True)
class FeedsSnapshot:
    """The feeds' counts, statuses and alerts at one moment. Mappings are by id, of the corridors that have a feed."""

    counts: Mapping[str, FeedCounts] = field(default_factory=dict)  # less doubted zeros
    observed: Mapping[str, ObservedCounts] = field(default_factory=dict)  # the same, by slot of the horizon
    statuses: Mapping[str, FeedStatus] = field(default_factory=dict)
    alerts: tuple[Alert, ...] = ()

    @property
    def stale(self) -> frozenset[str]:
        """The ids of the corridors whose feeds are stale, and whose counts therefore cannot be trusted."""
        return frozenset(key for key, status in self.statuses.items() if status.is_stale)


class Feeds:
    """Polls each corridor's feed of counts. A change, such as a start, shows in the next snapshot from `step`.

    `values` is the workspace's key-value store, which holds each feed's earlier counts. A feed that has counts there
    and an address in `resumed` starts again. `messages` and `unstored` gather until the watcher takes them.
    """

    def __init__(
        self,
        scenario: Scenario,
        values: Mapping[str, Any],
        resumed: Mapping[str, FeedAddress],
        threads: Threads,
    ) -> None:
        self.messages: list[Message] = []
        self.unstored: dict[str, Any] = {}  # named values for the workspace; None removes one
        self._values, self._resumed, self._threads = dict(values), resumed, threads
        self._feeds: dict[str, Feed] = {}
        self._set_aside: dict[str, Feed] = {}  # their corridors are not in the scenario
        self._setups: dict[str, CorridorSetup] = {}
        self._polls: dict[str, Task[Poll]] = {}
        # Seconds to each next poll. They are counted down, since a clock may be set back.
        self._waits: dict[str, float] = {}
        self._zeros = _ZeroCheck()
        self._stepped_at: datetime | None = None
        self._snapshot: FeedsSnapshot | None = None  # None once it is out of date
        self.follow(scenario)

    @property
    def addresses(self) -> dict[str, FeedAddress]:
        """The address of each feed that has been started and not stopped, by corridor id."""
        return {
            corridor_id: feed.address
            for corridor_id, feed in self._feeds.items()
            if feed.address and feed.phase is not FeedPhase.STOPPED
        }

    @property
    def is_busy(self) -> bool:
        """True while a poll of a feed is due, or has begun and `step` has not yet collected its result."""
        return bool(self._polls) or 0 in self._waits.values()

    def start(self, corridor_id: str, address: FeedAddress) -> None:
        """Start a corridor's feed. The address must come from the operator, never from an opened file."""
        fresh = Feed(Poll(FeedCounts(ends=self._setups[corridor_id].corridor.ends)))
        self._feeds[corridor_id] = self._feeds.get(corridor_id, fresh).started(address)
        self._set_aside.pop(corridor_id, None)
        self._store(corridor_id, self._feeds[corridor_id].counts)
        self._poll_next_step(corridor_id)

    def stop(self, corridor_id: str) -> None:
        """Stop polling a corridor's feed, and keep its counts."""
        if corridor_id in self._feeds:
            self._halt(corridor_id)
            self._feeds[corridor_id] = self._feeds[corridor_id].stopped()

    def refresh(self, corridor_id: str = "") -> None:
        """Poll one feed (by default all) at the next `step`, skipping any retry delay that its server did not ask for."""
        for key, feed in self._feeds.items():
            if corridor_id in ("", key) and not (feed.last.pause_seconds and self._waits.get(key)):
                self._poll_next_step(key)

    def confirm_zeros(self, corridor_id: str, direction: Direction) -> list[DoubtedZeros]:
        """Accept a feed's current suspicious run of zero counts in one direction as real, and return the accepted runs.

        The caller must store each run's `confirmation` under the operator's name, so that other watchers see it.
        """
        doubts = self._zeros.doubts(corridor_id)
        confirmed = [each for each in doubts if each.direction == direction and not each.is_over]
        self._zeros.confirm(confirmed)
        self._snapshot = None
        return confirmed

    def follow(self, scenario: Scenario) -> None:
        """Switch to an edited scenario. A renamed corridor keeps its feed, and a removed corridor's feed is paused.

        A paused feed resumes if its corridor comes back.
        """
        before, earlier_ids = self._feeds, self._setups.keys()
        self._horizon, self._setups = scenario.horizon, {each.corridor.id: each for each in scenario.setups}
        self._feeds, self._set_aside = {}, self._set_aside | before
        for corridor_id, setup in self._setups.items():
            ends = setup.corridor.ends
            if corridor_id not in earlier_ids and corridor_id not in self._set_aside:
                self._find_feed(corridor_id, ends)
            if corridor_id in self._set_aside and self._set_aside[corridor_id].fits(ends):
                self._feeds[corridor_id] = self._set_aside.pop(corridor_id).between(ends)
        for corridor_id in before.keys() - self._feeds.keys():
            self._halt(corridor_id)
            if corridor_id in self._set_aside and before[corridor_id].phase is not FeedPhase.STOPPED:
                text = f"The feed for {corridor_id} waits until that corridor is back, with its ends."
                self.messages.append(Message(text))
        for corridor_id, feed in self._feeds.items():
            if feed is not before.get(corridor_id):
                self._store(corridor_id, feed.counts)
                self._poll_next_step(corridor_id)
        self._snapshot, self._is_amid_edit = None, True

    def store_all(self) -> None:
        """Queue every feed's counts to be saved again, for a copy of the workspace that may lack them."""
        for corridor_id, feed in self._feeds.items():
            self.unstored[_value_name(corridor_id)] = feed.counts.stored()

    def step(self, now: datetime, confirmations: Sequence[Event]) -> FeedsSnapshot:
        """Collect finished polls, start due ones, and return the feeds' state.

        `confirmations` are the stored events that confirm zero counts as real.
        """
        last, self._stepped_at = self._stepped_at or now, now
        elapsed = max((now - last).total_seconds(), 0)
        self._waits = {key: max(wait - elapsed, 0) for key, wait in self._waits.items()}
        for corridor_id, task in list(self._polls.items()):
            for result in task.collect():
                self._take(corridor_id, result, now)
        for corridor_id in [key for key, wait in self._waits.items() if not wait]:
            self._poll(corridor_id, now)
        if confirmations != self._zeros.stored_confirmations:
            self._zeros.stored_confirmations, self._snapshot = confirmations, None
        if self._snapshot is None or int(now.timestamp()) != int(last.timestamp()):
            self._snapshot = self._snapshot_at(now)
        self._is_amid_edit = False
        return self._snapshot

    def close(self) -> None:
        for corridor_id in self._feeds:
            self._halt(corridor_id)

    def _snapshot_at(self, now: datetime) -> FeedsSnapshot:
        horizon, counts, observed, statuses, alerts = self._horizon, {}, {}, {}, list[Alert]()
        for key, feed in self._feeds.items():
            checked = self._zeros.check(
                feed.counts, self._setups[key], horizon, now, is_amid_edit=self._is_amid_edit
            )
            counts[key], observed[key] = checked.counts, checked.observed
            statuses[key] = feed.status(horizon, now, math.ceil(self._waits.get(key, 0)))
            alerts += feed_alerts(key, feed, checked.doubts, horizon, now)
        return FeedsSnapshot(counts, observed, statuses, tuple(alerts))

    # Polling

    def _halt(self, corridor_id: str) -> None:
        if task := self._polls.pop(corridor_id, None):
            task.cancel()
        self._waits.pop(corridor_id, None)
        self._snapshot = None

    def _poll_next_step(self, corridor_id: str) -> None:
        self._halt(corridor_id)
        if self._feeds[corridor_id].phase in (FeedPhase.CONNECTING, FeedPhase.RUNNING):
            self._waits[corridor_id] = 0

    def _poll(self, corridor_id: str, now: datetime) -> None:
        self._halt(corridor_id)
        feed, setup = self._feeds[corridor_id], self._setups[corridor_id]
        target = FeedTarget(setup.corridor.ends, self._horizon, setup.source)
        if address := feed.address:
            self._polls[corridor_id] = self._threads.run(
                "feed", lambda progress: poll(feed.last, address, target, now, progress)
            )

    def _take(self, corridor_id: str, result: Poll | Failure, now: datetime) -> None:
        self._halt(corridor_id)
        before = self._feeds[corridor_id]
        if isinstance(result, Failure):
            result = before.last.failed(before.address.scrub(result.cause) if before.address else "")
        self._feeds[corridor_id], self._waits[corridor_id] = before.after(result, now), result.wait_seconds
        if result.counts is not before.counts:
            self._store(corridor_id, result.counts)
        if result.fault and not result.is_down:  # which would be an alert
            self.messages.append(Message(f"The feed for {corridor_id} will be tried again. {result.fault}."))
        elif before.last.fault and not result.fault:
            self.messages.append(Message(f"The feed for {corridor_id} can be read again.", is_warning=False))

    # Counts in the workspace

    def _store(self, corridor_id: str, counts: FeedCounts | None) -> None:
        name, value = _value_name(corridor_id), counts.stored() if counts else None
        if value != self._values.get(name):
            self._values[name] = self.unstored[name] = value

    def _find_feed(self, corridor_id: str, ends: tuple[str, str]) -> None:
        """Look for an existing feed for a newly added corridor, and put it in `_set_aside` for `follow` to pick up.

        The feed may be held under the corridor's former id, or stored in the workspace.
        """
        for former_id, feed in self._set_aside.items():
            if former_id not in self._setups and feed.counts.ends == ends:
                self._set_aside[corridor_id] = self._set_aside.pop(former_id)
                self._store(former_id, None)
                return
        if not (stored := self._values.get(_value_name(corridor_id))):
            return
        try:
            feed = Feed(Poll(FeedCounts.from_stored(stored)))
        except InputError as error:
            self.messages.append(Message(f"{corridor_id}: {error}."))
            return
        if address := self._resumed.get(corridor_id):
            self._set_aside[corridor_id] = feed.started(address)
        elif feed.counts.counts:
            self._set_aside[corridor_id] = feed


@dataclass(frozen=True)
class _CheckedCounts:
    """A feed's counts after removing implausible runs of zeros: raw (`counts`) and by slot (`observed`).

    `doubts` holds the removed runs.
    """

    counts: FeedCounts
    observed: ObservedCounts
    doubts: tuple[DoubtedZeros, ...]


class _ZeroCheck:
    """Finds implausible runs of zeros in each feed, caching them until the counts, forecast or current slot change."""

    def __init__(self) -> None:
        self.stored_confirmations: Sequence[Event] = ()
        self._own_confirmations: list[Event] = []  # which count even before they are stored
        self._forecasts: dict[str, tuple[CorridorSetup, Horizon, Counts]] = {}
        self._latest: dict[str, tuple[object, _CheckedCounts]] = {}  # each with all that it rests on

    def doubts(self, corridor_id: str) -> tuple[DoubtedZeros, ...]:
        return self._latest[corridor_id][1].doubts if corridor_id in self._latest else ()

    def confirm(self, doubts: Sequence[DoubtedZeros]) -> None:
        for doubt in doubts:
            told = doubt.confirmation()
            self._own_confirmations.append(
                Event(0, doubt.since, told["kind"], told["corridor"], data=told["data"])
            )

    def check(
        self, counts: FeedCounts, setup: CorridorSetup, horizon: Horizon, now: datetime, *, is_amid_edit: bool
    ) -> _CheckedCounts:
        """Remove implausible runs of zeros from a feed's counts. If `is_amid_edit`, reuse the last forecast for speed."""
        key = setup.corridor.id
        known = self._forecasts.get(key)
        if known is None or known[1] != horizon or not (is_amid_edit or known[0] is setup):
            known = self._forecasts[key] = (setup, horizon, _expected(setup, horizon))
        confirmations = (*self.stored_confirmations, *self._own_confirmations)
        basis = (counts, known[:2], math.floor(horizon.position(now)), counts.seen_until(now), confirmations)
        if key not in self._latest or self._latest[key][0] != basis:
            observed = counts.seen(horizon, now)
            doubts = doubted_zeros(observed, known[2], setup.corridor, horizon, confirmations)
            trusted = without(doubts, counts)
            checked = _CheckedCounts(trusted, trusted.seen(horizon, now) if doubts else observed, doubts)
            self._latest[key] = (basis, checked)
        return self._latest[key][1]


def _expected(setup: CorridorSetup, horizon: Horizon) -> Counts:
    with suppress(TidelaneError):  # the draft says why it has no forecast, and so no plan
        return expected_counts(setup, horizon)
    return np.zeros((2, horizon.slots))


def _value_name(corridor_id: str) -> str:
    return f"feed/{corridor_id}"
