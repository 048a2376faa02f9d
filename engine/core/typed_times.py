"""Times as an operator types them into a field: 14:05, 1405, 9, Tue 3 14:05, or 01:30 PST."""

import re
from datetime import date, datetime, time, timedelta

from engine.core.errors import InputError
from engine.core.horizon import Horizon

_TYPED = re.compile(
    r"(?:(?P<day>\D\S* \d\d?) )?(?P<hour>\d\d?)(?:[:.]?(?P<minute>[0-5]\d))?(?: (?P<zone>\S+))?"
)


def typed_position(horizon: Horizon, text: str, *, is_end: bool, shown: int) -> float:
    """Parse a time that an operator typed, and return its position in slots.

    On a horizon of several days, a time with no day is taken to be on the day of slot `shown`.
    """
    match = _TYPED.fullmatch(" ".join(text.lower().split()))
    clock = timedelta(hours=int(match["hour"]), minutes=int(match["minute"] or 0)) if match else None
    if match and clock is not None and clock <= timedelta(days=1):
        for day in _days(horizon, match["day"], shown):
            wall = datetime.combine(day, time()) + clock
            position = horizon.position(wall.replace(tzinfo=horizon.zone))
            if (0 < position <= horizon.slots) if is_end else (0 <= position < horizon.slots):
                return horizon.position(_on_the_clock(wall, match["zone"], horizon))
    raise InputError(f"type a time from {horizon.label(0)} to {horizon.label(horizon.slots)}")


def _days(horizon: Horizon, named: str | None, shown: int) -> list[date]:
    count = (horizon.last_day - horizon.first_day).days + 2
    days = [horizon.first_day + timedelta(days=step) for step in range(count)]
    if named:
        return [day for day in days if f"{day:%a} {day.day}".lower() == named]
    if horizon.repeats_clock_times:
        return [horizon.local(min(shown, horizon.slots - 0.001)).date()]
    return days


def _on_the_clock(wall: datetime, zone_name: str | None, horizon: Horizon) -> datetime:
    first, second = (wall.replace(tzinfo=horizon.zone, fold=fold) for fold in (0, 1))
    if first.timestamp() > second.timestamp():
        raise InputError(f"the clocks skip {wall:%H:%M} that night")
    meant = [each for each in (first, second) if zone_name in (None, f"{each:%Z}".lower())]
    if len({each.timestamp() for each in meant}) == 1:
        return meant[0]
    if first.timestamp() == second.timestamp():
        raise InputError(f"times are {first:%Z} then; type {wall:%H:%M} alone")
    raise InputError(f"{wall:%H:%M} comes twice that night; type {first:%H:%M %Z} or {second:%H:%M %Z}")
