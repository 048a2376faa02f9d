"""Works out each flight's current lane and entry time, from the stored allocation and the events since.

Holds, releases and medical flights are stored only as events, so storing them never waits for an allocation. Every
reader applies the events to the stored allocation in the same order, and gets the same result.
"""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from weakref import WeakKeyDictionary

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.progress import Progress, no_progress, part
from engine.operations.flights.allocation import allocate_in
from engine.operations.flights.codec import decode_allocation, decode_flights, flights_from_document
from engine.operations.flights.days import MEDICAL, DayExtent, FlightDay, FlightSource, horizon_of, overlap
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
from engine.operations.flights.sheets import flight_records, flights_csv
from engine.operations.record.lanes import corridors_at, lane_intervals, standing_holds
from engine.operations.record.model import ApprovedPlan, Record

_DAY = timedelta(days=1)
_Pair = tuple[Flight, Entry | Rejection]
# The last answer for each corridor's day, for as long as its latest revision lives. A replay goes on from there.
_Answers = dict[tuple[str, datetime], tuple[FlightDay, tuple[int, ...], Allocation]]
_answers: WeakKeyDictionary[ApprovedPlan, _Answers] = WeakKeyDictionary()


def entries_in_force(day: FlightDay, record: Record, progress: Progress = no_progress) -> Allocation:
    """Return a day's flights with their lanes and entry times: as stored, updated for holds and medical flights."""
    answers = _answers.setdefault(record.revisions[-1], {}) if record.revisions else {}
    key, numbers = (day.corridor.id, day.start), tuple(each.number for each in record.revisions)
    known = answers.get(key)
    if known and known[1] == numbers and _only_gained_events(known[0], day):
        given = known[2]
    else:
        given = _as_stored(day, record, progress)
    given = _replay(day, record, given, progress)
    answers[key] = day, numbers, given
    # The stored entries may have allowed for a hold by a wrong clock, or before an approval showed where its air is.
    if since := _first_held_entry(day, record, given):
        return allocate_under(record, day, given.source, given, since, progress)
    return given


class EntriesFile:
    """Builds the published CSV of flights' lanes and entry times, caching each day's rows until that day changes."""

    def __init__(self) -> None:
        self._rows: dict[tuple[int, str, FlightDay], bytes] = {}

    def csv(self, store: FlightSource, now: datetime, progress: Progress = no_progress) -> bytes:
        """Return the lanes and entry times of every corridor's flights as CSV, for the current day and later days."""
        record, header = store.records.read(now), flights_csv({}, is_approved=True)
        days = [
            (record.latest, name, day)
            for name, each in corridors_at(record, now).items()
            for day in store.flights.days_in_force(record, each, now)
        ]
        self._rows = {key: self._rows[key] for key in days if key in self._rows}
        for number, name, day in (key for key in days if key not in self._rows):
            horizon = record.spans(day.corridor)[-1].horizon
            rows = {name: flight_records(entries_in_force(day, record, progress), horizon)}
            self._rows[number, name, day] = flights_csv(rows, is_approved=True).removeprefix(header)
        return header + b"".join(self._rows[key] for key in days)


def allocate_under(
    record: Record,
    day: FlightDay,
    source: FlightList,
    earlier: Allocation | None,
    since: datetime,
    progress: Progress = no_progress,
) -> Allocation:
    """Reallocate a day's flights to lanes and entry times from `since` on, under the approved revisions and holds."""
    lanes = Openings.of_record(record, day.corridor, day.start, day.end)
    if_released = None
    if lanes.held:
        if_released = Openings.of_record(record.released(since), day.corridor, day.start, day.end)
    given = allocate_in(lanes, source, earlier, instant_of(since), if_released, progress)
    return replace(given, last_event=day.events[-1].number if day.events else 0)


def with_medical(given: Allocation, medical: FlightList) -> Allocation:
    """Return an allocation with a medical flight added. No other flight has made way for the new one yet."""
    outcomes = dict(zip((each.id for each in given.source.flights), given.outcomes, strict=True))
    outcomes |= {name: entry or Rejection(Cause.TAKEN, None) for name, entry in medical.medical.items()}
    withdrawn = {name: entry for name, entry in given.withdrawn.items() if name not in medical.medical}
    return Allocation(given.source.including(medical), tuple(outcomes.values()), withdrawn)


def _first_held_entry(day: FlightDay, record: Record, given: Allocation) -> datetime | None:
    """Return the time of the first entry that lies in a lane which a standing hold closes then, or None."""
    held = [
        (lane, instant_of(each.start), instant_of(each.end))
        for lane in standing_holds(record, day.corridor, day.start, day.end)
        for each in lane_intervals(record, day.corridor, lane)
        if any(not hold.released for hold in each.holds)
    ]
    entries = given.entries().values() if held else ()
    times = [at for own, at in entries if any(own == lane and start <= at < end for lane, start, end in held)]
    return moment_of(min(times), UTC) if times else None


def _only_gained_events(before: FlightDay, day: FlightDay) -> bool:
    count = len(before.events)
    is_same = replace(day, events=day.events[:count]) == before
    return is_same and all(each.at >= day.start for each in day.events[count:])


def _replay(day: FlightDay, record: Record, given: Allocation, progress: Progress) -> Allocation:
    """Update an allocation of flights for each hold, release and medical flight stored since it was made."""
    pending = [each for each in day.events if each.number > (given.last_event or 0) and each.at < day.end]
    # Of the holds and releases before the day began, only the outcome matters.
    early = [each for each in pending if each.at < day.start and each.kind != MEDICAL][:-1]
    pending = [each for each in pending if each not in early]
    for index, event in enumerate(pending):
        if event.kind == MEDICAL:
            given = with_medical(given, flights_from_document(event.data))
        if given.source.flights:
            then = replace(day, events=tuple(each for each in day.events if each.number <= event.number))
            step = part(progress, index, len(pending))
            given = allocate_under(
                record.after_event(event.number), then, given.source, given, event.at, step
            )
    return given


def _as_stored(day: FlightDay, record: Record, progress: Progress) -> Allocation:
    before_events, unheld = replace(day, events=()), record.after_event(0)
    if not day.entries:
        source = decode_flights(day.table) if day.table else FlightList((), day.corridor.ends, Origin.NONE)
        return allocate_under(unheld, before_events, source, None, day.start, progress)
    given, revision = decode_allocation(day.entries), record.revision(day.revision)
    if record.is_merged(day.corridor) and (spans := record.spans(day.corridor)):
        # No approval allocates its flights any more, and it offers nothing from when it was merged.
        known = tuple(each for each in day.events if each.number <= (given.last_event or 0))
        then = record.after_event(given.last_event or 0)
        return allocate_under(then, replace(day, events=known), given.source, given, spans[-1].end, progress)
    if given.last_event is None and revision and revision.comes_into_force and revision.end < day.end:
        # Format 2 gave no entry after the end of an amendment, though an earlier revision resumed then.
        return allocate_under(unheld, before_events, given.source, given, revision.end, progress)
    return given


def horizon_in_force(record: Record, corridors: list[Corridor], now: datetime) -> Horizon:
    """Return a horizon from the approved day nearest `now` to the end of the last approved day.

    It supplies the date for flights whose table gives only a time of day.
    """
    nearest = min(
        (record.nearest(each, now) for each in corridors),
        key=lambda each: (not each.comes_into_force, max(each.takes_effect - now, now - each.end)),
    ).plan.horizon
    planned = [nearest, *(span.horizon for each in corridors for span in record.spans(each))]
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
    """Allocate the `listed` flights under the revisions and holds in force, without importing them.

    Return the allocation, and the number of stored flights that are not listed; those keep their entries. A listed
    flight that is also stored, unchanged, gets its stored entry. A flight in `earlier` keeps its entry if possible.
    `max_delay_minutes` defaults to the limit stored with the workspace's flights.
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
    claims = _claims(listed, own, others, earlier)
    given = allocate_in(openings, replace(listed, flights=choosing), claims, None)
    outcomes = {flight.id: outcome for flight, outcome in given.pairs()} | refused
    return Allocation(listed, tuple(outcomes[each.id] for each in listed.flights)), len(others)


def _matched(listed: FlightList, stored: list[Allocation]) -> tuple[dict[str, _Pair], list[_Pair]]:
    """Split the stored flights into those whose ids are in `listed`, and the unlisted ones that have a lane entry.

    Unlisted flights that were modelled from passenger trips are dropped, because a real table replaces them.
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
    """Return, by flight id, the stored rejections that still apply because the flight has not changed.

    Flights rejected as outside the plan's hours are left out, since another day's plan may serve them.
    """
    unchanged = set(listed.flights)
    return {
        flight.id: outcome
        for flight, outcome in own.values()
        if flight in unchanged and isinstance(outcome, Rejection) and outcome.cause is not Cause.OUTSIDE_PLAN
    }


def _claims(
    listed: FlightList, own: dict[str, _Pair], others: list[_Pair], earlier: Allocation | None
) -> Allocation:
    """Return the lanes and entry times that flights should keep, preferring stored entries to those in `earlier`."""
    taken = {outcome for _, outcome in (*own.values(), *others)}
    kept = {
        flight.id: (flight, had) for flight, had in (earlier.pairs() if earlier else ()) if had not in taken
    }
    return Allocation.of(listed, [*(kept | own).values(), *others])
