"""Feeds for the command line: pairs `--feed` arguments with corridors, and reads each feed a single time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import cycle
from typing import Any

from engine.core.errors import InputError, error_context
from engine.core.horizon import Horizon
from engine.core.problem import ObservedCounts
from engine.operations.feed.address import FeedAddress, token_in
from engine.operations.feed.counts import FeedCounts, describe_silence
from engine.operations.feed.polling import Poll, poll
from engine.operations.feed.rows import FeedTarget
from engine.operations.feed.zeros import DoubtedZeros, doubted_zeros, expected_counts, without
from engine.operations.record.events import Event
from engine.scenario.model import CorridorSetup
from engine.tables.files import suggestion


@dataclass(frozen=True)
class FeedReading:
    """The result of reading a feed once: its counts as of `now`, warnings, and any implausible runs of zero counts."""

    name: str
    counts: FeedCounts
    horizon: Horizon
    now: datetime
    findings: tuple[str, ...]
    doubts: tuple[DoubtedZeros, ...] = ()

    @property
    def seen_until(self) -> datetime | None:
        until = self.counts.seen_until(self.now)
        return until.astimezone(self.horizon.zone) if until else None

    @property
    def stale(self) -> bool:
        return self.counts.is_stale(self.horizon, self.now)

    @property
    def forward(self) -> float:
        return self.counts.totals(self.horizon, self.now)[0]

    @property
    def reverse(self) -> float:
        return self.counts.totals(self.horizon, self.now)[1]

    @property
    def warnings(self) -> list[str]:
        doubted = (
            f"it counts {each}. Its counter may be dead, so the forecast stands in for these zeros until they are "
            "confirmed, in the console or with `solve --confirm-zeros NAME`"
            for each in self.doubts
        )
        return [f"{self.name}: {each}" for each in (*self.findings, *doubted)]

    @property
    def for_planning(self) -> ObservedCounts | None:
        """The feed's counts by slot, without implausible zeros. None if the feed is stale, so the forecast applies."""
        return None if self.stale else without(self.doubts, self.counts).seen(self.horizon, self.now)

    def as_json(self) -> dict[str, Any]:
        until = self.seen_until.isoformat() if self.seen_until else None
        entry = {"seen_until": until, "stale": self.stale, "forward": self.forward, "reverse": self.reverse}
        zeros = [
            {"direction": each.direction.state.value, "since": each.since.isoformat()}
            for each in self.doubts
            if not each.is_over
        ]
        return entry | {"doubted_zeros": zeros} if zeros else entry


def pair_feeds(
    sources: Sequence[str], corridor_ids: Sequence[str], chosen: str | None = None, tokens: Sequence[str] = ()
) -> dict[str, FeedAddress]:
    """Match `--feed` arguments to corridors in order, and return the feeds' addresses by corridor id.

    If `chosen` names a corridor, the single feed goes to that corridor. `tokens` are the names of environment
    variables that hold the feeds' access tokens.
    """
    if len(tokens) not in (0, min(1, len(sources)), len(sources)):
        raise InputError("--token-env: give it once for all feeds, or once for each --feed, with '' for none")
    secrets = cycle([token_in(each) for each in tokens] or [""])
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
        addresses = (FeedAddress.parse(each).with_token(next(secrets)) for each in sources)
        return dict(zip(wanted, addresses, strict=False))


def read_corridor_feed(
    address: FeedAddress,
    setup: CorridorSetup,
    horizon: Horizon,
    now: datetime,
    confirmations: Sequence[Event],
) -> FeedReading:
    """Read a corridor's feed once, and flag runs of zero counts that are implausible given the forecast."""
    reading = read_feed(address, FeedTarget(setup.corridor.ends, horizon, setup.source), now)
    seen, expected = reading.counts.seen(horizon, now), expected_counts(setup, horizon)
    return replace(reading, doubts=doubted_zeros(seen, expected, setup.corridor, horizon, confirmations))


def read_feed(address: FeedAddress, target: FeedTarget, now: datetime) -> FeedReading:
    """Read a feed once, ignoring rows dated after `now`. Raises InputError if the feed cannot be read."""
    result, horizon = poll(Poll(FeedCounts()), address, target, now), target.horizon
    if result.fault:
        raise InputError(result.fault)
    counts, warnings = result.counts, list(result.findings)
    if result.is_writing:
        warnings.append("its last line has no line end, so it is still being written, and waits")
    if counts.is_stale(horizon, now):
        warnings.append(f"STALE: {describe_silence(counts.age(now))}; the forecast stands in for it")
    return FeedReading(address.name, counts, horizon, now, tuple(warnings))
