"""Maps the times in a demand file onto a plan's slots: by their dates, by one chosen day's, or by time of day."""

from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from engine.core.horizon import Horizon, time_zone
from engine.tables.times import DAY, from_wall, midnight, to_wall

Instants = NDArray[np.int64]


def days_of(seconds: Instants, timezone: str) -> list[date]:
    """List the local days on which these instants fall, in order."""
    quarters = np.unique(seconds // 900) * 900
    return [
        date(1970, 1, 1) + timedelta(days=day)
        for day in np.unique(to_wall(quarters, time_zone(timezone)) // DAY).tolist()
    ]


def place(
    seconds: Instants,
    dated: bool,
    timezone: str,
    day: date | None,
    horizon: Horizon,
    *,
    as_rates: bool = False,
) -> tuple[NDArray[np.intp], Instants]:
    """Return the indices of a demand file's times that fall near a horizon, and their seconds from the horizon's start.

    If `day` is given, that day of the file stands in for the horizon's first day. Undated times repeat daily. If
    `timezone` is not the horizon's, 07:00 in the file still means 07:00 in the horizon.

    When daylight saving begins or ends, an undated time still occurs once a day. With `as_rates`, it instead occurs
    twice in a repeated hour and never in a skipped hour.
    """
    zone, opening = horizon.zone, int(horizon.start.timestamp())
    if dated:
        displacement = midnight(horizon.first_day) - midnight(day) if day else 0
        reach = horizon.slots * horizon.slot_seconds + DAY
        near = (seconds > opening - displacement - 2 * DAY) & (seconds < opening - displacement + reach)
        index, seconds = np.flatnonzero(near), seconds if near.all() else seconds[near]
        if not displacement and timezone == horizon.timezone:
            return index, seconds - opening
        wall = to_wall(seconds, time_zone(timezone))
        first_turn = from_wall(wall, time_zone(timezone)) == seconds  # an hour that came twice counts once
        return _by_the_clock(index[first_turn], wall[first_turn] + displacement, horizon)
    midnights = _midnights(seconds, horizon)
    index, wall = np.tile(np.arange(len(seconds)), len(midnights)), (midnights[:, None] + seconds).ravel()
    return _by_the_clock(index, wall, horizon) if as_rates else (index, from_wall(wall, zone) - opening)


def _midnights(clock: Instants, horizon: Horizon) -> Instants:
    """Return the midnight of each day on which to repeat a demand file's undated times, so as to cover the horizon.

    Times that span more than a day are not repeated.
    """
    first, last = midnight(horizon.first_day), midnight(horizon.last_day)
    if len(clock) and np.ptp(clock) > DAY:
        last = first
    elif len(clock) and np.ptp(clock) < DAY <= clock.max():  # the evening before reaches into this day
        first -= DAY
    return np.arange(first, last + 1, DAY)


def changes_clock(horizon: Horizon) -> bool:
    """Return whether the time zone's offset from UTC changes during the horizon, or within about a day of it."""
    days = int(horizon.start.timestamp()) + np.arange(-DAY, horizon.slots * horizon.slot_seconds + DAY, DAY)
    return bool(np.ptp(to_wall(days, horizon.zone) - days))


def _by_the_clock(
    index: NDArray[np.intp], wall: Instants, horizon: Horizon
) -> tuple[NDArray[np.intp], Instants]:
    """Convert local clock times to seconds from the horizon's start, and return each time's `index` and seconds.

    When daylight saving changes, a time in the repeated hour is returned twice, and a time in the skipped hour is
    dropped.
    """
    first, second = from_wall(wall, horizon.zone), from_wall(wall, horizon.zone, second=True)
    shown, again = to_wall(first, horizon.zone) == wall, second != first
    instants = np.concatenate([first[shown], second[again]])
    return np.concatenate([index[shown], index[again]]), instants - int(horizon.start.timestamp())


def stand_in(days: list[date], horizon: Horizon) -> date | None:
    """Choose a date from a demand file's `days` to use in place of the horizon's first day, or return None.

    The file's first date is chosen if the file lies wholly before or after the horizon, and has no more days than the
    horizon has.
    """
    span = (horizon.last_day - horizon.first_day).days + 1
    elsewhen = days and (days[-1] < horizon.first_day or days[0] > horizon.last_day)
    return days[0] if elsewhen and len(days) <= span else None


def describe_range(seconds: Instants, dated: bool, timezone: str) -> str:
    ends = np.array([seconds.min(), seconds.max()])
    stamps = (to_wall(ends, time_zone(timezone)) if dated else ends).astype("datetime64[s]").tolist()
    return " to ".join(f"{stamp:%Y-%m-%d %H:%M}" if dated else f"{stamp:%H:%M}" for stamp in stamps)


def nothing_in_horizon(name: str, recorded: str, day: date | None, horizon: Horizon) -> str:
    return (
        f"{name}: nothing in it falls on {day or horizon.first_day}, {horizon.span(0, horizon.slots)}. "
        f"It runs from {recorded}. Move the horizon's start, or choose a `day` from the file"
    )
