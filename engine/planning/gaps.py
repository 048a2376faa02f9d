"""Where a plan leaves a direction short of lanes: promises not kept, and demand with no lane at all."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import TypeVar

import numpy as np

from engine.core.changes import describe_override
from engine.core.corridor import ServicePromise
from engine.core.plan import CorridorPlan
from engine.core.states import DIRECTIONS, State
from engine.planning.fixings import fixings_of, starts_now
from engine.planning.lane_check import doing

LONGEST_WAIT_MINUTES = 60
_MOST_CAUSES = 3
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class ServiceGap:
    """From slot `start` up to slot `end`, `missing` of the lanes promised this way are not open."""

    direction: State
    start: int
    end: int
    missing: int
    message: str


@dataclass(frozen=True)
class StrandedDemand:
    """Flights that have no lane their way for a long time, and the promise that would give them one."""

    promise: ServicePromise
    flights: float
    message: str


def service_gaps(plan: CorridorPlan) -> list[ServiceGap]:
    """In time order, each with its cause."""
    problem, gaps = plan.problem, []
    shortages = np.maximum(0, problem.service_lanes - plan.schedule.open_lanes())
    is_past = np.arange(problem.horizon.slots) < problem.now
    for direction, shortage, promised in zip(DIRECTIONS, shortages, problem.service_lanes, strict=True):
        for (missing, lanes, _), start, end in _runs(np.column_stack([shortage, promised, is_past]).tolist()):
            if missing:
                kept = f"{lanes - missing} of the {lanes} lanes" if lanes > 1 else "no lane, though one is"
                when = problem.horizon.span(start, end)
                message = (
                    f"{when}: {plan.corridor.describe(direction)} has {kept} promised, "
                    f"because {_cause(plan, direction, start, end)}."
                )
                gaps.append(ServiceGap(direction, start, end, missing, message))
    return sorted(gaps, key=lambda gap: gap.start)


def stranded_demand(plan: CorridorPlan) -> list[StrandedDemand]:
    """Stretches of over an hour, from now on, the most flights first.

    Slots in which a promise would change nothing do not count: one stands already, or no lane could fly.
    """
    problem, found = plan.problem, []
    curable = fixings_of(problem).may_open.any(axis=1) & (problem.throughput_by_slot > 0)
    curable[:, : problem.now] = False
    no_lane = curable & (plan.schedule.open_lanes() == 0) & (problem.service_lanes == 0)
    for direction, without, demand in zip(DIRECTIONS, no_lane, problem.demand.array, strict=True):
        for is_without, first, last in _runs(without.tolist()):
            wanted = first + np.flatnonzero(demand[first:last])
            flights = float(demand[first:last].sum())
            if not is_without or flights < 1:
                continue
            start, end = int(wanted[0]), int(wanted[-1]) + 1
            if (end - start) * problem.horizon.slot_minutes > LONGEST_WAIT_MINUTES:
                message = (
                    f"{plan.corridor.describe(direction)} has no lane during {problem.horizon.span(start, end)}, "
                    f"when {flights:,.0f} {'flight wants' if round(flights) == 1 else 'flights want'} one."
                )
                found.append(StrandedDemand(ServicePromise(direction, 1, start, end), flights, message))
    return sorted(found, key=lambda each: -each.flights)


def _runs(values: list[_Value]) -> Iterator[tuple[_Value, int, int]]:
    """Each run of equal values, with its start and end."""
    start = 0
    for value, run in groupby(values):
        end = start + len(list(run))
        yield value, start, end
        start = end


def _cause(plan: CorridorPlan, direction: State, start: int, end: int) -> str:
    problem = plan.problem
    if start < problem.now:
        return "that time has been flown and cannot be changed"
    causes = list(dict.fromkeys(_hindrances(plan, direction, start, end)))
    if len(causes) > _MOST_CAUSES:
        causes[_MOST_CAUSES:] = ["other lanes are held too"]
    if not problem.policy.is_optimised:
        causes.append(f"the {problem.policy.label.lower()} policy does not plan for promises")
    return ", and ".join(causes) or _turning(plan, direction)


def _hindrances(plan: CorridorPlan, direction: State, start: int, end: int) -> Iterator[str]:
    problem, corridor, horizon = plan.problem, plan.corridor, plan.problem.horizon
    if (in_all := problem.service_lanes[:, start:end].sum(axis=0).max()) > corridor.lanes:
        yield f"{in_all} lanes are promised in all while the corridor has {corridor.lanes}"
    flush = corridor.flush_slots
    runs_this_way = plan.schedule.is_open()[DIRECTIONS.index(direction), :, start:end].all(axis=1)
    for override in corridor.overrides:
        if override.state is direction or runs_this_way[override.lane - 1]:
            continue
        name = describe_override(override, corridor, horizon) + (
            f" ({override.reason})" if override.reason else ""
        )
        if override.start < end and start < override.end:
            yield f"of the override {name}"
        elif (
            override.state is not State.CLOSED
            and override.start - flush < end
            and start < override.end + flush
        ):
            side = "before" if end <= override.start else "after"
            yield f"of the {problem.flush_minutes} min flush {side} the override {name}"
    for lane, opening in enumerate(starts_now(problem), start=1):
        owed = opening.owed if opening.state in (direction, State.IDLE, State.FLUSH) else flush
        if start < problem.now + owed and opening.state is State.FLUSH:
            yield f"L{lane} is flushing until {horizon.label(problem.now + owed)}"
        elif start < problem.now + owed:
            yield (
                f"L{lane} {doing(problem, opening.state)} at {horizon.label(problem.now)} "
                f"and needs {problem.flush_minutes} min to flush"
            )
    for handover in problem.handovers:
        if handover.keeps is not direction and handover.start < end and start < handover.end:
            yield f"L{handover.lane} {handover.reason}"


def _turning(plan: CorridorPlan, direction: State) -> str:
    """With nothing in the way, an optimum leaves a gap only where closing it would open another."""
    other = plan.corridor.describe(DIRECTIONS[1 - DIRECTIONS.index(direction)])
    return f"a lane needs {plan.problem.flush_minutes} min to flush between this and serving {other}"
