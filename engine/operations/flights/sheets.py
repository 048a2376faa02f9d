"""Lays flights and their entries out as tables, for the command line, the window and CSV."""

from collections.abc import Iterable, Mapping

from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.sheet import Column, Sheet
from engine.core.states import DIRECTIONS
from engine.formats.spreadsheet import csv_bytes
from engine.operations.flights.delays import Delays
from engine.operations.flights.model import Allocation, Entry, Flight, Rejection, delay_seconds
from engine.operations.flights.waits import reserved_lane
from engine.operations.flights.wording import NO_OPERATOR, Wording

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


def flights_sheet(allocation: Allocation, corridor: Corridor, horizon: Horizon) -> Sheet:
    """Make a row for each flight. Operator and Priority are left out if no flight has one."""
    words, directions = Wording(horizon), [corridor.describe(each) for each in DIRECTIONS]

    def row(flight: Flight, outcome: Entry | Rejection) -> tuple[object, ...]:
        wish = flight.id, flight.operator, directions[flight.way], flight.priority, words.time(flight.wanted)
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
    """Give each flight's keys for JSON and CSV. They can be read again as a row of a flights table."""
    words = Wording(horizon)

    def record(flight: Flight, outcome: Entry | Rejection) -> Row:
        fields: Row = dict.fromkeys(_FIELDS)
        fields.update(id=flight.id, time=words.stamp(flight.wanted), direction=DIRECTIONS[flight.way].value)
        fields.update(operator=flight.operator, priority=flight.priority)
        if isinstance(outcome, Entry):
            delay = delay_seconds(flight, outcome)
            fields.update(lane=outcome.lane, entry=words.stamp(outcome.at), delay_seconds=delay)
        else:
            reason = words.rejection(outcome, allocation.source.max_delay_minutes)
            fields.update(cause=outcome.cause.value, reason=reason)
            if outcome.next_free:
                fields.update(next_lane=outcome.next_free.lane, next_entry=words.stamp(outcome.next_free.at))
        return fields

    return [record(*pair) for pair in allocation.pairs()]


def flights_csv(by_corridor: Mapping[str, Iterable[Row]], *, is_approved: bool) -> bytes:
    status = "approved" if is_approved else "draft"
    rows = (
        (*record.values(), corridor, status)
        for corridor, records in by_corridor.items()
        for record in records
    )
    return csv_bytes((*_FIELDS, "corridor", "status"), rows)


def _minutes(seconds: float | None) -> float | None:
    return None if seconds is None else seconds / 60
