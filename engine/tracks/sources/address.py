"""The source of tracks that an operator chooses: its address, and how its reports are to be read."""

import re
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self
from zoneinfo import ZoneInfo

from engine.core.errors import InputError
from engine.core.limits import require_range
from engine.operations.feed.address import FeedAddress
from engine.tracks.sources.options import HeightUnit, ReadingOptions, Timestamps

_SOCKET = re.compile(
    r"sbs://(?P<host>[\w.-]+|\[[\da-f:]+\])(?::(?P<port>\d{1,5}))?/?", re.IGNORECASE | re.ASCII
)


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
        """Return the source as a JSON list for the user's preferences, without its credentials."""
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
