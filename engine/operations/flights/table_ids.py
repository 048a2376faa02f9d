"""Gives each flight of a table an id of its own, where a flight number recurs."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from zoneinfo import ZoneInfo

from engine.core.errors import InputError
from engine.core.states import DIRECTIONS
from engine.demand.counts.flight_names import OWN_ID
from engine.operations.flights.model import Flight, moment_of
from engine.tables.table import Table, plain


def with_own_ids(
    table: Table, column: str, flights: list[Flight], rows: list[int], zone: ZoneInfo, warnings: list[str]
) -> tuple[Flight, ...]:
    """Give the flights of these rows. A recurring id gains the operator, date, time or direction that differs."""
    if (unnamed := next((row for row in rows if not flights[row].id), None)) is not None:
        raise InputError(table.fault(unnamed, column, "is no id; give each flight one"))
    if len({flight.id for flight in flights}) == len(flights):
        return tuple(flights[row] for row in rows)
    is_number = not re.fullmatch(OWN_ID, plain(column))
    # Cancelled rows count here, so that cancelling one operator's flight does not rename another's.
    ids = {row: flight.id for row, flight in enumerate(flights)}
    if is_number or all(name.isdigit() for name in ids.values()):
        ids = _told_apart(ids, lambda row: flights[row].operator, "{1} {0}")
    ids = {row: ids[row] for row in rows}
    ids = _told_apart(ids, lambda row: f"{moment_of(flights[row].wanted, zone):%Y-%m-%d}")
    if is_number:  # a number may be flown twice in a day, and an id only once
        ids = _told_apart(
            ids, lambda row: f"{moment_of(flights[row].wanted, zone):%H:%M:%S}".removesuffix(":00")
        )
        ids = _told_apart(ids, lambda row: DIRECTIONS[flights[row].way])
    _require_each_once(table, column, ids.items())
    if renamed := [row for row in rows if ids[row] != flights[row].id]:
        cause = f"names several flights, so this one is called '{ids[renamed[0]]}' (flights like it: {len(renamed):,})"
        warnings.append(table.fault(renamed[0], column, cause))
    return tuple(flights[row]._replace(id=ids[row]) for row in rows)


def _told_apart(ids: dict[int, str], detail: Callable[[int], str], form: str = "{0} {1}") -> dict[int, str]:
    """Add a detail to the ids of rows that share one, if it differs among them."""
    uses = Counter(ids.values())
    details = {row: detail(row) for row, name in ids.items() if uses[name] > 1}
    by_id = defaultdict(set)
    for row, text in details.items():
        by_id[ids[row]].add(text)
    return ids | {
        row: form.format(ids[row], text).strip() for row, text in details.items() if len(by_id[ids[row]]) > 1
    }


def _require_each_once(table: Table, column: str, ids: Iterable[tuple[int, str]]) -> None:
    first: dict[str, int] = {}
    for row, name in ids:
        if (earlier := first.setdefault(name, row)) != row:
            cause = f"repeats the id of row {table.rows[earlier]}; give each flight its own"
            raise InputError(table.fault(row, column, cause))
