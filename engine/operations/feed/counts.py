"""Holds the aircraft counts that a feed has reported so far, and merges newly fetched rows into them.

Counts are stored by absolute time rather than by slot, so they continue past midnight.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import cache, cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter, ValidationError

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.limits import MAX_QUANTITY
from engine.core.problem import ObservedCounts
from engine.core.states import Direction
from engine.operations.feed.rows import KEPT_SECONDS, NUMBERED, FeedRows, Row, is_worth_keeping

STALE_AFTER_SLOTS = 2
_LAST_INSTANT = 8 * 10**9  # in the 23rd century, after any horizon
_LONGEST_BIN = 7 * 24 * 3600
_MOST_NAMED = 3  # of each kind
_TIMES_THAT_SHOW_A_BIN = 6
_LONGEST_BIN_SECONDS = 24 * 3600
_CORRECTED = "corrected row for {}; the later value counts"
_REPEATED = "repeated row for {}; it counts once"
_LONGEST_SLIP_SECONDS = 3600


class Count(NamedTuple):
    """The number of aircraft that a feed counted in one direction from `start` to `end`, in epoch seconds.

    For a feed that lists single flights, `end` equals `start`.
    """

    start: int
    end: int
    direction: Direction
    aircraft: float
    edition: int = 0  # how often the file had been rotated when it last held this


@dataclass(frozen=True)
class FeedCounts:
    """Everything that one feed has counted. Methods that take `now` ignore the bins that had not ended by then."""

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
    # The direction, start and end of each run of zeros that is taken as no data.
    doubted: tuple[tuple[Direction, int, int], ...] = ()

    def seen(self, horizon: Horizon, now: datetime) -> ObservedCounts:
        """Return the aircraft counts by direction for each finished slot. A slot counted only in part has no data."""
        aircraft, covered = self._by_slot(horizon, now)
        ended = min(max(math.floor(horizon.position(now)), 0), horizon.slots)
        whole = covered >= horizon.slot_seconds
        starts = horizon.start.timestamp() + horizon.slot_seconds * np.arange(horizon.slots)
        for direction, first, last in self.doubted:
            whole[direction, (starts + horizon.slot_seconds > first) & (starts < last)] = False
        return ObservedCounts.of(np.where(whole, np.minimum(aircraft, MAX_QUANTITY), np.nan)[:, :ended])

    def totals(self, horizon: Horizon, now: datetime) -> tuple[float, float]:
        """Return the total aircraft forward and in reverse within the horizon, including partly covered slots."""
        forward, reverse = self._by_slot(horizon, now)[0].sum(axis=1).round(9).tolist()
        return forward, reverse

    def seen_until(self, now: datetime) -> datetime | None:
        """Return the time up to which the feed has counted aircraft, or None if it has no counts."""
        ends = self._ended(now)[1]
        return datetime.fromtimestamp(ends.max(), UTC) if len(ends) else None

    def age(self, now: datetime) -> timedelta | None:
        until = self.seen_until(now)
        return now - until if until else None

    def is_stale(self, horizon: Horizon, now: datetime) -> bool:
        age = self.age(now)
        return age is None or age.total_seconds() > STALE_AFTER_SLOTS * horizon.slot_seconds

    def stored(self) -> Any:
        """Return the counts as JSON values for the workspace. The feed's address appears only as a hash."""
        return _stored_form().dump_python(self, mode="json", exclude={"doubted"})

    @classmethod
    def from_stored(cls, stored: Any) -> "FeedCounts":
        try:
            restored = _stored_form().validate_python(stored)
        except ValidationError:
            restored = None
        if restored is None or not all(
            -_LAST_INSTANT < start <= end <= min(start + _LONGEST_BIN, _LAST_INSTANT)
            and 0 <= aircraft < math.inf
            for start, end, _, aircraft, _ in restored.counts.values()
        ):
            raise InputError("what the feed had seen cannot be read from the workspace, and was set aside")
        return replace(restored, doubted=())

    @cached_property
    def _columns(self) -> NDArray[np.float64]:
        return np.array([count[:4] for count in self.counts.values()], dtype=float).reshape(-1, 4).T

    def _ended(self, now: datetime) -> NDArray[np.float64]:
        return self._columns[:, self._columns[1] <= now.timestamp()]

    def _by_slot(self, horizon: Horizon, now: datetime) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return two arrays by direction and slot: the aircraft counted, and the seconds that the feed covers."""
        size, opening = horizon.slot_seconds, horizon.start.timestamp()
        start, end, direction, number = self._ended(now)
        start, length = start - opening, np.maximum(end - start, 1)
        aircraft, covered = np.zeros((2, 2, horizon.slots))
        for step in range(int(length.max(initial=0)) // size + 2):
            slot = start // size + step
            overlap = np.minimum(start + length, (slot + 1) * size) - np.maximum(start, slot * size)
            inside = (overlap > 0) & (slot >= 0) & (slot < horizon.slots)
            cell = (direction[inside].astype(int), slot[inside].astype(int))
            np.add.at(aircraft, cell, (number * (overlap / length))[inside])
            np.add.at(covered, cell, overlap[inside])
        if self.listed:
            edges = opening + size * np.arange(horizon.slots + 1)
            covered[:] = sum(np.diff(edges.clip(first, last)) for first, last in self.listed)
        return aircraft, covered


@cache
def _stored_form() -> TypeAdapter[FeedCounts]:
    return TypeAdapter(FeedCounts)


def merged(
    before: FeedCounts, read: FeedRows, horizon: Horizon, now: datetime, *, unbroken: bool = False
) -> tuple[FeedCounts, list[str]]:
    """Merge newly fetched feed rows into the earlier counts. Return the counts, and notes on irregular rows.

    Pass `unbroken` if the previous poll was so recent that no flight can have been missed since.
    """
    merge = _Merge(before, read, horizon, now.timestamp())
    return merge.run(unbroken), merge.notes()


def _bin_seconds(starts: list[int]) -> int | None:
    """Infer the seconds that each feed row covers: the gap between start times that divides the most other gaps."""
    steps = np.diff(starts)
    common = [step for step, _ in Counter(steps.tolist()).most_common(20) if step <= _LONGEST_BIN_SECONDS]
    return max(common, key=lambda step: ((steps % step == 0).sum(), step), default=None)


def _joined(periods: list[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    joined: list[tuple[int, int]] = []
    for first, last in sorted(periods):
        if joined and first <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(last, joined[-1][1]))
        else:
            joined.append((first, last))
    return tuple(joined)


class _Merge:
    """One merge of a fetch's rows into a feed's counts, which collects notes on irregular rows as it runs."""

    def __init__(self, before: FeedCounts, read: FeedRows, horizon: Horizon, now: float) -> None:
        self._before, self._read, self._horizon, self._now = before, read, horizon, now
        self._held = dict(before.counts)
        self._general: list[str] = []
        self._found: defaultdict[str, set[int]] = defaultdict(set)  # times, by what befell their rows

    def run(self, unbroken: bool) -> FeedCounts:
        before, read = self._before, self._read
        rows = self._one_for_each_key()
        if is_rotated := self._is_rotated(rows):
            self._general.append("the file was rotated; what it held before is kept")
        if rows and self._held and read.is_flights != bool(before.listed):
            self._general.append(
                "it has changed between counts and flights, so what it held before is dropped"
            )
            self._held, before = {}, replace(before, listed=())
        edition = before.edition + is_rotated
        counts = self._flights(rows, edition) if read.is_flights else self._bins(rows, edition)
        starts = self._take(counts)
        listed = list(before.listed)
        if read.is_flights and starts:
            # After a rotation, a late row says nothing of the time that has been missed.
            first = starts[0] if edition else min(starts)
            listed.append((min(first, listed[-1][1]) if unbroken and listed else first, max(starts)))
        return replace(
            before,
            counts=self._recent(),
            listed=_joined(listed),
            edition=edition,
            first_key=next(iter(rows), ""),
        )

    def notes(self) -> list[str]:
        notes = list(self._general)
        self._found[_REPEATED] -= self._found[_CORRECTED]  # a correction one way repeats the other
        for what, times in ((what, sorted(found)) for what, found in self._found.items() if found):
            named = ", ".join(map(self._label, times[-_MOST_NAMED:]))
            more = f" and {len(times) - _MOST_NAMED:,} earlier" if len(times) > _MOST_NAMED else ""
            notes.append(what.format(named + more))
        return notes

    def _is_rotated(self, rows: dict[str, Row]) -> bool:
        """Return whether the feed's file has been started afresh since the previous poll, like a rotated log.

        The file counts as rotated if its previous first row is gone, or if that row has a new time and all the other
        rows are gone.
        """
        key = self._before.first_key
        if key not in rows or key not in self._held:
            return bool(key) and key not in rows
        others = self._held.keys() - {key}
        return rows[key].start != self._held[key].start and bool(others) and others.isdisjoint(rows)

    def _label(self, start: int) -> str:
        moment, today = (datetime.fromtimestamp(each, self._horizon.zone) for each in (start, self._now))
        return f"{moment:%H:%M}" if moment.date() == today.date() else f"{moment:%Y-%m-%d %H:%M}"

    def _find(self, what: str, start: int) -> None:
        self._found[what].add(start)

    def _compare(self, old: Row | Count, new: Row | Count) -> bool:
        """Return True, and note a correction, if `new` differs from `old` in time, direction or aircraft."""
        differs = (old.start, old.direction, old.aircraft) != (new.start, new.direction, new.aircraft)
        if differs:
            self._find(_CORRECTED, new.start)
        return differs

    def _one_for_each_key(self) -> dict[str, Row]:
        rows: dict[str, Row] = {}
        for row in _with_resends_matched(self._read.rows, self._held):
            earlier = rows.setdefault(row.key, row)
            if earlier is row:
                continue
            if self._read.repeats == "sum" and not self._read.is_flights:
                rows[row.key] = row._replace(aircraft=earlier.aircraft + row.aircraft)
            elif self._read.repeats != "first" and self._compare(earlier, row):
                rows[row.key] = row
            else:
                self._find(_REPEATED, row.start)
        return rows

    def _flights(self, rows: dict[str, Row], edition: int) -> dict[str, Count]:
        last = max((row.start for row in rows.values()), default=0)
        numbered = {f"{row.start}/{row.direction}" for row in rows.values() if row.is_numbered}
        for key, held in list(self._held.items()):
            if key.partition("#")[0] in numbered:  # it was taken in before its number was known
                del self._held[key]
            elif held.edition == edition and key not in rows and held.start < last:
                self._find("withdrawn row for {}; the flight is not counted", self._held.pop(key).start)
        return {
            key: Count(row.start, row.start, row.direction, row.aircraft, edition)
            for key, row in rows.items()
        }

    def _bins(self, rows: dict[str, Row], edition: int) -> dict[str, Count]:
        if not rows:
            return {}
        starts, length = {row.start for row in rows.values()}, self._read.stated_seconds
        if not length:
            earlier = sorted({held.start for held in self._held.values()} - starts, reverse=True)
            starts |= set(earlier[: max(0, _TIMES_THAT_SHOW_A_BIN - len(starts))])
            length = _bin_seconds(sorted(starts)) or self._read.likely_seconds
            if length != self._read.likely_seconds:
                self._general.append(f"its bins are taken to be {length / 60:g} min long")
            rows = self._on_grid(rows, starts, length)
        for key, held in self._held.items():  # the first rows' length could only be guessed
            if held.start in starts and held.end - held.start > length:
                self._held[key] = held._replace(end=held.start + length)
        return {
            key: Count(row.start, row.start + length, row.direction, row.aircraft, edition)
            for key, row in rows.items()
        }

    def _on_grid(self, rows: dict[str, Row], starts: set[int], length: int) -> dict[str, Row]:
        period = math.gcd(length, 3600)  # a clock change moves longer bins by an hour
        usual = Counter(start % period for start in sorted(starts)).most_common(1)[0][0]
        for key, row in rows.items():
            if row.start % period != usual:
                self._find("stray row for {}, which is not the start of a bin; it is passed over", row.start)
                self._held.pop(key, None)
        return {key: row for key, row in rows.items() if row.start % period == usual}

    def _take(self, counts: dict[str, Count]) -> list[int]:
        """Store the counts whose periods have already ended, and return their start times."""
        newest = max((held.start for held in self._held.values()), default=0)
        grace = self._horizon.slot_seconds if self._read.is_flights else 0  # flights come in no strict order
        taken, ahead = [], []
        for key, count in counts.items():
            held = self._held.pop(key, None)
            if count.end > self._now:
                ahead.append(count.start)
                continue
            if held:
                self._compare(held, count)
            elif newest - KEPT_SECONDS <= count.start < newest - grace:
                self._find("late row for {}; it is counted in its place", count.start)
            self._held[key], newest = count, max(newest, count.start)
            taken.append(count.start)
        if ahead and max(ahead) > self._now + self._horizon.slot_seconds:
            self._general.append(
                f"rows up to {self._label(max(ahead))} are ahead of the clock, and wait; check its time zone"
            )
        return taken

    def _recent(self) -> dict[str, Count]:
        start = np.array([held.start for held in self._held.values()], np.int64)
        return dict(
            compress(self._held.items(), is_worth_keeping(start, start.max(initial=0), self._horizon))
        )


def _with_resends_matched(rows: Iterable[Row], held: Mapping[str, Count]) -> Iterator[Row]:
    """Yield a feed's rows, giving each update to a known flight that flight's key, so that it counts once."""
    legs: defaultdict[str, dict[str, Row | Count]] = defaultdict(dict)  # by number and key
    for key, count in held.items():
        legs[key.rpartition(NUMBERED)[0]][key] = count
    for row in rows:
        if row.is_numbered:
            own = legs[row.key.rpartition(NUMBERED)[0]]
            if row.key not in own:
                row = row._replace(key=_earlier_key(row, own) or row.key)
            own[row.key] = row
        yield row


def _earlier_key(row: Row, legs: Mapping[str, Row | Count]) -> str | None:
    """Return the key of the known flight that a feed row updates, or None if the row is a new flight.

    `legs` holds the known flights with the same flight number. The leg nearest in time matches if it is within an
    hour and flies the same direction; a shuttle's return trip is a new flight.
    """
    key = min(legs, key=lambda each: abs(legs[each].start - row.start), default=None)
    if key is None or abs(legs[key].start - row.start) > _LONGEST_SLIP_SECONDS:
        return None
    leg = legs[key]
    is_cancellation = not (row.aircraft and leg.aircraft)  # its direction is not read
    return key if leg.direction == row.direction or leg.start == row.start or is_cancellation else None


def describe_age(age: timedelta) -> str:
    hours, minutes = divmod(int(age.total_seconds()) // 60, 60)
    if hours >= 48:
        return f"{hours // 24} days"
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def describe_silence(age: timedelta | None) -> str:
    return "no data yet" if age is None else f"no data for {describe_age(age)}"
