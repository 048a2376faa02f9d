"""Ration by schedule: flights choose in order of priority, then wanted time, then id."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

import numpy as np

from engine.core.plan import CorridorPlan
from engine.core.progress import Progress, unwatched
from engine.core.states import DIRECTIONS
from engine.operations.flights.model import (
    Allocation,
    Cause,
    Entry,
    Flight,
    FlightList,
    Instant,
    Rejection,
    instant_of,
    span_of,
)
from engine.operations.flights.offer import OfferedEntries

_REPORT_EVERY = 2048


class _Ledger:
    """Which of one direction's entries have been given away. None before `since` is still to be had."""

    def __init__(self, plan: CorridorPlan, way: int, max_delay: int, since: Instant | None) -> None:
        self._offer, self._max_delay = OfferedEntries(plan, way), max_delay
        self._span = span_of(plan.problem.horizon)
        self._since = self._span.start if since is None else since
        self._skip: dict[int, int] = {}  # from each taken number to a later one, with none free between

    def hold(self, flown: Entry) -> None:
        """If the lane's spacing has changed, its next entry would follow this one too closely, and goes too."""
        if (number := self._offer.first_in_lane(flown)) is not None:
            gap = self._offer.entry(number).at - flown.at
            if flown.at >= self._span.start or gap < self._headway_after(number):
                self._skip.setdefault(number, number + 1)

    def keep(self, wanted: Instant, entry: Entry) -> bool:
        """Take this very entry, if it is on offer, free, and still of use to the flight."""
        if not max(wanted, self._since) <= entry.at <= wanted + self._max_delay:
            return False
        number = self._offer.number_of(entry)
        if number is None or number in self._skip:
            return False
        self._skip[number] = number + 1
        return True

    def choose(self, wanted: Instant) -> Entry | None:
        number, entry = self._first_free(wanted)
        if entry is None or entry.at > wanted + self._max_delay:
            return None
        self._skip[number] = number + 1
        return entry

    def explain(self, wanted: Instant) -> Rejection:
        first, last = max(wanted, self._since), wanted + self._max_delay
        if last < self._span.start or wanted >= self._span.stop:
            cause = Cause.OUTSIDE_PLAN
        elif last < first:
            cause = Cause.TIME_PASSED
        elif self._offer.first_from(first) < self._offer.first_from(last + 1):
            cause = Cause.TAKEN
        else:
            cause = Cause.LOW_THROUGHPUT if self._offer.is_open_between(first, last) else Cause.NO_OPEN_LANE
        return Rejection(cause, self._first_free(wanted)[1])

    def _headway_after(self, number: int) -> int:
        lane, at = self._offer.entry(number)
        following = self._offer.first_in_lane(Entry(lane, at + 1))
        return self._span.step if following is None else self._offer.entry(following).at - at

    def _first_free(self, wanted: Instant) -> tuple[int, Entry | None]:
        skip, number = self._skip, self._offer.first_from(max(wanted, self._since))
        while number in skip:  # each search halves its path, so a long queue is not walked again
            later = skip[number]
            skip[number] = later = skip.get(later, later)
            number = later
        return number, self._offer.entry(number) if number < len(self._offer) else None


def allocate(
    plan: CorridorPlan,
    source: FlightList,
    earlier: Mapping[str, Entry] | None = None,
    takes_effect: datetime | None = None,
    progress: Progress = unwatched,
) -> Allocation:
    """Give each flight the earliest free entry its way, within the delay allowed.

    A flight keeps its `earlier` entry if the plan still offers it, and the others then choose. An earlier
    entry before `takes_effect` has been flown and stands whatever the plan says, and no other is given then.
    With no `takes_effect`, the end of the plan's frozen past serves, if the earlier entries fit that past.
    """
    source, earlier = source.facing(plan.corridor.ends), earlier or {}
    since = instant_of(takes_effect) if takes_effect else _frozen_until(plan, earlier)
    ledgers = [_Ledger(plan, way, source.max_delay, since) for way in (0, 1)]
    flown = {name: entry for name, entry in earlier.items() if since is not None and entry.at < since}
    for entry in flown.values():
        for ledger in ledgers:
            ledger.hold(entry)
    outcomes: list[Entry | Rejection | None] = [flown.get(flight.id) for flight in source.flights]
    held, queue = [earlier.get(flight.id) for flight in source.flights], _in_order_of_choice(source.flights)
    waiting, unserved = [], []
    for turn in queue:
        index, way, wanted = turn
        if (kept := held[index]) and (outcomes[index] or ledgers[way].keep(wanted, kept)):
            outcomes[index] = kept
        else:
            waiting.append(turn)
    for done, (index, way, wanted) in enumerate(waiting):
        if not done % _REPORT_EVERY:
            progress(done / len(waiting))
        outcomes[index] = chosen = ledgers[way].choose(wanted)
        if chosen is None:
            unserved.append(waiting[done])
    for index, way, wanted in unserved:  # last, so that the entry which each is told of stays free
        outcomes[index] = ledgers[way].explain(wanted)
    return Allocation(source, tuple(filter(None, outcomes)))


def reallocate(
    plan: CorridorPlan,
    source: FlightList,
    earlier: Allocation | None,
    takes_effect: datetime | None = None,
    progress: Progress = unwatched,
) -> Allocation:
    """The entries under an amendment. What is past stays as it was, whatever a flight's row says since."""
    if earlier is None:
        return allocate(plan, source, None, takes_effect, progress)
    entries, ends = earlier.entries(), plan.corridor.ends
    since = instant_of(takes_effect) if takes_effect else _frozen_until(plan, entries)
    flights = earlier.source.facing(ends).flights
    before = {flight.id: (flight, outcome) for flight, outcome in zip(flights, earlier.outcomes, strict=True)}
    amended = allocate(plan, source, entries, takes_effect, progress)
    pairs = []
    for flight, outcome in amended.pairs():
        was, had = before.get(flight.id, (flight, outcome))
        if isinstance(had, Entry):
            has_entered = since is not None and had.at < since
            pairs.append((was if has_entered else flight, outcome))
        elif isinstance(outcome, Rejection) and outcome.cause is Cause.TIME_PASSED and was == flight:
            pairs.append((flight, outcome._replace(cause=had.cause)))
        else:
            pairs.append((flight, outcome))
    source = replace(amended.source, flights=tuple(flight for flight, _ in pairs))
    return Allocation(source, tuple(outcome for _, outcome in pairs))


def _frozen_until(plan: CorridorPlan, earlier: Mapping[str, Entry]) -> Instant | None:
    starts, now = span_of(plan.problem.horizon), plan.problem.now
    if not (now and earlier):
        return None
    flown = {(lane, (at - starts.start) // starts.step) for lane, at in earlier.values()}
    fits = all(
        lane <= plan.corridor.lanes and plan.schedule.state(lane, slot) in DIRECTIONS
        for lane, slot in flown
        if 0 <= slot < now
    )
    return starts.start + now * starts.step if fits else None


def _in_order_of_choice(flights: tuple[Flight, ...]) -> list[tuple[int, int, Instant]]:
    """Each flight's index, direction and wanted time, side by side in memory, which keeps long lists linear."""
    ids = [flight.id for flight in flights]
    by_id = sorted(range(len(ids)), key=ids.__getitem__)
    table = np.array([(i, each.way, each.wanted, -each.priority) for i, each in enumerate(flights)], np.int64)
    index, way, wanted, rank = table.reshape(-1, 4)[by_id].T
    order = np.lexsort((wanted, rank))  # stable, so that ties stay in the order of their ids
    return list(zip(index[order].tolist(), way[order].tolist(), wanted[order].tolist(), strict=True))
