"""Generates flights from passenger trips or per-slot demand, for a corridor with no imported flight table."""

from collections import Counter
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.problem import Problem
from engine.core.states import Direction
from engine.demand.trips.source import trips_of
from engine.operations.flights.model import SECOND, Flight, FlightList, Origin, span_of

if TYPE_CHECKING:
    from engine.scenario.model import CorridorSetup

MOST_MODELLED = 200_000


def has_dispatch(setup: "CorridorSetup") -> bool:
    """Return whether a corridor's demand comes from passenger trips, which the dispatch model groups into aircraft."""
    return trips_of(setup.source) is not None


def dispatched_flights(setup: "CorridorSetup", horizon: Horizon) -> FlightList | None:
    """Return the flights modelled from a corridor's passenger trips, or None if its demand is not from trips.

    Each flight's operator is the name of the vertiport that it leaves from.
    """
    from engine.scenario.forecast import forecast_of  # it brings pandas, which a plan file does without

    trips = trips_of(setup.source)
    if trips is None or (dispatch := forecast_of(setup, horizon).dispatch) is None:
        return None
    start, ports, names = span_of(horizon).start, trips.vertiports, _Names(horizon)
    seconds = np.floor(dispatch.entry * 60).astype(int).tolist()
    flights = (
        Flight(
            names.next(f"V{port + 1:02}", second),
            start + second * SECOND,
            Direction(direction),
            ports[port].name,
        )
        for second, port, direction in sorted(
            zip(seconds, dispatch.origin.tolist(), dispatch.direction.tolist(), strict=True)
        )
    )
    return FlightList(tuple(flights), setup.corridor.ends, Origin.DISPATCH)


def flights_from_demand(problem: Problem) -> FlightList:
    """Generate one flight per aircraft of demand, each asking to enter at the start of its slot.

    Fractional demand accumulates across slots: 0.5 in each of two slots gives one flight.
    """
    totals = np.floor(problem.demand.array.cumsum(axis=1) + 0.5).astype(int)
    if totals[:, -1].sum() > MOST_MODELLED:
        raise InputError(
            f"{problem.corridor.id}: its demand is more than the {MOST_MODELLED:,} flights that can be "
            "made up for it; give a table of flights"
        )
    starts, names = span_of(problem.horizon), _Names(problem.horizon)
    flights = (
        Flight(names.next("FR"[direction], slot * problem.horizon.slot_seconds), starts[slot], direction)
        for slot, counts in enumerate(np.diff(totals, prepend=0).T.tolist())
        for direction, count in zip(Direction, counts, strict=True)
        for _ in range(count)
    )
    return FlightList(tuple(flights), problem.corridor.ends, Origin.DEMAND)


class _Names:
    """Makes flight ids such as V12-1508-03. Numbering restarts each minute, so a change of demand renames few flights."""

    def __init__(self, horizon: Horizon) -> None:
        self._horizon, self._used = horizon, Counter[str]()
        self._style = "%d-%H%M" if horizon.slots * horizon.slot_minutes > 24 * 60 else "%H%M"
        self._clock = cache(self._clock_at)

    def next(self, prefix: str, second: int) -> str:
        stem = f"{prefix}-{self._clock(second // 60)}"
        self._used[stem] += 1
        return f"{stem}-{self._used[stem]:02}"

    def _clock_at(self, minute: int) -> str:
        return self._horizon.local(minute / self._horizon.slot_minutes).strftime(self._style)
