"""Allocates flights to lanes and entry times for an approval or an import, before the workspace is locked."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, Self

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan, Plan
from engine.core.progress import Progress, no_progress, part
from engine.operations.flights.allocation import allocate
from engine.operations.flights.codec import decode_allocation, decode_flights, encode_allocation
from engine.operations.flights.days import (
    FLIGHTS,
    MEDICAL,
    DayExtent,
    FlightDay,
    FlightSource,
    latest_span,
    overlap,
)
from engine.operations.flights.in_force import allocate_under, entries_in_force
from engine.operations.flights.model import Allocation, FlightList, Origin, instant_of, span_of
from engine.operations.flights.modelled import dispatched_flights, has_dispatch
from engine.operations.flights.moves import Move, moves
from engine.operations.flights.openings import carried_on
from engine.operations.flights.waits import PriorityWait, priority_waits
from engine.operations.record.model import ApprovedPlan, Record

if TYPE_CHECKING:
    from engine.scenario.model import CorridorSetup, Scenario

_DAY = timedelta(days=1)  # the margin of revisions and holds that is read on each side of a plan


class DayEntries(NamedTuple):
    """The lanes and entry times of one corridor's flights for a day, as the text to store."""

    revision: int
    corridor_id: str
    start: datetime
    end: datetime
    text: str

    @classmethod
    def of(cls, revision: int, corridor: Corridor, day: FlightDay, given: Allocation) -> Self:
        """Return a day's entries to store with a revision, whose `corridor` says which way is forward."""
        return cls(revision, corridor.id, day.start, day.end, encode_allocation(given.facing(corridor.ends)))


@dataclass(frozen=True)
class ApprovalEntries:
    """The lanes and entry times that flights would get if a plan were approved, and which flights would move."""

    plan: Plan
    takes_effect: datetime | None  # None for a rehearsal
    stamp: tuple[int, int]
    days: tuple[DayEntries, ...]
    moves: dict[str, list[Move]]

    def is_current(self, store: FlightSource, at: datetime) -> bool:
        """Return whether these flights' lanes and entry times are still right for an approval at time `at`.

        Another approval, an import or a new slot makes them stale. Holds and medical flights do not.
        """
        return (stamp_of(store), effect_of(self.plan, at)) == (self.stamp, self.takes_effect)


@dataclass(frozen=True)
class DraftEntries:
    """The inputs for allocating one day's flights under a corridor's draft plan, before and after approval."""

    plan: CorridorPlan
    setup: "CorridorSetup | None"
    takes_effect: datetime | None  # None for a rehearsal, any of whose flights may move
    record: Record
    day: FlightDay
    beside: tuple[
        CorridorPlan, ...
    ] = ()  # the draft's other corridors, which decide whose past this one carries on

    @property
    def since(self) -> datetime | None:
        """The moment before which the draft can change nothing."""
        problem = self.plan.problem
        return self.takes_effect or (problem.horizon.utc(problem.now) if problem.now else None)

    @property
    def is_in_force(self) -> bool:
        """Whether these flights' day is not yet over, and an approved revision already covers some of it."""
        return self.takes_effect is not None and latest_span(self.record, self.day) is not None

    def before(self, progress: Progress = no_progress) -> Allocation | None:
        """Return the flights' lanes and entry times as approved so far, or None if no flight has been given any."""
        if not self.is_in_force:
            return decode_allocation(self.day.entries) if self.day.entries else None
        return entries_in_force(self.day, self.record, progress) if self.day.has_flights else None

    def after(self, progress: Progress = no_progress) -> Allocation | None:
        """Return the flights' lanes and entry times if the draft were approved, or None if the day has no flights."""
        earlier = self.before(part(progress, 0, 2))
        source = flights_of(self.day, earlier, self.setup, self.plan.problem.horizon)
        if not (source.flights or self.day.table or (earlier and earlier.outcomes)):
            return None
        if self.takes_effect is None:
            return allocate(self.plan, source, earlier, None, part(progress, 1, 2))
        record = self.record.adding(Plan("", (self.plan, *self.beside)), self.takes_effect)
        return allocate_under(record, self.day, source, earlier, self.takes_effect, part(progress, 1, 2))

    def waits(self, progress: Progress = no_progress) -> list[PriorityWait]:
        """Return the priority flights that are delayed under the revisions in force, or under the draft if none is."""
        flights = decode_flights(self.day.table).flights if self.day.table else ()
        has_priority = any(each.priority > 0 for each in flights) or any(
            e.kind == MEDICAL for e in self.day.events
        )
        given = (self.before if self.is_in_force else self.after)(progress) if has_priority else None
        return priority_waits(given, self.plan, self.since) if given else []


def entries_for_approval(
    store: FlightSource,
    plan: Plan,
    at: datetime,
    scenario: "Scenario | None" = None,
    progress: Progress = no_progress,
) -> ApprovalEntries:
    """Allocate the workspace's flights under a plan as if it were approved at time `at`. Nothing is stored."""
    stamp, horizon, takes_effect = stamp_of(store), plan.horizon, effect_of(plan, at)
    setups = {each.corridor.id: each for each in scenario.setups if has_dispatch(each)} if scenario else {}
    if not (setups or store.flights.may_exist(horizon)):
        return ApprovalEntries(plan, takes_effect, stamp, (), {})
    record = store.records.read(at, (at - _DAY, at), (horizon.start - _DAY, horizon.end + _DAY))
    proposed, days, moved = record.adding(plan, at), [], dict[str, list[Move]]()
    for index, each in enumerate(plan.corridors):
        name, beside = each.corridor.id, tuple(other for other in plan.corridors if other is not each)
        # The day that the plan is mostly about comes last, since it is the one shown with the revision.
        for day in sorted(
            store.flights.days(proposed, each.corridor, horizon), key=partial(overlap, horizon)
        ):
            amendment = DraftEntries(each, setups.get(name), takes_effect, record, day, beside)
            if given := amendment.after(part(progress, index, len(plan.corridors))):
                days.append(DayEntries.of(stamp[0] + 1, each.corridor, day, given))
                if earlier := amendment.before():
                    moved.setdefault(name, []).extend(moves(earlier.by_id(), given))
    for entries, found in _others_moved(store, record, proposed):
        days.append(entries)
        moved.setdefault(entries.corridor_id, []).extend(found)
    return ApprovalEntries(plan, takes_effect, stamp, tuple(days), moved)


def _others_moved(
    store: FlightSource, record: Record, proposed: Record
) -> Iterator[tuple[DayEntries, list[Move]]]:
    """Yield new entries for the days and corridors that a proposed revision bears on, beside its own.

    Those are the corridors that it merges into another, and whatever carries its lanes on.
    """
    revision = proposed.revisions[-1]
    if not revision.comes_into_force:
        return
    period = DayExtent(revision.takes_effect, revision.end + _DAY)
    for corridor in proposed.corridors():
        is_planned = any(each.revision is revision for each in proposed.spans(corridor))
        for day in store.flights.stored_days(proposed, corridor, period):
            span = latest_span(record, day)
            if not (span and day.has_flights) or (is_planned and overlap(day, revision) > 0):
                continue
            in_front = {each.revision for each in carried_on(proposed, corridor, day.start, day.end)}
            if proposed.is_merged(corridor) or revision.number in in_front:
                earlier = entries_in_force(day, record)
                given = allocate_under(proposed, day, earlier.source, earlier, revision.takes_effect)
                if found := moves(earlier.by_id(), given):
                    yield DayEntries.of(span.revision.number, span.corridor, day, given), found


def entries_after_import(
    record: Record,
    day: FlightDay,
    table: str | None,
    setup: "CorridorSetup | None",
    now: datetime,
    progress: Progress = no_progress,
) -> DayEntries | None:
    """Give lanes and entry times to newly imported flights, for a day that already has an approved revision.

    Return the entries to store with the day's latest revision, or None if no revision covers the day.
    """
    ids = record.ids_of(day.corridor)
    for revision in reversed(record.revisions):
        plan = next((each for each in revision.plan.corridors if each.corridor.id in ids), None)
        if plan and overlap(revision.plan.horizon, day) > 0:
            is_flown = now < day.end or not revision.is_rehearsal
            earlier = DraftEntries(plan, setup, now if is_flown else None, record, day).before(
                part(progress, 0, 2)
            )
            source = flights_of(replace(day, table=table), earlier, setup, revision.plan.horizon)
            if is_flown:
                given = allocate_under(record, day, source, earlier, now, part(progress, 1, 2))
            else:
                given = allocate(plan, source, earlier, None, part(progress, 1, 2))
            return DayEntries.of(revision.number, plan.corridor, day, given)
    return None


def flights_of(
    day: FlightDay, earlier: Allocation | None, setup: "CorridorSetup | None", horizon: Horizon
) -> FlightList:
    """Return a day's flights: the imported table, or else those modelled from passenger trips, plus medical flights."""
    source = FlightList((), day.corridor.ends, Origin.NONE)
    modelled = earlier.source if earlier and earlier.source.origin is Origin.DISPATCH else None
    if day.table:
        source = decode_flights(day.table)
    elif setup and (dispatched := dispatched_flights(setup, horizon)):
        source = _within(day, dispatched, modelled, span_of(horizon))
    elif modelled:  # a plan file has no trips, but may amend a revision that was made from them
        source = modelled
    return source.including(earlier.source.only_medical()) if earlier and earlier.source.medical else source


def stamp_of(store: FlightSource) -> tuple[int, int]:
    """Return a value that changes whenever an approval or an import stores flights' lanes and entry times."""
    return store.flights.stamp_for([FLIGHTS])


def effect_of(plan: Plan, at: datetime) -> datetime | None:
    """Return when a plan approved at time `at` takes effect, or None if its day is over by then (a rehearsal)."""
    approved = ApprovedPlan(0, plan, at)
    return None if approved.is_rehearsal else approved.takes_effect


def _within(day: FlightDay, dispatched: FlightList, earlier: FlightList | None, planned: range) -> FlightList:
    """Combine two lists of a day's flights: `dispatched` within the `planned` hours, and `earlier` outside them."""
    start, end = instant_of(day.start), instant_of(day.end)

    def is_planned(instant: int) -> bool:
        return planned.start <= instant < planned.stop

    own = tuple(
        each for each in dispatched.flights if start <= each.wanted < end or not is_planned(each.wanted)
    )
    rest = earlier.facing(dispatched.ends).flights if earlier else ()
    others = replace(dispatched, flights=tuple(each for each in rest if not is_planned(each.wanted)))
    return others.including(replace(dispatched, flights=own))
