"""Counts over time, and their re-binning onto a horizon's slots."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cached_property
from itertools import groupby
from typing import Self

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError, error_context
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.core.problem import Demand
from engine.core.states import DIRECTIONS
from engine.demand.calendar import days_of, describe_range, nothing_in_horizon, place
from engine.demand.source import DemandSource, SourceDemand
from engine.tables.times import DAY

_MOST_GAPS_NAMED = 12


@dataclass(frozen=True, eq=False)
class SlotCounts:
    """What a series that may still be growing holds for a horizon. Arrays are by direction, then slot."""

    totals: NDArray[np.float64]  # NaN where it has nothing
    covered: NDArray[np.float64]  # the share of each slot that it has values for
    until: datetime | None  # the end of its last bin with a value, or its last flight
    faults: tuple[str, ...]  # bad records within the horizon, which count as having no value


@dataclass(frozen=True, eq=False)
class Series(DemandSource):
    """A whole file of counts, a record for each bin and direction."""

    name: str
    timezone: str
    dated: bool
    bin_seconds: int  # 0 where each record is one flight
    start: NDArray[np.int64]
    way: NDArray[np.int8]
    count: NDArray[np.float64]  # NaN where the file has no value
    # Bad records, by start. They are errors only if they are used: a long file may have a bad day.
    faults: tuple[tuple[int, str], ...] = ()
    day: date | None = None  # the day that stands for the horizon's first
    layout: str = "{}"  # as JSON, the columns and scale that it was read with

    @cached_property
    def days(self) -> list[date]:
        return days_of(self.start, self.timezone) if self.dated else []

    @property
    def chosen_day(self) -> date | None:
        return self.day

    @property
    def counts(self) -> Self:
        return self

    @property
    def dated_counts(self) -> Self | None:
        return self if self.dated else None

    def on_day(self, day: date | None) -> Self:
        return replace(self, day=day) if self.dated else self

    def describe(self) -> str:
        return f"Aircraft counts from {self.name}" + (f", for {self.day}." if self.day else ".")

    def is_complete(self, day: date, horizon: Horizon) -> bool:
        try:
            return not self.on(horizon, day)[1]
        except InputError:
            return False

    def demand_on(self, horizon: Horizon, ends: tuple[str, str], geometry: Geometry | None) -> SourceDemand:
        demand, gaps = self.on(horizon)
        return SourceDemand(demand, warnings=tuple(gaps))

    def on(self, horizon: Horizon, day: date | None = None) -> tuple[Demand, list[str]]:
        """Aircraft per slot, and a warning for each direction that has slots with no value."""
        day = day or self.day
        _, fault_offset = placed = place(
            np.array([s for s, _ in self.faults], np.int64), self.dated, self.timezone, day, horizon
        )
        for fault in placed[0][self._overlaps(fault_offset, horizon)]:
            raise InputError(f"{self.name}: {self.faults[fault][1]}")
        index, offset = place(self.start, self.dated, self.timezone, day, horizon)
        used = self._overlaps(offset, horizon) & ~np.isnan(self.count[index])
        if not used.any():
            recorded = describe_range(self.start, self.dated, self.timezone)
            raise InputError(nothing_in_horizon(self.name, recorded, day, horizon))
        totals, covered = self._rebin(index[used], offset[used], horizon)
        with error_context(self.name):
            return Demand.of(totals), self._gaps(covered, horizon)

    def so_far(self, horizon: Horizon) -> SlotCounts:
        """Refuses nothing. A list of flights covers the horizon up to its last flight."""
        bad = np.array([start for start, _ in self.faults], np.int64)
        fault, fault_offset = place(bad, self.dated, self.timezone, self.day, horizon)
        index, offset = place(self.start, self.dated, self.timezone, self.day, horizon)
        known = ~np.isnan(self.count[index]) & ~np.isin(self.start[index], bad)
        if not self.dated:  # such times recur daily, but a growing file is about one day
            known &= (offset + max(self.bin_seconds, 1) > 0) & (offset < DAY)
        used = known & self._overlaps(offset, horizon)
        totals, covered = self._rebin(index[used], offset[used], horizon)
        opening, end = horizon.start.timestamp(), None
        if known.any():
            end = opening + int(offset[known].max()) + self.bin_seconds
        elif self.dated and not self.day and not np.isnan(self.count).all():
            end = int(self.start[~np.isnan(self.count)].max()) + self.bin_seconds
        if end and not self.bin_seconds:
            covered[:] = np.maximum(covered, end - opening - horizon.slot_seconds * np.arange(horizon.slots))
        return SlotCounts(
            np.where(covered > 0, totals, np.nan),
            np.minimum(covered / horizon.slot_seconds, 1),
            datetime.fromtimestamp(end, UTC) if end else None,
            tuple(f"{self.name}: {self.faults[i][1]}" for i in fault[self._overlaps(fault_offset, horizon)]),
        )

    def _overlaps(self, offset: NDArray[np.int64], horizon: Horizon) -> NDArray[np.bool_]:
        return (offset + max(self.bin_seconds, 1) > 0) & (offset < horizon.slots * horizon.slot_seconds)

    def _rebin(
        self, index: NDArray[np.intp], offset: NDArray[np.int64], horizon: Horizon
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Each bin's count shared among the slots that it overlaps, and the seconds so covered."""
        size, length = horizon.slot_seconds, max(self.bin_seconds, 1)
        totals, covered = np.zeros((2, 2, horizon.slots))
        for step in range(length // size + 2):
            slot = offset // size + step
            overlap = np.minimum(offset + length, (slot + 1) * size) - np.maximum(offset, slot * size)
            inside = (overlap > 0) & (slot >= 0) & (slot < horizon.slots)
            cell = (self.way[index[inside]], slot[inside])
            np.add.at(totals, cell, self.count[index[inside]] * (overlap[inside] / length))
            np.add.at(covered, cell, overlap[inside])
        return totals, covered

    def _gaps(self, covered: NDArray[np.float64], horizon: Horizon) -> list[str]:
        missing = covered < horizon.slot_seconds
        if not self.bin_seconds or not missing.any():
            return []
        alike = (missing[0] == missing[1]).all()
        return [
            f"{self.name}: no {what} for {_spans(row, horizon)}; counted as zero"
            for what, row in zip(
                ["value"] if alike else [f"{way} value" for way in DIRECTIONS], missing, strict=False
            )
            if row.any()
        ]


def _spans(mask: NDArray[np.bool_], horizon: Horizon) -> str:
    runs = [list(slots) for wanted, slots in groupby(range(len(mask)), key=mask.__getitem__) if wanted]
    named = ", ".join(horizon.span(run[0], run[-1] + 1) for run in runs[:_MOST_GAPS_NAMED])
    return named + (f" and {len(runs) - _MOST_GAPS_NAMED} more gaps" if len(runs) > _MOST_GAPS_NAMED else "")


@dataclass(frozen=True)
class Recorded(DemandSource):
    """Demand already in slots, as a plan file holds it."""

    horizon: Horizon
    demand: Demand
    past_days: tuple[Demand, ...] = ()

    @property
    def counts(self) -> Series:
        return self.as_series()

    def describe(self) -> str:
        return "The aircraft counts of an opened plan."

    def demand_on(self, horizon: Horizon, ends: tuple[str, str], geometry: Geometry | None) -> SourceDemand:
        if horizon == self.horizon:
            return SourceDemand(self.demand, self.past_days)
        return self.counts.demand_on(horizon, ends, geometry)

    def as_series(self) -> Series:
        horizon = self.horizon
        starts = int(horizon.start.timestamp()) + horizon.slot_seconds * np.arange(horizon.slots)
        return Series(
            name="the plan's demand",
            timezone=horizon.timezone,
            dated=True,
            bin_seconds=horizon.slot_seconds,
            start=np.tile(starts, 2),
            way=np.repeat(np.array([0, 1], np.int8), horizon.slots),
            count=self.demand.array.ravel(),
            day=horizon.first_day,
        )
