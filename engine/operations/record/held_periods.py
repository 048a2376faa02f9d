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


class HeldPeriod(NamedTuple):
    """A period in which one lane is closed on account of one lane that a hold named.

    The period is empty if the hold was released before it reached the lane.
    """

    lane: int
    start: datetime
    end: datetime
    hold: CorridorHold
    named_lane: int


def held_periods(record: Record, corridor: Corridor) -> list[HeldPeriod]:
    """List what the record's holds close in a corridor, oldest hold first."""

    def work_out() -> Iterator[HeldPeriod]:
        for hold in record.holds:
            for lane, start, end, named_lane in _reach(record, corridor, hold):
                released = hold.released(named_lane) or NEVER
                yield HeldPeriod(lane, max(start, hold.start), min(end, released), hold, named_lane)

    return record.cached(("held periods", corridor.id, corridor.former_ids), lambda: list(work_out()))


def hold_changes(record: Record, corridor: Corridor, since: datetime) -> list[Event]:
    """Return an event for each hold that bears on a corridor and had not ended by `since`, and for its releases."""
    holds = {each.hold for each in held_periods(record, corridor) if each.hold.ended >= since}
    changes = {(each.number, each.start, HOLD) for each in holds}
    changes |= {(number, at, RELEASE) for each in holds for number, at, _ in each.releases}
    return [Event(*each) for each in sorted(changes)]


def _reach(
    record: Record, corridor: Corridor, hold: CorridorHold
) -> Iterator[tuple[int, datetime, datetime, int]]:
    """Yield (lane, start, end, named lane) for each lane of a corridor that a hold closes for as long as it stands."""
    since, spans = min(hold.since, hold.start), record.spans(corridor)
    carries_on_from = record.carries_on_from(corridor, hold.revision, hold.corridor_id, since)
    if carries_on_from:
        # A merge that had begun on the giver's clock was part of what the giver named.
        start = carries_on_from if carries_on_from > hold.since else DAWN
        yield from ((lane, start, NEVER, lane) for lane in hold.named_lanes)
    if not spans or spans[-1].end <= since:
        return
    held = record.span_of(hold.revision, hold.corridor_id)
    # Between revisions, a corridor's lanes lie where the last one left them.
    changes = pairwise([DAWN, *(span.start for span in spans[1:]), NEVER])
    for span, (start, end) in zip(spans, changes, strict=True):
        if end > since:
            is_own = carries_on_from is not None and carries_on_from <= span.start
            question = "overlapping lanes", span, hold.revision, hold.corridor_id, is_own
            pairs = record.cached(question, partial(_overlapping_lanes, span, held, is_own=is_own))
            begins = max(start, carries_on_from) if carries_on_from and is_own else start
            yield from ((lane, begins, end, named) for lane, named in pairs if named in hold.named_lanes)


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
