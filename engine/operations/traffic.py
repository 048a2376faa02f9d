"""Illustrates a replay's counts as aircraft, spread evenly over each slot and its open lanes."""

import math
from collections.abc import Iterator

import numpy as np

from engine.core.plan import CorridorPlan
from engine.core.problem import Demand

_MOST_IN_A_LANE = 24  # more could not be told apart


def aircraft_at(plan: CorridorPlan, demand: Demand, position: float) -> Iterator[tuple[int, int, float]]:
    """Yield each aircraft's lane, its direction, and the share of the corridor that is behind it."""
    geometry, minutes = plan.corridor.geometry, plan.problem.horizon.slot_minutes
    transit = geometry.transit_minutes / minutes if geometry else plan.corridor.flush_slots
    is_open = plan.schedule.is_open()
    for slot in range(max(0, math.floor(position - transit)), min(math.ceil(position), demand.slots)):
        for way in (0, 1):
            lanes = np.flatnonzero(is_open[way, :, slot]).tolist()
            served = round(min(demand.array[way, slot], plan.capacity[way, slot]))
            count = min(served, math.ceil(_MOST_IN_A_LANE * len(lanes) / transit))
            for index in range(count):
                share = (position - slot - (index + 0.5) / count) / transit
                if 0 <= share < 1:
                    yield lanes[index % len(lanes)] + 1, way, share
