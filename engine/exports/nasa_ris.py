"""Writes capacity by lane and direction, for NASA's Resource Information Service.

The service adds and replaces capacities by id, but cannot delete them. So a later revision's file must reuse every id
already sent, giving each id its own period, even if a capacity must be split in two.

The ids already sent are not stored. They are recomputed from the revisions in order, so the result is the same on
every machine, whichever revisions were really exported.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import count, groupby, pairwise, product
from math import ceil, floor

import numpy as np

from engine.core.corridor import Corridor
from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.schedule import LETTER, Schedule
from engine.core.states import Direction, State
from engine.exports.identity import FirstIds, stable_id
from engine.exports.request import Output, Request
from engine.exports.wording import rfc3339, superseded_mark, synthetic_mark
from engine.formats.specs import plain_number
from engine.operations.record.lanes import holds_by_lane
from engine.operations.record.model import Record, RecordInterval, Span


@dataclass(frozen=True)
class Capacity:
    """The most aircraft that may enter a lane in one direction in each slot of an interval.

    The state of `interval` is CLOSED if `limit` is 0, and otherwise open in `direction`.
    """

    corridor_id: str  # in the revision that sent the capacity
    direction: Direction
    interval: RecordInterval
    limit: float  # aircraft in each slot of the interval's plan


Capacities = dict[str, Capacity]  # by id


def write(request: Request) -> Output:
    horizon = request.plan.horizon
    if not _fits_fixed_bins(horizon):
        raise InputError(
            f"nasa-ris bins start on the hour and divide it, but this plan has {horizon.slot_minutes}-minute "
            f"slots from {horizon.start:%H:%M} UTC. Change its slots or its start, and approve it again"
        )
    history = request.history or request.record.up_to(request.approval.revision)
    capacities, first_ids = _capacities_with_ids(history), FirstIds(history.revisions)
    corridors = {each.corridor.id: each.corridor for each in request.plan.corridors}
    document = []
    for key, capacity in capacities.items():
        name, lane = capacity.corridor_id, capacity.interval.lane
        resource = stable_id("resource", first_ids.of(corridors[name]), lane, capacity.direction.state)
        # A capacity is zeroed whole: cutting it would need a new id, which no later file would know of.
        is_held = lane in holds_by_lane(
            request.record, corridors[name], capacity.interval.start, capacity.interval.end
        )
        stated = _as_json(replace(capacity, limit=0) if is_held else capacity)
        document.append(
            {"id": key, "resource_id": str(resource), **stated, **superseded_mark(request.superseded_by)}
        )
    return Output.of_json(document, *_warnings(list(capacities.values()), request))


def _fits_fixed_bins(horizon: Horizon) -> bool:
    return not (60 % horizon.slot_minutes or horizon.start.timestamp() % horizon.slot_seconds)


def _as_json(capacity: Capacity) -> dict[str, object]:
    """Build NASA's `TemporaryResourceCapacity` JSON object, with extra keys for the corridor, lane and direction."""
    horizon, ends = capacity.interval.span.horizon, capacity.interval.corridor.ends
    origin, destination = ends if capacity.direction is Direction.FORWARD else reversed(ends)
    # Only an earlier revision that is still in force can have other bins.
    kind = "FLOW_RATE_FIXED_BIN" if _fits_fixed_bins(horizon) else "FLOW_RATE_ROLLING_BIN"
    return {
        "resource_capacity": {
            "capacity_limit_type": {"capacity_type": kind},
            "capacity_property_array": [
                {"capacity_property": "DURATION", "capacity_value": horizon.slot_seconds},
                {"capacity_property": "LIMIT", "capacity_value": plain_number(capacity.limit)},
            ],
        },
        "capacity_start_time": rfc3339(capacity.interval.start),
        "capacity_end_time": rfc3339(capacity.interval.end),
        "corridor": capacity.corridor_id,
        "lane": capacity.interval.lane,
        "direction": capacity.direction.state.value,
        "from": origin,
        "to": destination,
        **synthetic_mark(capacity.interval.span.revision.plan),
    }


def _warnings(capacities: list[Capacity], request: Request) -> Iterator[str]:
    if begun := sum(capacity.interval.start <= request.now for capacity in capacities):
        yield (
            f"the specification wants start times in the future, and {begun} of the {len(capacities)} "
            "capacities start in the past: a receiver may refuse those"
        )
    if request.revision.is_rehearsal and not all(
        capacity.interval.span.revision.is_rehearsal for capacity in capacities
    ):
        yield "this rehearsal is of a day that was flown: the file states what was in force then, in its place"
    for each in request.plan.corridors:
        corridor = each.corridor
        if any(
            capacity.corridor_id == corridor.id and capacity.interval.corridor.ends != corridor.ends
            for capacity in capacities
        ):
            yield (
                f"the ends of '{corridor.id}' differ from one revision to the next, and so does the meaning "
                "of forward: a receiver must go by each capacity's 'from' and 'to'"
            )


def _capacities_with_ids(record: Record) -> Capacities:
    """Return the latest revision's lane capacities, keyed by id. Ids from earlier revisions' exports are reused."""
    received: Capacities = {}
    sent: Capacities = {}
    for revision in record.revisions:
        sent, at_approval = {}, record.up_to(revision.number)
        for each in revision.plan.corridors:
            update = _update(at_approval, each.corridor, received)
            received |= update
            sent |= update
    return sent


def _update(record: Record, corridor: Corridor, received: Capacities) -> Capacities:
    ids, spans = record.ids_of(corridor), _stated_spans(record, corridor)
    span_starts = [span.start for span in spans]
    earlier: dict[tuple[int, Direction, Span], dict[str, datetime]] = defaultdict(dict)
    for key, capacity in received.items():
        if capacity.corridor_id in ids and spans[0].start <= capacity.interval.start < spans[-1].end:
            span = spans[bisect_right(span_starts, capacity.interval.start) - 1]
            earlier[capacity.interval.lane, capacity.direction, span][key] = capacity.interval.start
    lanes = max([span.corridor.lanes for span in spans] + [lane for lane, _, _ in earlier])
    update: Capacities = {}
    for lane, direction, span in product(range(1, lanes + 1), Direction, spans):  # dropped lanes get zeros
        update |= _share_out(
            _of_span(corridor.id, span, lane, direction), earlier[lane, direction, span], received
        )
    return update


def _share_out(wanted: list[Capacity], earlier: dict[str, datetime], received: Capacities) -> Capacities:
    """Return the `wanted` lane capacities keyed by id, split into shorter periods so that every `earlier` id is reused.

    `earlier` holds the ids from previous exports. Any remaining periods get new ids.
    """
    starts, span = [capacity.interval.start for capacity in wanted], wanted[0].interval.span
    keys = _placed(earlier, span)
    pieces = {}
    for start, end in pairwise(sorted({*starts, *keys, span.end})):
        piece = wanted[bisect_right(starts, start) - 1]
        if (start, end) != (piece.interval.start, piece.interval.end):
            piece = replace(piece, interval=piece.interval._replace(start=start, end=end))
        pieces[keys.get(start) or _new_id(piece, received)] = piece
    return pieces


def _placed(earlier: dict[str, datetime], span: Span) -> dict[datetime, str]:
    """Assign each previously exported capacity id a start time within `span`, and return the ids keyed by start time.

    An id keeps its old start time if a slot begins then. Otherwise it moves to the start of the nearest free slot.
    """
    horizon = span.horizon
    placed, displaced = {}, []
    for key, start in earlier.items():
        if start not in placed and (start == span.start or horizon.position(start).is_integer()):
            placed[start] = key
        else:
            displaced.append((start, key))
    if displaced:
        slots = range(ceil(horizon.position(span.start)), ceil(horizon.position(span.end)))
        free = {span.start, *map(horizon.utc, slots)} - placed.keys()
        for start, key in sorted(displaced):
            # With more ids than bins, some must share a bin.
            choices = sorted(free, key=lambda moment: (abs(moment - start), moment)) or _seconds_from(start)
            moment = next(each for each in choices if each not in placed)
            placed[moment] = key
            free.discard(moment)
    return placed


def _seconds_from(start: datetime) -> Iterator[datetime]:
    return (start + timedelta(seconds=seconds) for seconds in count())


def _new_id(capacity: Capacity, received: Capacities) -> str:
    """Derive an id from a capacity's lane, direction and start, skipping any id that earlier exports used."""
    parts = capacity.corridor_id, capacity.interval.lane, capacity.direction.state
    candidates = (stable_id(*parts, capacity.interval.start.timestamp(), n) for n in count())
    return next(key for key in map(str, candidates) if key not in received)


def _stated_spans(record: Record, corridor: Corridor) -> list[Span]:
    """List, in time order, the periods that the export covers, each with the revision that applies in that period.

    The periods cover the latest revision's horizon and every horizon that overlaps it. Where no revision is in force,
    the lanes are exported as idle. The exception is a rehearsal (a revision approved after its day), whose lanes are
    exported as planned.
    """
    ids, latest = record.ids_of(corridor), record.revisions[-1]
    whole = [
        Span.whole(revision, each)
        for revision in record.revisions
        for each in revision.plan.corridors
        if each.corridor.id in ids
    ]
    wanted = _extent(_during(whole, latest.plan.horizon.start, latest.end))
    # A span is stated whole, so whatever may cut it short beyond the time wanted counts too.
    around = _extent(_during(whole, *wanted))
    layers = [span if span.revision.is_rehearsal else _emptied(span) for span in _during(whole, *around)]
    return _during(_uppermost(layers + _during(record.spans(corridor), *around)), *wanted)


def _during(spans: Iterable[Span], start: datetime, end: datetime) -> list[Span]:
    return [span for span in spans if span.start < end and start < span.end]


def _extent(spans: list[Span]) -> tuple[datetime, datetime]:
    return min(span.start for span in spans), max(span.end for span in spans)


def _emptied(span: Span) -> Span:
    schedule = span.plan.schedule
    idle = Schedule((LETTER[State.IDLE] * schedule.slots,) * schedule.lanes)
    return replace(span, plan=replace(span.plan, schedule=idle))


def _uppermost(layers: list[Span]) -> Iterator[Span]:
    """Flatten overlapping revision periods into one timeline. Where two overlap, the later item in `layers` wins."""

    def on_top(gap: tuple[datetime, datetime]) -> Span | None:
        return next((span for span in reversed(layers) if span.start <= gap[0] < span.end), None)

    edges = sorted({edge for span in layers for edge in (span.start, span.end)})
    for span, group in groupby(pairwise(edges), on_top):
        if span:
            gaps = list(group)
            yield replace(span, start=gaps[0][0], end=gaps[-1][1])


def _of_span(corridor_id: str, span: Span, lane: int, direction: Direction) -> list[Capacity]:
    """Return a lane's capacities in one direction during one revision's period, cut wherever the limit changes.

    The limit is the throughput, less any restriction, while the lane is open that way, and otherwise 0.
    """
    horizon, limits = span.horizon, np.zeros(span.horizon.slots)
    for each in span.segments(lane):
        if each.state is direction.state:
            limits[each.start : each.end] = span.plan.problem.throughput_by_slot[each.start : each.end]
    first, last = floor(horizon.position(span.start)), ceil(horizon.position(span.end))
    changes = (first + 1 + np.flatnonzero(np.diff(limits[first:last]))).tolist()
    edges = [span.start, *map(horizon.utc, changes), span.end]
    found = []
    for slot, (start, end) in zip([first, *changes], pairwise(edges), strict=True):
        # 70% of 6 is 4.2 to a receiver, and 4.199999999999999 to a float.
        limit = round(float(limits[slot]), 12)
        interval = span.interval(lane, direction.state if limit else State.CLOSED, start, end)
        found.append(Capacity(corridor_id, direction, interval, limit))
    return found
