"""Entries under what is in force for a table of flights that the workspace need not hold."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.operations.flights.allocation import allocate_in
from engine.operations.flights.days import DayExtent, FlightSource, horizon_of, overlap
from engine.operations.flights.in_force import entries_in_force
from engine.operations.flights.model import (
    MAX_DELAY_MINUTES,
    Allocation,
    Cause,
    Entry,
    Flight,
    FlightList,
    Origin,
    Rejection,
    instant_of,
    moment_of,
)
from engine.operations.flights.openings import Openings
from engine.operations.record.model import Record

_DAY = timedelta(days=1)
_Pair = tuple[Flight, Entry | Rejection]


def horizon_in_force(record: Record, corridors: list[Corridor], now: datetime) -> Horizon:
    """Give the horizon by which a table's clock times are read: from the day nearest to now, to the last."""
    nearest = min(
        (record.nearest(each, now) for each in corridors),
        key=lambda each: (not each.comes_into_force, max(each.takes_effect - now, now - each.end)),
    ).plan.horizon
    planned = [nearest, *(span.plan.problem.horizon for each in corridors for span in record.spans(each))]
    start = min(each.start for each in planned if each.start <= nearest.start < each.end)
    return horizon_of(DayExtent(start, max(each.end for each in planned)), nearest)


def allocate_in_force(
    store: FlightSource,
    corridor: Corridor,
    listed: FlightList,
    now: datetime,
    max_delay_minutes: float | None = None,
    earlier: Allocation | None = None,
) -> tuple[Allocation, int]:
    """Give a table's flights their entries, and count the workspace's other flights, which keep theirs.

    A flight that the workspace has too, unchanged, gets what it has there. One in `earlier` keeps its entry
    where it can. The delay allowed is by default that of the workspace's table.
    """
    wanted = [each.wanted for each in listed.flights] or [instant_of(now)]
    period = DayExtent(moment_of(min(wanted), UTC), moment_of(max(wanted) + listed.max_delay + 1, UTC))
    record = store.records.read(now, (period.start - _DAY, period.end + _DAY))
    days = [
        day for day in store.flights.days_in_force(record, corridor, period.start) if overlap(day, period) > 0
    ]
    stored = [entries_in_force(day, record) for day in days if day.has_flights]
    limits = [each.source.max_delay_minutes for each in stored]
    minutes = next(iter(limits), MAX_DELAY_MINUTES) if max_delay_minutes is None else max_delay_minutes
    medical = {name: entry for each in stored for name, entry in each.source.medical.items()}
    listed = replace(listed.facing(corridor.ends), max_delay_minutes=minutes, medical=medical)
    own, others = _matched(listed, stored)
    rows = (own[each.id][0] if each.id in own and each.id in medical else each for each in listed.flights)
    listed = replace(listed, flights=tuple(rows))

    refused = _still_refused(listed, own) if minutes in limits else {}
    choosing = (*(each for each in listed.flights if each.id not in refused), *(each for each, _ in others))
    spans = record.spans(corridor)
    start, end = (spans[0].start, spans[-1].end) if spans else (now, now)
    openings = Openings.of_record(record, corridor, start, end)
    given = allocate_in(
        openings, replace(listed, flights=choosing), _claims(listed, own, others, earlier), None
    )
    outcomes = {flight.id: outcome for flight, outcome in given.pairs()} | refused
    return Allocation(listed, tuple(outcomes[each.id] for each in listed.flights)), len(others)


def _matched(listed: FlightList, stored: list[Allocation]) -> tuple[dict[str, _Pair], list[_Pair]]:
    """Part the stored flights into those that are listed too, by id, and the others that have an entry.

    The dispatch model's aircraft are not among the others, since a table takes their place.
    """
    wanted = {each.id: each.wanted for each in listed.flights}
    own, others = dict[str, _Pair](), list[_Pair]()
    found = (
        (flight, outcome, each.source.origin is not Origin.DISPATCH or flight.id in each.source.medical)
        for each in stored
        for flight, outcome in zip(each.source.facing(listed.ends).flights, each.outcomes, strict=True)
    )
    # An id may come again on another day, and then the nearest in time is the one that is meant.
    for flight, outcome, is_real in sorted(
        found, key=lambda row: abs(row[0].wanted - wanted.get(row[0].id, 0))
    ):
        if flight.id in wanted and flight.id not in own:
            own[flight.id] = flight, outcome
        elif is_real and isinstance(outcome, Entry):
            others.append((flight._replace(id=f"\0{len(others)}", wanted=outcome.at), outcome))
    return own, others


def _still_refused(listed: FlightList, own: dict[str, _Pair]) -> dict[str, Rejection]:
    """Give the rejections that stand: those of unchanged flights, unless another day's plan may serve them."""
    unchanged = set(listed.flights)
    return {
        flight.id: outcome
        for flight, outcome in own.values()
        if flight in unchanged and isinstance(outcome, Rejection) and outcome.cause is not Cause.OUTSIDE_PLAN
    }


def _claims(
    listed: FlightList, own: dict[str, _Pair], others: list[_Pair], earlier: Allocation | None
) -> Allocation:
    """Gather the entries to keep. An earlier run gives way to what the workspace has given."""
    taken = {outcome for _, outcome in (*own.values(), *others)}
    kept = {
        flight.id: (flight, had) for flight, had in (earlier.pairs() if earlier else ()) if had not in taken
    }
    pairs = [*(kept | own).values(), *others]
    return Allocation(
        replace(listed, flights=tuple(each for each, _ in pairs)), tuple(had for _, had in pairs)
    )
