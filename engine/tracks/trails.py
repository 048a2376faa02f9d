"""Sorts position reports into a trail for each aircraft, and drops repeated reports and impossible jumps."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.tracks.centreline import earth_centred
from engine.tracks.reports import Floats, Indices, Mask, Reports

MOTION_SECONDS = 20  # over which speed, heading and climb are taken
WINDOW = 7  # reports that vote on a height or a position, so that a spike of three is outvoted
LATE_SECONDS = 300  # a report that is older than the newest by more than this comes too late
_BREAK_SECONDS = 120  # after a longer gap, earlier reports say nothing of an aircraft's motion
_FASTEST_MPS, _JUMP_M = 400, 500


@dataclass(frozen=True, eq=False)
class Trails:
    """Position reports sorted by aircraft and then time. Each derived figure uses only that report and earlier ones."""

    reports: Reports
    number: Indices  # of the aircraft, from 0
    places: Floats  # earth-centred
    is_new: Mask  # the rest were kept from earlier batches, to look back on

    def __len__(self) -> int:
        return len(self.number)

    def __getitem__(self, rows: Mask) -> "Trails":
        if rows.all():
            return self
        kept = np.flatnonzero(rows)
        return Trails(
            self.reports[kept], self.number[kept], self.places.take(kept, axis=1), self.is_new[kept]
        )

    @cached_property
    def gap(self) -> Floats:
        """Seconds since the aircraft's previous report; infinite for its first."""
        same = np.diff(self.number, prepend=-1) == 0
        return np.where(same, np.diff(self.reports.time, prepend=0), np.inf)

    @cached_property
    def earlier(self) -> Indices:
        """For each report, how many of the same aircraft's reports precede it with no long gap."""
        rows = np.arange(len(self))
        return rows - np.maximum.accumulate(np.where(self.gap > _BREAK_SECONDS, rows, 0))

    @cached_property
    def base(self) -> Indices:
        """For each report, the index of the earlier report from which the aircraft's motion is measured.

        That is the report `MOTION_SECONDS` earlier, or the trail's first report if the trail is shorter.
        """
        clock = np.cumsum(np.minimum(self.gap, _BREAK_SECONDS))
        found = np.searchsorted(clock, clock - MOTION_SECONDS + 0.001, side="right") - 1
        return np.asarray(np.maximum(found, np.arange(len(self)) - self.earlier))

    @cached_property
    def firsts(self) -> Indices:
        """The row of each aircraft's first report."""
        return np.flatnonzero(np.isinf(self.gap))

    def around(self, marked: Mask) -> Mask:
        """Extend a mask of reports to run from each aircraft's first marked report to its last, plus a small margin."""
        rows, counts = np.arange(len(self)), np.diff(self.firsts, append=len(self))
        first = np.minimum.reduceat(np.where(marked, rows, len(self) - 1), self.firsts)
        last = np.maximum.reduceat(np.where(marked, rows + WINDOW, -1), self.firsts)
        return (rows >= np.repeat(self.base[first] - WINDOW, counts)) & (rows <= np.repeat(last, counts))

    def distance(self, rows: Indices | slice, others: Indices) -> Floats:
        return np.asarray(np.sqrt(sum(np.square(axis[rows] - axis[others]) for axis in self.places)))

    def ranked(self, values: Floats) -> NDArray[np.float32]:
        """For each report, return the `values` of its aircraft's latest `WINDOW` reports as a sorted column, NaN last.

        If the aircraft has fewer than `WINDOW` reports so far, its values are repeated to fill the column.
        """
        young = np.flatnonzero(self.earlier < WINDOW - 1)
        votes = np.empty((WINDOW, len(self)), np.float32)
        for back in range(WINDOW):
            votes[back, back:] = values[: max(0, len(self) - back)]
            votes[back, young] = values[young - back % (self.earlier[young] + 1)]
        # An odd-even sort of whole rows is several times as fast as numpy's sort of so many short columns.
        for turn in range(WINDOW):
            low, high = votes[turn % 2 : -1 : 2], votes[turn % 2 + 1 :: 2]
            least = np.fmin(low, high)
            np.maximum(low, high, out=high)
            low[:] = least
        return votes

    def is_wild(self) -> Mask:
        """Mark impossible jumps: positions that the aircraft could not have reached from most of its recent reports."""
        rows, wild = np.arange(len(self)), np.zeros(len(self), bool)
        jumps = np.flatnonzero(self._too_far(slice(None), rows - (self.earlier > 0)))
        suspects = np.unique(np.minimum(jumps[:, None] + np.arange(WINDOW), len(self) - 1))
        voters = np.minimum(self.earlier[suspects], WINDOW)
        votes = sum(
            self._too_far(suspects, suspects - back * (back <= voters)) for back in range(1, WINDOW + 1)
        )
        wild[suspects] = 2 * votes > voters
        return wild

    def _too_far(self, rows: Indices | slice, others: Indices) -> Mask:
        time = self.reports.time
        return self.distance(rows, others) > _JUMP_M + _FASTEST_MPS * (time[rows] - time[others])


class TrailMemory:
    """Keeps the last few reports of each aircraft, so that batches of any size give the same trails."""

    def __init__(self) -> None:
        self._kept = Reports.of()

    def extend(self, batch: Reports) -> Trails:
        """Add a batch, and return the trails of its aircraft. The batch is in time order, and each row has a position."""
        both = self._kept + batch.bare()
        number, is_new = pd.factorize(both.aircraft)[0], np.arange(len(both)) >= len(self._kept)
        latest = np.full(len(both), -np.inf)
        np.maximum.at(latest, number[~is_new], self._kept.time)
        fresh = is_new & (both.time > latest[number])
        is_heard = (np.bincount(number, fresh) > 0)[number]
        rows = np.flatnonzero(fresh | (is_heard & ~is_new))
        rows = rows[np.argsort(number[rows].astype(np.min_scalar_type(number.max())), kind="stable")]
        rows = rows[(np.diff(number[rows], prepend=-1) != 0) | (np.diff(both.time[rows], prepend=0) > 0)]
        trails = _trails(both[rows], number[rows], is_new[rows])
        self._kept = both[~is_heard & ~is_new] + trails.reports[_tails(trails)]
        return trails[~trails.is_wild()]

    def replay(self) -> Trails:
        """Return all the remembered position reports, marked as new, to check against lanes that have just appeared."""
        number = pd.factorize(self._kept.aircraft)[0]
        trails = _trails(self._kept, number, np.ones(len(number), bool))
        return trails[~trails.is_wild()]

    def forget(self, now: float, keep: Collection[str]) -> set[str]:
        """Drop the aircraft that have long been silent, except those in `keep`, and return the ids of all that remain."""
        kept = self._kept
        remaining = {*kept.aircraft[kept.time > now - 2 * LATE_SECONDS], *keep}
        self._kept = kept[np.fromiter(map(remaining.__contains__, kept.aircraft), bool, len(kept))]
        return remaining


def _trails(reports: Reports, number: Indices, is_new: Mask) -> Trails:
    return Trails(reports, number, earth_centred(reports.longitude, reports.latitude), is_new)


def _tails(trails: Trails) -> Mask:
    """Mark each aircraft's last few reports, which must be kept to work out the motion of its next ones."""
    lasts = np.flatnonzero(np.diff(trails.number, append=-1))
    firsts = np.repeat(trails.base[lasts] - WINDOW, np.diff(lasts, prepend=-1))
    return np.asarray(np.arange(len(trails)) >= firsts)
