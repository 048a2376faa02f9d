"""Corrects the rest of a day's forecast from the counts observed so far."""

import numpy as np

from engine.core.horizon import Horizon
from engine.core.problem import Demand, ObservedCounts

WINDOW_MINUTES = 120
HALF_LIFE_MINUTES = 240
STEADYING_FLIGHTS = 10  # added to both totals, so that a quiet hour cannot swing the ratio


def corrected(forecast: Demand, seen: ObservedCounts, horizon: Horizon, like: Demand | None = None) -> Demand:
    """Return the day's demand, with observed counts for past slots and a corrected forecast for the remaining slots.

    The forecast is multiplied by the recent ratio of counted to forecast flights, ignoring slots with no data. The
    multiplier fades to 1 over a few hours. If `like` is given, it is multiplied instead of the forecast.
    """
    now = seen.slots
    recent = slice(max(0, now - horizon.slots_in(WINDOW_MINUTES)), now)
    counted, due = ~np.isnan(seen.array), forecast.array[:, :now]
    past = np.where(counted, seen.array, due)
    actual, expected = (
        np.where(counted, each, 0)[:, recent].sum(axis=1, keepdims=True) for each in (past, due)
    )
    ratio = (actual + STEADYING_FLIGHTS) / (expected + STEADYING_FLIGHTS)
    fade = 0.5 ** (np.arange(horizon.slots - now) * horizon.slot_minutes / HALF_LIFE_MINUTES)
    ahead = (like or forecast).array[:, now:] * (1 + (ratio - 1) * fade)
    return Demand.of(np.hstack([past, ahead]))
