"""Entries under what is in force for a table of flights that the workspace need not hold."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.operations.flights.allocation import allocate_in
from engine.operations.flights.days import Extent, FlightSource, horizon_of, overlap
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
from engine.operations.record import Record

_DAY = timedelta(days=1)


def horizon_in_force(record: Record, corridors: list[Corridor], now: datetime) -> Horizon:
    """Give the horizon by which a table's clock times are read: from the day nearest to now, to the last."""
    nearest = min(
        (record.nearest(each, now) for each in corridors),
        key=lambda each: (not each.comes_into_force, max(each.takes_effect - now, now - each.end)),
    ).plan.horizon
    planned = [nearest, *(span.plan.problem.horizon for each in corridors for span in record.spans(each))]
    start = min(each.start for each in planned if each.start <= nearest.start < each.end)
    return horizon_of(Extent(start, max(each.end for each in planned)), nearest)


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
    period = Extent(moment_of(min(wanted), UTC), moment_of(max(wanted) + 1, UTC))
    record = store.record(now, (period.start - _DAY, period.end + _DAY))
    days = [day for day in store.days_in_force(record, corridor, period.start - _DAY) if day.has_flights]
    days = [day for day in days if overlap(day, period) > 0] or [
        d for d in days if d.start - _DAY < period.end
    ][:1]
    stored = [_real_flights(entries_in_force(day, record), corridor) for day in days]
    tables = [each.source.max_delay_minutes for each in stored if each.source.origin is Origin.TABLE]
    minutes = next(iter(tables), MAX_DELAY_MINUTES) if max_delay_minutes is None else max_delay_minutes
    medical = {name: entry for each in stored for name, entry in each.source.medical.items()}
    listed = replace(listed.facing(corridor.ends), max_delay_minutes=minutes)
    own, others = _matched(listed, stored)
    refused = {
        flight.id: outcome
        for flight in listed.flights
        for was, outcome in [own.get(flight.id, (None, None))]
        if was == flight and isinstance(outcome, Rejection) and outcome.cause is not Cause.OUTSIDE_PLAN
        if minutes in tables
    }
    choosing = (*(each for each in listed.flights if each.id not in refused), *(each for each, _ in others))
    # What the workspace has given comes first, and so an earlier run gives way to it.
    taken = {outcome for _, outcome in (*own.values(), *others)}
    kept = {each.id: (each, had) for each, had in (earlier.pairs() if earlier else ()) if had not in taken}
    pairs = [*(kept | own).values(), *others]
    before = Allocation(
        replace(listed, flights=tuple(each for each, _ in pairs)), tuple(had for _, had in pairs)
    )
    spans = record.spans(corridor)
    openings = Openings.of_record(
        record, corridor, *((spans[0].start, spans[-1].end) if spans else (now, now))
    )
    given = allocate_in(openings, replace(listed, flights=choosing, medical=medical), before, None)
    outcomes = {flight.id: outcome for flight, outcome in given.pairs()} | refused
    return Allocation(
        replace(listed, medical=medical), tuple(outcomes[each.id] for each in listed.flights)
    ), len(others)


def _real_flights(given: Allocation, corridor: Corridor) -> Allocation:
    """Leave out the dispatch model's aircraft, whose place a table takes."""
    source = given.source.facing(corridor.ends)
    if source.origin is Origin.TABLE:
        return replace(given, source=source)
    outcomes = (outcome for flight, outcome in given.pairs() if flight.id in source.medical)
    return Allocation(source.only_medical(), tuple(outcomes))


def _matched(
    listed: FlightList, stored: list[Allocation]
) -> tuple[dict[str, tuple[Flight, Entry | Rejection]], list[tuple[Flight, Entry]]]:
    """Part the stored flights into those that are listed too, by id, and the others that have an entry."""
    wanted = {each.id: each.wanted for each in listed.flights}
    own: dict[str, tuple[Flight, Entry | Rejection]] = {}
    others: list[tuple[Flight, Entry]] = []
    pairs = (pair for each in stored for pair in each.pairs())
    for flight, outcome in sorted(pairs, key=lambda pair: abs(pair[0].wanted - wanted.get(pair[0].id, 0))):
        if flight.id in wanted and flight.id not in own:  # an id may come again on another day
            own[flight.id] = flight, outcome
        elif isinstance(outcome, Entry):
            others.append((flight._replace(id=f"\0{len(others)}", wanted=outcome.at), outcome))
    return own, others
