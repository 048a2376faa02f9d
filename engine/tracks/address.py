"""Where tracks come from: a file or a URL, as for a feed, or a receiver's socket."""

import re

from engine.core.errors import InputError
from engine.operations.feed.address import FeedAddress

_SOCKET = re.compile(
    r"sbs://(?P<host>[\w.-]+|\[[\da-f:]+\])(?::(?P<port>\d{1,5}))?/?", re.IGNORECASE | re.ASCII
)


def track_address(text: str) -> FeedAddress:
    """Read a path, a URL or sbs://host:port as the operator typed it."""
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
