"""Works out each flight's current lane and entry time, from the stored allocation and the events since.

Holds, releases and medical flights are stored only as events, so storing them never waits for an allocation. Every
reader applies the events to the stored allocation in the same order, and gets the same result.
"""

from dataclasses import replace
from datetime import UTC, datetime
from itertools import repeat
from weakref import WeakKeyDictionary

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.progress import Progress, no_progress, part
from engine.operations.flights.allocation import allocate_in
from engine.operations.flights.codec import decode_allocation, decode_flights, flights_from_document
from engine.operations.flights.days import MEDICAL, DayExtent, FlightDay, FlightSource, horizon_of
from engine.operations.flights.model import (
    Allocation,
    Cause,
    FlightList,
    Origin,
    Rejection,
    instant_of,
    moment_of,
)
from engine.operations.flights.openings import Openings
from engine.operations.flights.sheets import Status, csv_rows, flights_csv
from engine.operations.record.lanes import corridors_at, holds_by_lane, lane_intervals
from engine.operations.record.model import ApprovedPlan, Record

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
        self._rows: dict[tuple[int, str, tuple[str, str], FlightDay], bytes] = {}

    def csv(self, store: FlightSource, now: datetime, progress: Progress = no_progress) -> bytes:
        """Return the lanes and entry times of every corridor's flights as CSV, for the current day and later days.

        A corridor's id and ends are those in force at `now`, as in the other published files.
        """
        record, header = store.records.read(now), flights_csv([])
        days = [
            (record.latest, name, record.last_begun(each, now).corridor.ends, day)
            for name, each in corridors_at(record, now).items()
            for day in store.flights.days_in_force(record, each, now)
        ]
        self._rows = {key: self._rows[key] for key in days if key in self._rows}
        for number, name, ends, day in (key for key in days if key not in self._rows):
            given = entries_in_force(day, record, progress).facing(ends)
            rows = csv_rows(name, given, record.spans(day.corridor)[-1].horizon, repeat(Status.APPROVED))
            self._rows[number, name, ends, day] = flights_csv(rows).removeprefix(header)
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
        for lane in holds_by_lane(record, day.corridor, day.start, day.end)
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


def corridors_as_called(record: Record, now: datetime) -> dict[Corridor, Corridor]:
    """Map each corridor, with the id and ends that are in force at `now`, to itself as its latest revision has it."""
    present = corridors_at(record, now)
    return {
        replace(
            each,
            id=name,
            ends=record.last_begun(each, now).corridor.ends,
            former_ids=tuple(other for other in (*each.former_ids, each.id) if other not in present),
        ): each
        for name, each in present.items()
    }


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
