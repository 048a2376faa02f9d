"""Works out each lane's capacity each way, across the revisions that overlap the latest one."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby, pairwise
from math import ceil, floor

import numpy as np

from engine.core.corridor import Corridor
from engine.core.schedule import LETTER, Schedule
from engine.core.states import State
from engine.operations.record.model import Record, Span


@dataclass(frozen=True)
class CapacityRun:
    """A time for which a lane takes `limit` aircraft one way in each of the slots of `span`'s plan."""

    corridor: str
    lane: int
    direction: State
    start: datetime
    end: datetime
    limit: float
    span: Span


def stated_spans(record: Record, corridor: Corridor) -> list[Span]:
    """List the spans that a file states, in order: the latest revision's horizon and those that it overlaps.

    Where no revision is in force, a rehearsal stands as planned; any other plan lets nothing in.
    """
    ids, latest = record.ids_of(corridor), record.revisions[-1]
    whole = [
        Span(revision, each, revision.plan.horizon.start, revision.end)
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
    """Yield the parts of each span that no later one in the list hides."""

    def on_top(gap: tuple[datetime, datetime]) -> Span | None:
        return next((span for span in reversed(layers) if span.start <= gap[0] < span.end), None)

    edges = sorted({edge for span in layers for edge in (span.start, span.end)})
    for span, group in groupby(pairwise(edges), on_top):
        if span:
            gaps = list(group)
            yield replace(span, start=gaps[0][0], end=gaps[-1][1])


def runs(corridor: str, span: Span, lane: int, direction: State) -> list[CapacityRun]:
    """Cut a span into runs of one limit: the restricted throughput while the lane is open that way, else zero."""
    problem, horizon = span.plan.problem, span.plan.problem.horizon
    limits = np.zeros(horizon.slots)
    for _, state, start, end in span.segments(lane):
        if state is direction:
            limits[start:end] = problem.throughput_by_slot[start:end]
    first, last = floor(horizon.position(span.start)), ceil(horizon.position(span.end))
    changes = (first + 1 + np.flatnonzero(np.diff(limits[first:last]))).tolist()
    edges = [span.start, *map(horizon.utc, changes), span.end]
    return [
        # Rounded, because 70% of 6 is 4.2 to a receiver, and 4.199999999999999 to a float.
        CapacityRun(corridor, lane, direction, start, end, round(float(limits[slot]), 12), span)
        for slot, (start, end) in zip([first, *changes], pairwise(edges), strict=True)
    ]
