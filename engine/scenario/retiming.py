"""Carries the start of a day, and its windows, from one horizon to another."""

import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import TypeVar

from engine.core.corridor import Override, Restriction, ServicePromise
from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.scenario.model import Adjustment

Window = TypeVar("Window", Override, Adjustment, ServicePromise, Restriction)


def days_covered(horizon: Horizon) -> timedelta:
    """Count a horizon's days. The hour that a clock change adds to a day does not make it two."""
    return timedelta(days=max(1, math.ceil((horizon.slots * horizon.slot_minutes - 60) / (24 * 60))))


def following_horizon(old: Horizon) -> Horizon:
    """Give the next horizon from the same clock time. One that runs round the clock may take 23 or 25 hours."""
    step = days_covered(old)
    turns = [_clock_time_after(old, 0, step, fold) for fold in (0, 1)]
    new = replace(old, start=next((turn for turn in turns if turn >= old.end), turns[0]))
    slots = new.position(_clock_time_after(new, 0, step))
    return replace(new, slots=int(slots)) if new.start == old.end and slots % 1 == 0 else new


def at_same_instants(window: Window, name: str, old: Horizon, new: Horizon) -> Window:
    """Put a window on another horizon's slots. It may come to lie outside that, but not between its slots."""
    return _on_slots(window, name, new, *(new.position(old.utc(slot)) for slot in (window.start, window.end)))


def within(window: Window, name: str, old: Horizon, new: Horizon) -> Window | None:
    """Give the part of a window that the new horizon covers, if any."""
    start, end = _clipped(new, old.utc(window.start), old.utc(window.end))
    return _on_slots(window, name, new, start, end) if start < end else None


def recurring(promise: ServicePromise, old: Horizon, new: Horizon) -> ServicePromise | None:
    """Repeat a promise at the same clock times on the new horizon's days, widened to whole slots."""
    step = new.first_day - old.first_day
    opens, closes = (_clock_time_after(old, slot, step) for slot in (promise.start, promise.end))
    if closes <= opens:  # the clocks skip its hour
        closes = opens + (old.utc(promise.end) - old.utc(promise.start))
    start, end = _clipped(new, opens, closes)
    return replace(promise, start=math.floor(start), end=math.ceil(end)) if start < end else None


def _clock_time_after(horizon: Horizon, slot: int, days: timedelta, fold: int = 0) -> datetime:
    """Give a slot's clock time some days later. A skipped time moves on an hour; `fold` picks a repeated one."""
    return (horizon.local(slot) + days).replace(fold=fold).astimezone(UTC)


def _clipped(horizon: Horizon, start: datetime, end: datetime) -> tuple[float, float]:
    return max(horizon.position(start), 0), min(horizon.position(end), horizon.slots)


def _on_slots(window: Window, name: str, horizon: Horizon, start: float, end: float) -> Window:
    if start % 1 or end % 1:
        raise InputError(
            f"{name} would not fall on the new {horizon.slot_minutes}-minute slots; move it first"
        )
    return replace(window, start=int(start), end=int(end))
