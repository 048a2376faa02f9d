"""How long work reports to its caller and is stopped."""

from collections.abc import Callable

# Called now and then with the share done, 0 to 1. It stops the work by raising CancelledError.
Progress = Callable[[float], None]


def no_progress(share: float) -> None:
    """Ignore progress, for a caller who is not looking."""


def part(progress: Progress, index: int, count: int) -> Progress:
    """Make the progress callback for one of `count` equal parts of a job."""
    return lambda share: progress((index + share) / count)
