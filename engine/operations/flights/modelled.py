"""Flights for a corridor that has no table of them: the dispatch model's aircraft, or ones made from demand."""

from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.problem import Problem
from engine.operations.flights.model import SECOND, Flight, FlightList, Origin, span_of

if TYPE_CHECKING:
    from engine.scenario.model import CorridorSetup

MOST_MODELLED = 200_000
_PREFIXES = "FR"


def modelled_flights(problem: Problem, setup: "CorridorSetup | None" = None) -> FlightList:
    return (setup and dispatched_flights(setup, problem.horizon)) or flights_from_demand(problem)


def dispatched_flights(setup: "CorridorSetup", horizon: Horizon) -> FlightList | None:
    """None unless demand comes from trips. The model knows no operators, so each vertiport stands for one."""
    from engine.demand.trips import TripSource  # it brings pandas, which approving a plan file does without
    from engine.scenario.forecast import forecast_of

    if not isinstance(setup.source, TripSource) or not (dispatch := forecast_of(setup, horizon).dispatch):
        return None
    start, ports = span_of(horizon).start, setup.source.vertiports
    seconds = np.floor(dispatch.entry * 60).astype(int).tolist()
    flown: Counter[tuple[int, int]] = Counter()
    flights = []
    rows = zip(
        seconds, dispatch.origin.tolist(), dispatch.way.tolist(), dispatch.entry_slot.tolist(), strict=True
    )
    for second, port, way, slot in sorted(rows):
        # Numbered within a vertiport and slot, so that a change of demand elsewhere renames no flight.
        flown[port, slot] += 1
        name = f"V{port + 1:02}-{slot:03}-{flown[port, slot]}"
        flights.append(Flight(name, start + second * SECOND, way, ports[port].name))
    return FlightList(tuple(flights), setup.corridor.ends, Origin.DISPATCH)


def flights_from_demand(problem: Problem) -> FlightList:
    """Each slot's aircraft, evenly spread from its start. Fractions carry over, so the day's total is kept."""
    totals = np.floor(problem.demand.array.cumsum(axis=1) + 0.5).astype(int)
    counts, starts = np.diff(totals, prepend=0).T.tolist(), span_of(problem.horizon)
    if totals[:, -1].sum() > MOST_MODELLED:
        raise InputError(
            f"{problem.corridor.id}: its demand is more than the {MOST_MODELLED:,} flights that can be "
            "made up for it; give a table of flights"
        )
    flights = (
        Flight(
            f"{_PREFIXES[way]}{slot:03}-{turn + 1}",
            starts[slot] + turn * problem.horizon.slot_seconds // count * SECOND,
            way,
        )
        for slot, by_way in enumerate(counts)
        for way, count in enumerate(by_way)
        for turn in range(count)
    )
    return FlightList(tuple(flights), problem.corridor.ends, Origin.DEMAND)
