"""One corridor's feed as the watcher holds it, with its status line and alerts in an operator's words."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from enum import Enum, auto
from typing import Self

from engine.core.horizon import Horizon
from engine.core.text import capitalised
from engine.operations.feed.address import FeedAddress
from engine.operations.feed.counts import FeedCounts, describe_age, describe_silence
from engine.operations.feed.polling import Poll
from engine.operations.feed.zeros import DoubtedZeros
from engine.operations.shift.alert import Alert, Priority, Response

_MOST_NOTES = 50
# The actions of responses. The first takes a direction.
CONFIRM_ZEROS, RETRY_FEED = "confirm-zeros", "retry-feed"


class FeedPhase(Enum):
    """Whether a feed is being read."""

    STOPPED = auto()
    LOCKED = auto()  # it was running before a restart, and its credentials were not kept
    CONNECTING = auto()
    RUNNING = auto()


@dataclass(frozen=True)
class FeedStatus:
    """The state of one corridor's feed, worded for the operator."""

    phase: FeedPhase
    headline: str
    detail: str = ""
    notes: tuple[str, ...] = ()  # the newest first
    is_stale: bool = False  # then planning falls back on the forecast
    is_faulty: bool = False
    chip: str = ""  # for the banner
    location: str = ""  # to offer again, unless it would not be whole without its credentials

    @property
    def is_running(self) -> bool:
        return self.phase in (FeedPhase.CONNECTING, FeedPhase.RUNNING)


@dataclass(frozen=True)
class Feed:
    """One corridor's feed of counts: its latest poll, phase and notes. It has no address if another user started it."""

    last: Poll
    phase: FeedPhase = FeedPhase.STOPPED
    address: FeedAddress | None = None
    notes: tuple[tuple[datetime, str], ...] = ()

    @property
    def counts(self) -> FeedCounts:
        return self.last.counts

    @property
    def cause(self) -> str:
        """Why the last poll failed, without the feed's name."""
        return self.last.fault.removeprefix(f"{self.address.name}: ") if self.address else ""

    def started(self, address: FeedAddress) -> Self:
        """Return a copy of this feed that starts reading `address`. Counts read from a different address are dropped."""
        # A partial address lacks its query, and so its identity.
        is_same = address.is_partial or self.counts.identity == address.identity
        counts = self.counts if is_same else FeedCounts(address.identity, self.counts.ends)
        phase = FeedPhase.LOCKED if address.is_partial else FeedPhase.CONNECTING
        return type(self)(Poll(counts), phase, address, self.notes if is_same else ())

    def fits(self, ends: tuple[str, str]) -> bool:
        """Return whether the feed's counts still apply to a corridor with these `ends`: at least one end must match."""
        return any(old == new for old, new in zip(self.counts.ends, ends, strict=True))

    def between(self, ends: tuple[str, str]) -> Self:
        if ends == self.counts.ends:
            return self
        return replace(self, last=replace(self.last, counts=replace(self.counts, ends=ends)))

    def stopped(self) -> Self:
        return replace(self, last=Poll(self.counts), phase=FeedPhase.STOPPED)

    def after(self, poll: Poll, now: datetime) -> Self:
        """Return this feed updated with a poll's result, with a note for each new data warning or read failure."""
        news = [finding for finding in poll.findings if finding not in self.last.findings]
        if poll.fault and poll.fault != self.last.fault:
            news.append(poll.fault)
        elif self.last.fault and not poll.fault:
            news.append("it can be read again")
        notes = (*((now, text) for text in reversed(news)), *self.notes)
        return replace(self, last=poll, phase=FeedPhase.RUNNING, notes=notes[:_MOST_NOTES])

    def status(self, horizon: Horizon, now: datetime, retry_seconds: int = 0) -> FeedStatus:
        age, is_stale = self.counts.age(now), self.counts.is_stale(horizon, now)
        is_awaited = self.phase in (FeedPhase.RUNNING, FeedPhase.LOCKED)
        return FeedStatus(
            self.phase,
            self._headline(horizon, now),
            self._detail(is_stale, retry_seconds),
            tuple(f"{at.astimezone(horizon.zone):%H:%M}  {text}" for at, text in self.notes),
            is_stale,
            bool(self.last.fault),
            f"STALE {describe_age(age) if age else ''}".strip() if is_stale and is_awaited else "",
            self.address.location if self.address and not self.address.has_credentials else "",
        )

    def _headline(self, horizon: Horizon, now: datetime) -> str:
        until = self.counts.seen_until(now)
        reach = f", counts to {horizon.label(horizon.position(until))}" if until else ""
        if self.phase is FeedPhase.STOPPED:
            return f"Stopped{reach}"
        if self.phase is FeedPhase.CONNECTING:
            return "Connecting…"
        if self.last.fault and not until:
            return "Cannot be read"
        if self.counts.is_stale(horizon, now):
            return f"STALE: {describe_silence(self.counts.age(now))}"
        if self.phase is FeedPhase.LOCKED:
            return f"Waiting{reach}"
        return f"Retrying{reach}" if self.last.fault else f"Receiving{reach}"

    def _detail(self, is_stale: bool, retry_seconds: int) -> str:
        name = self.address.name if self.address else ""
        if self.phase is FeedPhase.LOCKED:
            return f"Start it again: passwords and tokens are not kept. {name}"
        if self.last.fault:
            retry = f"Next try in {retry_seconds} s" if retry_seconds else "Trying again"
            return f"{capitalised(self.cause)}. {retry}. {name}"
        if self.phase is not FeedPhase.RUNNING:
            return name
        parts = [capitalised(self.last.rows.cap), name] if self.last.rows.cap else [name]
        if self.last.is_writing:
            parts.append("Its last line has no line end, and waits")
        if is_stale:
            parts.append("Planning uses the forecast")
        return ". ".join(parts)


def feed_alerts(
    corridor_id: str, feed: Feed, doubts: Iterable[DoubtedZeros], horizon: Horizon, now: datetime
) -> Iterator[Alert]:
    """Yield a feed's alerts: it lacks credentials, is unreadable or stale, or has a counter that seems dead.

    A feed that is stopped or still connecting has none.
    """

    def alert(kind: str, text: str, *responses: Response, priority: Priority = Priority.HIGH) -> Alert:
        return Alert(f"feed-{kind}/{corridor_id}", corridor_id, priority, text, responses)

    if feed.phase is FeedPhase.LOCKED:
        yield alert(
            "locked", "The feed is not being read. Start it again: passwords and tokens are not kept."
        )
    if feed.phase is not FeedPhase.RUNNING:
        return
    last, until = feed.last, feed.counts.seen_until(now)
    if last.is_down:
        retry = () if last.pause_seconds else (Response("Try now", RETRY_FEED),)
        yield alert("down", f"The feed cannot be read: {feed.cause}.", *retry)
    if not feed.counts.is_stale(horizon, now):
        for doubt in (each for each in doubts if not each.is_over):
            text = f"Dead counter? The feed has {doubt}, which planning uses instead."
            confirm = Response("The zeros are real", CONFIRM_ZEROS, (doubt.direction,))
            yield alert(f"zeros/{doubt.direction}/{doubt.since.isoformat()}", text, confirm)
    elif until and horizon.start <= now < horizon.end:
        text = f"The feed is STALE: no data since {horizon.label(horizon.position(until))}. Planning uses the forecast."
        # A list of flights also goes stale in a quiet spell.
        yield alert("stale", text, priority=Priority.LOW if feed.counts.listed else Priority.HIGH)
    elif not until and not last.fault and horizon.position(now) > 1:
        yield alert(
            "stale", "The feed has given no data yet. Planning uses the forecast.", priority=Priority.LOW
        )
