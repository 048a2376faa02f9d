"""What the record tells each lane to do: its states in elapsed time, and the instructions between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import pairwise

from engine.core.changes import action_for, reasons
from engine.core.corridor import Corridor
from engine.core.states import OCCUPIED, State
from engine.operations.record import Record, Span, lanes_of

_DAWN, _NEVER = datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Stretch:
    """A lane in one state. `span` is None where no revision is in force."""

    state: State
    start: datetime
    end: datetime
    span: Span | None = None
    reason: str = ""

    @property
    def use(self) -> str:
        return self.span.plan.corridor.describe(self.state) if self.span else self.state.value


@dataclass(frozen=True, order=True)
class Instruction:
    """A lane change on the record. Two are equal if they tell the same lane the same thing at the same time."""

    at: datetime
    corridor: str
    lane: int
    action: str
    reason: str = field(default="", compare=False)
    revision: int | None = field(default=None, compare=False)


@dataclass(frozen=True)
class LaneStatus:
    lane: int
    state: State
    until: datetime | None  # None where no change is planned


@dataclass(frozen=True)
class CorridorStatus:
    """What is in force in a corridor. Forward runs from the first of `ends` to the second."""

    id: str
    ends: tuple[str, str]
    revision: int | None
    lanes: tuple[LaneStatus, ...]


def stretches(spans: Sequence[Span], lane: int) -> list[Stretch]:
    """All of time, in order. A flush that a seam leaves owed shows as one, whatever the next plan says."""
    found, clear_at, stopped = [], _DAWN, _DAWN
    for stretch in _as_planned(spans, lane):
        if stretch.state in OCCUPIED and stretch.span:
            stopped, clear_at = stretch.end, stretch.end + stretch.span.flush
        elif stretch.start < clear_at:
            clear_at = max(clear_at, stopped + stretch.span.flush) if stretch.span else clear_at
            found.append(replace(stretch, state=State.FLUSH, end=min(stretch.end, clear_at)))
            stretch = replace(stretch, start=clear_at)
        if stretch.start < stretch.end:
            found.append(stretch)
    return found


def _as_planned(spans: Sequence[Span], lane: int) -> Iterator[Stretch]:
    reached = _DAWN
    for span in spans:
        if reached < span.start:
            yield Stretch(State.IDLE, reached, span.start)
        utc, reached = span.plan.problem.horizon.utc, span.end
        if not span.segments(lane):
            yield Stretch(State.IDLE, span.start, span.end, span)
        for segment in span.segments(lane):
            start, end = max(utc(segment.start), span.start), min(utc(segment.end), span.end)
            if start < end:
                yield Stretch(segment.state, start, end, span, reasons(span.plan, segment))
    yield Stretch(State.IDLE, reached, _NEVER)


def instructions(record: Record, corridors: Sequence[Corridor] | None = None) -> list[Instruction]:
    """In time order. By default those of every corridor."""
    if corridors is None:
        return record.remembered("instructions", lambda: instructions(record, record.corridors()))
    return sorted(each for corridor in corridors for each in _instructions(record.spans(corridor), corridor))


def _instructions(spans: Sequence[Span], corridor: Corridor) -> Iterator[Instruction]:
    for lane in lanes_of(spans):
        for before, after in pairwise(_without_needless_flushes(stretches(spans, lane))):
            if before.use != after.use:
                span = after.span
                action = action_for(span.plan.corridor if span else corridor, before.state, after.state)
                revision = span.revision.number if span else None
                yield Instruction(after.start, corridor.id, lane, action, after.reason, revision)


def _without_needless_flushes(lane: list[Stretch]) -> Iterator[Stretch]:
    """A plan that takes effect in mid-day may flush a lane that was never opened. Nobody need act on that."""
    in_use = False
    for stretch in lane:
        in_use = stretch.state in OCCUPIED or (in_use and stretch.state is State.FLUSH)
        yield replace(stretch, state=State.IDLE) if stretch.state is State.FLUSH and not in_use else stretch


def status_at(record: Record, at: datetime) -> list[CorridorStatus]:
    return [_corridor_status(record, corridor, at) for corridor in record.corridors()]


def _corridor_status(record: Record, corridor: Corridor, at: datetime) -> CorridorStatus:
    spans, in_force = record.spans(corridor), record.in_force(corridor, at)
    begun = [span for span in spans if span.start <= at]
    shape = (begun[-1] if begun else spans[0]).plan.corridor if spans else corridor
    lanes = []
    for lane in range(1, max(shape.lanes, len(lanes_of(spans))) + 1):
        current, *ahead = (stretch for stretch in stretches(spans, lane) if stretch.end > at)
        until = next((stretch.start for stretch in ahead if stretch.use != current.use), None)
        if lane <= shape.lanes or current.state is not State.IDLE:  # a lane that was dropped may be flushing
            lanes.append(LaneStatus(lane, current.state, until))
    return CorridorStatus(
        corridor.id, shape.ends, in_force.revision.number if in_force else None, tuple(lanes)
    )
