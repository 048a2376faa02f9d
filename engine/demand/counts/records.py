"""Turns a table of counts or flights into records, each with a time, a direction and a number of aircraft."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError, error_context
from engine.core.horizon import Horizon
from engine.core.states import Direction
from engine.demand.counts.bins import (
    Starts,
    bin_seconds,
    cut,
    on_the_boundary,
    why_times_end_bins,
    with_late_midnights,
)
from engine.demand.counts.columns import SeriesSpec, require_columns, with_named_columns
from engine.demand.counts.directions import DIRECTION_KEYS, Directions, find_directions
from engine.demand.counts.flight_names import has_flight_numbers
from engine.demand.counts.rows import RowSieve, read_timed_rows
from engine.demand.counts.sites import Sites, at_site, find_sites
from engine.tables.numbers import read_numbers
from engine.tables.table import Table
from engine.tables.times import DAY, Times

MOST_FAULTS = 20_000
_SPARE_DAYS = 56  # after the horizon, for which a weekly timetable is repeated too


@dataclass(frozen=True)
class Records:
    """A table's counts or flights as parallel arrays of row, start time, direction and count, in the file's order."""

    table: Table
    spec: SeriesSpec  # with the columns that were found
    times: Times
    row: NDArray[np.intp]
    start: Starts
    direction: NDArray[np.int8]
    count: NDArray[np.float64]  # scaled; NaN where there is no value
    length: int | None  # of a bin, where the file or the spec states it
    faults: dict[int, str]  # by start
    warnings: list[str]
    passed_over: int  # rows
    cancelled: NDArray[np.intp]  # the rows of flights that are marked so, which give no record
    sites: Sites | None = None

    @property
    def dated(self) -> bool:
        return self.times.dated

    @property
    def is_flights(self) -> bool:
        return not self.spec.count_columns


def read_records(
    table: Table,
    spec: SeriesSpec,
    ends: tuple[str, str],
    horizon: Horizon,
    *,
    lenient: bool = False,
    partial: bool = False,
) -> Records:
    """Read a table of counts or flights into arrays of time, direction and number of aircraft.

    With `lenient`, a bad row gives a warning instead of an error. With `partial`, the table is one of several demand
    files and may cover only one direction.
    """
    with error_context(table.name):
        warnings = list(table.warnings)
        table = written = at_site(table, spec.site_column, spec.site, lenient=lenient)
        spec, directions = with_named_columns(spec, table, ends, warnings)
        if partial and not spec.is_long and bool(spec.forward) != bool(spec.reverse):
            spec = spec.model_copy(update={key: getattr(spec, key) or "" for key in DIRECTION_KEYS})
        require_columns(spec, table)
        table, times = read_timed_rows(
            table, spec, horizon, warnings, spare_days=_SPARE_DAYS, lenient=lenient
        )
        if directions and table is not written:  # a timetable's rows are now those of its days
            directions = find_directions(table, spec, ends)
        sieve = RowSieve(table, warnings, lenient)
        sieve.drop_totals(times)
        if not spec.count_columns:
            warnings.append("there is no `count` column, so each row counts as one flight")
            sieve.drop_untimed(times)
        if not spec.count_columns or spec.cancelled or (spec.is_long and has_flight_numbers(table)):
            sieve.drop_cancelled(spec.cancelled)
        sieve.reject(np.isnan(times.seconds), times.column, "is not a time; write 07:00 or 2025-04-17 07:00")
        if directions:
            sieve.drop_other_traffic(directions)
        records = _with_sites(_counted(sieve, spec, times, directions), lenient)
        return _in_bins(records, horizon) if spec.count_columns and len(records.row) else records


def _counted(sieve: RowSieve, spec: SeriesSpec, times: Times, directions: Directions | None) -> Records:
    import pandas as pd  # not at launch: reopening a workspace does without it

    table, columns = sieve.table, spec.count_columns
    numbers = read_numbers(table, columns, spec.decimal)
    # Each row gives a record for each of its columns of counts, or one for its flight.
    row, column = np.nonzero(sieve.keep[:, None] & np.ones(len(columns) or 1, bool))
    given = np.array(
        [direction for direction, name in zip(Direction, (spec.forward, spec.reverse), strict=True) if name],
        np.int8,
    )
    direction = directions.by_row[row] if directions else given[column]
    count = np.array([each.values for each in numbers])[column, row] if columns else np.ones(len(row))
    bad = (
        np.array([each.unreadable for each in numbers])[column, row] if columns else np.zeros(len(row), bool)
    )
    start = times.seconds[row].round()
    # Where the clocks go back, a time's second row is its second turn.
    if columns and times.repeat_after.any():
        keep: Literal["first", "last"] = "first" if start[0] <= start[-1] else "last"
        start += times.repeat_after[row] * pd.Series(start * 2 + direction).duplicated(keep).to_numpy()
    faults: dict[int, str] = {}
    usable = ~times.skipped[row]
    for wrong, blamed, cause in (
        (bad, None, "is not a number of aircraft"),
        (count < 0, None, "is negative; demand must be zero or more"),
        (~usable & (count > 0), times.column, "does not exist: the clocks skip it that night"),
    ):
        for i in np.flatnonzero(wrong)[: MOST_FAULTS + 1]:
            fault = table.fault(row[i], blamed or columns[column[i]], cause)
            if sieve.lenient:
                sieve.warnings.append(fault)
            else:
                faults.setdefault(int(start[i]), fault)
        usable &= ~(wrong & sieve.lenient)
    arrays = (row[usable], start[usable].astype(np.int64), direction[usable], count[usable] * spec.scale)
    length = round(spec.bin_minutes * 60) if spec.bin_minutes and columns else None
    return Records(
        table,
        spec,
        times,
        *arrays,
        length,
        faults,
        sieve.warnings,
        sieve.dropped,
        np.flatnonzero(sieve.cancelled),
    )


def _with_sites(records: Records, lenient: bool) -> Records:
    """Return `records` with the counting sites that its table mixes, if any. Mixed sites may give a warning or error."""
    spec, table = records.spec, records.table
    # In a feed a repeated time is a correction, whichever other column changes with it.
    others = (
        []
        if lenient or records.is_flights
        else [name for name in table.columns if name not in (spec.time, *spec.count_columns)]
    )
    sites = (
        None
        if spec.repeats == "sum"
        else find_sites(table, others, records.row, records.start, records.direction)
    )
    if sites and sites.overlap and not records.is_flights:
        if lenient:
            raise InputError(f"{sites}; send one site's rows, or in the demand {sites.advice}")
        if spec.repeats:
            records.warnings.append(f"{sites}, and each time's first was kept; {sites.advice}")
    elif sites:
        records.warnings.append(f"{sites}, which were read as one; {sites.advice}")
    return replace(records, sites=sites)


def _in_bins(records: Records, horizon: Horizon) -> Records:
    """Return the counts with each time at the start of its counting period, converting from ranges or end times."""
    spec, times = records.spec, records.times
    if times.length is not None and not records.length:
        return _in_equal_bins(records, times.length[records.row].astype(np.int64))
    reason = None if spec.time_marks else why_times_end_bins(records.table, times)
    if not reason and spec.time_marks != "end":
        return records
    if reason:
        records.warnings.append(
            f"column '{times.column}': times were read as the ends of their bins, as {reason}"
        )
    ends = on_the_boundary(records.start)
    length = records.length or bin_seconds(ends, times.column, horizon, records.warnings)
    if times.dated:
        starts = with_late_midnights(ends, records.direction, length) - length
    else:
        starts = np.where(ends < length, ends + DAY, ends) - length
    moved = dict(zip(records.start.tolist(), starts.tolist(), strict=True)) if records.faults else {}
    faults = {moved.get(end, end - length): fault for end, fault in records.faults.items()}
    spec = spec.model_copy(update={"time_marks": "end"})
    return replace(records, spec=spec, start=starts, faults=faults, length=length)


def _in_equal_bins(records: Records, lengths: Starts) -> Records:
    """Split counting periods of different `lengths` into periods of one length, sharing their counts in proportion."""
    length = int(np.gcd.reduce(lengths))
    index, start = cut(records.start, lengths, length)
    count = records.count[index] * (length / lengths[index])
    broken = np.isin(records.start[index], list(records.faults))
    faults = records.faults | {
        int(s): records.faults[int(records.start[i])]
        for i, s in zip(index[broken], start[broken], strict=True)
    }
    return replace(
        records,
        row=records.row[index],
        start=start,
        direction=records.direction[index],
        count=count,
        length=length,
        faults=faults,
    )
