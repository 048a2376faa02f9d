"""Reads times that are bare numbers, such as 0705. The first interpretation in `_MEANINGS` that fits is used."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.errors import InputError
from engine.tables.cells import BLANKS
from engine.tables.numbers import read_numbers
from engine.tables.table import mask_of, matches
from engine.tables.text_times import Stamps, TimeColumn
from engine.tables.times import DAY, YEARS_1900_TO_2200, Seconds

_UNIT_WORDS = {
    "hhmm": {"hhmm"},
    "seconds": {"s", "sec", "secs", "second", "seconds"},
    "minutes": {"min", "mins", "minute", "minutes"},
    "milliseconds": {"ms", "millis", "milliseconds"},
}
_UNIT_SECONDS = {"milliseconds": 0.001, "seconds": 1, "minutes": 60, "hours": 3600}
_COMPACT_FORMATS = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_SERIAL_1970, _SERIAL_2000, _SERIAL_2100 = 25_569, 36_526, 73_051
_SAY_WHICH = 'time_unit = "hhmm", "hours", "minutes" or "seconds"'


@dataclass(frozen=True)
class _Numbers:
    """A column of times that are bare numbers."""

    column: TimeColumn
    values: Seconds  # one for each of the column's distinct texts

    @cached_property
    def known(self) -> Seconds:
        """The column's distinct numbers, in ascending order."""
        return np.unique(self.values[~np.isnan(self.values)])

    @property
    def high(self) -> float:
        return float(self.known[-1])

    @property
    def are_whole(self) -> bool:
        return not (self.known % 1).any()

    def all_match(self, pattern: str) -> bool:
        return bool(matches(self.column.texts, pattern)[~np.isnan(self.values)].all())

    def of_day(self, clock: Seconds, form: str, *, guessed: bool = False) -> Stamps:
        if guessed:
            self.column.warn(
                f"numbers such as {self.high:g} were read as {form}; if they are not, set {_SAY_WHICH}"
            )
        absent = np.full(len(clock), np.nan)
        return Stamps(absent, clock, absent, form)


def from_numbers(column: TimeColumn) -> Stamps | None:
    """Read a column of bare numbers as times, such as 0705 or epoch seconds.

    Return None unless it is mostly numbers.
    """
    bare = matches(column.texts, r"^\d+([.,]\d+)?(e\+?\d\d?)?$")
    if 2 * bare.sum() <= (~mask_of(pc.is_in(column.texts, pa.array(BLANKS)))).sum() or column.has_day_marks:
        return None
    values = np.empty(len(bare))
    values[column.of_row] = read_numbers(column.table, [column.name])[0].values
    numbers = _Numbers(column, np.where(values >= 0, values, np.nan))
    if not len(numbers.known):
        return None
    for recognise in _MEANINGS:
        if stamps := recognise(numbers):
            return stamps
    row = int(np.nanargmax(values[column.of_row]))
    cause = f"could be a time in more than one way, or in none; write times as 07:00, or set {_SAY_WHICH}"
    raise InputError(column.table.fault(row, column.name, cause))


def _hhmm(values: Seconds) -> Seconds:
    sound = (values % 100 < 60) & (values % 1 == 0) & (values < 4800)
    return np.where(sound, values // 100 * 3600 + values % 100 * 60, np.nan)


def _in_a_stated_unit(numbers: _Numbers) -> Stamps | None:
    """Read numbers as times of day in the unit given by the `time_unit` key, or by a column name such as departure_s."""
    column = numbers.column
    named = [unit for unit, words in _UNIT_WORDS.items() if words & column.words]
    # "Time (h, min)" and "15 min period" name no unit of their own numbers.
    is_plain = len(named) == 1 and not any(
        w.isdigit() or w in ("h", "hh", "hr", "hour") for w in column.words
    )
    unit = column.spec.time_unit or (named[0] if is_plain else None)
    if unit is None or column.holds_dates:
        return None
    if unit == "hhmm":
        return numbers.of_day(_hhmm(numbers.values), "hours and minutes")
    clock = numbers.values * _UNIT_SECONDS[unit]
    return numbers.of_day(clock, f"{unit} since midnight") if np.nanmedian(clock) < 366 * DAY else None


def _compact_stamps(numbers: _Numbers) -> Stamps | None:
    """Read dates and times that are run together, such as 20250417 or 202504170705."""
    import pandas as pd  # not at launch: reopening a workspace does without it

    form = _COMPACT_FORMATS.get(len(f"{numbers.high:.0f}"))
    if not form or not numbers.all_match(r"^(19\d{6}|20\d+)(\.0+)?$"):
        return None
    stamps = pd.to_datetime([f"{value:.0f}" for value in numbers.values], format=form, errors="coerce")
    seconds = (stamps - pd.Timestamp(0)).total_seconds().to_numpy()
    return (
        Stamps.of_seconds(seconds, np.nan, "dates and times")
        if 2 * np.isfinite(seconds).sum() > len(numbers.known)
        else None
    )


def _epoch(numbers: _Numbers) -> Stamps | None:
    """Read time since 1970, in seconds, milliseconds, microseconds or nanoseconds."""
    middle = np.median(numbers.known)
    for parts in (1, 1e3, 1e6, 1e9):
        if 1e8 < middle / parts < YEARS_1900_TO_2200[1]:
            seconds = numbers.values / parts
            return Stamps.of_seconds(np.where(seconds > 1e8, seconds, np.nan), 0, "epoch times")
    return None


def _spreadsheet_dates(numbers: _Numbers) -> Stamps | None:
    """Read numbers such as 45764.29167 as spreadsheet serial dates, unless they look more like seconds since midnight."""
    known = numbers.known
    if not (known[0] > 10_000 and numbers.high < 100_000):
        return None
    if numbers.are_whole:
        likely = len(known) > 1 and np.median(np.diff(known)) == 1 and numbers.high > _SERIAL_2000
    else:
        finely_cut = not numbers.all_match(r"^\d+([.,]\d{1,3})?$")
        dense = len(known) > 1.5 * len(np.unique(known // 1))
        likely = np.ptp(known) < 400 or (np.ptp(known) < 20 * 366 and (finely_cut or dense))
        likely &= (
            known[0] > _SERIAL_1970 and numbers.high < _SERIAL_2100 and (dense or numbers.high > _SERIAL_2000)
        )
    if not (likely or numbers.column.holds_dates):
        return None
    return Stamps.of_seconds(((numbers.values - _SERIAL_1970) * DAY).round(), np.nan, "spreadsheet dates")


def _padded_clock(numbers: _Numbers) -> Stamps | None:
    """Read clock times with leading zeros, such as 0705 or 070530."""
    values = numbers.values
    if numbers.all_match(r"^[0-2]\d[0-5]\d$") and (numbers.high <= 2400 or numbers.known[0] < 1000):
        return numbers.of_day(_hhmm(values), "hours and minutes")
    if numbers.all_match(r"^[0-2]\d[0-5]\d[0-5]\d$") or "hhmmss" in numbers.column.words:
        return numbers.of_day(_hhmm(values // 100) + values % 100, "hours, minutes and seconds")
    return None


def _hours_dot_minutes(numbers: _Numbers) -> Stamps | None:
    """Read numbers such as 7.30 as hours and minutes (half past seven). Return None if the column has another form."""
    if not (1 < numbers.high < 30 and numbers.all_match(r"^\d\d?[.,][0-5]\d$")):
        return None
    numbers.column.warn("numbers such as 7.30 were read as hours and minutes")
    return numbers.of_day(_hhmm((numbers.values * 100).round()), "hours and minutes")


def _fractions_of_a_day(numbers: _Numbers) -> Stamps | None:
    if numbers.high > 1 or numbers.are_whole:
        return None
    numbers.column.warn("numbers were read as fractions of a day")
    return numbers.of_day((numbers.values * DAY).round(), "fractions of a day")


def _hours(numbers: _Numbers) -> Stamps | None:
    named = {"h", "hr", "hrs", "hour", "hours"} & numbers.column.words
    if numbers.high > (48 if named else 24):
        return None
    return numbers.of_day((numbers.values * 3600).round(), "hours")


def _unpadded_clock(numbers: _Numbers) -> Stamps | None:
    """Read numbers such as 705 or 1340 as hours and minutes, unless they look more like minutes since midnight."""
    known = numbers.known
    clock = _hhmm(known)
    sound = ~np.isnan(clock)
    if not 100 <= numbers.high < 3000 or sound.mean() < 0.9:
        return None
    if (
        np.gcd.reduce(known[sound].astype(int)) * 60 > np.gcd.reduce(clock[sound].astype(int))
        and (known % 100).any()
    ):
        return None
    certain = len(known) >= 20 and sound.all() and np.ptp(known) > 200
    return numbers.of_day(_hhmm(numbers.values), "hours and minutes", guessed=not certain)


def _minutes_since_midnight(numbers: _Numbers) -> Stamps | None:
    known = numbers.known
    counts_rows = known[0] <= 1 and (np.diff(known) == 1).all() and numbers.high < 1439
    if numbers.high > 1440 or counts_rows:
        return None
    return numbers.of_day(numbers.values * 60, "minutes since midnight", guessed=True)


def _seconds_since_midnight(numbers: _Numbers) -> Stamps | None:
    """Read numbers as seconds since midnight, if the largest is over 2,880 (too big for minutes) and within 2 days."""
    if not 2880 < numbers.high <= 2 * DAY:
        return None
    return numbers.of_day(numbers.values, "seconds since midnight", guessed=True)


_MEANINGS = (
    _in_a_stated_unit,
    _compact_stamps,
    _epoch,
    _spreadsheet_dates,
    _padded_clock,
    _hours_dot_minutes,
    _fractions_of_a_day,
    _hours,
    _unpadded_clock,
    _minutes_since_midnight,
    _seconds_since_midnight,
)
