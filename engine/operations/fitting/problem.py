"""Fits a problem to the record: the past as it was in force, legal seams, and the airspace that others have."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from engine.core.changes import lane_starts
from engine.core.commitment import NO_PROMISE, Commitment
from engine.core.corridor import Corridor, Override
from engine.core.horizon import Horizon
from engine.core.limits import MAX_SLOTS
from engine.core.plan import CorridorPlan
from engine.core.problem import Problem
from engine.core.schedule import LETTER, Schedule
from engine.core.states import DIRECTIONS, OCCUPIED, LaneStart, State
from engine.operations.fitting.boundary_conditions import LaneFit, clear_slot, last_traffic
from engine.operations.fitting.projection import covered_slots, legal_past, projected
from engine.operations.fitting.surroundings import Surroundings, carried_on_in_the_air, near, neighbours
from engine.operations.record.model import Record, RecordInterval, Span


def spans_near(record: Record, corridor: Corridor, horizon: Horizon) -> list[Span]:
    """List the corridor's spans that cover a horizon, or come close enough to owe it a flush."""
    return near(record.spans(corridor), corridor, horizon)


def bears_on(record: Record, corridor: Corridor, horizon: Horizon) -> bool:
    """Say whether a plan has anything to fit: the corridor's own revisions, or another's in its airspace."""
    histories = record.histories(corridor)
    return any(near(each, corridor, horizon) for each in histories) or bool(
        neighbours(record, corridor, horizon)
    )


def fitted(
    problem: Problem,
    record: Record,
    first: int,
    departure_cost: float,
    beside: Sequence[Corridor] = (),
    now: datetime | None = None,
) -> Problem:
    """Give the problem of a plan that takes effect from slot `first`, and also has the corridors `beside`.

    If that slot is the next from `now`, held lanes are closed for it.
    """
    corridor, horizon = problem.corridor, problem.horizon
    around, lanes = Surroundings(record, corridor, horizon, first, beside), range(1, corridor.lanes + 1)
    initial = tuple(_initial(problem, around, lane, first) for lane in lanes)
    commitment, overrides = None, corridor.overrides
    if first:
        spans = spans_near(record, corridor, horizon)
        in_force, covered = projected(spans, corridor, horizon), covered_slots(spans, horizon)
        flown = tuple(_with_twin(problem, around, lane, in_force.rows[lane - 1][:first]) for lane in lanes)
        initial, past = legal_past(initial, Schedule(flown), corridor.flush_slots)
        promised = np.where(covered, in_force.open_lanes(), NO_PROMISE)
        commitment = Commitment(past, tuple(map(tuple, promised.tolist())), departure_cost)
        overrides = _without_paper_past(overrides, covered[:first].tolist())
    problem = replace(
        problem,
        corridor=replace(corridor, initial=initial, overrides=overrides),
        commitment=commitment,
        boundary_conditions=(),
    )
    if first == horizon.slots:
        return problem
    starts = lane_starts(problem.corridor, commitment.past.segments) if commitment else initial
    is_next = now is not None and horizon.position(now) > -1
    held = {hold.lane: hold.since for hold in record.held(corridor)} if is_next else {}
    fits = (LaneFit(problem, around, lane, starts[lane - 1]) for lane in lanes)
    return replace(
        problem,
        boundary_conditions=tuple(
            each for fit in fits for each in fit.boundary_conditions(held.get(fit.lane))
        ),
    )


def same_intent(first: Problem, second: Problem, since: int) -> bool:
    """Say whether two problems ask the same from slot `since` on, whatever each was fitted to."""

    def intent(problem: Problem) -> Problem:
        ahead = (each for each in problem.corridor.overrides if each.end > since or each.start < 0)
        overrides = tuple(replace(each, start=since) if 0 <= each.start < since else each for each in ahead)
        in_order = tuple(
            sorted(overrides, key=lambda each: (each.lane, each.start, each.end, each.state, each.reason))
        )
        corridor = replace(problem.corridor, initial=(), overrides=in_order)
        return replace(problem, corridor=corridor, commitment=None, boundary_conditions=())

    return intent(first) == intent(second)


def standing_plan(problem: Problem, record: Record, first: int) -> CorridorPlan | None:
    """Find the approved plan that answers a fitted problem already, and is in force for all that is left of it."""
    horizon = problem.horizon
    span = record.in_force(problem.corridor, horizon.utc(min(first, horizon.slots - 1)))
    if span is None or span.end != horizon.end or not same_intent(problem, span.plan.problem, first):
        return None
    return span.plan if first or problem.corridor.initial == span.corridor.initial else None


def _without_paper_past(overrides: tuple[Override, ...], covered: list[bool]) -> tuple[Override, ...]:
    """Trim overrides to begin after any past time with no revision in force, in which nothing was flown."""
    kept = []
    for each in overrides:
        unflown = [
            slot for slot in range(max(each.start, 0), min(each.end, len(covered))) if not covered[slot]
        ]
        if not unflown or each.state is State.CLOSED:
            kept.append(each)
        elif unflown[-1] + 1 < each.end:
            kept.append(replace(each, start=unflown[-1] + 1))
    return tuple(kept)


def _initial(problem: Problem, around: Surroundings, lane: int, first: int) -> LaneStart:
    """Give the record's state before the first slot. Only where it has none is the scenario's own believed."""
    start, earlier = problem.horizon.start, around.earlier[0]
    if last := last_traffic(earlier, lane, start):
        if last.state in OCCUPIED and last.end >= start:
            return LaneStart(last.state_between(problem.corridor.ends))
        if (owed := clear_slot(problem, earlier, last, start)) > 0:
            return LaneStart(State.FLUSH, min(owed, MAX_SLOTS))
    if not first and (twin := _running_twin(problem, around, lane)):
        return LaneStart(twin[0])
    known = first or any(span.end == start for span in earlier)
    return LaneStart() if known else problem.corridor.initial[lane - 1]


def _running_twin(problem: Problem, around: Surroundings, lane: int) -> tuple[State, RecordInterval] | None:
    """Find traffic that runs in just this lane's air as the plan takes effect, under another number or id."""
    for each in around.in_the_air_of(lane):
        state = carried_on_in_the_air(each, problem.corridor, lane)
        if state and state in DIRECTIONS and each.end == around.takes_effect:
            return state, each
    return None


def _with_twin(problem: Problem, around: Surroundings, lane: int, row: str) -> str:
    """Give an idle lane the past of the one whose air it has taken, so that it can carry on without a wait."""
    twin = _running_twin(problem, around, lane) if row.endswith(LETTER[State.IDLE]) else None
    if twin is None or twin[1].corridor.id not in around.own_ids:
        return row
    begun = [each.end for each in problem.corridor.overrides if each.lane == lane and each.start < len(row)]
    idle_from = len(row.rstrip(LETTER[State.IDLE]))
    since = max(math.ceil(problem.horizon.position(twin[1].start)), idle_from, *begun)
    return row[:since].ljust(len(row), LETTER[twin[0]])
