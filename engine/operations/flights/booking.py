"""Books flights: adds them to a workspace's lists, or corrects or cancels them there, and gives them their entries.

Nothing is stored here. `engine.workspace.booking` stores a `Booking`, and a trial is one that is never stored.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from engine.core.corridor import Corridor
from engine.core.progress import Progress, no_progress
from engine.operations.flights.day_list import DayList, TableChange
from engine.operations.flights.days import DayExtent, FlightDay, FlightSource
from engine.operations.flights.matching import matches, with_free_id
from engine.operations.flights.model import (
    MAX_DELAY_MINUTES,
    MINUTE,
    Allocation,
    Cause,
    Entry,
    Flight,
    FlightList,
    Instant,
    Origin,
    Rejection,
    instant_of,
    moment_of,
)
from engine.operations.record.model import Record

_DAY = timedelta(days=1)
_MOST_NAMED = 5
_USUAL_WAIT = timedelta(minutes=MAX_DELAY_MINUTES)


class Order(NamedTuple):
    """The flights that somebody asks to have in one corridor. Those in `listed.cancelled` are given up."""

    corridor: Corridor  # as its latest revision has it
    listed: FlightList
    max_delay_minutes: float | None = None  # by default, what each flight or its day's list has already
    preferred: Mapping[str, Entry] = {}  # by id, the entry that a flight with none takes if it is free


@dataclass(frozen=True)
class Booking:
    """The answer to an `Order`, and the changes to the workspace that would make the answer true."""

    given: Allocation  # the order's flights, in its order and by its ends, under their ids in the workspace
    reserved: tuple[bool, ...]  # for each of those, whether the workspace had given it that outcome already
    others: int  # the flights of the same days that are not in the order, and have entries
    summary: str  # such as "added A1, A2; cancelled B7"
    warnings: tuple[str, ...]
    changes: tuple[TableChange, ...]
    first_change: Instant | None  # the earliest entry to come that is given or taken away


def book(
    store: FlightSource,
    order: Order,
    now: datetime,
    *,
    is_trial: bool = False,
    progress: Progress = no_progress,
) -> Booking:
    """Work out what an order does to a corridor's flights at time `now`.

    Stored flights keep their entries, and those that have entered stay as they are. In a trial the time does not
    limit the entries, and the flights that the order leaves alone do not choose again.
    """
    wanted = [each.wanted for each in (*order.listed.flights, *order.listed.cancelled)] or [instant_of(now)]
    longest = round((order.max_delay_minutes or 0) * MINUTE)
    period = DayExtent(moment_of(min(wanted), UTC) - _DAY, moment_of(max(wanted) + longest, UTC) + _DAY)
    record = store.records.read(now, (period.start - _DAY, period.end + _DAY))
    days = store.flights.stored_days(record, order.corridor, period)
    work = _BookingInProgress(record, days, order, now, is_trial)
    work.take_order()
    work.give_entries(progress)
    return work.booking()


@dataclass
class _Row:
    """One flight of an order, and the list that has it."""

    flight: Flight
    preferred: Entry | None = None
    origin: DayList | None = None  # the list that had it before the order
    had: Entry | Rejection | None = None
    home: DayList | None = None  # the list that has it, under `name`
    name: str = ""
    is_settled: bool = False  # no other day's list is to be tried


class _BookingInProgress:
    """Works one order into a corridor's lists of flights."""

    def __init__(
        self, record: Record, days: list[FlightDay], order: Order, now: datetime, is_trial: bool
    ) -> None:
        self._record, self._order, self._now, self._is_trial = record, order, now, is_trial
        self._zone = record.nearest(order.corridor, now).plan.horizon.zone
        self._lists = [DayList(record, day, order.max_delay_minutes) for day in days]  # in time order
        self._rows: list[_Row] = []
        self._done: dict[str, list[str]] = defaultdict(list)  # flights' ids, by what became of them
        self._notes: dict[str, list[str]] = defaultdict(list)  # and by what must be said of them

    def take_order(self) -> None:
        """Find the stored flight that each row means, and correct or cancel that flight."""
        listed = self._order.listed.facing(self._order.corridor.ends)
        stored = [(each, flight) for each in self._lists for flight in each.before.source.flights]
        meant = matches((*listed.flights, *listed.cancelled), [flight for _, flight in stored], self._zone)
        for index, flight in enumerate(listed.flights):
            own = flight._replace(max_delay_minutes=self._order.max_delay_minutes)
            self._rows.append(row := _Row(own, self._order.preferred.get(flight.id)))
            if index in meant:
                self._correct(row, *stored[meant[index]])
            else:
                self._done["added"].append(flight.id)
        for index, flight in enumerate(listed.cancelled, start=len(listed.flights)):
            if index in meant:
                self._cancel(*stored[meant[index]])
            else:
                self._notes["marked as cancelled, but not in the workspace"].append(flight.id)

    def give_entries(self, progress: Progress) -> None:
        """Give entries day by day, so that a flight which gets none on one day can wait into the next."""
        for row in sorted(self._rows, key=lambda row: row.flight.wanted):
            if not (row.is_settled or any(each.serves(row.flight) for each in self._lists)):
                self._make_room(row.flight)
        for each in self._lists:
            rows = [row for row in self._rows if not row.is_settled and each.serves(row.flight)]
            names = self._add(rows, each)
            if self._is_trial and rows:
                each.try_out(self._record, set(names))
            elif not self._is_trial and (rows or each.is_concerned):
                each.allocate(self._record, self._now, progress)
            for row, name in zip(rows, names, strict=True):
                row.is_settled = isinstance(each.outcomes[name], Entry)
                if row.home and not row.is_settled:
                    each.forget(name)
                    continue
                if row.home:
                    row.home.forget(row.name)
                row.home, row.name, each.is_concerned = each, name, True

    def booking(self) -> Booking:
        pairs, reserved = [], []
        for row in self._rows:
            assert row.home is not None
            flight, outcome = row.home.flights[row.name], row.home.outcomes[row.name]
            pairs.append(
                (flight._replace(max_delay_minutes=row.home.source.minutes_allowed(flight)), outcome)
            )
            reserved.append(outcome == row.had)
            if row.name != row.flight.id:
                self._notes["renamed, since another flight has the same id"].append(row.name)
            if not row.home.span:
                self._notes["no revision covers the time, so there is no entry until one is approved"].append(
                    row.name
                )
        lists = [each for each in self._lists if each.is_concerned]
        for each in () if self._is_trial else lists:
            if each.source.origin is Origin.DISPATCH:
                modelled = [
                    flight.id for flight in each.before.source.flights if flight.id not in each.flights
                ]
                self._notes["modelled from trips, and replaced by the stored flights"] += modelled
        minutes = [self._order.max_delay_minutes, *(each.source.max_delay_minutes for each in lists)]
        like = FlightList(
            (),
            self._order.corridor.ends,
            max_delay_minutes=next((each for each in minutes if each is not None), MAX_DELAY_MINUTES),
            medical={name: entry for each in lists for name, entry in each.source.medical.items()},
        )
        given = Allocation.of(like, pairs)
        changed = (entry.at for each in lists for _, entry in each.changed_entries())
        taken = sum(isinstance(each.outcomes[name], Entry) for each in lists for name in each.flights)
        return Booking(
            given.facing(self._order.listed.ends),
            tuple(reserved),
            taken - len(given.assigned()),
            "; ".join(f"{done} {_some(names)}" for done, names in self._done.items()) or "no change",
            tuple(f"{_some(names)}: {note}" for note, names in self._notes.items() if names),
            () if self._is_trial else tuple(each.change(self._order.listed.name) for each in lists),
            min((at for at in changed if at >= instant_of(self._now)), default=None),
        )

    def _correct(self, row: _Row, home: DayList, stored: Flight) -> None:
        """Give a stored flight a row's details. It keeps an entry that still suits, and otherwise chooses again."""
        asked, had = row.flight, home.outcomes[stored.id]
        flight = asked._replace(
            id=stored.id,
            written_id=stored.written_id,
            operator=stored.operator or asked.operator,
            max_delay_minutes=stored.max_delay_minutes
            if asked.max_delay_minutes is None
            else asked.max_delay_minutes,
        )
        home.put(flight)
        is_changed, is_same_way = home.flights[stored.id] != stored, flight.direction is stored.direction
        is_medical = stored.id in home.source.medical
        if is_medical or (is_same_way and self._has_entered(had)):
            home.put(stored)
            row.is_settled = True
            if is_changed:
                self._notes[f"{'medical' if is_medical else 'entered already'}, so not changed"].append(
                    stored.id
                )
        else:
            if isinstance(had, Entry):
                row.is_settled = is_same_way and flight.wanted <= had.at <= home.source.latest(flight)
            else:
                row.is_settled = self._is_trial and not is_changed and had.cause is not Cause.OUTSIDE_PLAN
            if is_changed:
                self._done["corrected"].append(stored.id)
        row.flight, row.origin, row.had, home.is_concerned = flight, home, had, True
        if row.is_settled:
            row.home, row.name = home, stored.id
        else:
            del home.flights[stored.id]

    def _cancel(self, home: DayList, stored: Flight) -> None:
        if self._has_entered(home.outcomes[stored.id]):
            self._notes["entered already, so not cancelled"].append(stored.id)
        else:
            home.forget(stored.id)
            home.is_concerned = True
            self._done["cancelled"].append(stored.id)

    def _has_entered(self, outcome: Entry | Rejection) -> bool:
        return not self._is_trial and isinstance(outcome, Entry) and outcome.at < instant_of(self._now)

    def _add(self, rows: list[_Row], day: DayList) -> list[str]:
        """Put these rows' flights on a day's list, and return the ids that they have there."""
        names, taken, given = [], set(day.outcomes), set(day.outcomes.values())
        for row in rows:
            flight = row.flight if row.origin is day else with_free_id(row.flight, taken, self._zone)
            day.put(flight)
            taken.add(flight.id)
            names.append(flight.id)
            if row.preferred and not (row.had or row.preferred in given or self._has_entered(row.preferred)):
                day.outcomes[flight.id] = row.preferred
        return names

    def _make_room(self, flight: Flight) -> None:
        """Give a flight whose time lies in no day a list, which a revision for that time will find.

        That is the list of a day that begins on the flight's date, made longer, or else a new one.
        """
        start = moment_of(flight.wanted, UTC)
        place = sum(each.day.start <= start for each in self._lists)
        end = min([start + _USUAL_WAIT, *(each.day.start for each in self._lists[place:])])
        for each in self._lists[max(0, place - 1) : place + 1]:
            if each.day.start.astimezone(self._zone).date() == start.astimezone(self._zone).date():
                each.day = replace(each.day, start=min(start, each.day.start), end=max(end, each.day.end))
                return
        day = FlightDay(self._order.corridor, start, end)
        self._lists.insert(place, DayList(self._record, day, self._order.max_delay_minutes))


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
