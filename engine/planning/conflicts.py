"""Finds overrides that cannot all be met, without the solver, and says why."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from engine.core.changes import describe_override
from engine.core.corridor import Override
from engine.core.problem import Problem
from engine.core.schedule import LETTER
from engine.core.states import DIRECTIONS, OCCUPIED, LaneStart, State
from engine.planning.fixings import starts_now


@dataclass(frozen=True)
class Conflict:
    """`override` and `other` index the corridor's overrides; `other`, if any, is the earlier."""

    override: int
    other: int | None
    message: str

    @property
    def parties(self) -> tuple[int, ...]:
        return (self.override,) if self.other is None else (self.override, self.other)


def find_conflicts(problem: Problem) -> list[Conflict]:
    """Empty exactly when a legal schedule exists."""
    found = []
    by_lane: dict[int, list[tuple[int, Override]]] = defaultdict(list)
    for index, override in enumerate(problem.corridor.overrides):
        if message := _out_of_bounds(problem, override) or _against_the_past(problem, override):
            found.append(Conflict(index, None, message))
        elif override.end > problem.now:
            by_lane[override.lane].append((index, override))
    starts = starts_now(problem)
    for lane, entries in sorted(by_lane.items()):
        found += _on_one_lane(problem, starts[lane - 1], sorted(entries, key=lambda entry: entry[1].start))
    return found


def _out_of_bounds(problem: Problem, override: Override) -> str | None:
    corridor, horizon = problem.corridor, problem.horizon
    if override.lane > corridor.lanes:
        cause = f"needs L{override.lane}, but the corridor's last lane is L{corridor.lanes}"
    elif override.start < 0 or override.end > horizon.slots:
        cause = f"reaches outside the horizon, {horizon.span(0, horizon.slots)}"
    else:
        return None
    return f"{describe_override(override, corridor, horizon)} {cause}."


def _against_the_past(problem: Problem, override: Override) -> str | None:
    if problem.commitment is None:
        return None
    fitting = (State.CLOSED, State.FLUSH, State.IDLE) if override.state is State.CLOSED else (override.state,)
    flown = problem.commitment.past.rows[override.lane - 1][override.start : override.end]
    if set(flown) <= {LETTER[state] for state in fitting}:
        return None
    earliest = earliest_start(problem, starts_now(problem)[override.lane - 1], override.state)
    return (
        f"L{override.lane} has been flown up to {problem.horizon.label(problem.now)} and the past is frozen, "
        + _so(problem, override, earliest)
    )


def earliest_start(problem: Problem, start: LaneStart, state: State) -> int:
    """The first slot in which a lane that stands at `start` now can be in `state`."""
    if state is State.CLOSED or state is start.state:
        return problem.now
    return problem.now + (problem.corridor.flush_slots if start.state in OCCUPIED else start.owed)


def _on_one_lane(
    problem: Problem, start: LaneStart, entries: list[tuple[int, Override]]
) -> Iterator[Conflict]:
    overrides = [override for _, override in entries]
    flush = problem.corridor.flush_slots
    for position, (index, first) in enumerate(entries):
        if message := _against_the_start(problem, start, first, overrides):
            yield Conflict(index, None, message)
        for later_index, later in entries[position + 1 :]:
            if later.start >= first.end + flush:
                break
            if message := _clash(problem, first, later, overrides):
                yield Conflict(later_index, index, message)


def _against_the_start(
    problem: Problem, start: LaneStart, override: Override, lane: list[Override]
) -> str | None:
    now, label = problem.now, problem.horizon.label
    clear = now + (problem.corridor.flush_slots if start.state in OCCUPIED else start.owed)
    if override.state is State.CLOSED or max(override.start, now) >= clear:
        return None
    if override.state is start.state and _can_stay(start.state, now, override.start, lane):
        return None
    if start.state is State.FLUSH:
        cause = f"L{override.lane} is still flushing until {label(clear)}"
    else:
        when = f"now, at {label(now)}," if problem.commitment else f"as the plan begins at {label(now)}"
        cause = f"L{override.lane} {_does(problem, start.state)} {when} and {_needs_flush(problem)}"
    return f"{cause}, {_so(problem, override, clear)}"


def _clash(problem: Problem, first: Override, later: Override, lane: list[Override]) -> str | None:
    cause = f"L{first.lane} {_does(problem, first.state)} until {problem.horizon.label(first.end)}"
    if State.CLOSED in (first.state, later.state):
        overlap = first.state is not later.state and later.start < first.end
        return f"{cause}, {_so(problem, later, first.end)}" if overlap else None
    if first.state is later.state:
        if _can_stay(first.state, first.end, later.start, lane):
            return None
        if first.state in DIRECTIONS:
            cause += ", is then closed,"
    return f"{cause} and {_needs_flush(problem)}, {_so(problem, later, first.end + problem.corridor.flush_slots)}"


def _can_stay(state: State, start: int, end: int, lane: list[Override]) -> bool:
    """Whether a lane can keep `state` through a gap that is too short to flush in."""
    if start >= end:
        return True
    if state is State.RESERVED:
        held = [override for override in lane if override.state is State.RESERVED]
        return all(any(each.start <= slot < each.end for each in held) for slot in range(start, end))
    return not any(each.state is State.CLOSED and each.start < end and start < each.end for each in lane)


def _does(problem: Problem, state: State) -> str:
    return f"runs {problem.corridor.describe(state)}" if state in DIRECTIONS else f"is {state}"


def _needs_flush(problem: Problem) -> str:
    return f"needs {problem.flush_minutes} min to flush"


def _so(problem: Problem, override: Override, earliest: int) -> str:
    names = {State.RESERVED: "the reservation", State.CLOSED: "the closure"}
    name, label = names.get(override.state, problem.corridor.describe(override.state)), problem.horizon.label
    if earliest >= problem.horizon.slots:
        return f"so {name} from {label(override.start)} cannot start before the horizon ends."
    return f"so {name} can start at {label(earliest)} at the earliest, not {label(override.start)}."
