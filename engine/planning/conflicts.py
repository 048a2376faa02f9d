"""Finds overrides that cannot all be met, without the solver, and says why."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from engine.core.changes import describe_override
from engine.core.commitment import Handover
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
        found += _Lane(problem, starts[lane - 1], entries).conflicts()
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


class _Lane:
    """One lane's overrides, held against its start, its handovers and each other.

    To stop as early and open as late as allowed is never worse, so it is enough to look at pairs.
    """

    def __init__(self, problem: Problem, start: LaneStart, entries: list[tuple[int, Override]]) -> None:
        self._problem, self._start = problem, start
        self._entries = sorted(entries, key=lambda entry: entry[1].start)
        self._overrides = [override for _, override in self._entries]
        self._number = self._overrides[0].lane
        self._flush = problem.corridor.flush_slots
        self._handovers = sorted(
            (each for each in problem.handovers if each.lane == self._number), key=lambda each: each.start
        )

    def conflicts(self) -> Iterator[Conflict]:
        for position, (index, first) in enumerate(self._entries):
            if message := self._against_the_start(first) or self._against_handovers(first):
                yield Conflict(index, None, message)
            clear = self._held_until(first.state, first.end)[0] + self._flush
            for later_index, later in self._entries[position + 1 :]:
                if later.start >= clear:
                    break
                if message := self._clash(first, later):
                    yield Conflict(later_index, index, message)

    def _held_until(self, state: State, end: int) -> tuple[int, str]:
        """When a lane that is in `state` up to `end` may leave it; and why, if that is later."""
        why = ""
        for handover in self._handovers:
            if handover.keeps is state and handover.start < end < handover.end:
                end, why = handover.end, f" (it {handover.reason})"
        return end, why

    def _against_the_start(self, override: Override) -> str | None:
        problem, start = self._problem, self._start
        now, label = problem.now, problem.horizon.label
        held, why = self._held_until(start.state, now)
        clear = held + (self._flush if start.state in OCCUPIED else start.owed)
        earliest = held if override.state is State.CLOSED else clear
        if max(override.start, now) >= earliest:
            return None
        if override.state is start.state and self._can_stay(start.state, now, override.start):
            return None
        if start.state is State.FLUSH:
            cause = f"is still flushing until {label(clear)}"
        elif why:
            cause = f"{doing(problem, start.state)} until {label(held)}{why}"
        else:
            when = f"now, at {label(now)}," if problem.commitment else f"as the plan begins at {label(now)}"
            cause = f"{doing(problem, start.state)} {when}"
        if start.state in OCCUPIED and override.state is not State.CLOSED:
            cause += f" and {_needs_flush(problem)}"
        return f"L{self._number} {cause}, {_so(problem, override, earliest)}"

    def _against_handovers(self, override: Override) -> str | None:
        if override.state is State.CLOSED:
            return None
        problem, (held, why) = self._problem, self._held_until(override.state, override.end)
        name, span = _name(problem, override), problem.horizon.span
        if handover := self._barring(override.state, max(override.start, problem.now), held):
            window = span(max(handover.start, problem.now), handover.end)
            cause = f"L{self._number} {handover.reason}, so {name} cannot have it during {window}"
            if handover.start < override.end:
                return f"{cause}."
            return f"{cause}; yet it must run on until {problem.horizon.label(held)}{why}."
        if not self._can_stay(override.state, override.end, held) and override.state is State.RESERVED:
            return (
                f"L{self._number} has no time to flush after {name}, {span(override.start, override.end)}"
                f"{why}. Once reserved then, it must stay so until {problem.horizon.label(held)}."
            )
        return None

    def _clash(self, first: Override, later: Override) -> str | None:
        problem, (held, why) = self._problem, self._held_until(first.state, first.end)
        cause = f"L{first.lane} {doing(problem, first.state)} until {problem.horizon.label(held)}{why}"
        if State.CLOSED in (first.state, later.state):
            overlap = first.state is not later.state and later.start < held
            return f"{cause}, {_so(problem, later, held)}" if overlap else None
        if first.state is later.state:
            if self._can_stay(first.state, first.end, later.start):
                return None
            if handover := self._barring(first.state, first.end, later.start):
                cause += f", must then stop (it {handover.reason}),"
            elif first.state in DIRECTIONS:
                cause += ", is then closed,"
        return f"{cause} and {_needs_flush(problem)}, {_so(problem, later, held + self._flush)}"

    def _barring(self, state: State, start: int, end: int) -> Handover | None:
        """A handover that keeps the lane from `state` at some time in this span."""
        others = (each for each in self._handovers if each.keeps is not state)
        return next((each for each in others if max(start, each.start) < min(end, each.end)), None)

    def _can_stay(self, state: State, start: int, end: int) -> bool:
        """Whether the lane can keep `state` through a gap that is too short to flush in."""
        if start >= end:
            return True
        if state is State.RESERVED:
            held = [override for override in self._overrides if override.state is State.RESERVED]
            return all(any(each.start <= slot < each.end for each in held) for slot in range(start, end))
        return not self._barring(state, start, end) and not any(
            each.state is State.CLOSED and each.start < end and start < each.end for each in self._overrides
        )


def doing(problem: Problem, state: State) -> str:
    return f"runs {problem.corridor.describe(state)}" if state in DIRECTIONS else f"is {state}"


def _needs_flush(problem: Problem) -> str:
    return f"needs {problem.flush_minutes} min to flush"


def _name(problem: Problem, override: Override) -> str:
    names = {State.RESERVED: "the reservation", State.CLOSED: "the closure"}
    return names.get(override.state, problem.corridor.describe(override.state))


def _so(problem: Problem, override: Override, earliest: int) -> str:
    name, label = _name(problem, override), problem.horizon.label
    if earliest >= problem.horizon.slots:
        return f"so {name} from {label(override.start)} cannot start before the horizon ends."
    return f"so {name} can start at {label(earliest)} at the earliest, not {label(override.start)}."
