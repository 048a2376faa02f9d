"""Checks one lane's overrides against its starting state, its boundary conditions and each other."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property

from engine.core.commitment import BoundaryCondition
from engine.core.corridor import Override
from engine.core.problem import Problem
from engine.core.schedule import LETTER
from engine.core.states import DIRECTIONS, OCCUPIED, LaneStart, State


class LaneCheck:
    """Finds the conflicts on one lane.

    It is never worse to stop as early, and open as late, as is allowed. So it is enough to look at pairs.
    """

    def __init__(
        self, problem: Problem, lane: int, start: LaneStart, overrides: Mapping[int, Override]
    ) -> None:
        self._problem, self._number, self._start = problem, lane, start
        self._flush = problem.corridor.flush_slots
        self._entries = sorted(overrides.items(), key=lambda entry: entry[1].start)
        self._conditions = sorted(
            (h for h in problem.boundary_conditions if h.lane == lane), key=lambda h: h.start
        )
        self._positions: dict[State, list[int]] = defaultdict(list)  # in `_entries`
        self._starts: dict[State, list[int]] = defaultdict(list)
        for position, (_, override) in enumerate(self._entries):
            self._positions[override.state].append(position)
            self._starts[override.state].append(override.start)

    def faults(self) -> Iterator[tuple[int | None, int | None, str]]:
        """Yield each conflict: an override's index, that of an earlier one if the two clash, and the message."""
        if self._conditions and (message := self._broken_already() or self._cannot_run_on()):
            yield None, None, message
        for position, (index, first) in enumerate(self._entries):
            if message := self._alone(first):
                yield index, None, message
            clashing = []
            for state, positions in self._positions.items():
                if positions[-1] <= position:
                    continue
                window, starts = self._clashing_starts(first, state), self._starts[state]
                low = max(bisect_left(starts, window.start), bisect_right(positions, position))
                clashing += positions[low : bisect_left(starts, window.stop)]
            for later_index, later in map(self._entries.__getitem__, sorted(clashing)):
                yield later_index, index, self._clash(first, later)

    def admits(self, override: Override) -> bool:
        """Say whether one more override would be party to no conflict."""
        pairs = (
            (each, override) if each.start <= override.start else (override, each)
            for _, each in self._entries
        )
        clashes = any(later.start in self._clashing_starts(first, later.state) for first, later in pairs)
        return not clashes and not self._alone(override)

    def unbridged_gaps(self) -> dict[int | None, int]:
        """Map each override (None is the lane's start) to a slot until which it must keep its state, but cannot.

        Only such a conflict can be caused by a third party: a closure in the gap, or a reservation gone from it.
        """
        ends: dict[int | None, tuple[State, int]] = {None: (self._start.state, self._problem.now)}
        ends.update((index, (each.state, each.end)) for index, each in self._entries)
        found = {}
        for key, (state, end) in ends.items():
            if state in OCCUPIED:
                kept, stays = self._kept_until(state, end)[0], self._can_stay_until(state, end)
                starts = self._starts.get(state, [])
                following = bisect_right(starts, stays)
                if state is State.RESERVED and stays < kept:
                    found[key] = stays
                elif following < len(starts) and starts[following] < kept + self._flush:
                    found[key] = starts[following]
        return found

    def _broken_already(self) -> str | None:
        problem, commitment = self._problem, self._problem.commitment
        flown = LETTER[problem.corridor.initial[self._number - 1].state]  # slot −1
        flown += commitment.past.rows[self._number - 1] if commitment else ""
        for each in self._conditions:
            states = flown[max(each.start + 1, 0) : each.end + 1].rstrip(LETTER[each.keeps or State.IDLE])
            if any(LETTER[state] in states for state in OCCUPIED):
                window = problem.horizon.span(each.start, min(each.end, problem.now))
                return f"L{self._number} {each.reason}, but it was in use during {window}, which is past."
        return None

    def _cannot_run_on(self) -> str | None:
        """Say why a lane that must keep its present state cannot, if no override is to blame."""
        problem, state = self._problem, self._start.state
        kept, why = self._kept_until(state, problem.now)
        if kept == problem.now:
            return None
        cause = f"L{self._number} {doing(problem, state)} until {problem.horizon.label(kept)}{why}"
        if bar := self._barring(state, problem.now, kept):
            return f"{cause}, yet must stop at {problem.horizon.label(max(bar.start, problem.now))} (it {bar.reason})."
        if state is State.RESERVED and self._can_stay_until(state, problem.now) == problem.now:
            return f"{cause}, but no override reserves it."
        return None

    def _alone(self, override: Override) -> str | None:
        return self._against_the_start(override) or self._against_conditions(override)

    def _clashing_starts(self, first: Override, state: State) -> range:
        """Return the slots in which a later override in this state may not start."""
        kept = self._kept_until(first.state, first.end)[0]
        if State.CLOSED in (first.state, state):
            return range(0) if first.state is state else range(first.start, kept)
        earliest = self._can_stay_until(state, first.end) + 1 if first.state is state else first.start
        return range(earliest, kept + self._flush)

    def _kept_until(self, state: State, end: int) -> tuple[int, str]:
        """Say when a lane that is in `state` up to `end` may leave it; and why, if that is later."""
        why = ""
        for condition in self._conditions:
            if condition.keeps is state and condition.start < end < condition.end:
                end, why = condition.end, f" (it {condition.reason})"
        return end, why

    def _against_the_start(self, override: Override) -> str | None:
        problem, start = self._problem, self._start
        now, label = problem.now, problem.horizon.label
        kept, why = self._kept_until(start.state, now)
        clear = kept + (self._flush if start.state in OCCUPIED else start.owed)
        earliest = kept if override.state is State.CLOSED else clear
        if max(override.start, now) >= earliest:
            return None
        if override.state is start.state and override.start <= self._can_stay_until(start.state, now):
            return None
        if start.state is State.FLUSH:
            cause = f"is still flushing until {label(clear)}"
        elif why:
            cause = f"{doing(problem, start.state)} until {label(kept)}{why}"
        else:
            when = f"now, at {label(now)}," if problem.commitment else f"as the plan begins at {label(now)}"
            cause = f"{doing(problem, start.state)} {when}"
        if start.state in OCCUPIED and override.state is not State.CLOSED:
            cause += f" and {needs_flush(problem)}"
        return f"L{self._number} {cause}, {too_early(problem, override, earliest)}"

    def _against_conditions(self, override: Override) -> str | None:
        if override.state is State.CLOSED:
            return None
        problem, (kept, why) = self._problem, self._kept_until(override.state, override.end)
        name, span = _name(problem, override), problem.horizon.span
        if condition := self._barring(override.state, max(override.start, problem.now), kept):
            window = span(max(condition.start, problem.now), condition.end)
            cause = f"L{self._number} {condition.reason}, so {name} cannot have it during {window}"
            if condition.start < override.end:
                return f"{cause}."
            return f"{cause}; yet it must run on until {problem.horizon.label(kept)}{why}."
        if override.state is State.RESERVED and self._can_stay_until(override.state, override.end) < kept:
            return (
                f"L{self._number} has no time to flush after {name}, {span(override.start, override.end)}"
                f"{why}. Once reserved then, it must stay so until {problem.horizon.label(kept)}."
            )
        return None

    def _clash(self, first: Override, later: Override) -> str:
        problem, (kept, why) = self._problem, self._kept_until(first.state, first.end)
        cause = f"L{first.lane} {doing(problem, first.state)} until {problem.horizon.label(kept)}{why}"
        if State.CLOSED in (first.state, later.state):
            return f"{cause}, {too_early(problem, later, kept)}"
        if first.state is later.state:
            if condition := self._barring(first.state, first.end, later.start):
                cause += f", must then stop (it {condition.reason}),"
            elif first.state in DIRECTIONS:
                cause += ", is then closed,"
        return f"{cause} and {needs_flush(problem)}, {too_early(problem, later, kept + self._flush)}"

    def _barring(self, state: State, start: int, end: int) -> BoundaryCondition | None:
        """Find a boundary condition that bars the lane from `state` at some time in this span."""
        others = (each for each in self._conditions if each.keeps is not state)
        return next((each for each in others if max(start, each.start) < min(end, each.end)), None)

    def _can_stay_until(self, state: State, slot: int) -> int:
        """Say until when, from this slot on, the lane could keep an occupied state rather than flush."""
        return self._unable[state].index(1, slot)

    @cached_property
    def _unable(self) -> dict[State, bytearray]:
        """For each occupied state, a 1 in each slot in which the lane cannot be so, and one past the end."""
        slots = self._problem.horizon.slots
        unable = {way: bytearray(slots) + b"\1" for way in DIRECTIONS}
        unable[State.RESERVED] = bytearray(b"\1" * (slots + 1))

        def mark(state: State, start: int, end: int, value: bytes) -> None:
            start, end = max(start, 0), min(end, slots)
            unable[state][start:end] = value * (end - start)

        for _, each in self._entries:
            if each.state is State.RESERVED:
                mark(each.state, each.start, each.end, b"\0")
            elif each.state is State.CLOSED:
                for way in DIRECTIONS:
                    mark(way, each.start, each.end, b"\1")
        for condition in self._conditions:
            for way in DIRECTIONS:
                if way is not condition.keeps:
                    mark(way, condition.start, condition.end, b"\1")
        return unable


def doing(problem: Problem, state: State) -> str:
    return f"runs {problem.corridor.describe(state)}" if state in DIRECTIONS else f"is {state}"


def needs_flush(problem: Problem) -> str:
    return f"needs {problem.flush_minutes} min to flush"


def _name(problem: Problem, override: Override) -> str:
    names = {State.RESERVED: "the reservation", State.CLOSED: "the closure"}
    return names.get(override.state, problem.corridor.describe(override.state))


def too_early(problem: Problem, override: Override, earliest: int) -> str:
    name, label = _name(problem, override), problem.horizon.label
    if earliest >= problem.horizon.slots:
        return f"so {name} from {label(override.start)} cannot start before the horizon ends."
    return f"so {name} can start at {label(earliest)} at the earliest, not {label(override.start)}."
