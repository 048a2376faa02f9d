"""What the record tells each lane to do: its states in elapsed time, and the instructions between them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import groupby, pairwise, takewhile

from engine.core.changes import action_for, reasons
from engine.core.corridor import Corridor
from engine.core.intervals import Hold
from engine.core.states import OCCUPIED, State
from engine.operations.record.model import Record, Span, lanes_of

# Where a lane's first stretch begins, and its last ends.
DAWN, NEVER = datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Stretch:
    """A time for which a lane is in one state. `span` is None where no revision is in force."""

    state: State
    start: datetime
    end: datetime
    span: Span | None = None
    reason: str = ""
    hold: Hold | None = None  # the hold that keeps the lane from its plan, if one does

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
    by_hold: bool = field(default=False, compare=False)  # a hold or a release brings it about, not a plan


@dataclass(frozen=True)
class LaneStatus:
    """What traffic must obey in one lane. A held lane is never open."""

    lane: int
    state: State
    until: datetime | None  # None where no change is planned
    hold: Hold | None = None


@dataclass(frozen=True)
class CorridorStatus:
    """What is in force in a corridor. Forward runs from the first of `ends` to the second."""

    id: str
    ends: tuple[str, str]
    revision: int | None
    lanes: tuple[LaneStatus, ...]


def lane_stretches(record: Record, corridor: Corridor, lane: int) -> list[Stretch]:
    """List what traffic must obey in a lane, over all of time and in order: the revisions in force, and holds."""

    def work_out() -> list[Stretch]:
        found = stretches(record.spans(corridor), lane)
        for hold in record.holds(corridor, lane):
            found = _under_hold(found, hold)
        return found

    return record.remembered(("stretches", corridor.id, corridor.former_ids, lane), work_out)


def _under_hold(lane: list[Stretch], hold: Hold) -> list[Stretch]:
    """Apply a hold to a lane's stretches: it flushes whatever had entered, and is then closed."""

    def between(start: datetime, end: datetime) -> list[Stretch]:
        within = (each for each in lane if max(start, each.start) < min(end, each.end))
        return [replace(each, start=max(start, each.start), end=min(end, each.end)) for each in within]

    end = hold.released or NEVER
    before = between(DAWN, hold.since)
    entered = (each.end + each.span.flush for each in before if each.span and each.state in OCCUPIED)
    flushing = takewhile(lambda each: each.state is State.FLUSH, between(hold.since, end))
    clear_at = min(end, max([hold.since, *entered, *(each.end for each in flushing)]))
    held = [
        replace(each, state=state, reason=hold.reason, hold=hold)
        for state, start, stop in ((State.FLUSH, hold.since, clear_at), (State.CLOSED, clear_at, end))
        for each in between(start, stop)
    ]
    return [*before, *_joined(held), *between(end, NEVER)]


def _joined(pieces: list[Stretch]) -> Iterator[Stretch]:
    for _, group in groupby(pieces, lambda each: (each.state, each.span)):
        same = list(group)
        yield replace(same[0], end=same[-1].end)


def stretches(spans: Sequence[Span], lane: int) -> list[Stretch]:
    """List what the revisions tell a lane to do, holds aside. A flush that a seam leaves owed shows as one."""
    found, clear_at, stopped = [], DAWN, DAWN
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
    reached = DAWN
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
    yield Stretch(State.IDLE, reached, NEVER)


def instructions(record: Record, corridors: Sequence[Corridor] | None = None) -> list[Instruction]:
    """List the record's lane changes in time order, by default those of every corridor."""
    if corridors is None:
        return record.remembered("instructions", lambda: instructions(record, record.corridors()))
    return sorted(each for corridor in corridors for each in _instructions(record, corridor))


def _instructions(record: Record, corridor: Corridor) -> Iterator[Instruction]:
    for lane in lanes_of(record.spans(corridor)):
        for before, after in pairwise(_without_needless_flushes(lane_stretches(record, corridor, lane))):
            if before.use != after.use:
                span = after.span
                action = action_for(span.plan.corridor if span else corridor, before.state, after.state)
                revision = span.revision.number if span else None
                by_hold = bool(before.hold or after.hold)
                yield Instruction(after.start, corridor.id, lane, action, after.reason, revision, by_hold)


def _without_needless_flushes(lane: list[Stretch]) -> Iterator[Stretch]:
    """Count as idle the flush that a plan, taking effect in mid-day, gives a lane that was never opened."""
    in_use = False
    for stretch in lane:
        in_use = stretch.state in OCCUPIED or (in_use and stretch.state is State.FLUSH)
        yield replace(stretch, state=State.IDLE) if stretch.state is State.FLUSH and not in_use else stretch


def status_at(record: Record, at: datetime) -> list[CorridorStatus]:
    """Give what is in force in each corridor. One that was merged into another is left out once it is empty."""
    found = ((corridor, _corridor_status(record, corridor, at)) for corridor in record.corridors())
    return [
        status
        for corridor, status in found
        if not record.is_merged(corridor)
        or any(at < span.end + span.flush for span in record.spans(corridor))
    ]


def _corridor_status(record: Record, corridor: Corridor, at: datetime) -> CorridorStatus:
    spans, in_force = record.spans(corridor), record.in_force(corridor, at)
    begun = [span for span in spans if span.start <= at]
    shape = (begun[-1] if begun else spans[0]).plan.corridor if spans else corridor
    lanes = []
    for lane in range(1, max(shape.lanes, len(lanes_of(spans))) + 1):
        current, *ahead = (stretch for stretch in lane_stretches(record, corridor, lane) if stretch.end > at)
        until = next((stretch.start for stretch in ahead if stretch.use != current.use), None)
        # A lane that was dropped may be flushing.
        if lane <= shape.lanes or current.state is State.FLUSH:
            lanes.append(LaneStatus(lane, current.state, until, current.hold))
    return CorridorStatus(
        corridor.id, shape.ends, in_force.revision.number if in_force else None, tuple(lanes)
    )
