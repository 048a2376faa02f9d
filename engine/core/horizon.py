"""The planning horizon: equal slots of elapsed time, shown on a local clock."""

import difflib
import re
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from typing import Self
from zoneinfo import ZoneInfo, available_timezones

from engine.core.errors import InputError
from engine.core.limits import MAX_SLOT_MINUTES, MAX_SLOTS, require_range

Moment = datetime | time | str
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?")


def time_zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        nearest = difflib.get_close_matches(name, available_timezones(), n=1)
        advice = f"Did you mean '{nearest[0]}'?" if nearest else "Use a name such as 'Europe/Berlin'."
        raise InputError(f"unknown time zone '{name}'. {advice}") from None


def comes_twice(moment: datetime) -> bool:
    """Return whether a local time falls in the hour that is repeated when the clocks go back."""
    return moment.replace(fold=1 - moment.fold).utcoffset() != moment.utcoffset()


def clock_time(moment: datetime) -> str:
    """Format a time as HH:MM, adding the time zone's abbreviation in the hour repeated when the clocks go back."""
    return f"{moment:%H:%M %Z}" if comes_twice(moment) else f"{moment:%H:%M}"


def clock_minutes(text: str) -> float | None:
    """Parse a clock time such as "07:00" or "24:00" as minutes after midnight. Return None for any other text."""
    match = _CLOCK.fullmatch(text.strip())
    if not match:
        return None
    minutes = int(match[1]) * 60 + int(match[2]) + int(match[3] or 0) / 60
    return minutes if minutes <= 24 * 60 else None


def to_utc(moment: datetime, zone: ZoneInfo) -> datetime:
    """Convert a time to UTC, reading a naive time in `zone`. Raise InputError if the clocks skip or repeat that time."""
    require_range("the year", moment.year, 1900, 2200)
    if moment.tzinfo is not None:
        return moment.astimezone(UTC)
    first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.timestamp() > second.timestamp():
        raise InputError(f"{moment:%Y-%m-%d %H:%M} does not exist in {zone.key}: the clocks skip it")
    if first.timestamp() < second.timestamp():
        raise InputError(
            f"{moment:%Y-%m-%d %H:%M} comes twice in {zone.key}; "
            f"write {first.isoformat()} or {second.isoformat()}"
        )
    return first.astimezone(UTC)


@dataclass(frozen=True)
class Horizon:
    """The period that a plan covers, in equal slots. `start` is stored in UTC; a naive `start` is read as local time."""

    start: datetime
    timezone: str
    slot_minutes: int
    slots: int

    def __post_init__(self) -> None:
        require_range("slot_minutes", self.slot_minutes, 1, MAX_SLOT_MINUTES)
        require_range("slots", self.slots, 1, MAX_SLOTS)
        object.__setattr__(self, "start", to_utc(self.start, self.zone))

    @property
    def zone(self) -> ZoneInfo:
        return time_zone(self.timezone)

    @property
    def slot_seconds(self) -> int:
        return self.slot_minutes * 60

    @property
    def end(self) -> datetime:
        return self.utc(self.slots)

    @property
    def first_day(self) -> date:
        return self.local(0).date()

    @property
    def last_day(self) -> date:
        return self.local(self.slots - 0.001).date()

    @property
    def repeats_clock_times(self) -> bool:
        """Whether the horizon is longer than a day by the local clock, so that a time of day alone is ambiguous."""
        if self.slots * self.slot_minutes <= 22 * 60:
            return False
        first, last = (self.local(slot).replace(tzinfo=None) for slot in (0, self.slots))
        return last - first > timedelta(days=1)

    def utc(self, slot: float) -> datetime:
        return self.start + timedelta(minutes=self.slot_minutes * slot)

    def local(self, slot: float) -> datetime:
        return self.utc(slot).astimezone(self.zone)

    def position(self, moment: datetime) -> float:
        """Return how many slots, with the fraction, an aware datetime is after the horizon's start."""
        return (moment.astimezone(UTC) - self.start).total_seconds() / self.slot_seconds

    def slots_in(self, minutes: float) -> int:
        """Return the whole number of slots that is nearest to a duration, but at least one."""
        return max(1, round(minutes / self.slot_minutes))

    def on_day(self, day: date) -> Self:
        """Return a horizon with the same slots that starts at the same local time on another day."""
        return replace(self, start=datetime.combine(day, self.local(0).timetz()))

    def label(self, slot: float) -> str:
        """Format a position in slots as a local clock time, with the day or time zone if it would be ambiguous."""
        moment = self.local(slot)
        text = clock_time(moment)
        if slot == self.slots and text.startswith("00:00"):
            moment, text = moment - timedelta(days=1), "24:00"
        if self.repeats_clock_times or not 0 <= slot <= self.slots:
            return f"{moment:%a} {moment.day} {text}"
        return text

    def dated(self, moment: datetime) -> str:
        """Format an instant in the horizon's time zone, such as "07:00 PDT on Thu 17 Apr"."""
        local = moment.astimezone(self.zone)
        return f"{local:%H:%M %Z} on {local:%a} {local.day} {local:%b}"

    def span(self, start: float, end: float) -> str:
        return f"{self.label(start)}–{self.label(end)}"

    def title(self) -> str:
        first = self.local(0)
        return f"{first:%a} {first.day} {first:%b %Y %Z}"

    def headline(self, synthetic: bool) -> str:
        return f"{self.title()}, {self.span(0, self.slots)}{' (synthetic demand)' if synthetic else ''}"

    def locate(self, moment: Moment, *, is_end: bool = False) -> float:
        """Return the slot position of a datetime or a written time. A bare clock time means its first occurrence."""
        return self.position(to_utc(self._dated(moment, is_end), self.zone))

    def boundary(self, moment: Moment, *, is_end: bool = False) -> int:
        position = self.locate(moment, is_end=is_end)
        if not 0 <= position <= self.slots:
            raise InputError(
                f"{moment} is outside the horizon, {self.local(0):%Y-%m-%d} {self.span(0, self.slots)}"
            )
        if position != int(position):
            raise InputError(
                f"{moment} is not on a {self.slot_minutes}-minute slot boundary; "
                f"use {self.label(int(position))} or {self.label(int(position) + 1)}"
            )
        return int(position)

    def _dated(self, moment: Moment, is_end: bool) -> datetime:
        if isinstance(moment, datetime):
            return moment
        minutes = clock_minutes(str(moment))
        if minutes is None:
            try:
                return datetime.fromisoformat(str(moment).strip())
            except ValueError:
                raise InputError(f"'{moment}' is not a time; write 07:00 or 2025-04-17T07:00:00") from None
        opening = self.local(0).replace(tzinfo=None)
        wall = datetime.combine(opening.date(), time()) + timedelta(minutes=minutes)
        return wall + timedelta(days=wall < opening or (is_end and wall == opening))
