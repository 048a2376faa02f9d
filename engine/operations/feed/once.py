"""A feed as the commands use it: paired with a corridor, and read once."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from engine.core.errors import InputError, error_context
from engine.core.problem import Seen
from engine.operations.feed.address import FeedAddress
from engine.operations.feed.counts import FeedCounts
from engine.operations.feed.polling import Poll, poll
from engine.operations.feed.rows import FeedTarget
from engine.operations.feed.status import describe_silence
from engine.tables.files import suggestion


@dataclass(frozen=True)
class FeedReading:
    """What a feed held for one horizon at one moment."""

    seen: Seen
    seen_until: datetime | None  # in the horizon's time zone
    stale: bool
    forward: float
    reverse: float
    warnings: tuple[str, ...]

    @property
    def for_planning(self) -> Seen | None:
        """Nothing if the feed is stale, so that planning falls back on the forecast."""
        return None if self.stale else self.seen

    def as_json(self) -> dict[str, Any]:
        until = self.seen_until.isoformat() if self.seen_until else None
        return {"seen_until": until, "stale": self.stale, "forward": self.forward, "reverse": self.reverse}


def pair_feeds(
    sources: Sequence[str], corridor_ids: Sequence[str], chosen: str | None = None
) -> dict[str, FeedAddress]:
    """By corridor id: a feed for each corridor in order, or one for the `chosen` corridor."""
    if chosen is not None and chosen not in corridor_ids:
        raise InputError(f"--corridor: there is no corridor '{chosen}'. {suggestion(chosen, corridor_ids)}")
    wanted = corridor_ids if chosen is None else [chosen]
    with error_context("--feed"):
        if sources and len(sources) != len(wanted):
            given = "once" if len(sources) == 1 else f"{len(sources)} times"
            raise InputError(
                f"it is given {given}, for {', '.join(wanted) or 'no corridor'}. "
                "Give it once for each corridor, in their order, or once with --corridor"
            )
        return dict(zip(wanted, map(FeedAddress.parse, sources), strict=False))


def read_feed(address: FeedAddress, target: FeedTarget, now: datetime) -> FeedReading:
    """As it stood at `now`, as far as its times tell. Raises InputError if it cannot be read."""
    result, horizon = poll(Poll(FeedCounts()), address, target, now), target.horizon
    if result.fault:
        raise InputError(result.fault)
    counts, warnings = result.counts, list(result.findings)
    until, stale = counts.seen_until(now), counts.is_stale(horizon, now)
    if result.is_writing:
        warnings.append("its last line has no line end, so it is still being written, and waits")
    if stale:
        warnings.append(f"STALE: {describe_silence(counts.age(now))}; the forecast stands in for it")
    return FeedReading(
        counts.seen(horizon, now),
        until.astimezone(horizon.zone) if until else None,
        stale,
        *counts.totals(horizon, now),
        tuple(f"{address.name}: {warning}" for warning in warnings),
    )
