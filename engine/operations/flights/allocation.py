"""Gives each flight an entry (a lane and a time), in order of priority, wanted time and id: ration-by-schedule."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from engine.core.plan import CorridorPlan
from engine.core.progress import Progress, no_progress, part
from engine.core.states import Direction
from engine.operations.flights.model import (
    Allocation,
    Cause,
    Entry,
    FlightList,
    Instant,
    Rejection,
    instant_of,
    span_of,
)
from engine.operations.flights.offer import OfferedEntries
from engine.operations.flights.openings import Openings

_NO_LIMIT = 2**62  # a medical flight waits as long as it must
_REPORT_EVERY = 2048
# A flight's index, Direction, wanted time and latest time. Plain numbers, which the garbage collector skips.
_Turn = tuple[int, int, Instant, Instant]


def allocate(
    plan: CorridorPlan,
    source: FlightList,
    earlier: Allocation | None = None,
    takes_effect: datetime | None = None,
    progress: Progress = no_progress,
) -> Allocation:
    """Give each flight a lane and an entry time under a single plan, ignoring other revisions and holds.

    Flights that `earlier` admitted before `takes_effect` count as flown. `takes_effect` defaults to the end of the
    plan's slots already flown, provided that `earlier` agrees with those slots.
    """
    since = instant_of(takes_effect) if takes_effect else _frozen_until(plan, earlier)
    return allocate_in(Openings.of_plan(plan), source, earlier, since, progress=progress)


def allocate_in(
    openings: Openings,
    source: FlightList,
    earlier: Allocation | None,
    since: Instant | None,
    if_released: Openings | None = None,
    progress: Progress = no_progress,
) -> Allocation:
    """Give each flight the earliest free lane and entry time in its direction, within the delay allowed.

    Flights first keep their entries from the `earlier` allocation, where still available. Entries before `since` have
    been flown: they stay fixed, and no new ones are given. While any lane is held, pass the openings without the
    holds as `if_released`, so that flights can get their entries back on release.
    """
    source = source.facing(openings.ends)
    earlier = earlier.facing(source.ends) if earlier else Allocation(FlightList((), source.ends), ())
    kept = earlier.entries()
    flown = {name: entry for name, entry in kept.items() if since is not None and entry.at < since}
    source, standing = _with_flown(source, earlier.source, flown)
    since = openings.start if since is None else max(since, openings.start)

    def ledgers(lanes: Openings) -> list[_Ledger]:
        return [_Ledger(lanes, direction, since, flown.values()) for direction in Direction]

    medical = _medical_entries(ledgers(openings), source, standing, kept) if source.medical else {}

    def ration(lanes: Openings, claims: Sequence[Mapping[str, Entry]], progress: Progress) -> Allocation:
        return _ration(ledgers(lanes), source, standing, (medical, *claims), progress)

    owed = {name: entry for name, entry in earlier.withdrawn.items() if entry.at <= kept.get(name, entry).at}
    if if_released is None:
        return _with_earlier_causes(ration(openings, (owed, kept), progress), earlier)
    unheld = ration(if_released, (owed, kept), part(progress, 0, 2)).entries()
    given = ration(openings, (owed, kept, unheld), part(progress, 1, 2))
    withdrawn = {
        name: entry for name, entry in unheld.items() if entry.lane in openings.held and entry.at >= since
    }
    outcomes = (
        outcome._replace(cause=Cause.HELD)
        if isinstance(outcome, Rejection) and flight.id in withdrawn
        else outcome
        for flight, outcome in given.pairs()
    )
    withdrawn |= {name: entry for name, entry in owed.items() if entry.at < since}
    return _with_earlier_causes(Allocation(source, tuple(outcomes), withdrawn), earlier)


class _Ledger:
    """Keeps track of which lane entry times in one direction are taken, so that each goes to only one flight.

    No entry is given before `since`, or too close behind one of the entries already `flown`.
    """

    def __init__(
        self, openings: Openings, direction: Direction, since: Instant, flown: Iterable[Entry]
    ) -> None:
        self._openings, self._since = openings, since
        self._offer = offer = OfferedEntries(openings, direction)
        # From each taken number to a later one, with none free between.
        self._skip = {number: number + 1 for number in offer.too_close_behind_others()}
        for entry in flown:
            if entry.at > since - offer.reach:
                self._withhold_around(entry)

    def keep(self, entry: Entry, wanted: Instant, latest: Instant) -> bool:
        """Reserve this lane and entry time if it is free and between `wanted` and `latest`. Return True on success."""
        if not max(wanted, self._since) <= entry.at <= latest:
            return False
        number = self._offer.number_of(entry)
        if number is None or number in self._skip:
            return False
        self._take(number, entry)
        return True

    def offers(self, entry: Entry) -> bool:
        """Return whether the lane admits an aircraft at that time, whether or not a flight has taken the entry."""
        return self._offer.number_of(entry) is not None

    def choose_first(self, wanted: Instant, had: Entry | None) -> Entry | None:
        """Take and return the earliest free entry from `wanted` on, however late. A tie goes to the one that it `had`."""
        _, first = self._first_free(wanted)
        if had and first and self.keep(had, wanted, first.at):
            return had
        return self.choose(wanted, _NO_LIMIT)

    def choose(self, wanted: Instant, latest: Instant) -> Entry | None:
        """Take and return the earliest free lane entry time from `wanted` to `latest`, or None if there is none."""
        number, entry = self._first_free(wanted)
        if entry is None or entry.at > latest:
            return None
        self._take(number, entry)
        return entry

    def explain(self, wanted: Instant, latest: Instant) -> Rejection:
        """Return the rejection for a flight that found no free entry from `wanted` to `latest`."""
        first, offer = max(wanted, self._since), self._offer
        if offer.first_from(first) < offer.first_from(latest + 1):
            cause = Cause.TAKEN
        elif not self._openings.has_plan_between(wanted, latest):
            cause = Cause.OUTSIDE_PLAN
        elif latest < first:
            cause = Cause.TIME_PASSED
        else:
            cause = Cause.LOW_THROUGHPUT if offer.is_open_between(first, latest) else Cause.NO_OPEN_LANE
        return Rejection(cause, self._first_free(wanted)[1])

    def _take(self, number: int, entry: Entry) -> None:
        self._skip[number] = number + 1
        if self._offer.is_near_a_seam(entry.at):
            self._withhold_around(entry)

    def _withhold_around(self, entry: Entry) -> None:
        for number in self._offer.too_close_to(entry):
            self._skip.setdefault(number, number + 1)

    def _first_free(self, wanted: Instant) -> tuple[int, Entry | None]:
        skip, number = self._skip, self._offer.first_from(max(wanted, self._since))
        while number in skip:  # each search halves its path, so a long queue is not walked again
            later = skip[number]
            skip[number] = later = skip.get(later, later)
            number = later
        return number, self._offer.entry(number) if number < len(self._offer) else None


def _medical_entries(
    ledgers: list[_Ledger], source: FlightList, standing: Mapping[str, Entry], kept: Mapping[str, Entry]
) -> dict[str, Entry]:
    """Give each medical flight that has not entered the first entry that no priority flight has, and return them by id.

    Medical flights choose in the order of the entries that they have, so that none is put back by another.
    """
    waiting, given = [], {}
    for index, direction, wanted, latest in _in_order_of_choice(source):
        flight, ledger = source.flights[index], ledgers[direction]
        had = kept.get(flight.id)
        if flight.id in standing:
            continue
        if flight.id in source.medical:
            waiting.append((had.at if had and ledger.offers(had) else _NO_LIMIT, flight))
        elif had and flight.priority > 0:
            ledger.keep(had, wanted, latest)
    for _, flight in sorted(waiting, key=lambda each: each[0]):
        if entry := ledgers[flight.direction].choose_first(flight.wanted, kept.get(flight.id)):
            given[flight.id] = entry
    return given


def _ration(
    ledgers: list[_Ledger],
    source: FlightList,
    standing: Mapping[str, Entry],
    claims: Sequence[Mapping[str, Entry]],
    progress: Progress,
) -> Allocation:
    """Allocate lanes and entry times. Flights keep their entries in `claims` if possible, or else take free ones.

    The mappings in `claims` are tried in order. `standing` holds the entries of flights that have already flown.
    """
    flights = source.flights
    outcomes: list[Entry | Rejection | None] = [standing.get(flight.id) for flight in flights]

    def unserved(turns: list[_Turn]) -> list[_Turn]:
        return [turn for turn in turns if outcomes[turn[0]] is None]

    def keep(turns: list[_Turn], progress: Progress) -> None:
        for claimed in filter(None, claims):
            for index, direction, wanted, latest in _reporting(unserved(turns), progress):
                if (entry := claimed.get(flights[index].id)) and ledgers[direction].keep(
                    entry, wanted, latest
                ):
                    outcomes[index] = entry

    def choose(turns: list[_Turn], progress: Progress) -> None:
        for index, direction, wanted, latest in _reporting(unserved(turns), progress):
            outcomes[index] = ledgers[direction].choose(wanted, latest)

    queue = _in_order_of_choice(source)
    keep(queue, part(progress, 0, 3))
    choose(queue, part(progress, 1, 3))
    # Rejections come last, so that the entry which each is told of stays free.
    for index, direction, wanted, latest in _reporting(unserved(queue), part(progress, 2, 3)):
        outcomes[index] = ledgers[direction].explain(wanted, latest)
    return Allocation(source, tuple(filter(None, outcomes)))


def _reporting(turns: list[_Turn], progress: Progress) -> Iterator[_Turn]:
    for done in range(0, len(turns), _REPORT_EVERY):
        progress(done / len(turns))
        yield from turns[done : done + _REPORT_EVERY]


def _with_flown(
    source: FlightList, earlier: FlightList, flown: Mapping[str, Entry]
) -> tuple[FlightList, dict[str, Entry]]:
    """Restore flights that have already flown to their `earlier` details. Return all flights, and the flown entries.

    A flight whose direction has since been corrected does not count as flown, and is allocated again.
    """
    if not flown:
        return source, {}
    was = {(each.id, each.direction): each for each in earlier.flights if each.id in flown}
    standing = {each.id: flown[each.id] for each in source.flights if (each.id, each.direction) in was}
    flights = tuple(was.get((each.id, each.direction), each) for each in source.flights)
    return replace(source, flights=flights), standing


def _with_earlier_causes(given: Allocation, earlier: Allocation) -> Allocation:
    """Return the allocation, with flights now rejected as too late keeping their `earlier` cause of rejection."""
    causes = {flight: had.cause for flight, had in earlier.pairs() if isinstance(had, Rejection)}
    if not causes:
        return given
    outcomes = (
        Rejection(causes.get(flight, outcome.cause), outcome.next_free)
        if isinstance(outcome, Rejection) and outcome.cause is Cause.TIME_PASSED
        else outcome
        for flight, outcome in given.pairs()
    )
    return replace(given, outcomes=tuple(outcomes))


def _frozen_until(plan: CorridorPlan, earlier: Allocation | None) -> Instant | None:
    """Return the instant at which a plan's already flown slots end, if the `earlier` allocation agrees with them.

    Return None if there are no such slots or no earlier entries, or if a flight entered a lane that was not open.
    """
    starts, now = span_of(plan.problem.horizon), plan.problem.now
    if not (now and earlier and (entries := earlier.entries())):
        return None
    flown = {(lane, (at - starts.start) // starts.step) for lane, at in entries.values()}
    fits = all(
        lane <= plan.corridor.lanes and plan.schedule.state(lane, slot).direction is not None
        for lane, slot in flown
        if 0 <= slot < now
    )
    return starts.start + now * starts.step if fits else None


def _in_order_of_choice(source: FlightList) -> list[_Turn]:
    """Return each flight's index, direction, wanted time and latest time, sorted by priority, wanted time and id."""
    flights = source.flights
    ids = [flight.id for flight in flights]
    by_id = sorted(range(len(ids)), key=ids.__getitem__)
    rows = [(i, int(each.direction), each.wanted, -each.priority) for i, each in enumerate(flights)]
    index, direction, wanted, rank = np.array(rows, np.int64).reshape(-1, 4)[by_id].T
    limits = [_NO_LIMIT if each.id in source.medical else source.latest(each) for each in flights]
    order = np.lexsort((wanted, rank))  # stable, so that ties stay in the order of their ids
    # The turns are made side by side in memory, which keeps the time for a long list linear.
    columns = (index, direction, wanted, np.array(limits, np.int64)[by_id])
    return list(zip(*(column[order].tolist() for column in columns), strict=True))
