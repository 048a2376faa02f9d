"""Adds the slots already flown to a planning problem, with limits that avoid conflicts with approved revisions."""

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
from engine.operations.record.lanes import holds_by_lane
from engine.operations.record.model import Record, RecordInterval, Span


def spans_near(record: Record, corridor: Corridor, horizon: Horizon) -> list[Span]:
    """List the periods when a corridor's revisions are in force, during a horizon or within one flush time of it."""
    return near(record.spans(corridor), corridor, horizon)


def bears_on(record: Record, corridor: Corridor, horizon: Horizon) -> bool:
    """Return whether any approved revision constrains a new plan for this corridor and horizon.

    Revisions of other corridors count if they share this corridor's airspace.
    """
    histories = record.histories(corridor, horizon.end)
    return any(near(each, corridor, horizon) for each in histories) or bool(
        neighbours(record, record.placed(corridor, horizon.start), horizon)
    )


def fitted(
    problem: Problem,
    record: Record,
    first: int,
    departure_cost: float,
    beside: Sequence[Corridor] = (),
    now: datetime | None = None,
) -> Problem:
    """Return the problem constrained by approved revisions: their lane states, slots already flown and traffic.

    The new plan takes effect from slot `first`. `beside` lists the other corridors that are planned with it. If `now`
    is given and the horizon has begun or is about to, held lanes are closed in slot `first`.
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
    holds = holds_by_lane(record, corridor, max(now, horizon.utc(first))) if now and is_next else {}
    held = {lane: oldest.since for lane, (oldest, *_) in holds.items()}
    fits = (LaneFit(problem, around, lane, starts[lane - 1]) for lane in lanes)
    return replace(
        problem,
        boundary_conditions=tuple(
            each for fit in fits for each in fit.boundary_conditions(held.get(fit.lane))
        ),
    )


def same_intent(first: Problem, second: Problem, since: int) -> bool:
    """Return whether two planning problems ask for the same plan from slot `since` on.

    The parts that approved revisions impose are ignored: initial lane states, slots already flown and lane limits.
    """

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
    """Return the approved plan in force from slot `first` to the horizon's end, if it was made for the same problem."""
    horizon = problem.horizon
    span = record.in_force(problem.corridor, horizon.utc(min(first, horizon.slots - 1)))
    if span is None or span.end != horizon.end or not same_intent(problem, span.plan.problem, first):
        return None
    return span.plan if first or problem.corridor.initial == span.corridor.initial else None


def _without_paper_past(overrides: tuple[Override, ...], covered: list[bool]) -> tuple[Override, ...]:
    """Cut from each override the past slots that were never flown, because no revision was in force then.

    The override then begins after the last such slot. Overrides that close a lane are left whole.
    """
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
    """Return a lane's state just before slot 0, as approved revisions leave it, or else as the scenario gives it."""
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
    """Find approved traffic that fills exactly this lane's airspace right up to when the new plan takes effect.

    The traffic may have another lane number or corridor id. Return this lane's matching state (forward or reverse)
    and the traffic's interval, or None.
    """
    for each in around.in_the_air_of(lane):
        state = carried_on_in_the_air(each, around.placed, lane)
        if state and state in DIRECTIONS and each.end == around.takes_effect:
            return state, each
    return None


def _with_twin(problem: Problem, around: Surroundings, lane: int, row: str) -> str:
    """Fill the idle end of a lane's past states, `row`, with the traffic that flew at the lane's height.

    This lets a renumbered lane continue its corridor's traffic without waiting for a flush.
    """
    twin = _running_twin(problem, around, lane) if row.endswith(LETTER[State.IDLE]) else None
    if twin is None or twin[1].corridor.id not in around.own_ids:
        return row
    begun = [each.end for each in problem.corridor.overrides if each.lane == lane and each.start < len(row)]
    idle_from = len(row.rstrip(LETTER[State.IDLE]))
    since = max(math.ceil(problem.horizon.position(twin[1].start)), idle_from, *begun)
    return row[:since].ljust(len(row), LETTER[twin[0]])
