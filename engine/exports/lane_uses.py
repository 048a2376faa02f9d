"""What each lane is used for, in elapsed time: the one description from which the lanes' formats are written."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from uuid import UUID

from engine.core.changes import reasons
from engine.core.corridor import Corridor
from engine.core.plan import Plan
from engine.core.states import OCCUPIED, State
from engine.core.text import one_line
from engine.exports.identity import FirstIds, stable_id
from engine.operations.record.lanes import lane_stretches
from engine.operations.record.model import Record


@dataclass(frozen=True)
class LaneUse:
    """One lane in one state, from `start` up to `end`, in UTC."""

    plan: Plan
    corridor: Corridor  # as `plan` has it, which says where the lane lies
    first_id: str  # the corridor's, before any rename
    lane: int
    state: State
    start: datetime
    end: datetime
    reason: str
    revision: int | None  # None where no revision is in force
    flushes: State | None  # for a flush, the use whose aircraft are flying out

    @property
    def label(self) -> str:
        """The state in operators' words, such as "CC → SV"."""
        return self.corridor.describe(self.state)

    @property
    def name(self) -> str:
        """The state with its reason, such as "reserved: Medical transfer"."""
        return one_line(": ".join(filter(None, (self.label, self.reason))))

    @property
    def id(self) -> UUID:
        """An id that is the same in every revision in which this lane takes up this use at this moment."""
        return stable_id(self.first_id, self.lane, self.label, self.start.timestamp())

    @property
    def zone(self) -> tzinfo:
        return self.plan.horizon.zone


def planned_uses(plan: Plan, first_ids: FirstIds) -> Iterator[LaneUse]:
    """Describe one revision over its whole horizon, lane by lane. Idle time is left out."""
    utc, number = plan.horizon.utc, plan.approval.revision if plan.approval else None
    for each in plan.corridors:
        corridor, first_id = each.corridor, first_ids.of(each.corridor)
        for opening, segments in zip(corridor.initial, each.schedule.segments, strict=True):
            before = opening.state
            for segment in segments:
                lane, state, start, end = segment
                if state is not State.IDLE:
                    flushes, why = before if state is State.FLUSH else None, reasons(each, segment)
                    yield LaneUse(
                        plan, corridor, first_id, lane, state, utc(start), utc(end), why, number, flushes
                    )
                before = state


def recorded_uses(record: Record, corridor: Corridor, lane: int, first_ids: FirstIds) -> Iterator[LaneUse]:
    """Describe what a lane's traffic must obey, across revisions and holds, up to the last flush.

    A hold has no end, so it is stated for as long as the record runs.
    """
    if not (spans := record.spans(corridor)):
        return
    first_id, last_flush = first_ids.of(corridor), max(span.end + span.flush for span in spans)
    place, occupant = spans[0], None
    for stretch in lane_stretches(record, corridor, lane):
        state, span, end = stretch.state, stretch.span, min(stretch.end, last_flush)
        flushes = occupant if state is State.FLUSH else None
        occupant = state if state in OCCUPIED else flushes
        if (
            span and not flushes
        ):  # aircraft fly out where they were let in, wherever the next plan puts the lane
            place = span
        outside = span is None and (stretch.end <= spans[0].start or stretch.start >= spans[-1].end)
        if stretch.start < end and not (outside and state is State.IDLE):
            plan, shape, number = (
                place.revision.plan,
                place.plan.corridor,
                span.revision.number if span else None,
            )
            yield LaneUse(
                plan, shape, first_id, lane, state, stretch.start, end, stretch.reason, number, flushes
            )


def joined(uses: Iterable[LaneUse], key: Callable[[LaneUse], object]) -> list[LaneUse]:
    """Make one of neighbours in a lane that have the same key. It has the reasons of both."""
    found: list[LaneUse] = []
    for use in uses:
        if found and found[-1].end == use.start and key(found[-1]) == key(use):
            reasons_given = dict.fromkeys(filter(None, f"{found[-1].reason}; {use.reason}".split("; ")))
            found[-1] = replace(found[-1], end=use.end, reason="; ".join(reasons_given))
        else:
            found.append(use)
    return found
