"""Chooses the past days that a plan learns from."""

from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from functools import lru_cache

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.limits import require_range
from engine.core.problem import Demand
from engine.demand.counts.series import Series

_SATURDAY = 5


class DayKind(StrEnum):
    """Which days are like the one being planned."""

    WEEKDAYS = "weekdays"
    WEEKENDS = "weekends"
    SAME_WEEKDAY = "same-weekday"
    ALL = "all"

    def admits(self, day: date, target: date) -> bool:
        if self is DayKind.SAME_WEEKDAY:
            return day.weekday() == target.weekday()
        return self is DayKind.ALL or (day.weekday() >= _SATURDAY) == (self is DayKind.WEEKENDS)


@dataclass(frozen=True)
class History:
    """Learn from the last `days` days of this `kind`."""

    days: int = 20
    kind: DayKind = DayKind.WEEKDAYS

    def __post_init__(self) -> None:
        require_range("days", self.days, 1, 366)


@lru_cache(maxsize=512)
def complete_day(series: Series, horizon: Horizon, day: date) -> Demand | None:
    """That day's demand on the horizon, unless it has gaps or faults."""
    try:
        demand, gaps = series.on(horizon, day)
    except InputError:
        return None
    return None if gaps else demand


def past_days(
    series: Series, history: History, horizon: Horizon, target: date
) -> tuple[dict[date, Demand], list[str]]:
    """Complete days whose horizons are over before that of `target` begins, newest first; and warnings."""
    whole_days = -(-horizon.slots * horizon.slot_minutes // (24 * 60))
    found: dict[date, Demand] = {}
    passed_over = []
    for day in reversed(series.days):
        if (
            len(found) < history.days
            and day <= target - timedelta(whole_days)
            and history.kind.admits(day, target)
        ):
            if demand := complete_day(series, horizon, day):
                found[day] = demand
            else:
                passed_over.append(str(day))
    if not found:
        raise InputError(
            f"{series.name}: it has no complete past day ({history.kind}) before {target} to learn from"
        )
    warnings = []
    if passed_over:
        warnings.append(f"{series.name}: incomplete days were passed over: {', '.join(passed_over[:10])}")
    if len(found) < history.days:
        warnings.append(f"{series.name}: only {len(found)} of the {history.days} past days are there")
    return found, warnings
