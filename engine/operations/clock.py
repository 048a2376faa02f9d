"""The one place where the engine reads the time. Everything else is handed it."""

from datetime import UTC, datetime


def wall_clock() -> datetime:
    """Read the time, to the second, as an approval records it."""
    return datetime.now(UTC).replace(microsecond=0)
