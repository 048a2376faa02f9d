"""What a feed has reported so far. It belongs to no horizon, so it carries on past midnight."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter, ValidationError

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.limits import MAX_QUANTITY
from engine.core.problem import ObservedCounts

STALE_AFTER_SLOTS = 2
KEPT_SECONDS = 48 * 3600
_LAST_INSTANT = 8 * 10**9  # in the 23rd century, after any horizon
_LONGEST_BIN = 7 * 24 * 3600


def is_worth_keeping(start: NDArray[np.int64], newest: int, horizon: Horizon) -> NDArray[np.bool_]:
    """Mark the rows to keep: recent ones, and those of the horizon or of the day before it."""
    near = (start >= horizon.start.timestamp() - 24 * 3600) & (start < horizon.end.timestamp())
    return near | (start >= newest - KEPT_SECONDS)


class Count(NamedTuple):
    """Aircraft one way in one bin, or one flight, which ends as it starts. Times are epoch seconds."""

    start: int
    end: int
    way: int
    aircraft: float
    edition: int = 0  # how often the file had been rotated when it last held this


@dataclass(frozen=True)
class FeedCounts:
    """All that one feed has counted. Its methods take `now`, and ignore bins that had not ended by then."""

    identity: str = ""  # of the feed's address
    ends: tuple[str, str] = ("", "")  # of the corridor, which say what forward means
    counts: Mapping[str, Count] = field(default_factory=dict)  # by bin and direction, or by flight
    # For flights, the periods that the feed has listed. Within them, no flight means zero.
    listed: tuple[tuple[int, int], ...] = ()
    # How the file was when last read, by which to know that it has been rotated or left alone.
    edition: int = 0
    first_key: str = ""
    digest: str = ""
    changed_at: int = 0
    doubted: tuple[tuple[int, int, int], ...] = ()  # the direction, start and end of zeros to take as no data

    def seen(self, horizon: Horizon, now: datetime) -> ObservedCounts:
        """Return the counts of the slots that have ended. One that the feed covers only in part has no data."""
        aircraft, covered = self._by_slot(horizon, now)
        ended = min(max(math.floor(horizon.position(now)), 0), horizon.slots)
        whole = covered >= horizon.slot_seconds
        starts = horizon.start.timestamp() + horizon.slot_seconds * np.arange(horizon.slots)
        for way, first, last in self.doubted:
            whole[way, (starts + horizon.slot_seconds > first) & (starts < last)] = False
        return ObservedCounts.of(np.where(whole, np.minimum(aircraft, MAX_QUANTITY), np.nan)[:, :ended])

    def totals(self, horizon: Horizon, now: datetime) -> tuple[float, float]:
        """Sum the aircraft forward and reverse within the horizon, partly covered slots included."""
        forward, reverse = self._by_slot(horizon, now)[0].sum(axis=1).round(9).tolist()
        return forward, reverse

    def seen_until(self, now: datetime) -> datetime | None:
        """Return the end of the last bin, or the time of the last flight."""
        ends = self._ended(now)[1]
        return datetime.fromtimestamp(ends.max(), UTC) if len(ends) else None

    def age(self, now: datetime) -> timedelta | None:
        until = self.seen_until(now)
        return now - until if until else None

    def is_stale(self, horizon: Horizon, now: datetime) -> bool:
        age = self.age(now)
        return age is None or age.total_seconds() > STALE_AFTER_SLOTS * horizon.slot_seconds

    def stored(self) -> Any:
        """Return the counts as JSON values, which hold only a fingerprint of the feed's address."""
        return _stored_form().dump_python(self, mode="json", exclude={"doubted"})

    @classmethod
    def from_stored(cls, stored: Any) -> "FeedCounts":
        try:
            restored = _stored_form().validate_python(stored)
        except ValidationError:
            restored = None
        if restored is None or not all(
            -_LAST_INSTANT < start <= end <= min(start + _LONGEST_BIN, _LAST_INSTANT)
            and way in (0, 1)
            and 0 <= aircraft < math.inf
            for start, end, way, aircraft, _ in restored.counts.values()
        ):
            raise InputError("what the feed had seen cannot be read from the workspace, and was set aside")
        return replace(restored, doubted=())

    @cached_property
    def _columns(self) -> NDArray[np.float64]:
        return np.array([count[:4] for count in self.counts.values()], dtype=float).reshape(-1, 4).T

    def _ended(self, now: datetime) -> NDArray[np.float64]:
        return self._columns[:, self._columns[1] <= now.timestamp()]

    def _by_slot(self, horizon: Horizon, now: datetime) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Sum, by direction and slot, the aircraft and the seconds for which there is data."""
        size, opening = horizon.slot_seconds, horizon.start.timestamp()
        start, end, way, number = self._ended(now)
        start, length = start - opening, np.maximum(end - start, 1)
        aircraft, covered = np.zeros((2, 2, horizon.slots))
        for step in range(int(length.max(initial=0)) // size + 2):
            slot = start // size + step
            overlap = np.minimum(start + length, (slot + 1) * size) - np.maximum(start, slot * size)
            inside = (overlap > 0) & (slot >= 0) & (slot < horizon.slots)
            cell = (way[inside].astype(int), slot[inside].astype(int))
            np.add.at(aircraft, cell, (number * (overlap / length))[inside])
            np.add.at(covered, cell, overlap[inside])
        if self.listed:
            edges = opening + size * np.arange(horizon.slots + 1)
            covered[:] = sum(np.diff(edges.clip(first, last)) for first, last in self.listed)
        return aircraft, covered


@cache
def _stored_form() -> TypeAdapter[FeedCounts]:
    return TypeAdapter(FeedCounts)
