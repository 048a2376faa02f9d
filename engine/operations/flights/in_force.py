"""The entries in force: those that were last stored, brought up to date with what has happened since.

A hold, a release or a medical flight stores nothing but its event, so none of them waits for an allocation.
Every reader replays those events in order on the stored entries, and so all come to the same answer.
"""

from dataclasses import replace
from datetime import datetime
from weakref import WeakKeyDictionary

from engine.core.progress import Progress, no_progress, part
from engine.operations.flights.allocation import allocate_in
from engine.operations.flights.codec import decode_allocation, decode_flights, decode_medical
from engine.operations.flights.days import MEDICAL, FlightDay, FlightSource
from engine.operations.flights.model import Allocation, Cause, FlightList, Origin, Rejection, instant_of
from engine.operations.flights.openings import Openings
from engine.operations.flights.sheets import flight_records, flights_csv
from engine.operations.record.events import Event
from engine.operations.record.holds import RELEASE
from engine.operations.record.model import ApprovedPlan, Record

# The last answer for each corridor's day, for as long as its latest revision lives. A replay goes on from there.
_Answers = dict[tuple[str, datetime], tuple[FlightDay, tuple[int, ...], Allocation]]
_answers: WeakKeyDictionary[ApprovedPlan, _Answers] = WeakKeyDictionary()


def entries_in_force(day: FlightDay, record: Record, progress: Progress = no_progress) -> Allocation:
    """Give each of a day's flights its lane and entry, across revisions, holds and medical flights."""
    answers = _answers.setdefault(record.revisions[-1], {}) if record.revisions else {}
    key, numbers = (day.corridor.id, day.start), tuple(each.number for each in record.revisions)
    known = answers.get(key)
    if known and known[1] == numbers and _only_gained_events(known[0], day):
        given = known[2]
    else:
        given = _as_stored(day, record, progress)
    given = _replay(day, record, given, progress)
    answers[key] = day, numbers, given
    return given


class EntriesFile:
    """Writes the entries in force as CSV, time after time. Only a day that has changed is written again."""

    def __init__(self) -> None:
        self._rows: dict[tuple[int, FlightDay], bytes] = {}

    def csv(self, store: FlightSource, now: datetime, progress: Progress = no_progress) -> bytes:
        """Write every corridor's entries, from the day that is being flown on."""
        record, header = store.records.read(now), flights_csv({}, is_approved=True)
        days = [
            (record.latest, day)
            for each in record.corridors()
            for day in store.flights.days_in_force(record, each, now)
        ]
        self._rows = {key: self._rows[key] for key in days if key in self._rows}
        for number, day in (key for key in days if key not in self._rows):
            horizon = record.spans(day.corridor)[-1].plan.problem.horizon
            rows = {day.corridor.id: flight_records(entries_in_force(day, record, progress), horizon)}
            self._rows[number, day] = flights_csv(rows, is_approved=True).removeprefix(header)
        return header + b"".join(self._rows[key] for key in days)


def allocate_under(
    record: Record,
    day: FlightDay,
    source: FlightList,
    earlier: Allocation | None,
    since: datetime,
    progress: Progress = no_progress,
) -> Allocation:
    """Allocate a day's flights again from `since`, under the record's revisions and the day's own holds."""
    holds = tuple(each for each in day.events if each.kind != MEDICAL)

    def openings(*events: Event) -> Openings:
        return Openings.of_record(replace(record, hold_events=events), day.corridor, day.start, day.end)

    lanes, release = openings(*holds), Event(0, since, RELEASE, day.corridor.id, data={"lanes": None})
    if_released = openings(*holds, release) if lanes.held else None
    given = allocate_in(lanes, source, earlier, instant_of(since), if_released, progress)
    return replace(given, last_event=day.events[-1].number if day.events else 0)


def with_medical(given: Allocation, medical: FlightList) -> tuple[FlightList, Allocation]:
    """Add a medical flight to the list, and to the earlier entries with the one that it was promised."""
    source = given.source.including(medical)
    outcomes = dict(zip((each.id for each in given.source.flights), given.outcomes, strict=True))
    outcomes |= {name: entry or Rejection(Cause.TAKEN, None) for name, entry in medical.medical.items()}
    withdrawn = {name: entry for name, entry in given.withdrawn.items() if name not in medical.medical}
    return source, Allocation(source, tuple(outcomes.values()), withdrawn)


def _only_gained_events(before: FlightDay, day: FlightDay) -> bool:
    count = len(before.events)
    is_same = replace(day, events=day.events[:count]) == before
    return is_same and all(each.at >= day.start for each in day.events[count:])


def _replay(day: FlightDay, record: Record, given: Allocation, progress: Progress) -> Allocation:
    """Bring entries up to date with the day's events that they do not yet allow for."""
    pending = [each for each in day.events if each.number > (given.last_event or 0) and each.at < day.end]
    # Of the holds and releases before the day began, only the outcome matters.
    early = [each for each in pending if each.at < day.start and each.kind != MEDICAL][:-1]
    pending = [each for each in pending if each not in early]
    for index, event in enumerate(pending):
        source = given.source
        if event.kind == MEDICAL:
            source, given = with_medical(given, decode_medical(event.data))
        if source.flights:
            then = replace(day, events=tuple(each for each in day.events if each.number <= event.number))
            given = allocate_under(record, then, source, given, event.at, part(progress, index, len(pending)))
    return given


def _as_stored(day: FlightDay, record: Record, progress: Progress) -> Allocation:
    before_events = replace(day, events=())
    if not day.entries:
        source = decode_flights(day.table) if day.table else FlightList((), day.corridor.ends, Origin.NONE)
        return allocate_under(record, before_events, source, None, day.start, progress)
    given, revision = decode_allocation(day.entries), record.revision(day.revision)
    if record.is_merged(day.corridor) and (spans := record.spans(day.corridor)):
        # No approval allocates its flights any more, and it offers nothing from when it was merged.
        known = tuple(each for each in day.events if each.number <= (given.last_event or 0))
        return allocate_under(
            record, replace(day, events=known), given.source, given, spans[-1].end, progress
        )
    if given.last_event is None and revision and revision.comes_into_force and revision.end < day.end:
        # Format 2 gave no entry after the end of an amendment, though an earlier revision resumed then.
        return allocate_under(record, before_events, given.source, given, revision.end, progress)
    return given
