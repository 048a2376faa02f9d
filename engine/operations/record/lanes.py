"""Answers one question: may an aircraft enter this lane, this way, at this time?

`lane_intervals` gives the answer, from the revisions in force and the holds. Status, entries, releases, the
checklist, tracks and every published file ask it, and none works the answer out again.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

from engine.core.changes import action_for, reasons
from engine.core.corridor import Corridor
from engine.core.errors import InputError
from engine.core.intervals import DAWN, NEVER, Hold, LaneInterval, joined
from engine.core.states import OCCUPIED, State
from engine.operations.record.held_periods import HeldPeriod, held_periods
from engine.operations.record.model import Record, RecordInterval, Span, lanes_of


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
    holds: tuple[Hold, ...] = ()  # oldest first

    @property
    def hold(self) -> Hold | None:
        """The oldest of the holds that close the lane, or None."""
        return self.holds[0] if self.holds else None


@dataclass(frozen=True)
class CorridorStatus:
    """The revision in force in a corridor at one moment, and its lanes. Forward runs from the first of `ends`."""

    id: str  # the one in force at that moment
    ends: tuple[str, str]
    revision: int | None
    lanes: tuple[LaneStatus, ...]
    # As its latest revision has it, for asking the record.
    corridor: Corridor = field(repr=False, compare=False)


def lane_intervals(record: Record, corridor: Corridor, lane: int) -> list[RecordInterval]:
    """List a lane's states as consecutive intervals covering all time, under the revisions in force and the holds.

    The list is empty for a corridor that has no revision.
    """

    def work_out() -> list[RecordInterval]:
        planned = unheld_intervals(record.spans_or_rehearsal(corridor), lane)
        closed = [
            each for each in held_periods(record, corridor) if each.lane == lane and each.start < each.end
        ]
        return _placed_in_the_air(_under_holds(planned, closed) if closed else planned)

    return record.cached(("intervals", corridor.id, corridor.former_ids, lane), work_out)


def holds_by_lane(
    record: Record, corridor: Corridor, since: datetime, until: datetime | None = None
) -> dict[int, tuple[Hold, ...]]:
    """Return, by lane, the unreleased holds that close a corridor's lanes at `since`, or at any time up to `until`."""
    found = {}
    for lane in lanes_of(record.spans_or_rehearsal(corridor)) if record.holds else ():
        current, *ahead = (each for each in lane_intervals(record, corridor, lane) if each.end > since)
        during = [current, *(each for each in ahead if until and each.start < until)]
        if holds := {hold.number: hold for each in during for hold in each.holds if not hold.released}:
            found[lane] = tuple(holds[number] for number in sorted(holds))
    return found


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


def _under_holds(planned: list[RecordInterval], closed: list[HeldPeriod]) -> list[RecordInterval]:
    """Apply holds to a lane's intervals. A held lane flushes the aircraft that had entered, and is then closed."""
    found: list[RecordInterval] = []
    clear_at, has_only_flushed = DAWN, True
    for each in _cut_at(planned, sorted({edge for one in closed for edge in (one.start, one.end)})):
        holds = _holds_at(closed, each.start)
        if not holds:
            clear_at = max(clear_at, each.clear) if each.state in OCCUPIED else clear_at
            has_only_flushed = True
            found.append(each)
            continue
        # A flush that was under way when the hold began runs to its end.
        has_only_flushed = has_only_flushed and each.state is State.FLUSH
        clear_at = max(clear_at, each.end) if has_only_flushed else clear_at
        held = each._replace(
            reason="; ".join(dict.fromkeys(h.reason for h in holds if h.reason)), holds=holds
        )
        for piece in _cut_at([held], [clear_at]):
            piece = piece._replace(state=State.FLUSH if piece.start < clear_at else State.CLOSED)
            found[-1:] = joined([*found[-1:], piece], lambda one: (one.state, one.revision, one.holds))
    return found


def _cut_at(lane: list[RecordInterval], moments: list[datetime]) -> Iterator[RecordInterval]:
    """Yield a lane's intervals, each cut wherever one of the sorted `moments` falls within it."""
    for each in lane:
        within = moments[bisect_right(moments, each.start) : bisect_left(moments, each.end)]
        for start, end in pairwise([each.start, *within, each.end]):
            yield each._replace(start=start, end=end) if within else each


def _holds_at(closed: list[HeldPeriod], moment: datetime) -> tuple[Hold, ...]:
    """Return the holds that close a lane at a moment, oldest first.

    A hold may close the lane through several of its own lanes, and then lasts until the last is released.
    """
    covering = [each for each in closed if each.start <= moment < each.end]
    covering.sort(key=lambda each: (each.hold.number, each.hold.released(each.named_lane) or NEVER))
    holds = {
        hold.number: Hold(lane, hold.since, hold.by, hold.reason, hold.released(named_lane), hold.number)
        for lane, _, _, hold, named_lane in covering
    }
    return tuple(holds.values())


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
                by_hold = bool(before.holds or after.holds)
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


def corridors_at(record: Record, at: datetime) -> dict[str, Corridor]:
    """Return the corridors that there are at a moment, each by the id that is in force then.

    A corridor merged into another is left out after its last flush. One that is not in force is left out while
    another has its id.
    """
    present = [
        each
        for each in record.corridors()
        if not record.is_merged(each) or any(at < span.end + span.flush for span in record.spans(each))
    ]
    ids: dict[str, str] = {}  # from each corridor's latest id to the one in force
    by_claim = sorted(
        present, key=lambda each: (not record.in_force(each, at), record.last_begun(each, at).start > at)
    )
    for corridor in by_claim:
        names = record.last_begun(corridor, at).corridor.id, corridor.id
        if name := next((name for name in names if name not in ids.values()), None):
            ids[corridor.id] = name
    return {ids[each.id]: each for each in present if each.id in ids}


def corridors_called(record: Record, corridor_id: str | None, at: datetime) -> dict[str, Corridor]:
    """Return the corridor that has this id at a moment, or else all that had it or will have it, by their ids then.

    None stands for every corridor. Raise InputError if no revision has the id.
    """
    present = corridors_at(record, at)
    if corridor_id is None:
        return present
    if corridor_id in present:
        return {corridor_id: present[corridor_id]}
    if found := {name: each for name, each in present.items() if corridor_id in record.ids_of(each)}:
        return found
    names = ", ".join(present) or "none"
    raise InputError(f"no revision has a corridor '{corridor_id}'. The workspace has: {names}")


def status_at(record: Record, at: datetime, corridor_id: str | None = None) -> list[CorridorStatus]:
    """Return the status at a moment of every corridor, or of those that `corridor_id` stands for."""
    corridors = corridors_called(record, corridor_id, at)
    return [_corridor_status(record, name, corridor, at) for name, corridor in corridors.items()]


def _corridor_status(record: Record, name: str, corridor: Corridor, at: datetime) -> CorridorStatus:
    shape, in_force = record.last_begun(corridor, at).corridor, record.in_force(corridor, at)
    lanes = []
    for lane in lanes_of(record.spans_or_rehearsal(corridor)):
        current, *ahead = (each for each in lane_intervals(record, corridor, lane) if each.end > at)
        until = next((each.start for each in ahead if each.label != current.label), None)
        # A lane that was dropped may be flushing.
        if lane <= shape.lanes or current.state is State.FLUSH:
            lanes.append(LaneStatus(lane, current.state, until, current.holds))
    number = in_force.revision.number if in_force else None
    return CorridorStatus(name, shape.ends, number, tuple(lanes), corridor)
