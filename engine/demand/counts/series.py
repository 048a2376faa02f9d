"""Holds counts of aircraft over time, shares them out among a horizon's slots, and adds up several files' counts."""

import math
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import groupby
from typing import Self

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError, error_context
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.core.problem import Demand
from engine.core.states import Direction
from engine.demand.calendar import changes_clock, days_of, describe_range, nothing_in_horizon, place
from engine.demand.counts.bins import Starts, cut
from engine.demand.source import DemandSource, SourceDemand

_MOST_GAPS_NAMED = 12


@dataclass(frozen=True, eq=False)
class Series(DemandSource):
    """A demand source that holds a whole file of aircraft counts, one for each counting period and direction."""

    name: str
    timezone: str
    dated: bool
    bin_seconds: int  # 0 where each record is one flight
    start: NDArray[np.int64]
    direction: NDArray[np.int8]
    count: NDArray[np.float64]  # NaN where the file has no value
    # Bad records, by start. They are errors only if they are used: a long file may have a bad day.
    faults: tuple[tuple[int, str], ...] = ()
    day: date | None = None  # the day that stands for the horizon's first
    table_keys: str = "{}"  # as JSON, the scenario keys with which its table was read

    @cached_property
    def days(self) -> list[date]:
        return days_of(self.start, self.timezone) if self.dated else []

    @property
    def directions(self) -> set[Direction]:
        return set(map(Direction, np.unique(self.direction).tolist()))

    @property
    def fault_starts(self) -> Starts:
        return np.array([start for start, _ in self.faults], np.int64)

    def on_day(self, day: date | None) -> Self:
        return replace(self, day=day) if self.dated else self

    def describe(self) -> str:
        return f"Aircraft counts from {self.name}" + (f", for {self.day}." if self.day else ".")

    def is_complete(self, day: date, horizon: Horizon) -> bool:
        return self.complete_day(horizon, day) is not None

    def complete_day(self, horizon: Horizon, day: date) -> Demand | None:
        """Return one day's counts as demand on the horizon's slots, or None if that day has gaps or bad rows."""
        try:
            demand, gaps = self.on(horizon, day)
        except InputError:
            return None
        return None if gaps else demand

    def demand_on(self, horizon: Horizon, ends: tuple[str, str], geometry: Geometry | None) -> SourceDemand:
        demand, gaps = self.on(horizon)
        return SourceDemand(demand, warnings=tuple(gaps))

    def on(self, horizon: Horizon, day: date | None = None) -> tuple[Demand, list[str]]:
        """Return the aircraft per slot, and a warning for each direction that has slots with no value."""
        day = day or self.day
        faulty, _, _ = self.placed(self.fault_starts, horizon, day)
        if len(faulty):
            raise InputError(f"{self.name}: {self.faults[faulty[0]][1]}")
        index, offset, length = self.placed(self.start, horizon, day)
        if np.isnan(self.count[index]).all():
            recorded = describe_range(self.start, self.dated, self.timezone)
            raise InputError(nothing_in_horizon(self.name, recorded, day, horizon))
        totals, missing = self._rebin(index, offset, length, horizon)
        with error_context(self.name):
            return Demand.of(totals), self._gaps(missing, horizon)

    def placed(
        self, start: Starts, horizon: Horizon, day: date | None
    ) -> tuple[NDArray[np.intp], Starts, int]:
        """Find which counting periods (bins) with these `start` times overlap a horizon.

        Return their indices, their seconds from the horizon's start, and their length. Where the clocks change, bins
        are split into pieces, so that none straddles the hour that is lost or gained.
        """
        length = whole = max(self.bin_seconds, 1)
        index = np.arange(len(start))
        if (day or not self.dated) and changes_clock(horizon):
            length = math.gcd(whole, 3600)
            index, start = cut(start, whole, length)
        near, offset = place(start, self.dated, self.timezone, day, horizon, as_rates=self.bin_seconds > 0)
        inside = (offset + length > 0) & (offset < horizon.slots * horizon.slot_seconds)
        return index[near[inside]], offset[inside], length

    def _rebin(
        self, index: NDArray[np.intp], offset: Starts, length: int, horizon: Horizon
    ) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Share each counting period's aircraft among the slots that it overlaps, and mark slots with no value."""
        size, whole = horizon.slot_seconds, max(self.bin_seconds, 1)
        totals, covered = np.zeros((2, 2, horizon.slots))
        for step in range(length // size + 2):
            slot = offset // size + step
            overlap = np.minimum(offset + length, (slot + 1) * size) - np.maximum(offset, slot * size)
            inside = (overlap > 0) & (slot >= 0) & (slot < horizon.slots)
            cell, count = (self.direction[index[inside]], slot[inside]), self.count[index[inside]]
            np.add.at(totals, cell, np.nan_to_num(count) * (overlap[inside] / whole))
            np.add.at(covered, cell, np.where(np.isnan(count), -np.inf, overlap[inside]))
        return totals, covered < size

    def _gaps(self, missing: NDArray[np.bool_], horizon: Horizon) -> list[str]:
        if not self.bin_seconds or not missing.any():
            return []
        alike = (missing[0] == missing[1]).all()
        return [
            f"{self.name}: no {what} for {_spans(row, horizon)}; counted as zero"
            for what, row in zip(
                ["value"] if alike else [f"{direction.state} value" for direction in Direction],
                missing,
                strict=False,
            )
            if row.any()
        ]


def _spans(mask: NDArray[np.bool_], horizon: Horizon) -> str:
    runs = [list(slots) for wanted, slots in groupby(range(len(mask)), key=mask.__getitem__) if wanted]
    named = ", ".join(horizon.span(run[0], run[-1] + 1) for run in runs[:_MOST_GAPS_NAMED])
    return named + (f" and {len(runs) - _MOST_GAPS_NAMED} more gaps" if len(runs) > _MOST_GAPS_NAMED else "")


@dataclass(frozen=True)
class Recorded(DemandSource):
    """A demand source that is already divided into slots, as a plan file stores it."""

    horizon: Horizon
    demand: Demand
    past_days: tuple[Demand, ...] = ()
    table_keys: str = "{}"  # of the table that it once came from, as in Series

    def describe(self) -> str:
        return "The aircraft counts of an opened plan."

    def demand_on(self, horizon: Horizon, ends: tuple[str, str], geometry: Geometry | None) -> SourceDemand:
        if horizon == self.horizon:
            return SourceDemand(self.demand, self.past_days)
        return self.counts.demand_on(horizon, ends, geometry)

    @property
    def counts(self) -> Series:
        horizon = self.horizon
        starts = int(horizon.start.timestamp()) + horizon.slot_seconds * np.arange(horizon.slots)
        return Series(
            name="the plan's demand",
            timezone=horizon.timezone,
            dated=True,
            bin_seconds=horizon.slot_seconds,
            start=np.tile(starts, 2),
            direction=np.repeat(np.array(list(Direction), np.int8), horizon.slots),
            count=self.demand.array.ravel(),
            day=horizon.first_day,
            table_keys=self.table_keys,
        )


def counts_of(source: DemandSource | None) -> Series | None:
    """Return a demand source as a time series of aircraft counts, or None if it is made of travellers' trips."""
    if isinstance(source, Recorded):
        return source.counts
    return source if isinstance(source, Series) else None


def dated_counts_of(source: DemandSource) -> Series | None:
    """Return a demand source as a series if it is a file of dated counts, or else None."""
    return source if isinstance(source, Series) and source.dated else None


def summed(parts: list[Series], horizon: Horizon, warnings: list[str]) -> Series:
    """Add several time series of aircraft counts together.

    If two series cover the same hours and either is missing a value, the sum is missing that value too.
    """
    if len(parts) == 1:
        return parts[0]
    _require_each_to_count(parts, horizon, warnings)
    if len({(part.dated, part.day) for part in parts}) > 1:
        parts = [_pinned(part, horizon) for part in parts]
    if length := _common_bin(parts, horizon):
        parts = _on_one_grid(parts, length)
    all_keys = {part.table_keys for part in parts}
    return replace(
        parts[0],
        name=" + ".join(part.name for part in parts),
        start=np.concatenate([part.start for part in parts]),
        direction=np.concatenate([part.direction for part in parts]),
        count=np.concatenate([part.count for part in parts]),
        faults=tuple((start, f"{part.name}: {fault}") for part in parts for start, fault in part.faults),
        table_keys=all_keys.pop() if len(all_keys) == 1 else Series.table_keys,
    )


def _require_each_to_count(parts: list[Series], horizon: Horizon, warnings: list[str]) -> None:
    """Check that each series of counts to be summed has data in the horizon.

    A series without any raises InputError, or only gives a warning if the other series cover its directions.
    """
    present = [part for part in parts if len(part.placed(part.start, horizon, part.day)[0])]
    given = {direction for part in present for direction in part.directions}
    for part in parts:
        if present and part not in present:
            recorded = describe_range(part.start, part.dated, part.timezone)
            message = nothing_in_horizon(part.name, recorded, part.day, horizon)
            if not given >= part.directions:
                raise InputError(message)
            warnings.append(message)


def _pinned(part: Series, horizon: Horizon) -> Series:
    """Return only those counts of a time series that map onto the horizon, redated to the horizon's own dates."""
    opening = int(horizon.start.timestamp())
    index, offset, length = part.placed(part.start, horizon, part.day)
    if not len(index):
        part.on(horizon)  # which refuses it, giving its range
    faulty, when, _ = part.placed(part.fault_starts, horizon, part.day)
    return replace(
        part,
        dated=True,
        day=None,
        bin_seconds=length if part.bin_seconds else 0,
        start=opening + offset,
        direction=part.direction[index],
        count=part.count[index] * (length / max(part.bin_seconds, 1)),
        faults=tuple((opening + int(t), part.faults[i][1]) for i, t in zip(faulty, when, strict=True)),
    )


def _common_bin(parts: list[Series], horizon: Horizon) -> int:
    """Return the longest period, in seconds, that evenly divides every series' counting periods.

    Return 0 if every series lists single flights.
    """
    binned = [part for part in parts if part.bin_seconds]
    if not binned:
        return 0
    origin = int(binned[0].start[0])
    steps = [int(np.gcd.reduce(part.start - origin)) for part in binned]
    if len(binned) < len(parts):  # a flight must stay in its slot
        opening = int(horizon.start.timestamp()) if binned[0].dated else _seconds_into_the_day(horizon)
        steps += [horizon.slot_seconds, opening - origin]
    return math.gcd(*steps, *(part.bin_seconds for part in binned))


def _seconds_into_the_day(horizon: Horizon) -> int:
    opening = horizon.local(0)
    return opening.hour * 3600 + opening.minute * 60 + opening.second


def _on_one_grid(parts: list[Series], length: int) -> list[Series]:
    """Split several series of counts into aligned periods of `length` seconds, with NaN where a count is missing."""
    origin = next(int(part.start[0]) for part in parts if part.bin_seconds)
    pieces = [_in_pieces(part, length, origin) for part in parts]
    filled = []
    for part, own in zip(parts, pieces, strict=True):
        starts, directions = [own.start], [own.direction]
        for direction in own.directions:
            mine = own.start[own.direction == direction]
            others = [
                each.start[each.direction == direction] if part.bin_seconds else each.start for each in pieces
            ]
            shared = [each for each in others if not part.bin_seconds or np.isin(each, mine).any()]
            starts.append(np.setdiff1d(np.concatenate(shared), mine))
            directions.append(np.full(len(starts[-1]), direction, np.int8))
        start = np.concatenate(starts)
        # A list of flights that has none at some time says that none flew.
        lacking = np.full(len(start) - len(own.start), np.nan if part.bin_seconds else 0)
        filled.append(
            replace(
                own, start=start, direction=np.concatenate(directions), count=np.append(own.count, lacking)
            )
        )
    return filled


def _in_pieces(part: Series, length: int, origin: int) -> Series:
    if not part.bin_seconds:
        return replace(part, bin_seconds=length, start=part.start - (part.start - origin) % length)
    index, start = cut(part.start, part.bin_seconds, length)
    faults = tuple(
        (first + step, fault) for first, fault in part.faults for step in range(0, part.bin_seconds, length)
    )
    count = part.count[index] * (length / part.bin_seconds)
    return replace(
        part, bin_seconds=length, start=start, direction=part.direction[index], count=count, faults=faults
    )
