"""Demand, and the travellers behind it, as tables."""

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.problem import Demand
from engine.core.sheet import Column, Sheet
from engine.core.states import DIRECTIONS
from engine.demand.trips.dispatch import Dispatch
from engine.demand.trips.source import TripSource
from engine.studies.tables.scores import WHOLE


def demand_sheet(demand: Demand, corridor: Corridor, horizon: Horizon) -> Sheet:
    columns = (Column("Time"), *(Column(corridor.describe(direction), ",.4g") for direction in DIRECTIONS))
    return Sheet(columns, [(horizon.label(slot), *pair) for slot, pair in enumerate(demand.array.T.tolist())])


def funnel_sheet(flights: Dispatch) -> Sheet:
    people, left_out = flights.passengers, flights.travellers.left_out
    rows: list[tuple[object, ...]] = [
        ("In the file", people["trips"] + sum(left_out.values())),
        *((f"Left out: {reason}", count) for reason, count in left_out.items()),
        ("Between the clusters", people["trips"]),
        ("Not captured", people["trips"] - people["captured"]),
        ("Captured", people["captured"]),
        ("Spilled", people["spilled"]),
        ("Flown", people["flown"]),
    ]
    return Sheet((Column("Travellers"), Column("People", WHOLE)), rows)


def vertiports_sheet(flights: Dispatch, source: TripSource) -> Sheet:
    counts = (Column(title, WHOLE) for title in ("Flights", "Flown", "Spilled"))
    rows = [
        (
            port.name,
            port.cluster,
            left,
            flown,
            spilled,
            flown / left / source.dispatch.seats if left else None,
        )
        for port, (left, flown, spilled) in zip(
            source.vertiports, flights.by_vertiport().tolist(), strict=True
        )
    ]
    return Sheet((Column("Vertiport"), Column("Cluster"), *counts, Column("Load factor", ".0%")), rows)
