"""The seam check, which applies the flush rule where one revision follows another (a seam).

Like the rule checker, it shares no code with the planner.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import ClassVar

from engine.core.corridor import Corridor
from engine.core.states import OCCUPIED, State
from engine.operations.record.model import Record, RecordInterval, Span, lanes_of


@dataclass(frozen=True)
class SeamFault:
    """A fault where revisions meet: a lane is occupied again before its whole flush has passed."""

    kind: ClassVar[str] = "an illegal seam"
    earlier: RecordInterval
    later: RecordInterval
    flush: timedelta

    @property
    def lane(self) -> int:
        return self.later.lane

    @property
    def at(self) -> datetime:
        return self.later.start

    @property
    def until(self) -> datetime:
        return self.earlier.end + self.flush

    def is_ahead_of(self, moment: datetime) -> bool:
        return moment <= self.at

    @property
    def revisions(self) -> tuple[int, int]:
        return self.earlier.span.revision.number, self.later.span.revision.number

    def __str__(self) -> str:
        earlier, later = self.earlier, self.later
        dated = later.span.horizon.dated
        was = "in use" if earlier.state is State.FLUSH else earlier.label
        if (former := earlier.corridor.id) != later.corridor.id:
            was += f", as {former},"
        moved = "" if _same_place(earlier.span, later.span) else ", whose lanes or ends differ"
        return (
            f"{later.corridor.id}: L{self.lane} is {was} until {dated(earlier.end)} under "
            f"{earlier.span.revision.name}, and {later.label} from {dated(later.start)} under "
            f"{later.span.revision.name}{moved}. Its {self.flush / timedelta(minutes=1):g} min flush "
            f"lasts until {dated(earlier.end + self.flush)}"
        )


def _same_place(earlier: Span, later: Span) -> bool:
    """Return whether two revisions of a corridor have the same named ends, and state the same airspace."""
    first, second = earlier.plan.corridor, later.plan.corridor
    return set(first.ends) == set(second.ends) and _airspace(first) == _airspace(second)


def _airspace(corridor: Corridor) -> object:
    shape = corridor.geometry
    if shape is None:
        return None
    line = min(shape.centreline, shape.centreline[::-1])
    return line, shape.width_m, shape.floor_m, shape.lane_spacing_m, shape.geoid_offset_m


def occupations(spans: Sequence[Span], lane: int) -> Iterator[RecordInterval]:
    """Yield, in time order, the intervals in which a lane admits aircraft, according to revisions' schedules.

    If a plan starts with the lane still flushing, a zero-length FLUSH interval marks when the last aircraft entered.
    """
    for span in spans:
        utc = span.horizon.utc
        for segment in span.segments(lane):
            state = segment.state
            start = max(utc(segment.start), span.start)
            end = min(utc(segment.end), span.end)
            if start < end and state in OCCUPIED:
                yield span.interval(lane, state, start, end)
            elif start == utc(0) and start < end and state is State.FLUSH:
                # The plan says that aircraft were in the lane as it began, and they are believed.
                corridor = span.corridor
                stopped = utc(corridor.initial[lane - 1].owed or corridor.flush_slots) - span.flush
                yield span.interval(lane, state, stopped, stopped)


def _longest_flush(spans: Sequence[Span], stop: datetime, until: datetime) -> timedelta:
    """Return the longest flush time of any revision in force between `stop` and `until`, both inclusive."""
    return max(
        (span.flush for span in spans if stop <= span.end and span.start <= until), default=timedelta()
    )


def _lane_faults(spans: Sequence[Span], lane: int) -> Iterator[SeamFault]:
    inside: list[RecordInterval] = []  # the last to let aircraft in, and any initial state since
    for later in occupations(spans, lane):
        if later.state is State.FLUSH:
            inside.append(later)
            continue
        for earlier in inside:
            if earlier.span is not later.span and not _carries_on(earlier, later):
                is_declared = earlier.state is State.FLUSH  # then its own plan has said how long it owes
                flush = earlier.span.flush if is_declared else _longest_flush(spans, earlier.end, later.start)
                if later.start < earlier.end + flush:
                    yield SeamFault(earlier, later, flush)
                    break
        inside = [later]


def _carries_on(earlier: RecordInterval, later: RecordInterval) -> bool:
    return (
        earlier.end == later.start and earlier.label == later.label and _same_place(earlier.span, later.span)
    )


def seam_faults(record: Record, corridors: Sequence[Corridor] | None = None) -> list[SeamFault]:
    """List, in time order, each case of a lane reopening before the previous revision's traffic is flushed.

    Both past and future cases are listed, in the given `corridors` or by default in all.
    """
    faults: dict[object, SeamFault] = {}  # merged corridors have some of their history in common
    for corridor in record.corridors() if corridors is None else corridors:
        for spans in record.histories(corridor):
            found = record.cached(("faults", spans), partial(_corridor_faults, spans))
            faults |= {_identity(fault): fault for fault in found}
    return sorted(faults.values(), key=lambda fault: fault.at)


def new_seam_faults(before: Record, after: Record, corridors: Sequence[Corridor]) -> list[SeamFault]:
    """List the flushes that an approval would cut short, by comparing the records `before` and `after` it."""
    found = seam_faults(after, corridors)
    standing = set(map(_identity, seam_faults(before, corridors))) if found else set()
    return [fault for fault in found if _identity(fault) not in standing]


def _corridor_faults(spans: Sequence[Span]) -> list[SeamFault]:
    return [fault for lane in lanes_of(spans) for fault in _lane_faults(spans, lane)]


def _identity(fault: SeamFault) -> object:
    ids = (each.corridor.id for each in (fault.earlier, fault.later))
    return *ids, fault.lane, fault.revisions, fault.earlier.end, fault.at
