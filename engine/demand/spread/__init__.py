"""Demand as a distribution, before the day and as it is seen. docs/forecasting.md gives the method.

`prior` says how days differ from the forecast, `belief` follows one day, and `distribution` is what they add up to.
"""

from engine.demand.spread.distribution import LIKELY, Spread, spread_of

__all__ = ["LIKELY", "Spread", "spread_of"]
