"""Reads a column of times, with its date and its time zone, wherever the table gives them."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pyarrow as pa

from engine.tables.cells import BLANKS, words_of
from engine.tables.numbers import read_numbers
from engine.tables.numeric_times import from_numbers
from engine.tables.spec import TableSpec
from engine.tables.table import Mask, Table, plain
from engine.tables.text_times import Stamps, TimeColumn, from_text, utc_offset
from engine.tables.time_columns import find_date, find_minute, truer_date
from engine.tables.times import DAY, YEARS_1900_TO_2200, Seconds, Times, from_wall, midnight, to_wall

_UTC_WORDS = {"utc", "gmt", "zulu", "z"}
_ZONE_NAME = re.compile(r"\b((?i:utc|gmt|zulu)|[ECMP][SD]T|[CE]ES?T|BST|[JK]ST|AE[SD]T|MSK)\b")
_STATED_OFFSET = re.compile(r"(?:utc|gmt) ?([+-]\d\d?(?::?\d\d)?)")
_LAST_DUMMY_DAY = midnight(date(1904, 1, 1))

_ZONE = "(timezone|tz|tzone|zeitzone|(utc|gmt|tz|timezone)(offset|diff|variation))(name|id|code|h|hours|mins?|minutes)?"
_MAY_BE_ZONE = "zone|offset|time(basis|mode|standard|ref|reference|type)"
_ARRIVAL = "arr|arrival|dest|destination|end|to|dropoff"
_DEPARTURE = "dep|departure|origin|orig|start|from|pickup"
_LOCAL = (*BLANKS, "l", "lt", "loc", "local", "local time")
# Abbreviations that mean one offset everywhere, in hours. CST, BST and IST do not.
_ABBREVIATIONS = {
    "u": 0,
    "zulu": 0,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "mez": 1,
    "cest": 2,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "edt": -4,
    "est": -5,
    "cdt": -5,
    "mdt": -6,
    "mst": -7,
    "pdt": -7,
    "pst": -8,
    "jst": 9,
    "kst": 9,
}
NOT_A_ZONE = "is not a time zone; write UTC, an offset such as -06:00, or a name such as America/Denver"


@dataclass(frozen=True)
class TimeReader:
    """Reads a table's columns of times.

    `expected` is a date that the table should hold, and resolves ambiguous dates.
    """

    table: Table
    zone: ZoneInfo
    warnings: list[str]
    spec: TableSpec
    expected: date | None = None
    lenient: bool = False  # a row with a bad date is then a row with no time, and no error

    def read(self, column: str, date_column: str | None = None) -> Times:
        """Read a column of times, taking their dates from `date_column`.

        If `date_column` is None, search for a date column when one is needed. If it is "", use no date column.
        """
        column = self.table.column(column)
        if date_column is None:
            date_column = truer_date(self.table, column)
        zones = None if self.spec.timestamps else find_zone_column(self.table, column, self.zone)
        if not (date_column or zones) and (steady := self._steady(column)):
            return steady
        stamps = self._with_minutes(self.stamps(column), column)
        dates = (self.table, date_column) if date_column else None
        if date_column is None and _lacks_dates(stamps):
            dates = find_date(self.table, column, self.expected, self.warnings)
        if dates:
            day = replace(self, table=dates[0]).stamps(dates[1], holds_dates=True).day
            if not self.lenient or np.isnan(day).all():
                dates[0].refuse(np.isnan(day) & ~np.isnan(stamps.clock), dates[1], "is not a date")
            stamps = replace(stamps, day=day)
        headings = [self.table.heading(column), dates[0].heading(dates[1]) if dates else ""]
        offset, zone = self._offsets(stamps, headings)
        if zones:
            stamps, offset, zone = self._in_their_zones(stamps, offset, zones, zone)
        times = self._placed(replace(stamps, offset=offset), column)
        return replace(times, zone=zone, date_column=dates[1] if dates else "")

    def stamps(self, column: str, *, holds_dates: bool = False) -> Stamps:
        """Read each row's date and time as they are written, without applying a time zone."""
        with suppress(pa.ArrowInvalid):  # plain ISO, the usual form of the largest files
            self.table.untrimmed(column)[:100].cast(pa.timestamp("us"))  # Arrow is slow to refuse it all
            seconds = self.table.text(column).cast(pa.timestamp("us")).cast(pa.int64()).to_numpy() / 1e6
            return Stamps.of_seconds(seconds, np.nan, "dates and times")
        cells = TimeColumn(
            self.table, column, self.zone, self.warnings, self.spec, self.expected, holds_dates
        )
        return (from_numbers(cells) or from_text(cells)).take(cells.of_row)

    def _steady(self, column: str) -> Times | None:
        """Read a column of plain ISO timestamps by a fast path.

        Return None for other forms, or if daylight saving begins or ends among them.
        """
        wall = self.table.cast(column, pa.timestamp("s"))
        if wall is None or (offset := self._unchanging_offset(wall)) is None:
            return None
        stated, zone = self._of_bare_times([self.table.heading(column)])
        seconds = wall - (offset if np.isnan(stated) else stated)
        return Times(
            seconds, True, np.zeros(len(wall), bool), np.zeros(len(wall)), column, "dates and times", zone
        )

    def _unchanging_offset(self, wall: Seconds) -> float | None:
        """Return the time zone's offset from UTC in seconds, if it is the same for all these local times; else None."""
        if not len(wall) or wall.min() < 2 * DAY or wall.max() > YEARS_1900_TO_2200[1]:
            return None
        days = np.arange(int(wall.min()) - DAY, int(wall.max()) + 2 * DAY, DAY)
        offsets = to_wall(days, self.zone) - days
        return None if np.ptp(offsets) else float(offsets[0])

    def _with_minutes(self, stamps: Stamps, column: str) -> Stamps:
        minute = find_minute(self.table, column, self.warnings) if stamps.form == "hours" else None
        if not minute:
            return stamps
        minutes = read_numbers(self.table, [minute])[0].values
        self.table.refuse((minutes < 0) | (minutes >= 60), minute, "is not a minute of the hour")
        second = self.table.first_of(["second"])
        seconds = np.nan_to_num(read_numbers(self.table, [second])[0].values) if second else 0
        return replace(
            stamps, clock=stamps.clock + 60 * minutes + seconds, form=f"hours, with minutes in '{minute}'"
        )

    def _offsets(self, stamps: Stamps, headings: list[str]) -> tuple[Seconds, str]:
        """Return each row's offset from UTC, NaN meaning local time, and a description of the time zone."""
        offset, known = stamps.offset, ~np.isnan(stamps.clock)
        if self.spec.timestamps == "local":
            offset = np.where(offset == 0, np.nan, offset)
        if (known & np.isnan(offset)).any() or not known.any():
            stated, zone = self._of_bare_times(headings)
            return np.where(np.isnan(offset), stated, offset), zone
        if self.spec.timestamps is None and "local" in words_of(headings[0]) and not offset[known].any():
            self.warnings.append(
                f"column '{headings[0]}' was read as UTC; if it holds the local clock, set timestamps = \"local\""
            )
        return offset, "as each time says" if offset[known].any() else "UTC"

    def _in_their_zones(
        self, stamps: Stamps, offset: Seconds, zones: str, zone: str
    ) -> tuple[Stamps, Seconds, str]:
        """Apply the table's column of time zones, `zones`, to the rows whose times state no offset of their own.

        Return the updated stamps, offsets and description of the time zone.
        """
        bare = np.isnan(offset) & ~np.isnan(stamps.clock)
        day = np.nan_to_num(stamps.day, nan=midnight(self.expected or date.today()))
        stated, unknown = offsets_in(self.table, zones, day + stamps.clock, self.zone)
        if not self.lenient or (unknown | ~bare).all():
            self.table.refuse(unknown & bare, zones, NOT_A_ZONE)
        stamps = replace(stamps, clock=np.where(unknown & bare, np.nan, stamps.clock))
        if np.isnan(stated[bare]).all():
            return stamps, offset, zone
        self.warnings.append(
            f"times were read in the time zones of column '{zones}'; "
            f'if they are all {self.zone.key}, set timestamps = "local"'
        )
        return stamps, np.where(bare, stated, offset), f"as column '{zones}' says"

    def _of_bare_times(self, headings: list[str]) -> tuple[float, str]:
        """Return the UTC offset (NaN for local time) and time zone name to assume for times written without a zone."""
        if self.spec.timestamps:
            return (0, "UTC") if self.spec.timestamps == "utc" else (np.nan, self.zone.key)
        for heading in headings:
            words = set(words_of(heading))
            if "local" in words:
                return np.nan, self.zone.key
            stated = _STATED_OFFSET.search(heading.lower().replace("−", "-"))
            if stated or words & _UTC_WORDS or heading.lower().endswith(("utc", "gmt")):
                zone = f"UTC{stated[1] if stated else ''}"
                self.warnings.append(f"column '{heading}' was read as {zone}, as its header says")
                return utc_offset(stated[1], self.zone) if stated else 0, zone
        self._doubt_the_local_clock(headings[0])
        return np.nan, self.zone.key

    def _doubt_the_local_clock(self, heading: str) -> None:
        for word in map(str.lower, _ZONE_NAME.findall(f"{heading} {self.table.title}")):
            if word in _UTC_WORDS or np.isinf(utc_offset(word, self.zone)):
                self.warnings.append(
                    f"the header mentions {word.upper()}, but times were read as {self.zone.key}; "
                    'set timestamps = "utc" or "local"'
                )
                return

    def _placed(self, stamps: Stamps, column: str) -> Times:
        """Convert times as written into seconds since the epoch or, if they have no dates, since local midnight."""
        clock, offset = stamps.clock.round(3), stamps.offset
        skipped, repeat_after = np.zeros(len(clock), bool), np.zeros(len(clock))
        dated = bool((~np.isnan(clock + stamps.day)).any())
        if dated:
            wall = stamps.day + clock
            wall[(wall < YEARS_1900_TO_2200[0]) | (wall > YEARS_1900_TO_2200[1])] = np.nan
            local, seconds = ~np.isnan(wall) & np.isnan(offset), wall - offset
            if (steady := self._unchanging_offset(wall[local])) is not None:
                seconds[local] = wall[local] - steady
            else:
                whole = np.floor(wall[local])
                first = from_wall(whole, self.zone)
                seconds[local] = first + (wall[local] - whole)
                skipped[local] = to_wall(first, self.zone) != whole
                repeat_after[local] = from_wall(whole, self.zone, second=True) - first
        else:
            seconds = self._on_the_local_clock(clock, offset, column)
        known = stamps.clock[~np.isnan(stamps.clock)]
        span = (known.min(), known.max()) if len(known) else None
        return Times(
            seconds, dated, skipped, repeat_after, column, stamps.form, length=stamps.length, clock_span=span
        )

    def _on_the_local_clock(self, clock: Seconds, offset: Seconds, column: str) -> Seconds:
        """Convert undated times that state a UTC offset to local times of day, taking them to be on `self.expected`."""
        foreign = ~np.isnan(clock + offset)
        if self.expected is None:
            self.table.refuse(foreign, column, "has a time zone but no date")
        elif foreign.any():
            instants = midnight(self.expected) + (clock - offset)[foreign]
            days_off = to_wall(instants, self.zone) // DAY * DAY - midnight(self.expected)
            later = clock[foreign] >= DAY  # a time of the next day stays there
            wall = to_wall(instants - np.where(later, 0, days_off), self.zone)
            clock[foreign] = np.where(later, wall - midnight(self.expected), wall % DAY)
        return clock


def _lacks_dates(stamps: Stamps) -> bool:
    """Return whether times have no real dates.

    The dummy date that a spreadsheet puts on a time of day does not count.
    """
    return not ((stamps.day > _LAST_DUMMY_DAY) & (stamps.day != 0)).any()


def find_zone_column(table: Table, time: str, local: ZoneInfo) -> str | None:
    """Return the name of the column that gives the time zones of the column `time`, if any.

    An arrival's time zone is never used for a departure.
    """
    side = (
        _ARRIVAL
        if re.match(f"(trip)?({_ARRIVAL})", plain(time)) and "off" not in plain(time)[:5]
        else _DEPARTURE
    )
    own = f"{re.escape(plain(time))}|({side})(time)?"
    sure = table.first_of([f"({own}){_ZONE}", f"(local|time|event|site|station|airport)?{_ZONE}"])
    if sure:
        return sure if table.sample(sure) else None
    doubtful = table.first_of([_MAY_BE_ZONE])
    cells = set(table.sample(doubtful)) if doubtful else set()
    # A fare zone is a letter or a number, and an offset may be a delay.
    telling = (cell for cell in cells if re.fullmatch(r"[A-Za-z]{3}.*|[+-]\d\d:\d\d", cell))
    return doubtful if any(_zone(cell, local) not in (None, local) for cell in telling) else None


def offsets_in(table: Table, column: str, wall: Seconds, local: ZoneInfo) -> tuple[Seconds, Mask]:
    """Return each row's UTC offset from a column of time zones, NaN meaning local time, and a mask of unreadable rows."""
    values, which = table.distinct(column)
    zones = [_zone(value, local) for value in values]
    offsets = np.array([zone if isinstance(zone, float) else np.nan for zone in zones])[which]
    timed = (wall > YEARS_1900_TO_2200[0]) & (wall < YEARS_1900_TO_2200[1])
    for zone in {zone for zone in zones if isinstance(zone, ZoneInfo)} - {local}:
        rows = np.array([each is zone for each in zones])[which] & timed
        offsets[rows] = np.trunc(wall[rows]) - from_wall(wall[rows], zone)
    return offsets, np.array([zone is None for zone in zones])[which]


def _zone(text: str, local: ZoneInfo) -> ZoneInfo | float | None:
    """Read a cell as a time zone or as an offset from UTC in seconds. Return None if it is neither."""
    text = text.lower().replace("−", "-")
    if text in _LOCAL or text == local.key.lower():
        return local
    if "/" in text:
        name = _zone_names().get(text.replace(" ", "_"))
        return ZoneInfo(name) if name else None
    if text.isalpha():
        offset = utc_offset(text, local)
        return float(offset) if np.isfinite(offset) else _in_seconds(_ABBREVIATIONS.get(text, np.inf))
    text = re.sub(r"^(utc|gmt) ?", "", text)
    if clock := re.fullmatch(r"([+-]?)(\d\d?):([0-5]\d)(?::00)?", text) or re.fullmatch(
        r"([+-])([01]\d)([034][05])", text
    ):
        return _in_seconds((int(clock[2]) + int(clock[3]) / 60) * (-1 if clock[1] == "-" else 1))
    # Larger numbers are minutes, seconds or hhmm, and some systems count them westward.
    return _in_seconds(float(text)) if re.fullmatch(r"[+-]?\d\d?(\.\d+)?", text) else None


def _in_seconds(hours: float) -> float | None:
    return float(round(hours * 3600)) if abs(hours) <= 14 else None


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}
