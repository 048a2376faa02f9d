"""Suggests the smallest changes to the overrides that end a conflict."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from engine.core.changes import describe_overrides
from engine.core.commitment import BoundaryCondition
from engine.core.corridor import Override
from engine.core.errors import RuleError
from engine.core.problem import Problem
from engine.core.states import State
from engine.planning.overrides.conflicts import MOST_CONFLICTS, Conflict, ConflictFinder
from engine.planning.overrides.fixings import starts_now

MOST_EXPLAINED = 20
_EXPLAINED_IF_CUT_SHORT = 5  # when the search stopped at its limit


@dataclass(frozen=True)
class Fix:
    """A suggested change that resolves one conflict and causes no other.

    `overrides` is the corridor's new full list.
    """

    label: str
    overrides: tuple[Override, ...]


class ConflictError(RuleError):
    """Overrides that cannot all be met. The message gives each conflict with its fixes."""

    def __init__(self, problem: Problem, conflicts: list[Conflict]) -> None:
        self.conflicts = conflicts
        lines, is_cut_short = [], len(conflicts) >= MOST_CONFLICTS
        explained = _EXPLAINED_IF_CUT_SHORT if is_cut_short else MOST_EXPLAINED
        for conflict in conflicts[:explained]:
            lines.append(f"{problem.corridor.id}: {conflict.message}")
            lines += [f"  - {fix.label}" for fix in fixes_for(problem, conflict)]
        if (more := len(conflicts) - explained) > 0:
            lines.append(f"…and {'at least ' if is_cut_short else ''}{more} more conflicts")
        super().__init__("\n".join(lines))


def with_overrides(problem: Problem, overrides: Iterable[Override]) -> Problem:
    return replace(problem, corridor=replace(problem.corridor, overrides=tuple(overrides)))


def fixes_for(problem: Problem, conflict: Conflict) -> list[Fix]:
    """Suggest ways to resolve a conflict, the gentlest first: start later, move, end earlier, change lane, remove.

    Each is the smallest change of its kind. A whole-corridor closure is changed on all its lanes together.
    """
    if conflict.override is None:
        return []
    overrides, finder = problem.corridor.overrides, ConflictFinder(problem)
    kinds = [(conflict.override, kind) for kind in (_start_later, _move_later, _end_earlier)]
    if conflict.other is not None:
        kinds.append((conflict.other, _end_earlier))
    kinds.append((max(conflict.parties), _other_lane))
    kinds += [(party, _remove) for party in sorted(conflict.parties, reverse=True)]
    fixes = []
    for party, kind in kinds:
        members = finder.closure_of.get(party, (party,))
        for label, change in kind(problem, [overrides[index] for index in members]):
            if all(finder.allows(index, _changed(overrides[index], change)) for index in members):
                kept = (_changed(each, change) if i in members else each for i, each in enumerate(overrides))
                fixes.append(Fix(label, tuple(each for each in kept if each)))
                break
    return fixes


def turning_points(problem: Problem, *lanes: int) -> list[int]:
    """List the slots worth trying as an override's new start or end, such as the edges of these lanes' overrides."""
    corridor, flush, now = problem.corridor, problem.corridor.flush_slots, problem.now
    points = {now, now + flush, problem.horizon.slots}
    points |= {now + start.owed for lane, start in enumerate(starts_now(problem), start=1) if lane in lanes}
    others: tuple[Override | BoundaryCondition, ...] = (*corridor.overrides, *problem.boundary_conditions)
    for other in others:
        if other.lane in lanes:
            points |= {other.start - flush, other.start, other.end, other.end + flush}
    return sorted(point for point in points if now <= point <= problem.horizon.slots)


_Change = dict[str, Any] | None  # an override's new fields, or None to remove it
_Candidates = Iterator[tuple[str, _Change]]  # with their labels, the nearest first


def _changed(override: Override, change: _Change) -> Override | None:
    return None if change is None else replace(override, **change)


def _name(problem: Problem, group: list[Override]) -> str:
    if len(group) > 1:
        return "the closure"
    noun = {State.RESERVED: "reservation", State.CLOSED: "closure"}.get(group[0].state)
    return f"L{group[0].lane} {noun or problem.corridor.describe(group[0].state)}"


def _later_points(problem: Problem, group: list[Override]) -> list[int]:
    return [slot for slot in turning_points(problem, *(each.lane for each in group)) if slot > group[0].start]


def _start_later(problem: Problem, group: list[Override]) -> _Candidates:
    for start in _later_points(problem, group):
        if start < group[0].end:
            yield f"Start {_name(problem, group)} at {problem.horizon.label(start)}", {"start": start}


def _move_later(problem: Problem, group: list[Override]) -> _Candidates:
    for start in _later_points(problem, group):
        end = start + group[0].end - group[0].start
        yield (
            f"Move {_name(problem, group)} to {problem.horizon.span(start, end)}",
            {"start": start, "end": end},
        )


def _end_earlier(problem: Problem, group: list[Override]) -> _Candidates:
    for end in reversed(_later_points(problem, group)):
        if end < group[0].end:
            yield f"End {_name(problem, group)} at {problem.horizon.label(end)}", {"end": end}


def _other_lane(problem: Problem, group: list[Override]) -> _Candidates:
    lanes = set(range(1, problem.corridor.lanes + 1)) - {each.lane for each in group}
    for lane in sorted(lanes, key=lambda lane: (abs(lane - group[0].lane), lane)):
        yield f"Move {_name(problem, group)} to L{lane}", {"lane": lane}


def _remove(problem: Problem, group: list[Override]) -> _Candidates:
    yield f"Remove {describe_overrides(group, problem.corridor, problem.horizon)}", None
