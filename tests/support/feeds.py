"""The text of feeds for a morning in April 2025, and a check that a refused fetch tells no secret."""

import traceback
from datetime import datetime, timedelta

import pytest

from engine import InputError
from engine.core.horizon import Horizon
from engine.operations.feed.fetch import fetch

HORIZON = Horizon(datetime(2025, 4, 17, 8), "America/Los_Angeles", 10, 12)
COUNTS, FLIGHTS = "time,forward,reverse\n", "id,time,direction\n"


def at(clock, day=17):
    return datetime.fromisoformat(f"2025-04-{day}T{clock}-07:00")


def dated(*rows, header=COUNTS):
    return header + "".join(f"2025-04-17 {row}\n" for row in rows)


def flights(*rows):
    return FLIGHTS + "".join("{},2025-04-17 {},{}\n".format(*row.split()) for row in rows)


def refusal(address, **options):
    with pytest.raises(InputError) as caught:
        fetch(address, **options)
    whole = "".join(traceback.format_exception(caught.value))
    assert "hunter" not in whole and "tok-123456" not in whole
    return str(caught.value)


def forward_counts(*forward, first=0):
    """A feed's text, with these counts in the ten-minute slots from the `first` after 08:00."""
    times = (at("08:00") + timedelta(minutes=10 * slot) for slot in range(first, first + len(forward)))
    return COUNTS + "".join(f"{time.isoformat()},{n},0\n" for time, n in zip(times, forward, strict=True))
