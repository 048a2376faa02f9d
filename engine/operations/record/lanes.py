"""Works out each lane's state over time, from the revisions in force and the holds.

`lane_intervals` is the single source for lane status, instructions, flight allocation, publishing and tracking.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import pairwise, takewhile

from engine.core.changes import action_for, reasons
from engine.core.corridor import Corridor
from engine.core.intervals import Hold, LaneInterval, joined
from engine.core.states import OCCUPIED, State
from engine.operations.record.model import Record, RecordInterval, Span, lanes_of

# Where a lane's first interval begins, and its last ends.
DAWN, NEVER = datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True, order=True)
class Instruction:
    """An instruction to change a lane's state at a given time. Equality ignores the reason, revision and `by_hold`."""

    at: datetime
    corridor: str
    lane: int
    action: str
    reason: str = field(default="", compare=False)
    revision: int | None = field(default=None, compare=False)
    by_hold: bool = field(default=False, compare=False)  # a hold or a release brings it about, not a plan


@dataclass(frozen=True)
class LaneStatus:
    """The state that traffic must obey in one lane at one moment, and until when. A held lane is never open."""

    lane: int
    state: State
    until: datetime | None  # None where no change is planned
    hold: Hold | None = None


@dataclass(frozen=True)
class CorridorStatus:
    """The revision in force in a corridor at one moment, and its lanes. Forward runs from the first of `ends`."""

    id: str
    ends: tuple[str, str]
    revision: int | None
    lanes: tuple[LaneStatus, ...]


def lane_intervals(record: Record, corridor: Corridor, lane: int) -> list[RecordInterval]:
    """List a lane's states as consecutive intervals covering all time, under the revisions in force and the holds.

    The list is empty for a corridor that has no revision.
    """

    def work_out() -> list[RecordInterval]:
        found = unheld_intervals(record.spans_or_rehearsal(corridor), lane)
        for hold in record.holds(corridor, lane):
            found = _under_hold(found, hold)
        return _placed_in_the_air(found)

    return record.cached(("intervals", corridor.id, corridor.former_ids, lane), work_out)


def unheld_intervals(spans: Sequence[Span], lane: int) -> list[RecordInterval]:
    """List a lane's states as intervals under successive revisions, ignoring holds.

    If a revision ends with aircraft still in the lane, a flush is added for them.
    """
    found, clear_at, stopped = [], DAWN, DAWN
    for each in _with_idle_gaps(spans, lane):
        if each.state in OCCUPIED:
            stopped, clear_at = each.end, each.clear
        elif each.start < clear_at:
            clear_at = max(clear_at, stopped + each.span.flush)
            found.append(each._replace(state=State.FLUSH, end=min(each.end, clear_at)))
            each = each._replace(start=clear_at)
        if each.start < each.end:
            found.append(each)
    return found


def planned_intervals(span: Span, lane: int) -> Iterator[RecordInterval]:
    """Yield a lane's intervals from one revision's schedule, clipped to the time when that revision is in force.

    An interval that an override caused carries the override's reason.
    """
    utc = span.horizon.utc
    for segment in span.segments(lane):
        start, end = max(utc(segment.start), span.start), min(utc(segment.end), span.end)
        if start < end:
            yield span.interval(lane, segment.state, start, end, reasons(span.plan, segment))


def _with_idle_gaps(spans: Sequence[Span], lane: int) -> Iterator[RecordInterval]:
    """Yield a lane's planned intervals, filling the times when no revision covers the lane with idle intervals."""
    if not spans:
        return
    reached, before = DAWN, spans[0]
    for span in spans:
        if reached < span.start:
            yield LaneInterval(lane, State.IDLE, reached, span.start, before)
        if lane > span.corridor.lanes:
            yield span.interval(lane, State.IDLE, span.start, span.end)
        yield from planned_intervals(span, lane)
        reached, before = span.end, span
    yield LaneInterval(lane, State.IDLE, reached, NEVER, before)


def _under_hold(lane: list[RecordInterval], hold: Hold) -> list[RecordInterval]:
    """Apply a hold to a lane's intervals. The lane flushes the aircraft that had entered, and is then closed."""

    def between(start: datetime, end: datetime) -> list[RecordInterval]:
        within = (each for each in lane if max(start, each.start) < min(end, each.end))
        return [each._replace(start=max(start, each.start), end=min(end, each.end)) for each in within]

    end = hold.released or NEVER
    before = between(DAWN, hold.since)
    entered = (each.clear for each in before if each.state in OCCUPIED)
    flushing = takewhile(lambda each: each.state is State.FLUSH, between(hold.since, end))
    clear_at = min(end, max([hold.since, *entered, *(each.end for each in flushing)]))
    held = [
        each._replace(state=state, reason=hold.reason, hold=hold)
        for state, start, stop in ((State.FLUSH, hold.since, clear_at), (State.CLOSED, clear_at, end))
        for each in joined(between(start, stop), lambda each: each.revision)
    ]
    return [*before, *held, *between(end, NEVER)]


def _placed_in_the_air(lane: list[RecordInterval]) -> list[RecordInterval]:
    """Assign each flush in a lane's intervals to the revision that admitted the aircraft now flying out.

    Those aircraft still use that revision's airspace. An interval with no revision takes the previous one's `span`.
    """
    found: list[RecordInterval] = []
    has_aircraft = False
    for each in lane:
        is_flying_out = has_aircraft and each.state is State.FLUSH
        has_aircraft = is_flying_out or each.state in OCCUPIED
        if found and (is_flying_out or each.revision is None) and each.span is not found[-1].span:
            each = each._replace(span=found[-1].span)
        found.append(each)
    return found


def instructions(record: Record, corridors: Sequence[Corridor] | None = None) -> list[Instruction]:
    """List, in time order, the lane changes that revisions and holds call for, by default in every corridor."""
    if corridors is None:
        return record.cached("instructions", lambda: instructions(record, record.corridors()))
    return sorted(each for corridor in corridors for each in _instructions(record, corridor))


def _instructions(record: Record, corridor: Corridor) -> Iterator[Instruction]:
    for lane in lanes_of(record.spans(corridor)):
        for before, after in pairwise(_without_needless_flushes(lane_intervals(record, corridor, lane))):
            if before.label != after.label:
                action = action_for(after.corridor, before.state, after.state)
                by_hold = bool(before.hold or after.hold)
                yield Instruction(
                    after.start, corridor.id, lane, action, after.reason, after.revision, by_hold
                )


def _without_needless_flushes(lane: list[RecordInterval]) -> Iterator[RecordInterval]:
    """Yield a lane's intervals, replacing a flush with idle wherever no traffic came before it.

    A plan that takes effect during the day can contain such a flush, for a lane that was never really opened.
    """
    in_use = False
    for each in lane:
        in_use = each.state in OCCUPIED or (in_use and each.state is State.FLUSH)
        yield each._replace(state=State.IDLE) if each.state is State.FLUSH and not in_use else each


def status_at(record: Record, at: datetime) -> list[CorridorStatus]:
    """Return each corridor's status at a moment. A corridor merged into another is left out after its last flush."""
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
        current, *ahead = (each for each in lane_intervals(record, corridor, lane) if each.end > at)
        until = next((each.start for each in ahead if each.label != current.label), None)
        # A lane that was dropped may be flushing.
        if lane <= shape.lanes or current.state is State.FLUSH:
            lanes.append(LaneStatus(lane, current.state, until, current.hold))
    return CorridorStatus(
        corridor.id, shape.ends, in_force.revision.number if in_force else None, tuple(lanes)
    )
