"""The flights that may enter in each slot of a day, by the record and its holds."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.states import DIRECTIONS
from engine.operations.fitting.projection import state_in
from engine.operations.record.lanes import NEVER, lane_stretches
from engine.operations.record.model import Record, Span, lanes_of

_DECIMALS = 9  # so that equal capacities compare equal, whichever way they were added up


def first_slot_in_force(record: Record, corridor: Corridor, horizon: Horizon) -> int | None:
    """The first slot that a revision covers, or None."""
    spans = _spans_within(record, corridor, horizon)
    return max(0, math.floor(round(horizon.position(spans[0].start), _DECIMALS))) if spans else None


def capacity_in_force(record: Record, corridor: Corridor, horizon: Horizon) -> NDArray[np.float64]:
    """Capacity by direction and slot. Each revision brings its own throughput, and part of a slot counts in part."""

    def add_up() -> NDArray[np.float64]:
        capacity, edges = np.zeros((2, horizon.slots)), np.arange(horizon.slots + 1)
        for lane in lanes_of(_spans_within(record, corridor, horizon)):
            for stretch in lane_stretches(record, corridor, lane):
                is_today = horizon.start < stretch.end and stretch.start < horizon.end
                if is_today and stretch.span and stretch.state in DIRECTIONS:
                    problem = stretch.span.plan.problem
                    own = problem.horizon
                    on_its_slots = (
                        own.position(horizon.start) + edges * horizon.slot_minutes / own.slot_minutes
                    )
                    while_open = np.clip(on_its_slots, own.position(stretch.start), own.position(stretch.end))
                    running_total = np.append(0, problem.throughput_by_slot.cumsum())
                    admitted = np.interp(while_open, np.arange(own.slots + 1), running_total)
                    capacity[DIRECTIONS.index(state_in(corridor, stretch))] += np.diff(admitted)
        return capacity.round(_DECIMALS)

    return record.remembered(("capacity", corridor.all_ids, corridor.ends, horizon), add_up)


def capacity_under_holds(record: Record, plan: CorridorPlan) -> NDArray[np.float64]:
    """A plan's capacity by direction and slot, less what holds take away."""
    horizon, is_open = plan.problem.horizon, plan.schedule.is_open()
    unheld, edges = np.ones(is_open.shape[1:]), np.arange(horizon.slots + 1)
    for lane, shares in enumerate(unheld, start=1):
        for hold in record.holds(plan.corridor, lane):
            start, end = (horizon.position(each) for each in (hold.since, hold.released or NEVER))
            shares -= np.diff(np.clip(edges, start, end))
    return np.asarray(((is_open * unheld).sum(axis=1) * plan.problem.throughput_by_slot).round(_DECIMALS))


def _spans_within(record: Record, corridor: Corridor, horizon: Horizon) -> list[Span]:
    return [span for span in record.spans(corridor) if horizon.start < span.end and span.start < horizon.end]
