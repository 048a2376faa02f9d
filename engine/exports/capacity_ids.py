"""Gives capacities their ids, for a receiver that adds and replaces by id and has no way to delete.

An id that has been sent lives for ever, so an amendment must give each one a time of its own in the new
picture, even where that cuts a run in two. What was sent is not stored: it is worked out by going through the
revisions in order, so it is the same on every machine, and whether or not each was in fact exported.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import count, pairwise, product
from math import ceil

from engine.core.corridor import Corridor
from engine.core.states import DIRECTIONS, State
from engine.exports.capacity_runs import CapacityRun, runs, stated_spans
from engine.exports.identity import stable_id
from engine.operations.record.model import Record, Span

Capacities = dict[str, CapacityRun]  # by id


def capacities_with_ids(record: Record) -> Capacities:
    """Work out the capacities to send for the record's latest revision."""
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
    ids, spans = record.ids_of(corridor), stated_spans(record, corridor)
    span_starts = [span.start for span in spans]
    earlier: dict[tuple[int, State, Span], dict[str, datetime]] = defaultdict(dict)
    for key, run in received.items():
        if run.corridor in ids and spans[0].start <= run.start < spans[-1].end:
            span = spans[bisect_right(span_starts, run.start) - 1]
            earlier[run.lane, run.direction, span][key] = run.start
    lanes = max([span.plan.corridor.lanes for span in spans] + [lane for lane, _, _ in earlier])
    update: Capacities = {}
    for lane, direction, span in product(range(1, lanes + 1), DIRECTIONS, spans):  # dropped lanes get zeros
        update |= _share_out(
            runs(corridor.id, span, lane, direction), earlier[lane, direction, span], received
        )
    return update


def _share_out(wanted: list[CapacityRun], earlier: dict[str, datetime], received: Capacities) -> Capacities:
    """Cut one span's runs so that each earlier id has a piece. The other pieces get new ids."""
    run_starts, span = [run.start for run in wanted], wanted[0].span
    keys = _placed(earlier, span)
    pieces = {}
    for start, end in pairwise(sorted({*run_starts, *keys, span.end})):
        piece = replace(wanted[bisect_right(run_starts, start) - 1], start=start, end=end)
        pieces[keys.get(start) or _new_id(piece, received)] = piece
    return pieces


def _placed(earlier: dict[str, datetime], span: Span) -> dict[datetime, str]:
    """Give each earlier id a start: its own if a bin begins there, or else that of the nearest free bin."""
    horizon = span.plan.problem.horizon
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


def _new_id(run: CapacityRun, received: Capacities) -> str:
    """Derive an unused id from the lane and the start. An id that had both before may since have moved."""
    candidates = (stable_id(run.corridor, run.lane, run.direction, run.start.timestamp(), n) for n in count())
    return next(key for key in map(str, candidates) if key not in received)
