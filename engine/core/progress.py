"""The progress callback, through which a long job reports how far it has got and can be cancelled."""

from collections.abc import Callable

# Called now and then with the share done, 0 to 1. It stops the work by raising CancelledError.
Progress = Callable[[float], None]


def no_progress(share: float) -> None:
    """Do nothing. This is the default progress callback."""


def part(progress: Progress, index: int, count: int) -> Progress:
    """Make the progress callback for one of `count` equal parts of a job."""
    return lambda share: progress((index + share) / count)
