"""The source of tracks that an operator chooses: its address, and the settings for reading its reports."""

import re
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

import numpy as np

from engine.core.errors import InputError
from engine.core.limits import require_range
from engine.operations.feed.address import FeedAddress
from engine.tracks.reports import Floats

HeightUnit = Literal["m", "ft"]
Timestamps = Literal["local", "utc"]
_SOCKET = re.compile(
    r"sbs://(?P<host>[\w.-]+|\[[\da-f:]+\])(?::(?P<port>\d{1,5}))?/?", re.IGNORECASE | re.ASCII
)


@dataclass(frozen=True)
class ReadingOptions:
    """What to assume where position reports do not say: the time zone, the date, and the unit of heights."""

    zone: ZoneInfo
    day: date
    height_unit: HeightUnit | None = None
    timestamps: Timestamps | None = None


def in_second_turn(seconds: Floats, repeat_after: Floats) -> Floats:
    """Return a log's epoch seconds, corrected for the hour that repeats when the clocks go back.

    `repeat_after` is the seconds between an ambiguous local time's two occurrences, or 0. Rows from the one at
    which the log steps back in time are moved to the second occurrence.
    """
    rows = np.flatnonzero(repeat_after > 0)
    steps_back = np.diff(seconds[rows], prepend=-np.inf) < -repeat_after[rows] / 2
    if steps_back.sum() == 1:  # rows in another order say nothing
        later = rows[steps_back.argmax() :]
        seconds = seconds.copy()
        seconds[later] += repeat_after[later]
    return seconds


@dataclass(frozen=True)
class TrackSource:
    """The address of a source of aircraft positions, with the operator's settings for its heights and times."""

    address: FeedAddress
    height_unit: HeightUnit | None = None
    timestamps: Timestamps | None = None
    height_error_m: float | None = None

    def __post_init__(self) -> None:
        require_range("the height error", self.height_error_m or 0, 0, 10_000)

    def options(self, zone: ZoneInfo, day: date) -> ReadingOptions:
        return ReadingOptions(zone, day, self.height_unit, self.timestamps)

    def stored(self) -> list[object]:
        """Return the address and settings as a JSON list for the user's preferences, without any credentials."""
        address = self.address
        return [
            address.location,
            address.has_credentials,
            self.height_unit,
            self.timestamps,
            self.height_error_m,
        ]

    @classmethod
    def from_stored(cls, stored: Any) -> Self:
        location, had_credentials, *settings = stored
        return cls(replace(track_address(location), is_partial=had_credentials), *settings)


def track_address(text: str) -> FeedAddress:
    """Parse a path, an http(s) URL or sbs://host:port as the operator typed it."""
    text = text.strip().strip('"')
    try:
        if not text.lower().startswith("sbs:"):
            return FeedAddress.parse(text)
        if (match := _SOCKET.fullmatch(text)) and 0 < int(match["port"] or 1) < 2**16:
            location = f"sbs:{text[4:].rstrip('/')}"
            return FeedAddress(location, location)
    except InputError:
        pass
    # It may hold a password, so the refusal does not repeat it.
    raise InputError("the source of tracks is not usable. Give a file, https://host/path or sbs://host:port")


def is_socket(address: FeedAddress) -> bool:
    return address.location.startswith("sbs://")
