"""Fits a problem to the record: the past as it was in force, and a legal seam at both ends."""

import math
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from engine.core.changes import lane_starts
from engine.core.commitment import NO_PROMISE, Commitment, Handover
from engine.core.corridor import Corridor, Override
from engine.core.horizon import Horizon
from engine.core.limits import MAX_SLOTS
from engine.core.plan import CorridorPlan
from engine.core.problem import Problem
from engine.core.states import DIRECTIONS, OCCUPIED, LaneStart, State
from engine.operations.projection import covered_slots, legal_past, projected, state_in
from engine.operations.record import Record, Span
from engine.operations.seams import Occupation, longest_flush, occupations, same_place


def spans_near(record: Record, corridor: Corridor, horizon: Horizon) -> list[Span]:
    """Those that cover a horizon, or come close enough to owe it a flush."""
    spans = record.spans(corridor)
    reach = max(
        (timedelta(minutes=corridor.flush_slots * horizon.slot_minutes), *(span.flush for span in spans))
    )
    return [span for span in spans if horizon.start - reach <= span.end and span.start <= horizon.end + reach]


def fitted(problem: Problem, record: Record, first: int, departure_cost: float) -> Problem:
    """The problem of a plan that takes effect from slot `first`."""
    corridor, horizon = problem.corridor, problem.horizon
    spans, takes_effect = spans_near(record, corridor, horizon), horizon.utc(first)
    earlier = [replace(span, end=min(span.end, takes_effect)) for span in spans if span.start < takes_effect]
    lanes = range(1, corridor.lanes + 1)
    initial = tuple(_initial(problem, earlier, lane, first) for lane in lanes)
    commitment, overrides = None, corridor.overrides
    if first:
        in_force, covered = projected(spans, corridor, horizon), covered_slots(spans, horizon)
        initial, past = legal_past(initial, in_force.before(first), corridor.flush_slots)
        promised = np.where(covered, in_force.open_lanes(), NO_PROMISE)
        commitment = Commitment(past, tuple(map(tuple, promised.tolist())), departure_cost)
        overrides = _without_paper_past(overrides, covered[:first].tolist())
    problem = replace(
        problem, corridor=replace(corridor, initial=initial, overrides=overrides), commitment=commitment
    )
    if first == horizon.slots:
        return replace(problem, handovers=())
    starts = lane_starts(problem.corridor, commitment.past.segments) if commitment else initial
    later = [replace(span, start=max(span.start, horizon.end)) for span in spans if span.end > horizon.end]
    handovers = (
        *(_from_earlier(problem, earlier, lane, starts[lane - 1]) for lane in lanes),
        *(_to_later(problem, later, lane, starts[lane - 1]) for lane in lanes),
    )
    return replace(problem, handovers=tuple(filter(None, handovers)))


def same_intent(first: Problem, second: Problem, since: int) -> bool:
    """Whether two problems ask the same from slot `since` on, whatever each was fitted to."""

    def intent(problem: Problem) -> Problem:
        ahead = (each for each in problem.corridor.overrides if each.end > since or each.start < 0)
        overrides = tuple(replace(each, start=since) if 0 <= each.start < since else each for each in ahead)
        corridor = replace(problem.corridor, initial=(), overrides=overrides)
        return replace(problem, corridor=corridor, commitment=None, handovers=())

    return intent(first) == intent(second)


def standing_plan(problem: Problem, record: Record, first: int) -> CorridorPlan | None:
    """The approved plan that answers a fitted problem already, and is in force for all that is left of it."""
    horizon = problem.horizon
    span = record.in_force(problem.corridor, horizon.utc(min(first, horizon.slots - 1)))
    if span is None or span.end != horizon.end or not same_intent(problem, span.plan.problem, first):
        return None
    return span.plan if first or problem.corridor.initial == span.plan.corridor.initial else None


def _flush(problem: Problem) -> timedelta:
    return timedelta(minutes=problem.flush_minutes)


def _without_paper_past(overrides: tuple[Override, ...], covered: list[bool]) -> tuple[Override, ...]:
    """While no revision was in force nothing was flown, so an override can begin only after that."""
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


def _last_before(spans: list[Span], lane: int, moment: datetime) -> Occupation | None:
    found = (each for each in occupations(spans, lane) if each.start < moment or each.state is State.FLUSH)
    return max((each for each in found if each.span.start <= moment), key=lambda each: each.end, default=None)


def _clear_slot(problem: Problem, spans: list[Span], last: Occupation, until: datetime) -> int:
    """The first slot in which the lane is clear, if it stops no later than `until`."""
    if last.state is State.FLUSH:
        clear = last.end + last.span.flush
    else:
        stop = min(last.end, until)
        clear = stop + max(_flush(problem), longest_flush(spans, stop, until))
    return math.ceil(round(problem.horizon.position(clear), 9))


def _initial(problem: Problem, earlier: list[Span], lane: int, first: int) -> LaneStart:
    """The record's state before the first slot. Only where it has none is the scenario's own believed."""
    start = problem.horizon.start
    if last := _last_before(earlier, lane, start):
        if last.state in OCCUPIED and last.end >= start:
            return LaneStart(state_in(problem.corridor, last))
        if (owed := _clear_slot(problem, earlier, last, start)) > 0:
            return LaneStart(State.FLUSH, min(owed, MAX_SLOTS))
    known = first or any(span.end == start for span in earlier)
    return LaneStart() if known else problem.corridor.initial[lane - 1]


def _from_earlier(problem: Problem, earlier: list[Span], lane: int, start: LaneStart) -> Handover | None:
    """The flush that earlier revisions are owed, where the plan's own rules would give less."""
    first, horizon, corridor = problem.now, problem.horizon, problem.corridor
    last = _last_before(earlier, lane, horizon.utc(first))
    if last is None:
        return None
    clear = min(_clear_slot(problem, earlier, last, horizon.utc(first)), horizon.slots)
    if clear <= first + start.owed:
        return None
    reason = f"owes {last.span.revision.name} a flush until {horizon.label(clear)}"
    running = last.state in OCCUPIED and last.end == horizon.utc(first)
    if running and same_place(last.span.plan.corridor, corridor):
        if clear <= first + corridor.flush_slots or _is_held(corridor, lane, start.state, first):
            return None
        if start.state in DIRECTIONS and not _must_stop(corridor, lane, start.state, first):
            # One slot more takes the lane past the seam, and from there its own shorter flush is enough.
            reason = (
                f"would owe {last.span.revision.name} a longer flush if it stopped at {horizon.label(first)}"
            )
            return Handover(lane, first - 1, first + 1, start.state, reason)
    return Handover(lane, first, clear, None, reason)


def _is_held(corridor: Corridor, lane: int, state: State, slot: int) -> bool:
    return any(o.lane == lane and o.state is state and o.start <= slot < o.end for o in corridor.overrides)


def _must_stop(corridor: Corridor, lane: int, state: State, slot: int) -> bool:
    others = (o for o in corridor.overrides if o.lane == lane and o.state is not state and o.end > slot)
    return any(o.start <= slot + (0 if o.state is State.CLOSED else corridor.flush_slots) for o in others)


def _to_later(problem: Problem, later: list[Span], lane: int, start: LaneStart) -> Handover | None:
    """What the lane must do at the end, so that the revision after this one can use it as approved."""
    horizon, first = problem.horizon, problem.now
    following = next((each for each in occupations(later, lane) if each.state in OCCUPIED), None)
    if following is None:
        return None
    flush = max(_flush(problem), longest_flush(later, horizon.end, following.start))
    stop_by = math.floor(round(horizon.position(following.start - flush), 9))
    if stop_by >= horizon.slots:
        return None
    joins = following.start == horizon.end and same_place(following.span.plan.corridor, problem.corridor)
    keeps = state_in(problem.corridor, following) if joins else None
    too_late_to_stop = stop_by < first and start.state is keeps and keeps in DIRECTIONS
    reason = f"is {following.use} from {horizon.dated(following.start)} under {following.span.revision.name}"
    return Handover(
        lane, first - 1 if too_late_to_stop else max(stop_by, first), horizon.slots, keeps, reason
    )
