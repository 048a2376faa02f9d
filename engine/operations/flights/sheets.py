"""Sums up flights' delays, and makes tables of flights and entries for the command line, the window and CSV."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from enum import StrEnum
from typing import NamedTuple, Self

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.sheet import Column, Sheet
from engine.core.states import Direction
from engine.formats.spreadsheet import csv_bytes
from engine.operations.flights.model import (
    Allocation,
    Entry,
    Flight,
    Rejection,
    delay_seconds,
    span_of,
)
from engine.operations.flights.waits import reserved_lane
from engine.operations.flights.wording import NO_OPERATOR, Wording, count_flights, duration

Row = dict[str, object]
_FIELDS = (
    *("id", "lane", "entry", "delay_seconds", "time", "direction", "operator", "priority"),
    *("cause", "reason", "next_lane", "next_entry"),
)
FLIGHT_COLUMNS = (
    *map(Column, ("Flight", "Operator", "Direction")),
    Column("Priority", "d"),
    *map(Column, ("Wanted", "Lane", "Entry")),
    Column("Delay (min)", ".1f"),
    Column("Note"),
)
_OPERATOR_COLUMNS = (
    Column("Operator"),
    *(Column(title, ",d") for title in ("Flights", "No entry")),
    *(Column(title, ".1f") for title in ("Mean (min)", "Longest (min)")),
)


class Status(StrEnum):
    """What a row of a CSV of entries is worth. Only an approved entry may be flown."""

    APPROVED = "approved"
    DRAFT = "draft"
    NO_ENTRY = "no_entry"
    SUPERSEDED = "superseded"
    HELD = "held"


class Delays(NamedTuple):
    """Statistics for a group of flights: how many there are, how many were rejected, and the mean and longest delay.

    The delays are None if every flight was rejected.
    """

    flights: int
    unassigned: int
    mean_delay_seconds: float | None
    max_delay_seconds: float | None

    @classmethod
    def of(cls, pairs: Iterable[tuple[Flight, Entry | Rejection]]) -> Self:
        delays = [delay_seconds(*pair) for pair in pairs]
        known = [each for each in delays if each is not None]
        mean = sum(known) / len(known) if known else None
        return cls(len(delays), len(delays) - len(known), mean, max(known, default=None))

    def describe(self) -> str:
        left_out = f"{self.unassigned:,}" if self.unassigned else "none"
        counts = f"{count_flights(self.flights)}, {left_out} without an entry"
        if self.mean_delay_seconds is None or self.max_delay_seconds is None:
            return counts
        mean, longest = duration(self.mean_delay_seconds), duration(self.max_delay_seconds)
        return f"{counts}; mean delay {mean}, longest {longest}"


def delays_by_operator(allocation: Allocation) -> dict[str, Delays]:
    """Return flight counts and delay statistics for each airline, sorted by the airline's name."""
    groups = defaultdict(list)
    for flight, outcome in allocation.pairs():
        groups[flight.operator].append((flight, outcome))
    return {operator: Delays.of(groups[operator]) for operator in sorted(groups)}


def delays_by_slot(allocation: Allocation, plan: CorridorPlan) -> list[list[Delays]]:
    """Return flight counts and delay statistics, indexed by direction and then by the slot that flights asked for."""
    starts, groups = span_of(plan.problem.horizon), defaultdict(list)
    for flight, outcome in allocation.pairs():
        groups[flight.direction, (flight.wanted - starts.start) // starts.step].append((flight, outcome))
    return [[Delays.of(groups[direction, slot]) for slot in range(len(starts))] for direction in Direction]


def flights_sheet(allocation: Allocation, corridor: Corridor, horizon: Horizon) -> Sheet:
    """Return a table with a row for each flight. Operator and Priority are left out if no flight has one."""
    words, directions = Wording(horizon), [corridor.describe(each.state) for each in Direction]

    def row(flight: Flight, outcome: Entry | Rejection) -> tuple[object, ...]:
        wish = (
            flight.id,
            flight.operator,
            directions[flight.direction],
            flight.priority,
            words.time(flight.wanted),
        )
        reserved = reserved_lane(flight, corridor, horizon) if flight.priority > 0 else None
        notes = ["medical"] if flight.id in allocation.source.medical else []
        notes += [f"L{reserved} is reserved for it"] if reserved else []
        if isinstance(outcome, Entry):
            delay = _minutes(delay_seconds(flight, outcome))
            return *wish, f"L{outcome.lane}", words.time(outcome.at), delay, "; ".join(notes)
        notes.append(words.brief_rejection(outcome))
        return *wish, None, None, None, "; ".join(notes)

    sheet = Sheet(FLIGHT_COLUMNS, [row(*pair) for pair in allocation.pairs()])
    flights = allocation.source.flights
    is_used = {
        "Operator": any(each.operator for each in flights),
        "Priority": any(each.priority for each in flights),
    }
    return sheet.without(*(title for title, used in is_used.items() if not used))


def operators_sheet(delays: Mapping[str, Delays]) -> Sheet:
    rows = [
        (operator or NO_OPERATOR, flights, unassigned, _minutes(mean), _minutes(longest))
        for operator, (flights, unassigned, mean, longest) in delays.items()
    ]
    return Sheet(_OPERATOR_COLUMNS, rows)


def flight_records(allocation: Allocation, horizon: Horizon) -> list[Row]:
    """Return a dictionary for each flight, for JSON and CSV. The CSV can be read again as a table of flights."""
    words = Wording(horizon)

    def record(flight: Flight, outcome: Entry | Rejection) -> Row:
        fields: Row = dict.fromkeys(_FIELDS)
        fields.update(id=flight.id, time=words.stamp(flight.wanted), direction=flight.direction.state.value)
        fields.update(operator=flight.operator, priority=flight.priority)
        if isinstance(outcome, Entry):
            delay = delay_seconds(flight, outcome)
            fields.update(lane=outcome.lane, entry=words.stamp(outcome.at), delay_seconds=delay)
        else:
            reason = words.rejection(outcome, allocation.source.minutes_allowed(flight))
            fields.update(cause=outcome.cause.value, reason=reason)
            if outcome.next_free:
                fields.update(next_lane=outcome.next_free.lane, next_entry=words.stamp(outcome.next_free.at))
        return fields

    return [record(*pair) for pair in allocation.pairs()]


def csv_rows(
    corridor_id: str, allocation: Allocation, horizon: Horizon, statuses: Iterable[Status]
) -> Iterator[Row]:
    """Yield each flight's row of CSV, with the next of `statuses`. A flight with no entry is never called approved."""
    for record, status in zip(flight_records(allocation, horizon), statuses, strict=False):
        is_refused = record["entry"] is None and status is not Status.DRAFT
        yield record | {"corridor": corridor_id, "status": Status.NO_ENTRY if is_refused else status}


def flights_csv(rows: Iterable[Row]) -> bytes:
    return csv_bytes((*_FIELDS, "corridor", "status"), (tuple(row.values()) for row in rows))


def _minutes(seconds: float | None) -> float | None:
    return None if seconds is None else seconds / 60
