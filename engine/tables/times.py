"""Times from text, in the forms that loggers, portals and spreadsheets write them."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.tables.dates import DateOrderError, read_dates
from engine.tables.numbers import read_numbers
from engine.tables.table import Mask, Table, mask_of

DAY = 86_400
Seconds = NDArray[np.float64]

_EPOCH = date(1970, 1, 1)
_SPREADSHEET_EPOCH_DAYS = 25_569
_YEARS_1900_TO_2200 = (-2.2e9, 7.3e9)
_STAMP = (
    r"^(?:(?P<date>.*?)(?:t|[\s,_]+))??(?P<hour>\d{1,2})[:h](?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?\s*(?P<zone>[a-z]{1,4}|(?:utc|gmt)?[+-]\d\d?(?::?\d\d)?)?$"
)


@dataclass(frozen=True)
class Times:
    """NaN in `seconds` marks a cell that is blank or no time."""

    seconds: Seconds  # since the epoch if `dated`, else since midnight
    dated: bool
    skipped: Mask  # local times that a clock change skips; they stand an hour later
    repeat_after: Seconds  # for local times that come twice, how much later the second is


def to_wall(seconds: NDArray[Any], zone: ZoneInfo) -> NDArray[np.int64]:
    """Epoch seconds as the local clock shows them."""
    instants = pd.DatetimeIndex(seconds.astype("int64").astype("datetime64[s]"), tz="UTC")
    return instants.tz_convert(zone).tz_localize(None).to_numpy().astype("int64")


def from_wall(wall: NDArray[Any], zone: ZoneInfo, *, second: bool = False) -> NDArray[np.int64]:
    """Local clock seconds as epoch seconds: the first turn of a repeated time, or the `second`."""
    clock = pd.DatetimeIndex(wall.astype("int64").astype("datetime64[s]"))
    placed = clock.tz_localize(zone, np.full(len(wall), not second), nonexistent=pd.Timedelta(hours=1))
    return placed.tz_convert(None).to_numpy().astype("datetime64[s]").astype("int64")


def midnight(day: date) -> int:
    """The start of a day in local clock seconds."""
    return (day - _EPOCH).days * DAY


@dataclass(frozen=True)
class TimeReader:
    table: Table
    zone: ZoneInfo
    warnings: list[str]
    day_first: bool | None = None
    expected: date | None = None

    def read(self, column: str, date_column: str | None = None) -> Times:
        if not date_column and (steady := self._steady(column)):
            return steady
        day, clock, offset = self._parts(column)
        if date_column:
            day = self._parts(date_column)[0]
            self.table.refuse(np.isnan(day) & ~np.isnan(clock), date_column, "is not a date")
        known = ~np.isnan(clock)
        dated = bool((known & ~np.isnan(day)).any())
        nothing = np.zeros(len(clock))
        if not dated:
            self.table.refuse(known & ~np.isnan(offset), column, "has a time zone but no date")
            return Times(clock.round(), False, nothing > 0, nothing)
        wall = (day + clock).round()
        wall[(wall < _YEARS_1900_TO_2200[0]) | (wall > _YEARS_1900_TO_2200[1])] = np.nan
        local = ~np.isnan(wall) & np.isnan(offset)
        seconds, skipped, repeat_after = wall - offset, nothing > 0, nothing
        seconds[local] = first = from_wall(wall[local], self.zone)
        skipped[local] = to_wall(first, self.zone) != wall[local]
        repeat_after[local] = from_wall(wall[local], self.zone, second=True) - first
        return Times(seconds, True, skipped, repeat_after)

    def _steady(self, column: str) -> Times | None:
        """Plain ISO times with no clock change among them, which all have one offset from UTC."""
        wall = self.table.cast(column, pa.timestamp("s"))
        if wall is None:
            return None
        first, last = int(wall.min()), int(wall.max())
        if first < _YEARS_1900_TO_2200[0] or last > _YEARS_1900_TO_2200[1]:
            return None
        days = np.arange(first - DAY, last + 2 * DAY, DAY)
        offsets = to_wall(days, self.zone) - days
        if np.ptp(offsets):
            return None
        return Times(wall - float(offsets[0]), True, np.zeros(len(wall), dtype=bool), np.zeros(len(wall)))

    def _parts(self, column: str) -> tuple[Seconds, Seconds, Seconds]:
        """For each row: its midnight, its time of day and its UTC offset, NaN where absent."""
        text = self.table.text(column).combine_chunks()
        with suppress(pa.ArrowInvalid):  # plain ISO, the usual form of the largest files
            text[:100].cast(pa.timestamp("us"))  # Arrow is slow to refuse a whole column
            stamps = text.cast(pa.timestamp("us")).cast(pa.int64()).to_numpy() / 1e6
            return stamps // DAY * DAY, stamps % DAY, np.full(len(stamps), np.nan)
        encoded = text.dictionary_encode()
        distinct, rows = pc.utf8_lower(encoded.dictionary), encoded.indices.to_numpy()
        bare = mask_of(pc.match_substring_regex(distinct, r"^\d+([.,]\d+)?$"))
        if 2 * bare.sum() > len(bare) - mask_of(pc.equal(distinct, "")).sum():
            if len(distinct[int(bare.argmax())].as_py()) != len("20250417"):
                return self._from_numbers(column)
            if not mask_of(pc.match_substring_regex(distinct, r"^(19|20)\d{6}$"))[bare].all():
                return self._from_numbers(column)
        day, clock, offset = self._from_text(distinct, rows, column)
        return day[rows], clock[rows], offset[rows]

    def _from_text(self, text: Any, rows: NDArray[np.int32], column: str) -> tuple[Seconds, Seconds, Seconds]:
        text = pc.replace_substring_regex(text, r"[\s\x{a0}\x{202f}]+", " ")
        text = pc.replace_substring_regex(text, r"(^| )(\d\d?) ?([ap]\.?m\.?)$", r"\1\2:00\3")
        text = pc.replace_substring_regex(text, r"^(\d{8})t(\d\d)(\d\d)(\d\d)", r"\1t\2:\3:\4")
        text = pc.replace_substring_regex(text, r"(\d \d\d?)\.(\d\d)$", r"\1:\2")
        found = pc.extract_regex(text, _STAMP)
        has_clock = mask_of(found.is_valid())
        hour, minute, second = (
            pc.if_else(pc.equal(found.field(name), ""), "0", found.field(name)).cast(pa.float64()).to_numpy()
            for name in ("hour", "minute", "second")
        )
        morning, afternoon = (mask_of(pc.equal(found.field("half"), half)) for half in "ap")
        sound = (minute < 60) & (second < 61) & (hour <= np.where(morning | afternoon, 12, 24))
        clock = np.where(morning | afternoon, hour % 12 + 12 * afternoon, hour) * 3600 + minute * 60 + second
        dates = pc.if_else(has_clock, found.field("date"), text).dictionary_encode()
        which = dates.indices.to_numpy()
        day = self._days(dates.dictionary.to_pylist(), which[rows], column)[which]
        zones = found.field("zone").dictionary_encode()
        offset = np.array([self._offset(zone) for zone in zones.dictionary.to_pylist()])[
            zones.indices.to_numpy()
        ]
        undated = has_clock & mask_of(pc.equal(found.field("date"), ""))
        sound &= (undated | ~np.isnan(day)) & ~np.isinf(offset)
        return day, np.where(sound, clock, np.nan), np.where(sound, offset, np.nan)

    def _days(self, texts: list[str], of_row: NDArray[np.int32], column: str) -> Seconds:
        try:
            dates = read_dates(texts, self.day_first, self.expected)
        except DateOrderError as error:
            row = int((of_row == error.index).argmax())
            raise InputError(self.table.fault(row, column, error.cause)) from None
        if dates.note:
            self.warnings.append(f"column '{column}': {dates.note}")
        return np.array([midnight(day) if day else np.nan for day in dates.days])

    def _offset(self, zone: str) -> float:
        """Seconds ahead of UTC; NaN for none given, and infinity for a name that we cannot place."""
        if zone in ("", "z", "utc", "gmt"):
            return 0 if zone else np.nan
        if zone.isalpha():
            seasons = [datetime(2025, month, 1, tzinfo=self.zone) for month in (1, 7)]
            offsets = [each.utcoffset() for each in seasons if each.tzname() == zone.upper()]
            return offsets[0].total_seconds() if offsets and offsets[0] is not None else np.inf
        digits = zone.lstrip("utcgm")[1:].replace(":", "")
        hours, minutes = (digits, "0") if len(digits) <= 2 else (digits[:-2], digits[-2:])
        return (int(hours) * 3600 + int(minutes) * 60) * (-1 if "-" in zone else 1)

    def _from_numbers(self, column: str) -> tuple[Seconds, Seconds, Seconds]:
        values = read_numbers(self.table, [column])[0].values
        low, high, absent = np.nanmin(values), np.nanmax(values), np.full(len(values), np.nan)
        if high <= 2400:
            return absent, self._clock_from_numbers(column, values), absent
        if low > 10_000 and high < 100_000:
            seconds, offset = (values - _SPREADSHEET_EPOCH_DAYS) * DAY, absent
        else:
            seconds, offset = values / (1000 if low > 1e11 else 1), np.zeros(len(values))
            cause = "is not an hour of the day, a spreadsheet date or epoch seconds"
            self.table.refuse((seconds < 1e8) | (seconds > _YEARS_1900_TO_2200[1]), column, cause)
        seconds = seconds.round()
        return seconds // DAY * DAY, seconds % DAY, offset

    def _clock_from_numbers(self, column: str, values: Seconds) -> Seconds:
        known = ~np.isnan(values)

        def all_match(pattern: str) -> bool:
            return bool(mask_of(pc.match_substring_regex(self.table.text(column), pattern))[known].all())

        if all_match(r"^\d\d[0-5]\d$"):
            return values // 100 * 3600 + values % 100 * 60
        self.table.refuse(values > 24, column, "is not an hour of the day; write times as 07:00")
        if all_match(r"^\d\d?[.,][0-5]\d$") and values[known].max() > 1:
            self.warnings.append(f"column '{column}': numbers such as 7.30 were read as hours and minutes")
            return values // 1 * 3600 + (values % 1 * 100).round() * 60
        if values[known].max() <= 1 and (values[known] % 1).any():
            self.warnings.append(f"column '{column}': numbers were read as fractions of a day")
            return values * DAY
        if values[known].min() == 1 and values[known].max() == 24:
            self.warnings.append(f"column '{column}': hours 1 to 24 were read as the starts of their bins")
        return values * 3600
