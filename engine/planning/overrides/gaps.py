"""Finds where a plan leaves a direction short of lanes: broken service promises, and demand with no open lane."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from engine.core.changes import describe_overrides
from engine.core.corridor import Override, ServicePromise
from engine.core.plan import CorridorPlan
from engine.core.problem import Problem
from engine.core.schedule import LETTER
from engine.core.states import OCCUPIED, Direction, State
from engine.planning.overrides.conflicts import doing, needs_flush
from engine.planning.overrides.fixings import fixings_of, starts_now

LONGEST_WAIT_MINUTES = 60
_MOST_CAUSES = 3


@dataclass(frozen=True)
class ServiceGap:
    """A period, from slot `start` up to `end`, in which a direction has `missing` fewer open lanes than promised."""

    direction: Direction
    start: int
    end: int
    missing: int
    message: str


@dataclass(frozen=True)
class StrandedDemand:
    """Flights that have no open lane in their direction for a long time, with a service promise that would fix it."""

    promise: ServicePromise
    flights: float
    message: str


def service_gaps(plan: CorridorPlan) -> list[ServiceGap]:
    """List, in time order, where a plan opens fewer lanes than were promised, each with a message giving the cause."""
    problem, found = plan.problem, defaultdict(list)
    shortages = np.maximum(0, problem.service_lanes - plan.schedule.open_lanes())
    is_past = np.arange(problem.horizon.slots) < problem.now
    for direction, shortage, promised in zip(Direction, shortages, problem.service_lanes, strict=True):
        for (missing, lanes, _), start, end in _runs(np.column_stack([shortage, promised, is_past]).tolist()):
            if missing:
                found[start, end, missing, lanes, _cause(plan, direction, start, end)].append(direction)
    gaps = []
    for (start, end, missing, lanes, cause), directions in sorted(found.items()):
        who = "each direction" if len(directions) > 1 else plan.corridor.describe(directions[0].state)
        kept = f"{lanes - missing} of the {lanes} lanes" if lanes > 1 else "no lane, though one is"
        message = f"{problem.horizon.span(start, end)}: {who} has {kept} promised, because {cause}."
        gaps += [ServiceGap(direction, start, end, missing, message) for direction in directions]
    return gaps


def gap_messages(plan: CorridorPlan) -> list[str]:
    return list(dict.fromkeys(gap.message for gap in service_gaps(plan)))


def stranded_demand(plan: CorridorPlan, first_open: int = 0) -> list[StrandedDemand]:
    """List the periods of over an hour in which a direction has flights but no lane, those with most flights first.

    Only slots from `first_open` on count, and only those where a new promise of service could open a lane.
    """
    problem, found = plan.problem, []
    curable = fixings_of(problem).may_open.any(axis=1) & (problem.throughput_by_slot > 0)
    curable[:, : max(problem.now, first_open)] = False
    no_lane = curable & (plan.schedule.open_lanes() == 0) & (problem.service_lanes == 0)
    for direction, without, demand in zip(Direction, no_lane, problem.demand.array, strict=True):
        for is_without, first, last in _runs(without.tolist()):
            if not is_without or (flights := float(demand[first:last].sum())) < 1:
                continue
            wanted = first + np.flatnonzero(demand[first:last])
            start, end = int(wanted[0]), int(wanted[-1]) + 1
            if (end - start) * problem.horizon.slot_minutes > LONGEST_WAIT_MINUTES:
                message = (
                    f"{plan.corridor.describe(direction.state)} has no lane during {problem.horizon.span(start, end)}, "
                    f"when {flights:,.0f} {'flight wants' if round(flights) == 1 else 'flights want'} one."
                )
                found.append(StrandedDemand(ServicePromise(direction, 1, start, end), flights, message))
    return sorted(found, key=lambda each: -each.flights)


def _runs(values: list[Any]) -> Iterator[tuple[Any, int, int]]:
    start = 0
    for value, run in groupby(values):
        end = start + len(list(run))
        yield value, start, end
        start = end


def _cause(plan: CorridorPlan, direction: Direction, start: int, end: int) -> str:
    problem, corridor = plan.problem, plan.corridor
    if start < problem.now:
        return "that time has been flown and cannot be changed"
    rows = enumerate(plan.schedule.rows, start=1)
    others = {lane for lane, row in rows if set(row[start:end]) != {LETTER[direction.state]}}
    causes = []
    if (in_all := problem.service_lanes[:, start:end].sum(axis=0).max()) > corridor.lanes:
        causes.append(f"{in_all} lanes are promised in all while the corridor has {corridor.lanes}")
    for group in corridor.override_groups():
        if len(group) > 1 and group[0].start <= start and end <= group[0].end:
            return f"of {_name(problem, group)}"  # nothing else matters
        if group[0].state is not direction.state and any(each.lane in others for each in group):
            causes += _override_causes(problem, group, start, end)
    causes += dict.fromkeys(_lane_causes(problem, direction, others, start, end))
    if len(causes) > _MOST_CAUSES:
        causes[_MOST_CAUSES:] = ["other lanes are held too"]
    if not problem.policy.is_optimised:
        causes.append(f"the {problem.policy.label.lower()} policy does not plan for promises")
    # With nothing in the way, an optimum leaves a gap only where closing it would open another.
    other = corridor.describe(direction.opposite.state)
    return ", and ".join(causes) or f"a lane {needs_flush(problem)} between this and serving {other}"


def _name(problem: Problem, group: tuple[Override, ...]) -> str:
    name = describe_overrides(group, problem.corridor, problem.horizon)
    name = name if len(group) > 1 else f"the override {name}"
    return f"{name} ({group[0].reason})" if group[0].reason else name


def _override_causes(problem: Problem, group: tuple[Override, ...], start: int, end: int) -> Iterator[str]:
    override, flush = group[0], problem.corridor.flush_slots
    # A lane that stops for a short closure is still flushing when it ends.
    first, last = (
        (override.start, max(override.end, override.start + flush))
        if override.state is State.CLOSED
        else (override.start - flush, override.end + flush)
    )
    if override.start < end and start < override.end:
        yield f"of {_name(problem, group)}"
    elif first < end and start < last:
        side = "before" if end <= override.start else "after"
        yield f"of the {problem.flush_minutes} min flush {side} {_name(problem, group)}"


def _lane_causes(
    problem: Problem, direction: Direction, lanes: set[int], start: int, end: int
) -> Iterator[str]:
    """Yield the reasons that lanes cannot open for a service promise: their starting states or other approved plans."""
    label, now, flush = problem.horizon.label, problem.now, problem.corridor.flush_slots
    for lane, opening in enumerate(starts_now(problem), start=1):
        if lane in lanes and start < now + opening.owed:
            yield f"L{lane} is flushing until {label(now + opening.owed)}"
        elif lane in lanes and start < now + flush and opening.state in set(OCCUPIED) - {direction.state}:
            yield f"L{lane} {doing(problem, opening.state)} at {label(now)} and {needs_flush(problem)}"
    for condition in problem.boundary_conditions:
        # A lane that stops for a short bar, or is kept for other traffic, may be flushing after the window.
        last = condition.end + flush if condition.keeps else max(condition.end, condition.start + flush)
        if (
            condition.lane in lanes
            and condition.keeps is not direction.state
            and condition.start < end
            and start < last
        ):
            yield f"L{condition.lane} {condition.reason}"
