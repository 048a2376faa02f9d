"""Works out which lanes the holds close, and when: the lanes that each hold named, and every lane in their air."""

from collections.abc import Iterator
from datetime import datetime
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from engine.core.airspace import band, bands_overlap, footprint, shared_ground
from engine.core.corridor import Corridor
from engine.core.intervals import DAWN, NEVER
from engine.operations.record.events import Event
from engine.operations.record.holds import HOLD, RELEASE, CorridorHold
from engine.operations.record.model import Record, Span


class Closure(NamedTuple):
    """A period in which one lane is closed on account of one lane that a hold named.

    The period is empty if the hold was released before it reached the lane.
    """

    lane: int
    start: datetime
    end: datetime
    hold: CorridorHold
    named_lane: int


def closures(record: Record, corridor: Corridor) -> list[Closure]:
    """List what the record's holds close in a corridor, oldest hold first.

    The order of storing decides, and not the clock. So a hold or a release that is dated after the record was read
    counts from the time of reading.
    """

    def work_out() -> Iterator[Closure]:
        for hold in record.holds:
            for lane, start, end, named_lane in _reach(record, corridor, hold):
                released = hold.released(named_lane)
                start = max(start, record.no_later_than_read(hold.since))
                end = min(end, record.no_later_than_read(released)) if released else end
                yield Closure(lane, start, end, hold, named_lane)

    return record.cached(("closures", corridor.id, corridor.former_ids), lambda: list(work_out()))


def hold_changes(record: Record, corridor: Corridor, since: datetime) -> list[Event]:
    """Return an event for each hold that bears on a corridor and had not ended by `since`, and for its releases."""
    holds = {each.hold for each in closures(record, corridor) if each.hold.ended >= since}
    changes = {(each.number, each.since, HOLD) for each in holds}
    changes |= {(number, at, RELEASE) for each in holds for number, at, _ in each.releases}
    return [Event(number, record.no_later_than_read(at), kind) for number, at, kind in sorted(changes)]


def _reach(
    record: Record, corridor: Corridor, hold: CorridorHold
) -> Iterator[tuple[int, datetime, datetime, int]]:
    """Yield (lane, start, end, named lane) for each lane of a corridor that a hold closes for as long as it stands."""
    since, spans = record.no_later_than_read(hold.since), record.spans(corridor)
    named_from = record.named_from(corridor, hold.revision, hold.corridor_id, since)
    if named_from:
        yield from ((lane, named_from, NEVER, lane) for lane in hold.named_lanes)
    if not spans or spans[-1].end <= since:
        return
    held = record.span_of(hold.revision, hold.corridor_id)
    # Between revisions, a corridor's lanes lie where the last one left them.
    changes = pairwise([DAWN, *(span.start for span in spans[1:]), NEVER])
    for span, (start, end) in zip(spans, changes, strict=True):
        if end > since:
            is_own = named_from is not None and named_from <= span.start
            question = "overlapping lanes", span, hold.revision, hold.corridor_id, is_own
            pairs = record.cached(question, partial(_overlapping_lanes, span, held, is_own=is_own))
            yield from ((lane, start, end, named) for lane, named in pairs if named in hold.named_lanes)


def _overlapping_lanes(span: Span, held: Span, *, is_own: bool) -> list[tuple[int, int]]:
    """Pair each lane of `span` with each lane of `held` whose air it shares. A corridor has no hub with itself."""
    ours, theirs = span.geometry, held.geometry
    if not (ours and theirs):
        return []
    pairs = [
        (lane, named)
        for lane in range(1, span.corridor.lanes + 1)
        for named in range(1, held.corridor.lanes + 1)
        if bands_overlap(band(ours, lane), band(theirs, named))
    ]
    ground = shared_ground(footprint(ours), footprint(theirs)) if pairs else None
    return pairs if ground and (is_own or not ground.is_hub) else []
