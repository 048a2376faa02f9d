"""The distance between aircraft that follow each other down a lane."""

import math
from datetime import datetime

from engine.core.corridor import Corridor
from engine.core.problem import Problem
from engine.operations.record import Record


def separation_warning(problem: Problem) -> str | None:
    """Says so if, at the slowest speed, the throughput puts aircraft closer than the corridor's separation."""
    geometry, throughput = problem.corridor.geometry, float(problem.throughput_by_slot.max())
    if geometry is None or geometry.separation_m is None:
        return None
    flown_in_a_slot = geometry.slowest_speed_mps * problem.horizon.slot_seconds
    most = flown_in_a_slot / geometry.separation_m
    if throughput <= most or math.isclose(throughput, most):
        return None
    seconds, metres = problem.horizon.slot_seconds / throughput, flown_in_a_slot / throughput
    return (
        f"aircraft in one lane come too close: {throughput:g} a slot enter {round(seconds, 1):g} s apart, "
        f"which at {geometry.slowest_speed_mps:g} m/s is {math.floor(metres):,} m, less than the separation "
        f"of {geometry.separation_m:,g} m. A throughput of at most {math.floor(round(most * 100, 6)) / 100:g} keeps it"
    )


def separation_in_force(record: Record, corridor: Corridor, now: datetime) -> list[str]:
    found = (separation_warning(span.plan.problem) for span in record.spans(corridor) if span.end > now)
    return [f"{corridor.id}: {each}" for each in dict.fromkeys(found) if each]
