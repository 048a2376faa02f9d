"""Reads the rows of a table of counts or flights: the time and direction of each, and which to leave out.

Totals, other traffic and cancelled flights are set aside. Each kind of cancellation mark is a recogniser in `_MARKS`.
"""

import datetime as dt
import re
from collections.abc import Callable, Iterator

import numpy as np

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.demand.counts.directions import NEITHER, Directions, DirectionSpec, find_directions
from engine.demand.counts.operating_days import contradictions, has_own_dates, read_timetable, weekday_columns
from engine.tables.cells import CANCELLED, truth_of
from engine.tables.spec import Label
from engine.tables.table import Mask, Table, plain
from engine.tables.time_columns import find_time
from engine.tables.time_reader import TimeReader
from engine.tables.times import Times

_MOST_NAMED = 1000
_TOTALS = re.compile(r"(grand|daily|day|sub)?(totals?|sum|summe|gesamt)")

_WORD = "cancel+(ed|ation)?|canc|cnx|cxl|cnl|annulliert|storniert|annul[ée]e?|cancelad[oa]"
_SAYS_SO = re.compile(rf"\W*(flight )?({'|'.join(CANCELLED)})(?![a-z]| (if|request))")
# By a column's plain name: how it marks a flight.
_FLAG = re.compile(f"(is|was|flight|flt|dep)?({_WORD})(flag|flg|ind|indicator|yn|yesno|flight|status)?")
_DETAIL = re.compile(f"({_WORD})(code|reason|cause|at|on|time|date)")
_STATUS = re.compile(
    "(?!prev|inbound).*(status|state)(code|text|name|en)?|remarks?|notes?|comments?|bemerkung"
)
_ACTUAL_TIME = re.compile("(actual|estimated|atd|etd).*")


class RowSpec(DirectionSpec):
    """The scenario-file keys that name a table's columns.

    An empty `date`, `weekdays` or `cancelled` means no such column.
    """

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
    """Return the table and each row's time, NaN where it has none. A weekly timetable is expanded into dated rows."""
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
    """Return each row's direction. Raises InputError only if no column gives directions, and never for a single row."""
    found = find_directions(table, spec, ends)
    if found is None:
        raise missing_columns(table, ["direction"], ". Add it, or the columns origin and destination")
    return found


class RowSieve:
    """Tracks which rows of a table count as demand, and warns of dropped rows. Bad rows are errors unless `lenient`."""

    def __init__(self, table: Table, warnings: list[str], lenient: bool) -> None:
        self.table, self.warnings, self.lenient = table, warnings, lenient
        self.keep = np.ones(len(table), dtype=bool)
        self.cancelled = ~self.keep

    @property
    def dropped(self) -> int:
        return self.table.count(~self.keep) + self.table.passed_over

    def reject(self, wrong: Mask, column: str, cause: str) -> None:
        """Raise InputError for the first `wrong` row or, if lenient, drop all such rows with a warning each."""
        wrong = wrong & self.keep
        if not self.lenient:
            self.table.refuse(wrong, column, cause)
        self.warnings += [self.table.fault(i, column, cause) for i in np.flatnonzero(wrong)[:_MOST_NAMED]]
        self.keep &= ~wrong

    def drop_totals(self, times: Times) -> None:
        for index in np.flatnonzero(np.isnan(times.seconds))[-_MOST_NAMED:]:
            if any(_TOTALS.fullmatch(plain(cell)) for cell in self.table.row(index)):
                self.keep[index] = False
        if rows := [str(row) for row in self.table.rows[~self.keep][:10]]:
            self.warnings.append(f"row {', '.join(rows)} holds totals and was passed over")

    def drop_untimed(self, times: Times) -> None:
        """Drop flights with a blank time, which is how many tables mark a cancellation."""
        cause = "is no time, so the flight was taken as cancelled"
        self._drop(np.isnan(times.seconds) & self.table.blank(times.column), times.column, cause)

    def drop_cancelled(self, named: str | None) -> None:
        """Drop flights that a flag or a status marks as cancelled.

        `named` is the column to examine. None means every column with a likely name, and "" means no column.
        """
        for column, read in _cancellation_columns(self.table, named):
            values, which = self.table.distinct(column)
            answers = [read(value.casefold()) for value in values]
            unclear = np.array([each is None for each in answers], bool)[which]
            cancelled = np.array(answers, bool)[which]
            self.reject(unclear, column, "is neither yes nor no, so the flight may be cancelled")
            self.cancelled |= cancelled
            self._drop(cancelled, column, "marks a cancelled flight")

    def drop_other_traffic(self, directions: Directions) -> None:
        if directions.others_are_usual:
            self._drop(directions.by_row == NEITHER, directions.column, directions.cause)
        else:
            self.reject(directions.by_row == NEITHER, directions.column, directions.cause)

    def _drop(self, unwanted: Mask, column: str, cause: str) -> None:
        if (unwanted := unwanted & self.keep).any():
            first, count = self.table.fault(int(unwanted.argmax()), column, cause), self.table.count(unwanted)
            self.warnings.append(
                f"{first}; "
                + (f"{count:,} such rows were passed over" if count > 1 else "it was passed over")
            )
            self.keep &= ~unwanted


def _cancellation_columns(
    table: Table, named: str | None
) -> Iterator[tuple[str, Callable[[str], bool | None]]]:
    """Yield each column that may mark flights as cancelled, with the function that reads the column's cells."""
    if named:
        is_flag = any(truth_of(value) for value in table.distinct(named)[0])
        yield table.column(named), _flag if is_flag else _status
    for column in table.columns if named is None else ():
        read = next((read for name, read in _MARKS if name.fullmatch(plain(column))), None)
        if read and table.columns.count(column) == 1:
            yield column, read


def _flag(text: str) -> bool | None:
    """Read a cell of a yes-or-no "cancelled" column, such as 1, Y or false. Return None if it is neither."""
    if text in ("not cancelled", "not canceled", "active", "operated", "scheduled"):
        return False
    return _status(text) or text == "c" or truth_of(text)


def _detail(text: str) -> bool:
    """Return whether a cell for a cancellation's reason or time is filled in, which marks the flight as cancelled."""
    return _flag(text) is not False


def _status(text: str) -> bool:
    """Return whether a status cell says that the flight is cancelled, as "Cancelled (weather)" does."""
    return bool(_SAYS_SO.match(text))


_MARKS = ((_FLAG, _flag), (_DETAIL, _detail), (_STATUS, _status), (_ACTUAL_TIME, _status))
