"""The alerts that a corridor's feed raises: it is locked, unreadable or stale, or a counter seems dead."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from engine.core.horizon import Horizon
from engine.operations.feed.status import Feed, FeedPhase
from engine.operations.feed.zeros import DoubtedZeros
from engine.operations.watch.alert import Alert, Priority, Response

CONFIRM_ZEROS, RETRY_FEED = "confirm-zeros", "retry-feed"  # the first takes the direction's index


def feed_alerts(
    corridor_id: str, feed: Feed, doubts: Iterable[DoubtedZeros], horizon: Horizon, now: datetime
) -> Iterator[Alert]:
    """Yield what is wrong with a feed now. One that was stopped, or is still connecting, raises nothing."""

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
