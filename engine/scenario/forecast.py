"""From a corridor's setup to the demand that is planned for, and so to its problem."""

from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache

import numpy as np

from engine.core.errors import InputError
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.core.policy import Policy
from engine.core.problem import Demand, Problem
from engine.core.states import DIRECTIONS
from engine.demand.correction import corrected
from engine.demand.counts.series import Series, dated_counts_of
from engine.demand.history import History, past_days
from engine.demand.source_kinds import Source
from engine.demand.trips.dispatch import Dispatch
from engine.demand.trips.source import trips_of
from engine.scenario.model import Adjustment, CorridorSetup, Scenario


@dataclass(frozen=True)
class Forecast:
    """The demand that a corridor is planned for, and where it came from."""

    demand: Demand  # with past days, their mean
    past_days: tuple[Demand, ...] = ()
    dates: tuple[date, ...] = ()
    dispatch: Dispatch | None = None
    warnings: tuple[str, ...] = ()

    def problem(self, scenario: Scenario, setup: CorridorSetup) -> Problem:
        return Problem(
            scenario.horizon,
            scenario.weights,
            setup.corridor,
            self.demand,
            setup.policy,
            self.past_days,
            setup.commitment,
            uncertainty=setup.uncertainty,
            seen=setup.seen if setup.policy is Policy.ROBUST else None,
        )


def forecast_of(setup: CorridorSetup, horizon: Horizon) -> Forecast:
    forecast = _from_source(
        setup.source, setup.history, setup.corridor.ends, setup.corridor.geometry, horizon
    )
    demand, days = forecast.demand, forecast.past_days
    if setup.adjustments:
        factors = _factors(setup.adjustments, horizon.slots)
        demand, days = (
            Demand.of(demand.array * factors),
            tuple(Demand.of(day.array * factors) for day in days),
        )
    if setup.seen and setup.policy is not Policy.ROBUST:  # which takes in what was seen through its spread
        days = tuple(corrected(demand, setup.seen, horizon, like=day) for day in days)
        demand = corrected(demand, setup.seen, horizon)
    return replace(forecast, demand=demand, past_days=days)


def problem_of(scenario: Scenario, setup: CorridorSetup) -> Problem:
    return forecast_of(setup, scenario.horizon).problem(scenario, setup)


def all_warnings(scenario: Scenario) -> list[str]:
    """From reading the scenario's files, and from putting their demand on its horizon."""
    placed = (
        warning for setup in scenario.setups for warning in forecast_of(setup, scenario.horizon).warnings
    )
    return list(dict.fromkeys((*scenario.warnings, *placed)))


def mean_day(days: tuple[Demand, ...]) -> Demand:
    return Demand.of(np.mean([day.array for day in days], axis=0))


@lru_cache(maxsize=16)
def _from_source(
    source: Source,
    history: History | None,
    ends: tuple[str, str],
    geometry: Geometry | None,
    horizon: Horizon,
) -> Forecast:
    if history:
        series = dated_series(source)
        found, warnings = past_days(series, history, horizon, series.day or horizon.first_day)
        days = tuple(found.values())
        return Forecast(mean_day(days), days, tuple(found), warnings=tuple(warnings))
    if trips := trips_of(source):
        flights = trips.dispatch_on(horizon, ends, geometry)
        return Forecast(flights.demand, dispatch=flights, warnings=flights.travellers.warnings)
    own = source.demand_on(horizon, ends, geometry)
    return Forecast(own.demand, own.past_days, warnings=own.warnings)


def dated_series(source: Source) -> Series:
    if (series := dated_counts_of(source)) is None:
        raise InputError("planning on past days needs a demand file of counts with several dated days")
    return series


def _factors(adjustments: tuple[Adjustment, ...], slots: int) -> np.ndarray:
    factors = np.ones((2, slots))
    for each in adjustments:
        ways = [way for way, direction in enumerate(DIRECTIONS) if each.direction in (direction, None)]
        factors[ways, max(each.start, 0) : max(each.end, 0)] *= 1 + each.percent / 100
    return factors
