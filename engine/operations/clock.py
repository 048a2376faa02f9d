"""The only place where the engine reads the system clock. All other code takes the time as an argument."""

from datetime import UTC, datetime


def wall_clock() -> datetime:
    """Return the current time in UTC, to the whole second."""
    return datetime.now(UTC).replace(microsecond=0)
