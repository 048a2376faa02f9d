"""Holds counts over time, and shares them out among a horizon's slots."""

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
from engine.core.states import DIRECTIONS
from engine.demand.calendar import changes_clock, days_of, describe_range, nothing_in_horizon, place
from engine.demand.counts.bins import Starts, cut
from engine.demand.source import DemandSource, SourceDemand

_MOST_GAPS_NAMED = 12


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
    def ways(self) -> set[int]:
        return set(np.unique(self.way).tolist())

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
        """Give the aircraft per slot, and a warning for each direction that has slots with no value."""
        day = day or self.day
        faulty, _, _ = self.placed(np.array([start for start, _ in self.faults], np.int64), horizon, day)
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
        """The bins from these starts that fall in a horizon: their indices, seconds from its start, and length.

        Where the clocks change, a bin comes in pieces, so that the hour that is lost or gained is part of none.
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
        """Share each bin's count among the slots that it overlaps, and mark the slots that lack a value."""
        size, whole = horizon.slot_seconds, max(self.bin_seconds, 1)
        totals, covered = np.zeros((2, 2, horizon.slots))
        for step in range(length // size + 2):
            slot = offset // size + step
            overlap = np.minimum(offset + length, (slot + 1) * size) - np.maximum(offset, slot * size)
            inside = (overlap > 0) & (slot >= 0) & (slot < horizon.slots)
            cell, count = (self.way[index[inside]], slot[inside]), self.count[index[inside]]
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
    layout: str = "{}"  # of the table that it once came from, as in Series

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
            way=np.repeat(np.array([0, 1], np.int8), horizon.slots),
            count=self.demand.array.ravel(),
            day=horizon.first_day,
            layout=self.layout,
        )


def counts_of(source: DemandSource | None) -> Series | None:
    """Give a source's counts over time, if it is made of them."""
    if isinstance(source, Recorded):
        return source.counts
    return source if isinstance(source, Series) else None


def dated_counts_of(source: DemandSource) -> Series | None:
    """Give a source's file of counts, if that has dated days to learn from."""
    return source if isinstance(source, Series) and source.dated else None
