"""Works out everything that the Flights page shows for a corridor in one go, so that a worker thread can do it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple, Self

from engine.core.checker import short_flush
from engine.core.errors import RuleError
from engine.core.plan import CorridorPlan
from engine.core.progress import Progress, no_progress
from engine.core.sheet import Sheet
from engine.operations.flights.approving import DraftEntries
from engine.operations.flights.codec import decode_allocation
from engine.operations.flights.days import FlightDay
from engine.operations.flights.model import Allocation, Entry, instant_of, position_of
from engine.operations.flights.moves import Move, moves
from engine.operations.flights.sheets import (
    Delays,
    Status,
    csv_rows,
    delays_by_operator,
    delays_by_slot,
    flights_csv,
    flights_sheet,
)
from engine.operations.flights.waits import PriorityWait, priority_waits
from engine.operations.flights.wording import Wording
from engine.operations.record.lanes import holds_by_lane
from engine.operations.record.model import Record


class FlightMark(NamedTuple):
    """A flight's place on the timeline. A rejected flight has no lane, and is placed at its wanted time."""

    lane: int | None
    position: float  # in slots
    label: str


@dataclass(frozen=True, eq=False)
class FlightBoard:
    """One corridor's flights with their lanes, entry times, delays and changes, as the Flights page shows them."""

    plan: CorridorPlan
    allocation: Allocation  # in the order of the wanted times
    sheet: Sheet  # a row a flight, in the same order
    searched: list[str]  # and for each row, the text in which a search looks
    total: Delays
    by_operator: dict[str, Delays]
    by_slot: list[list[Delays]]
    waits: tuple[PriorityWait, ...]
    moves: list[Move] | None  # from the approved entries; None if these flights have none
    is_approved: bool  # every flight has what it was given under a revision
    is_in_force: bool = False  # the day is flown under a revision, so a medical flight can be given an entry
    held: tuple[int, ...] = ()  # the lanes that offer no entries until they are released
    is_revision: bool = False  # a stored revision is on show, and nothing about it can be changed
    # The ids of that revision's flights whose entries no longer stand.
    superseded: frozenset[str] = frozenset()

    @classmethod
    def of(
        cls,
        plan: CorridorPlan,
        allocation: Allocation,
        approved: Allocation | None = None,
        since: datetime | None = None,
    ) -> Self:
        """Return the Flights page's data for an allocation, listing flights that differ from `approved` as moved.

        `since` is the earliest time at which a lane could still be reserved for a waiting flight.
        """
        pairs = sorted(allocation.pairs(), key=lambda pair: (pair[0].wanted, pair[0].id))
        ordered = Allocation.of(allocation.source, pairs)
        given = approved.by_id() if approved else {}
        known, moved = [flight.id in given for flight, _ in pairs], moves(given, ordered)
        sheet = flights_sheet(ordered, plan.corridor, plan.problem.horizon)
        searched = sheet.without("Direction", "Priority", "Delay (min)", "Note").rows
        return cls(
            plan,
            ordered,
            sheet,
            [" ".join(str(cell) for cell in row if cell).casefold() for row in searched],
            Delays.of(pairs),
            delays_by_operator(ordered),
            delays_by_slot(ordered, plan),
            tuple(each for each in priority_waits(ordered, plan, since) if not each.is_promised),
            moved if any(known) else None,
            all(known) and not moved,
        )

    def index_of(self, flight_id: str) -> int | None:
        return next(
            (i for i, each in enumerate(self.allocation.source.flights) if each.id == flight_id), None
        )

    def first_from(self, moment: datetime) -> int:
        """Return the row of the first flight that enters at or after `moment`, or the last row if there is none.

        A rejected flight is judged by its requested time.
        """
        now, pairs = instant_of(moment), self.allocation.pairs()
        times = (outcome.at if isinstance(outcome, Entry) else flight.wanted for flight, outcome in pairs)
        return next((index for index, at in enumerate(times) if at >= now), len(pairs) - 1)

    def describe(self, index: int) -> str:
        """Return a sentence that says what entry the flight in this row is given, or why it has none."""
        source, outcome = self.allocation.source, self.allocation.outcomes[index]
        flight = source.flights[index]
        words = Wording(self.plan.problem.horizon)
        was = "".join(f" As approved: {words.entry(m.was)}." for m in self.moves or () if m.flight == flight)
        return f"{flight.id} {words.fate(flight, outcome, source.minutes_allowed(flight))}.{was}"

    def mark(self, flight_id: str) -> FlightMark | None:
        if (index := self.index_of(flight_id)) is None:
            return None
        horizon, outcome = self.plan.problem.horizon, self.allocation.outcomes[index]
        if isinstance(outcome, Entry):
            label = f"{flight_id} {Wording(horizon).time(outcome.at)}"
            return FlightMark(outcome.lane, position_of(outcome.at, horizon), label)
        wanted = self.allocation.source.flights[index].wanted
        return FlightMark(None, position_of(wanted, horizon), f"{flight_id}: no entry")

    def csv(self, operator: str | None) -> bytes:
        """Return the flights' lanes and entry times as CSV, for one airline, or for all if `operator` is None."""
        if fault := short_flush(self.plan.problem):
            raise RuleError(f"No entries can be given out, because {fault}.")
        usual = Status.APPROVED if self.is_approved else Status.DRAFT
        statuses = (
            Status.SUPERSEDED if each.id in self.superseded else usual
            for each in self.allocation.source.flights
        )
        rows = csv_rows(self.plan.corridor.id, self.allocation, self.plan.problem.horizon, statuses)
        return flights_csv(row for row in rows if operator in (None, row["operator"]))


def draft_board(amendment: DraftEntries, progress: Progress = no_progress) -> FlightBoard | None:
    """Return the Flights page's data as it would be if a draft were approved, or None if there are no flights."""
    if (allocation := amendment.after(progress)) is None:
        return None
    progress(1)
    board = FlightBoard.of(amendment.plan, allocation, amendment.before(), amendment.since)
    since, day = amendment.takes_effect, amendment.day
    held = holds_by_lane(amendment.record, day.corridor, since, day.end) if since else {}
    return replace(board, is_in_force=amendment.is_in_force, held=tuple(held))


def revision_board(
    plan: CorridorPlan, entries: str, record: Record, days: Iterable[FlightDay]
) -> FlightBoard:
    """Return the Flights page's read-only data for a revision, from the flights' `entries` stored with it.

    An entry is superseded unless its flight still has it in one of the `days` that the revision touches.
    """
    given = decode_allocation(entries).facing(plan.corridor.ends)
    latest = (DraftEntries(plan, None, day.end, record, day).before() for day in days)
    standing = {pair for each in latest if each for pair in each.entries().items()}
    superseded = frozenset(name for name, _ in given.entries().items() - standing)
    return replace(FlightBoard.of(plan, given, given), waits=(), is_revision=True, superseded=superseded)
