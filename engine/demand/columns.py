"""The time and the direction of each row, in any table of counts or flights."""

import datetime as dt
import re
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.tables.spec import TableSpec
from engine.tables.table import Table, plain
from engine.tables.times import TimeReader, Times

NEITHER = -1
_TIME_NAMES = (
    "time",
    "(local|start|bin|slot|entry)?(time|timestamp|datetime)(local|utc)?",
    "hour",
    "(bin|slot)?start",
)
_DATE_NAMES = ("date", "(local|service)?date", "day")


class RowSpec(TableSpec):
    """Where a row has its time and direction. With `direction`, `forward` and `reverse` are values in it."""

    time: str | None = None
    date: str | None = None
    forward: str | None = None
    reverse: str | None = None
    direction: str | None = None


def direction_names(ends: tuple[str, str], way: int) -> tuple[str, ...]:
    origin, target = (re.escape(plain(end)) for end in (ends[::-1] if way else ends))
    return (
        ("forward", "reverse")[way] + "(aircraft|flights|demand)?",
        ("fwd", "rev")[way],
        f"{origin}(to)?{target}",
    )


def read_times(table: Table, spec: RowSpec, zone: ZoneInfo, expected: dt.date, warnings: list[str]) -> Times:
    """NaN for a row with no time. `expected` settles whether the day or the month comes first."""
    time, date = spec.time or table.first_of(_TIME_NAMES), spec.date or table.first_of(_DATE_NAMES)
    if not (column := time or date):
        raise InputError(f"no column is called 'time'. The columns are: {', '.join(table.columns[:30])}")
    return TimeReader(table, zone, warnings, spec.day_first, expected).read(column, date if time else None)


def read_directions(
    table: Table, spec: RowSpec, ends: tuple[str, str], warnings: list[str]
) -> NDArray[np.int8]:
    """0 for forward and 1 for reverse. Rows that are NEITHER have had their warning."""
    column = spec.direction or table.first_of(["direction|dir"])
    if not column:
        raise InputError(f"no column is called 'direction'. The columns are: {', '.join(table.columns[:30])}")
    values, which = table.distinct(column)
    way = np.full(len(values), NEITHER, np.int8)
    for each in (0, 1):
        way[[bool(re.fullmatch("|".join(direction_names(ends, each)), plain(v))) for v in values]] = each
    table.refuse(way[which] == NEITHER, column, "is neither forward nor reverse")
    return way[which]
