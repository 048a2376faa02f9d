"""Chooses the earlier days of aircraft counts from which a day's demand is forecast."""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from functools import lru_cache

import numpy as np

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.limits import require_range
from engine.core.problem import Demand
from engine.demand.counts.series import Series
from engine.demand.silence import DEAD_COUNTER, silences_against, silences_of

_SATURDAY = 5
_DAYS_COMPARED = 60
_INCOMPLETE, _DEAD = "incomplete days", f"days with a long run of zeros, {DEAD_COUNTER},"


class DayKind(StrEnum):
    """Which earlier days' counts a forecast is made from: weekdays, weekends, the same day of the week, or all."""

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
    """Which earlier days' counts to forecast demand from: the last `days` days of one `kind`, such as weekdays."""

    days: int = 20
    kind: DayKind = DayKind.WEEKDAYS

    def __post_init__(self) -> None:
        require_range("days", self.days, 1, 366)


complete_day = lru_cache(maxsize=512)(Series.complete_day)


def past_days(
    series: Series, history: History, horizon: Horizon, target: date, *, real_zeros: bool = False
) -> tuple[dict[date, Demand], list[str]]:
    """Return the demand on the days before `target` that `history` selects, newest first, and any warnings.

    Days with gaps are skipped. Days whose runs of zeros suggest a broken counter are skipped too, unless `real_zeros`
    is set or no other day is usable.
    """
    last = target - timedelta(math.ceil(horizon.slots * horizon.slot_minutes / (24 * 60)))
    earlier = [day for day in reversed(series.days) if day <= last and history.kind.admits(day, target)]
    found: dict[date, Demand] = {}
    passed_over: dict[str, list[str]] = {_INCOMPLETE: [], _DEAD: []}
    for day in earlier:
        if len(found) == history.days:
            break
        if not (demand := complete_day(series, horizon, day)):
            passed_over[_INCOMPLETE].append(str(day))
        elif not real_zeros and _had_dead_counter(demand, series, horizon, earlier):
            passed_over[_DEAD].append(str(day))
        else:
            found[day] = demand
    if not found and passed_over[_DEAD]:  # flawed days are better than none
        return past_days(series, history, horizon, target, real_zeros=True)
    if not found:
        raise InputError(
            f"{series.name}: it has no complete past day ({history.kind}) before {target} to learn from"
        )
    warnings = [
        f"{which} were passed over: {', '.join(days[:10])}" for which, days in passed_over.items() if days
    ]
    if len(found) < history.days:
        warnings.append(f"only {len(found)} of the {history.days} past days are there")
    return found, [f"{series.name}: {warning}" for warning in warnings]


def _had_dead_counter(demand: Demand, series: Series, horizon: Horizon, earlier: list[date]) -> bool:
    """Return whether a day's counts suggest a broken counter: a suspicious run of zeros that other days lack."""
    if not (suspects := silences_of(demand, horizon)):
        return False
    others = [day.array for each in earlier[:_DAYS_COMPARED] if (day := complete_day(series, horizon, each))]
    unusual = silences_against(demand.array, np.mean(others or [demand.array], axis=0))
    return any(
        (each.direction, each.start) == (other.direction, other.start)
        for each in suspects
        for other in unusual
    )
