"""Finds overrides that cannot all be met, without the solver, and says why."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

from engine.core.changes import describe_override
from engine.core.commitment import BoundaryCondition
from engine.core.corridor import Override
from engine.core.problem import Problem
from engine.core.schedule import LETTER
from engine.core.states import DIRECTIONS, OCCUPIED, LaneStart, State
from engine.planning.overrides.fixings import starts_now

MOST_CONFLICTS = 200  # a thousand overrides in one window make half a million


@dataclass(frozen=True)
class Conflict:
    """A reason why no legal schedule exists, such as two overrides that cannot both be met.

    `override` and `other` are indices into the corridor's overrides, and `other` starts earlier. Both are None if the
    limits from other approved plans cannot be met whatever the overrides are.
    """

    override: int | None
    other: int | None
    message: str

    @property
    def parties(self) -> tuple[int, ...]:
        return tuple(index for index in (self.override, self.other) if index is not None)


def find_conflicts(problem: Problem) -> list[Conflict]:
    """List the conflicts, up to `MOST_CONFLICTS`. There are none exactly when a legal schedule exists."""
    return list(islice(ConflictFinder(problem).conflicts(), MOST_CONFLICTS))


class _LaneCheck:
    """Finds the conflicts among one lane's overrides, starting state and limits from other approved plans.

    Checking these constraints two at a time is enough, because a lane can always stop as early, and open as late, as
    the constraints allow.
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
        """Yield each conflict on this lane as (override's index, earlier clashing override's index or None, message)."""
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
        """Return whether this override could be added to the lane without being in any conflict."""
        pairs = (
            (each, override) if each.start <= override.start else (override, each)
            for _, each in self._entries
        )
        clashes = any(later.start in self._clashing_starts(first, later.state) for first, later in pairs)
        return not clashes and not self._alone(override)

    def unbridged_gaps(self) -> dict[int | None, int]:
        """Find where the lane must stay open or reserved after an override ends, but is unable to.

        The result maps that override's index (None for the lane's starting state) to the slot that the lane fails to
        reach. These are the only conflicts that editing a third override can cause, by closing the lane in the gap or
        by removing a reservation there.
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
        """Return a message if another approved plan needs the lane to keep its present state, but the lane cannot."""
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
        """Return the slots in which an override to `state` cannot start without clashing with the earlier `first`."""
        kept = self._kept_until(first.state, first.end)[0]
        if State.CLOSED in (first.state, state):
            return range(0) if first.state is state else range(first.start, kept)
        earliest = self._can_stay_until(state, first.end) + 1 if first.state is state else first.start
        return range(earliest, kept + self._flush)

    def _kept_until(self, state: State, end: int) -> tuple[int, str]:
        """Return the first slot in which the lane may leave `state`, given that it is in `state` until slot `end`.

        Also return the reason if another approved plan keeps the lane in `state` beyond `end`, or else "".
        """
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
        """Return a limit from another approved plan that bars `state` at some time from `start` to `end`, or None."""
        others = (each for each in self._conditions if each.keeps is not state)
        return next((each for each in others if max(start, each.start) < min(end, each.end)), None)

    def _can_stay_until(self, state: State, slot: int) -> int:
        """Return the first slot, from `slot` on, in which the lane cannot be in `state` (a direction, or reserved)."""
        return self._unable[state].index(1, slot)

    @cached_property
    def _unable(self) -> dict[State, bytearray]:
        """Map forward, reverse and reserved to one byte per slot, set to 1 where the lane cannot be in that state.

        An extra 1 follows the last slot, so that a search for 1 always succeeds.
        """
        slots = self._problem.horizon.slots
        unable = {state: bytearray(slots) + b"\1" for state in DIRECTIONS}
        unable[State.RESERVED] = bytearray(b"\1" * (slots + 1))

        def mark(state: State, start: int, end: int, value: bytes) -> None:
            start, end = max(start, 0), min(end, slots)
            unable[state][start:end] = value * (end - start)

        for _, each in self._entries:
            if each.state is State.RESERVED:
                mark(each.state, each.start, each.end, b"\0")
            elif each.state is State.CLOSED:
                for state in DIRECTIONS:
                    mark(state, each.start, each.end, b"\1")
        for condition in self._conditions:
            for state in DIRECTIONS:
                if state is not condition.keeps:
                    mark(state, condition.start, condition.end, b"\1")
        return unable


class ConflictFinder:
    """Finds a problem's conflicts, and judges whether a change to one override would be free of them."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._starts = problem, starts_now(problem)
        self._misplaced: list[Conflict] = []
        self._by_lane: dict[int, dict[int, Override]] = defaultdict(dict)
        self._without: dict[tuple[int, int], _LaneCheck] = {}
        for index, override in enumerate(problem.corridor.overrides):
            if message := self._misplacement(override):
                self._misplaced.append(Conflict(index, None, message))
            elif override.end > problem.now:
                self._by_lane[override.lane][index] = override

    @cached_property
    def closure_of(self) -> dict[int, tuple[int, ...]]:
        """For each override that is part of a whole-corridor closure, the indices of all that closure's overrides."""
        corridor = self._problem.corridor
        index_of = {id(each): index for index, each in enumerate(corridor.overrides)}
        groups = (
            tuple(index_of[id(each)] for each in group) for group in corridor.override_groups() if group[1:]
        )
        return {index: group for group in groups for index in group}

    def conflicts(self) -> Iterator[Conflict]:
        """Yield each conflict. An impossible whole-corridor closure is reported once, not once for each lane."""
        reported: set[int] = set()
        lanes = sorted({*self._by_lane, *(each.lane for each in self._problem.boundary_conditions)})
        faults = (Conflict(*each) for n in lanes for each in self._check(n, self._by_lane[n]).faults())
        for conflict in chain(self._misplaced, faults):
            if conflict.override is None or conflict.other is not None:
                yield conflict
            elif conflict.override not in reported:
                reported.update(self.closure_of.get(conflict.override, ()))
                yield conflict

    def allows(self, index: int, changed: Override | None) -> bool:
        """Return whether the override at `index` can become `changed`, or be removed if that is None.

        The changed override must be in no conflict, and the change must start no new conflict among the others.
        """
        if changed and (self._misplacement(changed) or not self._admits(index, changed)):
            return False
        was = self._problem.corridor.overrides[index]
        if was.state is State.RESERVED and index in self._by_lane[was.lane]:
            return not self._breaks_others(was.lane, index, changed)
        if changed and changed.state is State.CLOSED:
            return not self._breaks_others(changed.lane, index, changed)
        return True

    def _misplacement(self, override: Override) -> str | None:
        return _out_of_bounds(self._problem, override) or _against_the_past(
            self._problem, override, self._starts
        )

    def _admits(self, index: int, changed: Override) -> bool:
        if (key := (changed.lane, index)) not in self._without:
            self._without[key] = self._check(changed.lane, self._others(*key))
        return changed.end <= self._problem.now or self._without[key].admits(changed)

    def _breaks_others(self, lane: int, index: int, changed: Override | None) -> bool:
        after = self._others(lane, index) | ({index: changed} if changed and changed.lane == lane else {})
        old, new = (self._check(lane, each).unbridged_gaps() for each in (self._by_lane[lane], after))
        return any(key not in old or slot < old[key] for key, slot in new.items())

    def _others(self, lane: int, index: int) -> dict[int, Override]:
        return {key: each for key, each in self._by_lane[lane].items() if key != index}

    def _check(self, lane: int, overrides: dict[int, Override]) -> _LaneCheck:
        return _LaneCheck(self._problem, lane, self._starts[lane - 1], overrides)


def _out_of_bounds(problem: Problem, override: Override) -> str | None:
    corridor, horizon = problem.corridor, problem.horizon
    if override.lane > corridor.lanes:
        cause = f"needs L{override.lane}, but the corridor's last lane is L{corridor.lanes}"
    elif override.start < 0 or override.end > horizon.slots:
        cause = f"reaches outside the horizon, {horizon.span(0, horizon.slots)}"
    else:
        return None
    return f"{describe_override(override, corridor, horizon)} {cause}."


def _against_the_past(problem: Problem, override: Override, starts: tuple[LaneStart, ...]) -> str | None:
    """Return a message if the override contradicts what has already been flown, or else None."""
    if problem.commitment is None:
        return None
    fitting = (State.CLOSED, State.FLUSH, State.IDLE) if override.state is State.CLOSED else (override.state,)
    flown = problem.commitment.past.rows[override.lane - 1][override.start : override.end]
    if set(flown) <= {LETTER[state] for state in fitting}:
        return None
    start, earliest = starts[override.lane - 1], problem.now
    if override.state not in (State.CLOSED, start.state):
        earliest += problem.corridor.flush_slots if start.state in OCCUPIED else start.owed
    return (
        f"L{override.lane} has been flown up to {problem.horizon.label(problem.now)} and the past is frozen, "
        + too_early(problem, override, earliest)
    )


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
