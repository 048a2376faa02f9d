"""Gives each row of a table of counts or flights its time and its direction."""

import datetime as dt

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.demand.counts.directions import Directions, DirectionSpec, find_directions
from engine.demand.counts.operating_days import contradictions, has_own_dates, read_timetable
from engine.tables.spec import Label
from engine.tables.table import Table
from engine.tables.time_columns import find_time
from engine.tables.time_reader import TimeReader
from engine.tables.times import Times
from engine.tables.weekdays import weekday_columns


class RowSpec(DirectionSpec):
    """Says which columns hold what. An empty `date`, `weekdays` or `cancelled` says that there is none."""

    time: str | None = None
    date: str | None = None
    weekdays: str | None = None
    cancelled: str | None = None
    site_column: str | None = None
    site: Label | None = None
    day: dt.date | None = None


def missing_columns(table: Table, keys: list[str], advice: str = "") -> InputError:
    if len(table.columns) == 1 and len(table.columns[0].split()) > 2:
        return InputError("this is not a table: its lines have no commas, semicolons or tabs between columns")
    missing = " and ".join(f"'{key}'" for key in keys)
    return InputError(
        f"no column is called {missing}. The columns are: {', '.join(table.columns[:30])}{advice}"
    )


def read_timed_rows(
    table: Table,
    spec: RowSpec,
    horizon: Horizon,
    warnings: list[str],
    *,
    spare_days: int = 0,
    lenient: bool = False,
) -> tuple[Table, Times]:
    """Give the rows and their times, NaN where there is none. A weekly timetable is repeated for its days."""
    column = spec.time or find_time(table, warnings) or spec.date
    if not column:
        raise missing_columns(table, ["time"])
    first, date = spec.day or horizon.first_day, None if spec.date == column else spec.date
    reader = TimeReader(table, horizon.zone, warnings, spec, first, lenient)
    columns = weekday_columns(table) if spec.weekdays is None else [*filter(None, [spec.weekdays])]
    if columns and not (date or has_own_dates(reader, column, look_beside=date is None)):
        span = (horizon.last_day - horizon.first_day).days + 1
        return read_timetable(reader, column, columns, span, spare_days)
    times = reader.read(column, date)
    if columns and times.dated:
        warnings += contradictions(reader, times, columns)
    elif spec.weekdays is None and not times.dated and table.has("days"):
        warnings.append("column 'days' was not read as days of operation; if it is, set `weekdays` to it")
    return table, times


def read_directions(table: Table, spec: RowSpec, ends: tuple[str, str]) -> Directions:
    """Find each row's direction. This refuses a table that cannot give directions, but never a row."""
    found = find_directions(table, spec, ends)
    if found is None:
        raise missing_columns(table, ["direction"], ". Add it, or the columns origin and destination")
    return found
