"""Reads times written as text, such as "7:05 pm". `_REWRITINGS` turns the rarer spellings into the usual one."""

import re
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.tables.cells import ClockRange, range_of, words_of
from engine.tables.dates import DateOrderError, read_dates
from engine.tables.spec import TableSpec
from engine.tables.table import Table, mask_of, matches
from engine.tables.times import DAY, Seconds, midnight

_STAMP = (
    r"^(?:(?P<date>.*?)(?:t|[\s,_]+))??(?P<hour>\d{1,2})[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?\s*(?P<zone>[a-z]{1,4}|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?)?$"
)
# Each turns one spelling into what _STAMP reads.
_REWRITINGS = {
    "7:00 uhr": (r"(\d) ?(uhr|hrs?)$", r"\1"),
    "7.30 am": (r"(^| )(\d\d?)\.(\d\d ?[ap]\.?m\.?)$", r"\1\2:\3"),
    "7 am": (r"(^| )(\d\d?) ?([ap]\.?m\.?)$", r"\1\2:00\3"),
    "7h": (r"(^| )(\d\d?) ?h$", r"\1\2:00"),
    "20250417t070000": (r"^(\d{8})t(\d\d)(\d\d)(\d\d)", r"\1t\2:\3:\4"),
    "2025-04-17 705": (r"^(\d{8}|\d+[-/.]\d+[-/.]\d+)[ t](\d\d?)(\d\d)(z?)$", r"\1 \2:\3\4"),
    "0705z": (r"^(\d\d)(\d\d)z$", r"\1:\2z"),
    "17.04.2025 7.30": (r"(\d \d\d?)\.(\d\d)$", r"\1:\2"),
    "07:00:00,5": (r"(:\d\d:\d\d),(\d)", r"\1.\2"),
}
_MARKED = (  # 07:20+1, 0720 (+1d), 7:20 am next day
    r"^(?P<time>.*\d[:h]\d\d|[0-2]?\d[0-5]\d|.*\d ?(?:[ap]\.?m\.?|z)) ?"
    r"(?P<mark>[(\[]?(?:(?:\+ ?[0-3]|-1) ?(?:d|days?|j|tag)?|⁺¹|next day)[)\]]?)$"
)
_LAST_HOUR = 47  # a service day's times run on past midnight
_SAMPLE = 200


@dataclass(frozen=True)
class Stamps:
    """Times as they were written, before a time zone is applied: dates, clock times and UTC offsets, NaN where absent."""

    day: Seconds  # its midnight, in local clock seconds
    clock: Seconds
    offset: Seconds  # ahead of UTC
    form: str  # in an operator's words
    length: Seconds | None = None  # where each is a range

    @classmethod
    def of_seconds(cls, seconds: Seconds, offset: float, form: str) -> "Stamps":
        """Split seconds since 1970 into dates and clock times, all with the same UTC offset."""
        return cls(seconds // DAY * DAY, seconds % DAY, np.full(len(seconds), offset), form)

    def take(self, index: NDArray[Any]) -> "Stamps":
        length = None if self.length is None else self.length[index]
        return Stamps(self.day[index], self.clock[index], self.offset[index], self.form, length)


@dataclass(frozen=True)
class TimeColumn:
    """A column of times being parsed, with the settings for parsing it. Each distinct value is parsed only once."""

    table: Table
    name: str
    zone: ZoneInfo
    warnings: list[str]
    spec: TableSpec
    expected: date | None
    holds_dates: bool

    @cached_property
    def _encoded(self) -> Any:
        return self.table.text(self.name).combine_chunks().dictionary_encode()

    @cached_property
    def texts(self) -> Any:
        """The column's distinct values, in lower case and with single spaces."""
        return pc.replace_substring_regex(pc.utf8_lower(self._encoded.dictionary), r"[\s\p{Zs}]+", " ")

    @cached_property
    def of_row(self) -> NDArray[np.int32]:
        return np.asarray(self._encoded.indices.to_numpy())

    @cached_property
    def words(self) -> set[str]:
        return set(words_of(self.table.heading(self.name)))

    @cached_property
    def has_day_marks(self) -> bool:
        return not self.holds_dates and bool(pc.any(pc.match_substring_regex(self.texts, _MARKED)).as_py())

    def warn(self, text: str) -> None:
        self.warnings.append(f"column '{self.name}': {text}")

    def refuse(self, wrong: NDArray[np.bool_], cause: str) -> None:
        self.table.refuse(wrong[self.of_row], self.name, cause)

    def days(self, dates: Any) -> Seconds:
        """Read `dates`, the date part of each of `texts`, as seconds since 1970, with NaN for non-dates."""
        distinct = dates.dictionary_encode()
        of_text = distinct.indices.to_numpy()
        try:
            days = read_dates(distinct.dictionary.to_pylist(), self.spec.day_first, self.expected, self.warn)
        except DateOrderError as error:
            row = int((of_text[self.of_row] == error.index).argmax())
            raise InputError(self.table.fault(row, self.name, error.cause)) from None
        return np.asarray(np.array([midnight(day) if day else np.nan for day in days])[of_text])


def from_text(column: TimeColumn) -> Stamps:
    return _ranges(column) or _clock_times(column)


def _ranges(column: TimeColumn) -> Stamps | None:
    """Read a column of time ranges such as 07:00-07:15. Return None if it holds anything else, such as UTC offsets."""
    texts = column.texts[:_SAMPLE].to_pylist()
    found = [span for text in texts if (span := range_of(text))]
    if column.holds_dates or 2 * len(found) <= len(texts) or _are_offsets(found, texts):
        return None
    spans = [range_of(text) for text in column.texts.to_pylist()]
    dates = pa.array([span.date if span else "" for span in spans])
    day = column.days(dates)
    start, length = np.array(
        [(span.start, span.length) if span else (np.nan, np.nan) for span in spans], float
    ).T
    start[np.isnan(day) & mask_of(pc.not_equal(dates, ""))] = np.nan
    if not np.isin((start + length) % DAY, start % DAY).any():  # 07:00-07:14 includes its last minute
        length += np.select([length % 60 == 59, length % 300 == 240], [1, 60])
    return Stamps(day, start, np.full(len(spans), np.nan), "ranges", length)


def _are_offsets(spans: list[ClockRange], texts: list[str]) -> bool:
    """Return whether texts such as 07:00-06:00 are times with a UTC offset, rather than ranges.

    An offset stays the same from row to row, apart from summer time, while the end of a range moves on.
    """
    ends, starts = {span.end for span in spans}, {span.start for span in spans}
    if len(ends) > 2 or not any(re.search(r"\d ?-\d\d?(:?[03]0)?$", text) for text in texts):
        return False
    if len(starts) > len(ends):
        return True
    return bool(spans[0].date) and (len(starts) == 1 or len({span.length for span in spans}) > 1)


def _clock_times(column: TimeColumn) -> Stamps:
    """Read a column of times of day, dates or both, on the 12- or 24-hour clock, perhaps with a time zone."""
    text, days_on = _without_day_marks(column)
    for pattern, replacement in _REWRITINGS.values():
        if pc.any(pc.match_substring_regex(text, pattern)).as_py():  # far quicker than replacing nothing
            text = pc.replace_substring_regex(text, pattern, replacement)
    found = pc.extract_regex(text, _STAMP)
    has_clock = mask_of(found.is_valid())
    hour, minute, second = (
        pc.if_else(pc.equal(found.field(name), ""), "0", found.field(name)).cast(pa.float64()).to_numpy()
        for name in ("hour", "minute", "second")
    )
    morning, afternoon = (mask_of(pc.equal(found.field("half"), half)) for half in "ap")
    sound = (minute < 60) & (second < 61) & (hour <= np.where(morning | afternoon, 12, _LAST_HOUR))
    clock = np.where(morning | afternoon, hour % 12 + 12 * afternoon, hour) * 3600 + minute * 60 + second
    clock += DAY * days_on
    day = column.days(pc.if_else(has_clock, found.field("date"), text))
    zones = found.field("zone").dictionary_encode()
    offsets = np.array([utc_offset(zone, column.zone) for zone in zones.dictionary.to_pylist()])
    offset = offsets[zones.indices.to_numpy()]
    undated = has_clock & mask_of(pc.equal(found.field("date"), ""))
    sound &= (undated | ~np.isnan(day)) & ~np.isinf(offset)
    return Stamps(day, np.where(sound, clock, np.nan), np.where(sound, offset, np.nan), "clock times")


def _without_day_marks(column: TimeColumn) -> tuple[Any, Seconds]:
    """Split timetable times such as 07:20+1, meaning the next day, into the bare times and the days to add."""
    texts = column.texts
    if not column.has_day_marks:
        return texts, np.zeros(len(texts))
    found = pc.extract_regex(texts, _MARKED)
    marked = mask_of(found.is_valid())
    bare = marked & matches(found.field("mark"), r"^[+-]\d$")
    unzoned = ~marked & matches(texts, r"^(.*[ t])?\d+([:h.]\d+)*( ?[ap]\.?m\.?|z)?$")
    if bare.any() and not unzoned.any():  # nothing shows that the marks are not offsets
        cause = "could be the next day or an offset from UTC; write +1d for a day, or +01:00 for an offset"
        column.refuse(bare & matches(texts, r"^\d\d?[:h]?\d\d\D"), cause)
        column.warn("marks such as +1 were read as offsets from UTC; write +1d for the next day")
        marked &= ~bare
    elif bare.any():
        column.warn("marks such as +1 were read as the next day, not as offsets from UTC")
    days = pc.extract_regex(found.field("mark"), r"(?P<days>-?\d)").field("days")
    days = np.where(marked, pc.if_else(pc.equal(days, ""), "1", days).cast(pa.float64()).to_numpy(), 0)
    texts = pc.if_else(marked, found.field("time"), texts)
    return pc.replace_substring_regex(texts, r"^(\d\d?)(\d\d)$", r"\1:\2") if marked.any() else texts, days


def utc_offset(name: str, zone: ZoneInfo) -> float:
    """Return the seconds ahead of UTC for text such as "z", "-06:00" or "mdt".

    Return NaN for empty text, and infinity for an abbreviation that the time zone `zone` does not use.
    """
    if name in ("", "z", "utc", "gmt"):
        return 0 if name else np.nan
    if name.isalpha():
        seasons = [datetime(2025, month, 1, tzinfo=zone) for month in (1, 7)]
        offsets = [each.utcoffset() for each in seasons if each.tzname() == name.upper()]
        return offsets[0].total_seconds() if offsets and offsets[0] is not None else np.inf
    digits = name.lstrip("utcgm")[1:].replace(":", "")
    hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
    return (int(hours) * 3600 + int(minutes) * 60) * (-1 if "-" in name else 1)
