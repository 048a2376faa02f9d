"""The seam check: the lane rules across revisions. Like the rule checker, it shares no code with the planner."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

from engine.core.corridor import Corridor
from engine.core.errors import RuleError
from engine.core.plan import Plan
from engine.core.states import OCCUPIED, State
from engine.operations.record import Record, Span, lanes_of

_MOST_NAMED = 12


@dataclass(frozen=True)
class Occupation:
    """A lane lets aircraft in from `start` to `end`. One of no length stands for a plan's initial state."""

    span: Span
    state: State
    start: datetime
    end: datetime

    @property
    def use(self) -> str:
        """By the ends' names, so that it means the same in every revision."""
        return self.span.plan.corridor.describe(self.state)


@dataclass(frozen=True)
class SeamFault:
    """A lane is occupied again before it has had its whole flush."""

    lane: int
    earlier: Occupation
    later: Occupation
    flush: timedelta

    @property
    def at(self) -> datetime:
        return self.later.start

    @property
    def revisions(self) -> tuple[int, int]:
        return self.earlier.span.revision.number, self.later.span.revision.number

    def __str__(self) -> str:
        earlier, later, plan = self.earlier, self.later, self.later.span.plan
        dated = plan.problem.horizon.dated
        was = "in use" if earlier.state is State.FLUSH else earlier.use
        moved = (
            "" if same_place(earlier.span.plan.corridor, plan.corridor) else ", whose lanes or ends differ"
        )
        return (
            f"{plan.corridor.id}: L{self.lane} is {was} until {dated(earlier.end)} under "
            f"{earlier.span.revision.name}, and {later.use} from {dated(later.start)} under "
            f"{later.span.revision.name}{moved}. Its {self.flush / timedelta(minutes=1):g} min flush "
            f"lasts until {dated(earlier.end + self.flush)}"
        )


def same_place(first: Corridor, second: Corridor) -> bool:
    """Whether the lanes of two revisions are the same airspace between the same ends."""
    return set(first.ends) == set(second.ends) and _airspace(first) == _airspace(second)


def _airspace(corridor: Corridor) -> object:
    shape = corridor.geometry
    if shape is None:
        return None
    line = min(shape.centreline, shape.centreline[::-1])
    return line, shape.width_m, shape.floor_m, shape.lane_spacing_m, shape.geoid_offset_m


def occupations(spans: Sequence[Span], lane: int) -> Iterator[Occupation]:
    """In time order."""
    for span in spans:
        utc = span.plan.problem.horizon.utc
        for _, state, first, last in span.segments(lane):
            start, end = max(utc(first), span.start), min(utc(last), span.end)
            if start < end and state in OCCUPIED:
                yield Occupation(span, state, start, end)
            elif start == utc(0) and start < end and state is State.FLUSH:
                # The plan says that aircraft were in the lane as it began, and they are believed.
                corridor = span.plan.corridor
                stopped = utc(corridor.initial[lane - 1].owed or corridor.flush_slots) - span.flush
                yield Occupation(span, state, stopped, stopped)


def longest_flush(spans: Sequence[Span], stop: datetime, until: datetime) -> timedelta:
    """Of the revisions that are in force from just before a lane stops, up to and at `until`."""
    return max(
        (span.flush for span in spans if stop <= span.end and span.start <= until), default=timedelta()
    )


def _lane_faults(spans: Sequence[Span], lane: int) -> Iterator[SeamFault]:
    inside: list[Occupation] = []  # the last to let aircraft in, and any initial state since
    for later in occupations(spans, lane):
        if later.state is State.FLUSH:
            inside.append(later)
            continue
        for earlier in inside:
            if earlier.span is not later.span and not _carries_on(earlier, later):
                is_declared = earlier.state is State.FLUSH  # then its own plan has said how long it owes
                flush = earlier.span.flush if is_declared else longest_flush(spans, earlier.end, later.start)
                if later.start < earlier.end + flush:
                    yield SeamFault(lane, earlier, later, flush)
                    break
        inside = [later]


def _carries_on(earlier: Occupation, later: Occupation) -> bool:
    return (
        earlier.end == later.start
        and earlier.use == later.use
        and same_place(earlier.span.plan.corridor, later.span.plan.corridor)
    )


def seam_faults(record: Record, corridors: Sequence[Corridor] | None = None) -> list[SeamFault]:
    """Every illegal seam, past or to come, in time order. By default in every corridor."""
    faults: list[SeamFault] = []
    for corridor in record.remembered("corridors", record.corridors) if corridors is None else corridors:
        spans = record.spans(corridor)
        faults += record.remembered(("faults", spans), partial(_corridor_faults, spans))
    return sorted(faults, key=lambda fault: fault.at)


def _corridor_faults(spans: Sequence[Span]) -> list[SeamFault]:
    return [fault for lane in lanes_of(spans) for fault in _lane_faults(spans, lane)]


def faults_of_approving(record: Record, plan: Plan, at: datetime) -> list[SeamFault]:
    """The illegal seams that this approval would make. One that stands already must not bar a partial repair."""
    corridors = [each.corridor for each in plan.corridors]

    def key(fault: SeamFault) -> object:
        return fault.later.span.plan.corridor.id, fault.lane, fault.revisions, fault.earlier.end, fault.at

    standing = set(map(key, seam_faults(record, corridors)))
    return [fault for fault in seam_faults(record.adding(plan, at), corridors) if key(fault) not in standing]


def require_legal_seams(record: Record, plan: Plan, at: datetime) -> None:
    if faults := faults_of_approving(record, plan, at):
        more = [f"…and {len(faults) - _MOST_NAMED} more"] if faults[_MOST_NAMED:] else []
        advice = (
            "Nothing was approved. Plan again from what is in force, in the console or by `solve --workspace`"
        )
        raise RuleError("\n".join([*map(str, faults[:_MOST_NAMED]), *more, advice]))
