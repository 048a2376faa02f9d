"""Scores a schedule against demand, for every policy and every view, as in Sec. 4.2 of arXiv:2605.22726."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.core.intervals import LaneInterval
from engine.core.problem import Problem
from engine.core.schedule import Schedule
from engine.core.states import DIRECTIONS


@dataclass(frozen=True)
class Metrics:
    """A plan's scores, such as flights served and rejected. The names, from arXiv:2605.22726, are keys in files."""

    objective: float
    demand: float
    served: float
    shortfall: float
    waste: float
    deactivations: int
    utilization: float
    service_gaps: int = 0  # promised lane-slots that are not open; no part of the objective

    @property
    def shortfall_share(self) -> float:
        return self.shortfall / self.demand if self.demand else 0.0


def score_counts(problem: Problem, open_lanes: NDArray[np.int64], deactivations: int) -> Metrics:
    """Return the metrics of an array of open-lane counts, by direction and slot.

    If the array has fewer slots than the horizon, the metrics cover only those first slots.
    """
    slots = open_lanes.shape[1]
    demand = problem.demand.array[:, :slots]
    capacity = open_lanes * problem.throughput_by_slot[:slots]
    served = np.minimum(demand, capacity)
    shortfall, waste = float((demand - served).sum()), float((capacity - served).sum())
    in_use = capacity > 0
    weights = problem.weights
    return Metrics(
        objective=weights.unserved * shortfall + weights.switch * deactivations + weights.waste * waste,
        demand=float(demand.sum()),
        served=float(served.sum()),
        shortfall=shortfall,
        waste=waste,
        deactivations=deactivations,
        utilization=float((served[in_use] / capacity[in_use]).mean()) if in_use.any() else 0.0,
        service_gaps=int(np.maximum(0, problem.service_lanes[:, :slots] - open_lanes).sum()),
    )


def segment_load(
    problem: Problem, schedule: Schedule, segment: LaneInterval[int, None]
) -> tuple[float, float]:
    """Return the flights that an open lane interval carries, and its capacity. Open lanes share the demand evenly."""
    assert segment.direction is not None
    cells = (segment.direction, slice(segment.start, segment.end))
    throughput = problem.throughput_by_slot[cells[1]]
    flights = np.minimum(problem.demand.array[cells] / schedule.open_lanes()[cells], throughput)
    return float(flights.sum()), float(throughput.sum())


def score(problem: Problem, schedule: Schedule) -> Metrics:
    """Score a schedule on the problem's demand."""
    is_open = schedule.is_open()
    was_open = np.array([[[lane.state is each] for lane in problem.corridor.initial] for each in DIRECTIONS])
    open_before = np.concatenate([was_open, is_open], axis=2)[:, :, :-1]
    return score_counts(problem, is_open.sum(axis=1), int((open_before & ~is_open).sum()))
