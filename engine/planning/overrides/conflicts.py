"""Finds overrides that cannot all be met, without the solver, and says why."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

from engine.core.changes import describe_override
from engine.core.corridor import Override
from engine.core.problem import Problem
from engine.core.schedule import LETTER
from engine.core.states import OCCUPIED, LaneStart, State
from engine.planning.overrides.fixings import starts_now
from engine.planning.overrides.lane_check import LaneCheck, too_early

MOST_CONFLICTS = 200  # a thousand overrides in one window make half a million


@dataclass(frozen=True)
class Conflict:
    """A reason why no schedule is legal.

    `override` and `other` index the corridor's overrides, and `other` is the earlier. Both are None where
    the boundary conditions cannot be met whatever the overrides are.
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


class ConflictFinder:
    """Finds a problem's conflicts, and judges whether a change to one override would be free of them."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._starts = problem, starts_now(problem)
        self._misplaced: list[Conflict] = []
        self._by_lane: dict[int, dict[int, Override]] = defaultdict(dict)
        self._without: dict[tuple[int, int], LaneCheck] = {}
        for index, override in enumerate(problem.corridor.overrides):
            if message := self._misplacement(override):
                self._misplaced.append(Conflict(index, None, message))
            elif override.end > problem.now:
                self._by_lane[override.lane][index] = override

    @cached_property
    def closure_of(self) -> dict[int, tuple[int, ...]]:
        """The indices of all parts of each closure of every lane, by the index of any one part."""
        corridor = self._problem.corridor
        index_of = {id(each): index for index, each in enumerate(corridor.overrides)}
        groups = (
            tuple(index_of[id(each)] for each in group) for group in corridor.override_groups() if group[1:]
        )
        return {index: group for group in groups for index in group}

    def conflicts(self) -> Iterator[Conflict]:
        """Yield each conflict. A closure that is impossible in itself counts once, on however many lanes."""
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
        """Say whether changing (or removing) an override leaves it in no conflict, and starts none among others."""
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

    def _check(self, lane: int, overrides: dict[int, Override]) -> LaneCheck:
        return LaneCheck(self._problem, lane, self._starts[lane - 1], overrides)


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
