"""What a fetch gives back: the bytes that a file or a server held, or a request to come back later."""

from dataclasses import dataclass, field

from engine.core.errors import InputError


@dataclass(frozen=True)
class Page:
    """One document. A server may hand out a long table as several, each of which links to the next."""

    body: bytes = field(repr=False)
    is_whole: bool = False  # the server marked its end, which a file that is being written cannot do
    etag: str = field(default="", repr=False)  # the server's name for this version of it
    place: str = field(default="", repr=False)  # the URL that the ETag belongs to, with no query
    next_url: str = field(default="", repr=False)


class BusyError(InputError):
    """The server has asked, with `Retry-After`, for no request in the next `seconds`."""

    def __init__(self, message: str, seconds: int) -> None:
        super().__init__(message)
        self.seconds = seconds
