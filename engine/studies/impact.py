"""Computes a plan's effect on passengers' door-to-door travel times."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.core.plan import CorridorPlan
from engine.demand.trips.dispatch import SPILLED, Dispatch

REJECTION_RULE = (
    "In a full slot, flights are accepted in the order in which they reach the corridor, and the last are "
    "rejected. Their passengers drive, as do those who spill at a vertiport."
)


@dataclass(frozen=True)
class Impact:
    """How many passengers a plan serves and fails to serve, and their travel times.

    The `hours_lost` fields are the time that unserved passengers would have saved by flying.
    """

    passengers_served: int
    passengers_spilled: int
    passengers_rejected: int
    hours_saved: float
    hours_lost_to_spill: float
    hours_lost_to_shortfall: float
    drive_minutes_captured: float  # the mean trip with no UAM
    trip_minutes_captured: float
    drive_minutes_all: float
    trip_minutes_all: float


def accepted_flights(flights: Dispatch, plan: CorridorPlan) -> NDArray[np.bool_]:
    """Mark the flights for which the plan has capacity.

    In a full slot, the first to reach the corridor are accepted. If the plan's demand was adjusted, each slot
    accepts the same share of its flights as the plan serves.
    """
    demand = plan.problem.demand.array
    share = np.divide(plan.capacity, demand, out=np.ones_like(demand), where=demand > plan.capacity)
    room = np.floor(flights.demand.array * share + 1e-9).ravel()
    cell = flights.direction * demand.shape[1] + flights.entry_slot
    order = np.lexsort((flights.entry, cell))
    rank = np.empty(len(order), dtype=int)
    rank[order] = np.arange(len(order)) - np.searchsorted(cell[order], cell[order])
    return np.asarray(rank < room[cell])


def impact_of(flights: Dispatch, plan: CorridorPlan) -> Impact:
    captured, everyone = len(flights.flight), flights.travellers.drive
    drive = everyone[flights.captured]
    saving = drive - flights.travellers.air[flights.captured] - np.nan_to_num(flights.wait)
    spilled = flights.flight == SPILLED
    served = np.append(accepted_flights(flights, plan), False)[flights.flight]  # SPILLED picks the last
    rejected = ~served & ~spilled
    saved = float(saving[served].sum())
    return Impact(
        passengers_served=int(served.sum()),
        passengers_spilled=int(spilled.sum()),
        passengers_rejected=int(rejected.sum()),
        hours_saved=saved / 60,
        hours_lost_to_spill=float(saving[spilled].sum()) / 60,
        hours_lost_to_shortfall=float(saving[rejected].sum()) / 60,
        drive_minutes_captured=float(drive.sum()) / max(captured, 1),
        trip_minutes_captured=(float(drive.sum()) - saved) / max(captured, 1),
        drive_minutes_all=float(everyone.sum()) / max(len(everyone), 1),
        trip_minutes_all=(float(everyone.sum()) - saved) / max(len(everyone), 1),
    )
