"""Gives flights their entries by ration-by-schedule: in order of priority, then wanted time, then id."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from engine.core.plan import CorridorPlan
from engine.core.progress import Progress, no_progress, part
from engine.core.states import DIRECTIONS
from engine.operations.flights.ledger import Ledger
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
from engine.operations.flights.openings import Openings

_NO_LIMIT = 2**63
_REPORT_EVERY = 2048
_Turn = tuple[int, int, Instant, Instant]  # a flight's index, direction, wanted time and latest time


def allocate(
    plan: CorridorPlan,
    source: FlightList,
    earlier: Allocation | None = None,
    takes_effect: datetime | None = None,
    progress: Progress = no_progress,
) -> Allocation:
    """Give entries under one plan by itself, as `allocate_in` does.

    With no `takes_effect`, the end of the plan's frozen past serves, if the earlier entries fit that past.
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
    """Give each flight the earliest free entry its way, within the delay allowed.

    A flight keeps its `earlier` entry if that is still on offer, and the others then choose. An earlier entry
    before `since` has been flown and stands, and no other is given before then. While lanes are held,
    `if_released` are the openings without those holds, from which it is known what a release gives back.
    """
    source = source.facing(openings.ends)
    earlier = earlier or Allocation(FlightList((), source.ends), ())
    earlier = replace(earlier, source=earlier.source.facing(source.ends))
    kept = earlier.entries()
    flown = {name: entry for name, entry in kept.items() if since is not None and entry.at < since}
    source, standing = _with_flown(source, earlier.source, flown)
    since = openings.start if since is None else max(since, openings.start)

    def ration(lanes: Openings, claims: Sequence[Mapping[str, Entry]], watch: Progress) -> Allocation:
        ledgers = [Ledger(lanes, way, since, flown.values()) for way in (0, 1)]
        return _ration(ledgers, source, standing, claims, watch)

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


def _ration(
    ledgers: list[Ledger],
    source: FlightList,
    standing: Mapping[str, Entry],
    claims: Sequence[Mapping[str, Entry]],
    progress: Progress,
) -> Allocation:
    """Let flights keep the entries that they claim, in the order of `claims`, and then let the rest choose."""
    flights = source.flights
    outcomes: list[Entry | Rejection | None] = [standing.get(flight.id) for flight in flights]

    def unserved(turns: list[_Turn]) -> list[_Turn]:
        return [turn for turn in turns if outcomes[turn[0]] is None]

    def keep(turns: list[_Turn], watch: Progress) -> None:
        for claimed in filter(None, claims):
            for index, way, wanted, latest in _reporting(unserved(turns), watch):
                if (entry := claimed.get(flights[index].id)) and ledgers[way].keep(entry, wanted, latest):
                    outcomes[index] = entry

    def choose(turns: list[_Turn], watch: Progress) -> None:
        for index, way, wanted, latest in _reporting(unserved(turns), watch):
            outcomes[index] = ledgers[way].choose(wanted, latest)

    queue = _in_order_of_choice(source)
    if source.medical:  # they choose before ordinary flights keep anything, and wait as long as they must
        medical = [(*turn[:3], _NO_LIMIT) for turn in queue if flights[turn[0]].id in source.medical]
        keep(medical + [turn for turn in queue if flights[turn[0]].priority > 0], no_progress)
        choose(medical, no_progress)
    keep(queue, part(progress, 0, 3))
    choose(queue, part(progress, 1, 3))
    # Rejections come last, so that the entry which each is told of stays free.
    for index, way, wanted, latest in _reporting(unserved(queue), part(progress, 2, 3)):
        outcomes[index] = ledgers[way].explain(wanted, latest)
    return Allocation(source, tuple(filter(None, outcomes)))


def _reporting(turns: list[_Turn], progress: Progress) -> Iterator[_Turn]:
    for done in range(0, len(turns), _REPORT_EVERY):
        progress(done / len(turns))
        yield from turns[done : done + _REPORT_EVERY]


def _with_flown(
    source: FlightList, earlier: FlightList, flown: Mapping[str, Entry]
) -> tuple[FlightList, dict[str, Entry]]:
    """Put back the rows of flights that have entered, and give their entries.

    A flight whose direction has been corrected cannot have flown its entry, and chooses again.
    """
    if not flown:
        return source, {}
    was = {(each.id, each.way): each for each in earlier.flights if each.id in flown}
    standing = {each.id: flown[each.id] for each in source.flights if (each.id, each.way) in was}
    flights = tuple(was.get((each.id, each.way), each) for each in source.flights)
    return replace(source, flights=flights), standing


def _with_earlier_causes(given: Allocation, earlier: Allocation) -> Allocation:
    """Let a flight that never had an entry keep the cause of that, once its time is past."""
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
    """Give the end of the plan's frozen past, if every earlier entry in that past is in a lane that was open."""
    starts, now = span_of(plan.problem.horizon), plan.problem.now
    if not (now and earlier and (entries := earlier.entries())):
        return None
    flown = {(lane, (at - starts.start) // starts.step) for lane, at in entries.values()}
    fits = all(
        lane <= plan.corridor.lanes and plan.schedule.state(lane, slot) in DIRECTIONS
        for lane, slot in flown
        if 0 <= slot < now
    )
    return starts.start + now * starts.step if fits else None


def _in_order_of_choice(source: FlightList) -> list[_Turn]:
    """List the flights' turns. They are made side by side in memory, which keeps long lists linear."""
    flights = source.flights
    ids = [flight.id for flight in flights]
    by_id = sorted(range(len(ids)), key=ids.__getitem__)
    table = np.array([(i, each.way, each.wanted, -each.priority) for i, each in enumerate(flights)], np.int64)
    index, way, wanted, rank = table.reshape(-1, 4)[by_id].T
    order = np.lexsort((wanted, rank))  # stable, so that ties stay in the order of their ids
    columns = (index, way, wanted, wanted + source.max_delay)
    return list(zip(*(column[order].tolist() for column in columns), strict=True))
