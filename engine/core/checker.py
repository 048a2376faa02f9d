"""The rule checker, which verifies a finished schedule against the lane rules. It shares no code with the planner."""

from collections.abc import Iterator

from engine.core.errors import RuleError
from engine.core.intervals import LaneInterval
from engine.core.plan import CorridorPlan, Plan
from engine.core.problem import Problem
from engine.core.schedule import LETTER, Schedule
from engine.core.states import OCCUPIED, State


def violations(problem: Problem, schedule: Schedule) -> list[str]:
    """Return a message for each lane rule, override or limit from other approved plans that the schedule breaks."""
    lanes, slots = problem.corridor.lanes, problem.horizon.slots
    if schedule.lanes != lanes or any(len(row) != slots for row in schedule.rows):
        return [f"the schedule does not cover {lanes} lanes for {slots} slots"]
    found = [fault for lane in schedule.segments for fault in _flush_faults(problem, lane)]
    found += _override_faults(problem, schedule)
    found += _boundary_faults(problem, schedule)
    if problem.commitment and schedule.before(problem.now) != problem.commitment.past:
        found.append(f"the past before {problem.horizon.label(problem.now)} has been changed")
    return found


def _flush_faults(problem: Problem, segments: tuple[LaneInterval[int, None], ...]) -> Iterator[str]:
    corridor, horizon = problem.corridor, problem.horizon
    opening = corridor.initial[segments[0].lane - 1]
    before, owed = opening.state, opening.owed
    for segment in segments:
        lane, state, start, end = segment[:4]
        if before in OCCUPIED and state is not before:
            owed = corridor.flush_slots
        due = min(owed, horizon.slots - start)
        flushed = end - start if state is State.FLUSH else 0
        if flushed != due:
            given, needed = (count * horizon.slot_minutes for count in (flushed, owed))
            place = f"L{lane} at {horizon.label(start)}"
            if not flushed:
                yield f"{place} goes to {corridor.describe(state)} without its {needed} min flush"
            elif not owed:
                yield f"{place} is flushed although it is clear"
            else:
                yield f"{place} is flushed for {given} min, but its flush takes {needed} min"
        before, owed = state, 0


def _override_faults(problem: Problem, schedule: Schedule) -> Iterator[str]:
    corridor, horizon = problem.corridor, problem.horizon
    held: dict[tuple[int, State], set[int]] = {}
    for override in corridor.overrides:
        lane, state, start, end = override.lane, override.state, override.start, override.end
        allowed = (State.CLOSED, State.FLUSH, State.IDLE) if state is State.CLOSED else (state,)
        if lane > corridor.lanes or start < 0 or end > horizon.slots:
            yield f"the override on L{lane}, {horizon.span(start, end)}, lies outside the plan"
        elif set(schedule.rows[lane - 1][start:end]) - {LETTER[each] for each in allowed}:
            yield f"L{lane} breaks its override: {corridor.describe(state)}, {horizon.span(start, end)}"
        held.setdefault((lane, state), set()).update(range(start, end))
    needs_override = (State.RESERVED, State.CLOSED)
    for segment in (each for lane in schedule.segments for each in lane if each.state in needs_override):
        lane, state, start, end = segment[:4]
        if set(range(max(start, problem.now), end)) - held.get((lane, state), set()):
            yield f"L{lane} is {state} during {horizon.span(start, end)} with no override that says so"


def _boundary_faults(problem: Problem, schedule: Schedule) -> Iterator[str]:
    for condition in problem.boundary_conditions:
        lane, slots = condition.lane, range(condition.start, condition.end)
        opening = problem.corridor.initial[lane - 1].state
        states = [schedule.state(lane, slot) if slot >= 0 else opening for slot in slots]
        while states and states[-1] is condition.keeps:
            states.pop()
        if any(state in OCCUPIED for state in states):
            window = problem.horizon.span(condition.start, condition.end)
            yield f"L{condition.lane} {condition.reason}, which what it does during {window} does not allow"


def short_flush(problem: Problem) -> str | None:
    """Return a message if the corridor's flush is shorter than the slowest aircraft's time in a lane, or else None."""
    geometry, minutes = problem.corridor.geometry, problem.horizon.slot_minutes
    if geometry is None or problem.corridor.flush_slots >= (needed := geometry.flush_slots_needed(minutes)):
        return None
    return (
        f"the {problem.flush_minutes} min flush is too short: the slowest aircraft "
        f"({geometry.slowest_speed_mps:g} m/s) takes {geometry.transit_minutes:.1f} min to fly "
        f"{geometry.length_m / 1000:.1f} km. It needs {needed * minutes} min (flush_slots = {needed})"
    )


def broken_rules(*plans: CorridorPlan) -> list[str]:
    return [f"{p.corridor.id}: {fault}" for p in plans for fault in violations(p.problem, p.schedule)]


def short_flushes(plan: Plan) -> list[str]:
    return [f"{p.corridor.id}: {fault}" for p in plan.corridors if (fault := short_flush(p.problem))]


def require_legal(*plans: CorridorPlan) -> None:
    if faults := broken_rules(*plans):
        raise RuleError("\n".join(faults))


def require_flyable(plan: Plan) -> None:
    """Raise RuleError if a plan breaks a lane rule, or if its flush is too short for the slowest aircraft to leave."""
    require_legal(*plan.corridors)
    if faults := short_flushes(plan):
        raise RuleError("\n".join(faults))
