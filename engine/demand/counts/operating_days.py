"""Turns a weekly timetable into dated rows, one for each day on which a row runs."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pyarrow as pa

from engine.core.errors import InputError
from engine.core.limits import MAX_ROWS
from engine.tables.table import TOO_LONG, Mask, Table, plain
from engine.tables.time_columns import find_date
from engine.tables.time_reader import TimeReader
from engine.tables.times import DAY, Times, midnight, to_wall
from engine.tables.weekdays import read_weekdays

_DAY_COLUMN = "(day of operation)"
_MOST_CELLS = 5_000_000  # to which a table is repeated for spare days
_THURSDAY = 3  # the weekday of 1 January 1970
_SEASON = "valid|validity|effective|eff|period|season|operating"
_FIRST_DAY = (
    f"({_SEASON})(from|start|begin)(date)?",
    "(start|first|from|begin|eff|effective)date|datefrom|effective",
)
_LAST_DAY = (
    f"({_SEASON})(to|until|till|thru|through|end)(date)?",
    "(end|last|to|until|disc|discontinued?|expiry)date|dateto|discontinued?",
)


def has_own_dates(reader: TimeReader, time: str, *, look_beside: bool) -> bool:
    """Tell whether the rows are dated already, in their times or, with `look_beside`, in another column."""
    if replace(reader, warnings=[]).read(time, "").dated:
        return True
    beside = reader.table.without(_season_columns(reader.table))
    return look_beside and find_date(beside, time, reader.expected, []) is not None


def read_timetable(
    reader: TimeReader, time: str, columns: list[str], span: int, spare_days: int
) -> tuple[Table, Times]:
    """Repeat each row for its days, from the eve of the `span` of days that is expected to `spare_days` after.

    A lenient reading is a feed's. It stays undated, and only loses the rows that do not run.
    """
    table, first, name = reader.table, reader.expected, ", ".join(columns)
    assert first is not None
    spare_days = min(spare_days, _MOST_CELLS // (len(table) * len(table.columns)))
    days = [first + timedelta(step) for step in range(-1, span + spare_days)]
    runs = _running(reader, read_weekdays(table, columns, reader.warnings), days)
    in_span, going_by = (
        np.asarray(runs[1 : span + 1].any(axis=0)),
        f"going by the days of operation in '{name}'",
    )
    reader.warnings.append(f"{going_by}, {runs[1].sum():,} of {len(table):,} rows run on {first:%A} {first}")
    if reader.lenient:
        table = table.where(in_span)
        return table, replace(reader, table=table).read(time, "")
    if not in_span.any():
        raise InputError(
            f"{going_by}, nothing runs on {first:%A} {first}. Move the horizon, or choose a `day`"
        )
    table = _dated_rows(table, runs, days)
    return table, replace(
        replace(reader, table=table).read(time, _DAY_COLUMN), date_column=name, until=days[-1]
    )


def contradictions(reader: TimeReader, times: Times, columns: list[str]) -> list[str]:
    """Warn of dated rows whose days of operation leave their own date out."""
    try:
        runs = read_weekdays(reader.table, columns, [])
    except InputError:  # the dates decide, so the days need not be readable
        return []
    weekday = (to_wall(np.nan_to_num(times.seconds), reader.zone) // DAY + _THURSDAY) % 7
    wrong = ~runs[np.arange(len(runs)), weekday] & ~np.isnan(times.seconds)
    cause = (
        f"leaves out the weekday of the row's date, but the date was obeyed (rows like it: {wrong.sum():,})"
    )
    return [reader.table.fault(int(wrong.argmax()), columns[0], cause)] if wrong.any() else []


def _season_columns(table: Table) -> tuple[str | None, str | None]:
    """Find the columns that give the first and last date on which each row holds."""
    first, last = table.first_of(_FIRST_DAY), table.first_of(_LAST_DAY)
    if first and not re.match(f"eff|{_SEASON}", plain(first)):  # a start date may be just the flight's date
        same = sum(map(str.__eq__, table.sample(first), table.sample(last or first)))
        if 2 * same > len(table.sample(first)):
            return None, None
    return first, last


def _running(reader: TimeReader, weekdays: Mask, days: Sequence[date]) -> Mask:
    """Tell, by day and row, whether the row runs: on one of its weekdays, and within its season."""
    table = reader.table
    if len(table) * len(days) > MAX_ROWS:
        raise InputError(f"repeated for each day, {TOO_LONG}")
    runs = weekdays[:, [day.weekday() for day in days]].T
    midnights = np.array([midnight(day) for day in days])[:, None]
    for column, is_outside in zip(_season_columns(table), (np.less, np.greater), strict=True):
        if column:
            limit = reader.stamps(column, holds_dates=True).day
            table.refuse(np.isnan(limit) & ~table.blank(column), column, "is not a date")
            runs = runs & ~is_outside(midnights, limit)
    return runs


def _dated_rows(table: Table, runs: Mask, days: Sequence[date]) -> Table:
    """Repeat each row for the days on which it runs, with that date in a new column."""
    day, row = np.nonzero(runs)
    dates = pa.array([each.isoformat() for each in days]).take(day)
    return replace(
        table,
        columns=(*table.columns, _DAY_COLUMN),
        cells=table.cells.take(row).append_column("day", dates),
        rows=table.rows[row],
        units=(*table.units, "") if table.units else (),
    )
