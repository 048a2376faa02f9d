"""Holds times as arrays of seconds, and converts between the epoch and the local ("wall") clock."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

DAY = 86_400
YEARS_1900_TO_2200 = (-2.2e9, 7.3e9)
Seconds = NDArray[np.float64]

_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Times:
    """The time of each row of a table. `seconds` is NaN where a cell is blank or cannot be read as a time."""

    seconds: Seconds  # since the epoch if `dated`, else since midnight
    dated: bool
    skipped: NDArray[np.bool_]  # local times that a clock change skips; they stand an hour later
    repeat_after: Seconds  # for local times that come twice, how much later the second is
    column: str
    form: str  # how they were written, in an operator's words
    zone: str = ""  # and which clock they were taken to be on
    date_column: str = ""  # where the dates came from, if that is elsewhere
    length: Seconds | None = None  # where each is a range
    clock_span: tuple[float, float] | None = None  # the earliest and latest time of day, as written
    until: date | None = None  # the last day for which a weekly timetable was repeated

    @property
    def facts(self) -> dict[str, str]:
        """Text for the operator on how a table's times and their time zone were interpreted, keyed by heading."""
        dates = f", on the dates in '{self.date_column}'" if self.date_column else ""
        if self.until:
            dates = f", on the weekdays in '{self.date_column}', up to {self.until}"
        return {
            "Times": f"{self.form} in '{self.column}'{dates if self.dated else ', with no date: any day'}",
            "Time zone": self.zone,
        }


def _steady_offset(seconds: NDArray[Any], zone: ZoneInfo) -> int | None:
    """Return the time zone's UTC offset if it is constant over these times, else None. This avoids loading pandas."""
    if not (seconds.size and 2 * DAY < seconds.min() <= seconds.max() < min(seconds.min() + 40 * DAY, 2**32)):
        return None
    days = range(int(seconds.min()) - 2 * DAY, int(seconds.max()) + 3 * DAY, DAY)
    offset, *others = {datetime.fromtimestamp(each, zone).utcoffset() for each in days}
    return None if others or offset is None else int(offset.total_seconds())


def to_wall(seconds: NDArray[Any], zone: ZoneInfo) -> NDArray[np.int64]:
    """Convert epoch seconds to local clock seconds: the time zone's date and time, counted from 1970 as if in UTC."""
    if (offset := _steady_offset(seconds, zone)) is not None:
        return np.asarray(seconds.astype("int64") + offset)
    import pandas as pd

    instants = pd.DatetimeIndex(seconds.astype("int64").astype("datetime64[s]"), tz="UTC")
    return instants.tz_convert(zone).tz_localize(None).to_numpy().astype("int64")


def from_wall(wall: NDArray[Any], zone: ZoneInfo, *, second: bool = False) -> NDArray[np.int64]:
    """Convert local dates and times, given as seconds since 1970 as if in UTC, to true epoch seconds.

    When daylight saving ends, some local times occur twice. The earlier instant is used unless `second` is set.
    """
    if (offset := _steady_offset(wall, zone)) is not None:
        return np.asarray(wall.astype("int64") - offset)
    import pandas as pd

    clock = pd.DatetimeIndex(wall.astype("int64").astype("datetime64[s]"))
    placed = clock.tz_localize(zone, np.full(len(wall), not second), nonexistent=pd.Timedelta(hours=1))
    return placed.tz_convert(None).to_numpy().astype("datetime64[s]").astype("int64")


def midnight(day: date) -> int:
    """Return a date's 00:00 as seconds since 1970-01-01 00:00, with no time zone applied."""
    return (day - _EPOCH).days * DAY
