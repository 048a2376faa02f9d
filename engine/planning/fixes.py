"""The nearest legal ways out of a conflict."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from engine.core.changes import describe_override
from engine.core.commitment import Handover
from engine.core.corridor import Override
from engine.core.errors import RuleError
from engine.core.problem import Problem
from engine.core.states import State
from engine.planning.conflicts import MOST_CONFLICTS, Conflict, ConflictFinder
from engine.planning.fixings import starts_now

MOST_EXPLAINED = 20
_EXPLAINED_OF_COUNTLESS = 5


@dataclass(frozen=True)
class Fix:
    """`overrides` replaces all of the corridor's. It ends one conflict and starts none."""

    label: str
    overrides: tuple[Override, ...]


class ConflictError(RuleError):
    """Overrides that cannot all be met. The message gives each conflict with its fixes."""

    def __init__(self, problem: Problem, conflicts: list[Conflict]) -> None:
        self.conflicts = conflicts
        lines, is_countless = [], len(conflicts) >= MOST_CONFLICTS
        explained = _EXPLAINED_OF_COUNTLESS if is_countless else MOST_EXPLAINED
        for conflict in conflicts[:explained]:
            lines.append(f"{problem.corridor.id}: {conflict.message}")
            lines += [f"  - {fix.label}" for fix in fixes_for(problem, conflict)]
        if (more := len(conflicts) - explained) > 0:
            lines.append(f"…and {'at least ' if is_countless else ''}{more} more conflicts")
        super().__init__("\n".join(lines))


def with_overrides(problem: Problem, overrides: Iterable[Override]) -> Problem:
    return replace(problem, corridor=replace(problem.corridor, overrides=tuple(overrides)))


def fixes_for(problem: Problem, conflict: Conflict) -> list[Fix]:
    """The nearest fix of each kind, the gentlest kind first."""
    overrides = problem.corridor.overrides
    finder = ConflictFinder(problem)
    newest = max(conflict.parties)
    kinds = [(conflict.override, kind) for kind in (_start_later, _move_later, _end_earlier)]
    if conflict.other is not None:
        kinds.append((conflict.other, _end_earlier))
    kinds += [(newest, _other_lane), *((party, _remove) for party in sorted(conflict.parties, reverse=True))]
    fixes = []
    for index, kind in kinds:
        for label, changed in kind(problem, overrides[index]):
            if finder.allows(index, changed):
                kept = (*overrides[:index], changed, *overrides[index + 1 :])
                fixes.append(Fix(label, tuple(each for each in kept if each)))
                break
    return fixes


def turning_points(problem: Problem, lane: int) -> list[int]:
    """The only slots at which a start or end on this lane can turn from illegal to legal."""
    corridor, flush, now = problem.corridor, problem.corridor.flush_slots, problem.now
    points = {now, now + flush, problem.horizon.slots}
    if lane <= corridor.lanes:
        points.add(now + starts_now(problem)[lane - 1].owed)
    others: tuple[Override | Handover, ...] = (*corridor.overrides, *problem.handovers)
    for other in others:
        if other.lane == lane:
            points |= {other.start - flush, other.start, other.end, other.end + flush}
    return sorted(point for point in points if now <= point <= problem.horizon.slots)


Candidates = Iterator[tuple[str, Override | None]]


def _name(problem: Problem, override: Override) -> str:
    noun = {State.RESERVED: "reservation", State.CLOSED: "closure"}.get(override.state)
    return f"L{override.lane} {noun or problem.corridor.describe(override.state)}"


def _start_later(problem: Problem, override: Override) -> Candidates:
    for start in turning_points(problem, override.lane):
        if override.start < start < override.end:
            yield (
                f"Start {_name(problem, override)} at {problem.horizon.label(start)}",
                replace(override, start=start),
            )


def _move_later(problem: Problem, override: Override) -> Candidates:
    for start in turning_points(problem, override.lane):
        if start > override.start:
            moved = replace(override, start=start, end=start + override.end - override.start)
            yield f"Move {_name(problem, override)} to {problem.horizon.span(moved.start, moved.end)}", moved


def _end_earlier(problem: Problem, override: Override) -> Candidates:
    for end in reversed(turning_points(problem, override.lane)):
        if override.start < end < override.end:
            yield (
                f"End {_name(problem, override)} at {problem.horizon.label(end)}",
                replace(override, end=end),
            )


def _other_lane(problem: Problem, override: Override) -> Candidates:
    lanes = set(range(1, problem.corridor.lanes + 1)) - {override.lane}
    for lane in sorted(lanes, key=lambda lane: (abs(lane - override.lane), lane)):
        yield f"Move {_name(problem, override)} to L{lane}", replace(override, lane=lane)


def _remove(problem: Problem, override: Override) -> Candidates:
    yield f"Remove {describe_override(override, problem.corridor, problem.horizon)}", None
