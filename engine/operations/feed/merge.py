"""Adds the rows that a feed holds now to what it has reported before, and names all that was irregular."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import datetime
from itertools import compress

import numpy as np

from engine.core.horizon import Horizon
from engine.operations.feed.counts import KEPT_SECONDS, Count, FeedCounts, is_worth_keeping
from engine.operations.feed.resends import with_resends_matched
from engine.operations.feed.rows import FeedRows, Row

_MOST_NAMED = 3  # of each kind
_TIMES_THAT_SHOW_A_BIN = 6
_LONGEST_BIN_SECONDS = 24 * 3600
_CORRECTED = "corrected row for {}; the later value counts"
_REPEATED = "repeated row for {}; it counts once"


def merged(
    before: FeedCounts, read: FeedRows, horizon: Horizon, now: datetime, *, unbroken: bool = False
) -> tuple[FeedCounts, list[str]]:
    """Return the new counts, and notes. If `unbroken`, the last poll is so recent that no flight was missed."""
    merge = _Merge(before, read, horizon, now.timestamp())
    return merge.run(unbroken), merge.notes()


def _bin_seconds(starts: list[int]) -> int | None:
    """Find the bins' length: the step that divides the most others, so that no gap or stray time misleads."""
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
    """The steps of one merge, and what they found."""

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
        """Whether the last reading's first row is gone, or is all that is left of it and has been resent."""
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
        """Whether `new` corrects `old`, which is then named."""
        differs = (old.start, old.way, old.aircraft) != (new.start, new.way, new.aircraft)
        if differs:
            self._find(_CORRECTED, new.start)
        return differs

    def _one_for_each_key(self) -> dict[str, Row]:
        rows: dict[str, Row] = {}
        for row in with_resends_matched(self._read.rows, self._held):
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
        numbered = {f"{row.start}/{row.way}" for row in rows.values() if row.is_numbered}
        for key, held in list(self._held.items()):
            if key.partition("#")[0] in numbered:  # it was taken in before its number was known
                del self._held[key]
            elif held.edition == edition and key not in rows and held.start < last:
                self._find("withdrawn row for {}; the flight is not counted", self._held.pop(key).start)
        return {key: Count(row.start, row.start, row.way, row.aircraft, edition) for key, row in rows.items()}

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
            key: Count(row.start, row.start + length, row.way, row.aircraft, edition)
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
        """Hold the counts that have ended, and return their starts."""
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
