"""The time and the direction of each row, in any table of counts or flights."""

import datetime as dt
from zoneinfo import ZoneInfo

from engine.core.errors import InputError
from engine.demand.counts.directions import NEITHER, Directions, DirectionSpec, find_directions
from engine.tables.table import Table
from engine.tables.time_columns import find_time
from engine.tables.time_reader import TimeReader
from engine.tables.times import Times

__all__ = ["NEITHER", "RowSpec", "missing_columns", "read_directions", "read_times"]


class RowSpec(DirectionSpec):
    """An empty `date` says that no column gives one."""

    time: str | None = None
    date: str | None = None


def missing_columns(table: Table, keys: list[str], advice: str = "") -> InputError:
    if len(table.columns) == 1 and len(table.columns[0].split()) > 2:
        return InputError("this is not a table: its lines have no commas, semicolons or tabs between columns")
    missing = " and ".join(f"'{key}'" for key in keys)
    return InputError(
        f"no column is called {missing}. The columns are: {', '.join(table.columns[:30])}{advice}"
    )


def read_times(
    table: Table,
    spec: RowSpec,
    zone: ZoneInfo,
    expected: dt.date,
    warnings: list[str],
    *,
    lenient: bool = False,
) -> Times:
    """NaN for a row with no time. `expected` is a day that the table should hold."""
    column = spec.time or find_time(table, warnings) or spec.date
    if not column:
        raise missing_columns(table, ["time"])
    return TimeReader(table, zone, warnings, spec, expected, lenient).read(
        column, None if spec.date == column else spec.date
    )


def read_directions(table: Table, spec: RowSpec, ends: tuple[str, str]) -> Directions:
    """Refuses a table that cannot give directions, but never a row."""
    found = find_directions(table, spec, ends)
    if found is None:
        raise missing_columns(table, ["direction"], ". Add it, or the columns origin and destination")
    return found
