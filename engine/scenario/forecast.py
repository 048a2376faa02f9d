"""Computes a corridor's demand forecast from its settings in a scenario, and from that the problem to solve."""

from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache

import numpy as np

from engine.core.corridor import describe_state
from engine.core.errors import InputError
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.core.policy import Policy
from engine.core.problem import Demand, Problem
from engine.core.states import Direction
from engine.demand.correction import corrected
from engine.demand.counts.series import Series, counts_of, dated_counts_of
from engine.demand.history import History, past_days
from engine.demand.silence import DEAD_COUNTER, Silence, silences_of, silences_within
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
    silences: tuple[Silence, ...] = ()  # in the source's own counts

    def problem(self, scenario: Scenario, setup: CorridorSetup) -> Problem:
        """Return the problem of planning this corridor for this forecast."""
        uncertainty, is_robust = setup.uncertainty, setup.policy is Policy.ROBUST
        if is_robust and silences_of(self.demand, scenario.horizon):
            # Zeros that an adjustment or the trips made are no counter's.
            uncertainty = replace(uncertainty, real_zeros=not self.silences)
        return Problem(
            scenario.horizon,
            scenario.weights,
            setup.corridor,
            self.demand,
            setup.policy,
            self.past_days,
            setup.commitment,
            uncertainty=uncertainty,
            seen=setup.seen if is_robust else None,
            table_keys=getattr(setup.source, "table_keys", "{}"),
        )


def forecast_of(setup: CorridorSetup, horizon: Horizon) -> Forecast:
    """Return a corridor's demand on a horizon: as imported, then adjusted, and corrected by observed counts."""
    corridor, real_zeros = setup.corridor, bool(setup.uncertainty.real_zeros)
    forecast = _from_source(
        setup.source, setup.history, corridor.ends, corridor.geometry, horizon, real_zeros
    )
    demand, days = forecast.demand, forecast.past_days
    if setup.adjustments:
        factors = _factors(setup.adjustments, horizon.slots)
        demand = Demand.of(demand.array * factors)
        days = tuple(Demand.of(day.array * factors) for day in days)
    if setup.seen and setup.policy is not Policy.ROBUST:  # which takes in what was seen through its spread
        days = tuple(corrected(demand, setup.seen, horizon, like=day) for day in days)
        demand = corrected(demand, setup.seen, horizon)
    return replace(forecast, demand=demand, past_days=days)


def have_same_forecast(one: CorridorSetup, other: CorridorSetup) -> bool:
    """Return whether two corridor setups give the same demand, differing only in such things as lanes and overrides."""
    is_same_route = (one.corridor.ends, one.corridor.geometry) == (
        other.corridor.ends,
        other.corridor.geometry,
    )
    return is_same_route and replace(one, corridor=other.corridor) == other


def problem_of(scenario: Scenario, setup: CorridorSetup) -> Problem:
    return forecast_of(setup, scenario.horizon).problem(scenario, setup)


def all_warnings(scenario: Scenario) -> list[str]:
    """List the warnings from reading a scenario's files and from computing each corridor's forecast."""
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
    real_zeros: bool,
) -> Forecast:
    if history:
        series = dated_series(source)
        found, warnings = past_days(
            series, history, horizon, series.day or horizon.first_day, real_zeros=real_zeros
        )
        days = tuple(found.values())
        forecast = Forecast(mean_day(days), days, tuple(found), warnings=tuple(warnings))
    elif trips := trips_of(source):
        flights = trips.dispatch_on(horizon, ends, geometry)
        return Forecast(flights.demand, dispatch=flights, warnings=flights.travellers.warnings)
    else:
        own = source.demand_on(horizon, ends, geometry)
        forecast = Forecast(own.demand, own.past_days, warnings=own.warnings)
    if real_zeros or not silences_of(forecast.demand, horizon) or not (counts := counts_of(source)):
        return forecast
    silences = _silences(forecast, counts, horizon)
    doubts = (_doubt(each, counts.name, ends, horizon) for each in silences)
    return replace(forecast, silences=silences, warnings=(*forecast.warnings, *doubts))


def _silences(forecast: Forecast, series: Series, horizon: Horizon) -> tuple[Silence, ...]:
    """Return the suspiciously long runs of zero demand that the demand file itself states.

    Missing values get a warning of their own, and a list of single flights has natural lulls, so neither counts.
    """
    found = silences_of(forecast.demand, horizon)
    if not series.bin_seconds:
        return tuple(each for each in found if each.end - each.start == horizon.slots)
    if forecast.dates or not forecast.warnings:
        return found
    has_value = replace(series, count=series.count * 0 + 1).on(horizon)[0].array > 0
    has_value[~forecast.demand.array.any(axis=1)] = True  # a blank column needs a lane as much as a dead one
    return tuple(silences_within(np.where(has_value, forecast.demand.array, np.nan), horizon))


def _doubt(silence: Silence, name: str, ends: tuple[str, str], horizon: Horizon) -> str:
    when = (
        "all day"
        if silence.end - silence.start == horizon.slots
        else f"for {horizon.span(silence.start, silence.end)}"
    )
    return (
        f"{name}: {silence.direction.state} ({describe_state(silence.direction.state, ends)}) is zero {when}, "
        f"{DEAD_COUNTER}. Only the robust policy keeps it a lane. If the zeros are real, say so on the Demand page, "
        "or set uncertainty.real_zeros"
    )


def dated_series(source: Source) -> Series:
    if (series := dated_counts_of(source)) is None:
        raise InputError("planning on past days needs a demand file of counts with several dated days")
    return series


def _factors(adjustments: tuple[Adjustment, ...], slots: int) -> np.ndarray:
    factors = np.ones((2, slots))
    for each in adjustments:
        directions = Direction.each_of(each.direction)
        factors[directions, max(each.start, 0) : max(each.end, 0)] *= 1 + each.percent / 100
    return factors
