"""Reads a table of flights: `id,time,direction`, and optionally `operator`, `priority` and `corridor`."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from engine.core.corridor import Corridor
from engine.core.errors import InputError, error_context
from engine.core.horizon import Horizon
from engine.core.progress import Progress, no_progress
from engine.core.states import Direction
from engine.demand.counts.directions import NEITHER
from engine.demand.counts.flight_names import OWN_ID, flight_column, operators
from engine.demand.counts.rows import RowSieve, RowSpec, read_directions, read_timed_rows
from engine.demand.counts.sites import find_sites
from engine.operations.flights.model import SECOND, Flight, FlightList, instant_of, moment_of
from engine.operations.flights.wording import count_flights
from engine.tables.numbers import read_numbers
from engine.tables.reader import read_table
from engine.tables.table import Mask, Table, plain
from engine.tables.times import DAY, Times, from_wall, midnight, to_wall

Integers = NDArray[np.int64]
_CORRIDOR_NAMES = ("corridor(id)?",)
_HIGHEST_PRIORITY = 10**9


def read_flights(
    path: Path,
    corridors: Sequence[Corridor],
    horizon: Horizon,
    only: Corridor | None = None,
    progress: Progress = no_progress,
    *,
    cancelling: bool = False,
) -> tuple[dict[str, FlightList], list[str]]:
    """Read a table of flights. Return each corridor's flights by corridor id, and a list of warnings.

    If `only` is given, just that corridor is returned, and rows that could belong to several corridors go to it.
    Rows that are marked as cancelled are passed over or, if `cancelling`, returned as each list's `cancelled`.
    """
    table = read_table(path, progress=progress)
    warnings = list(table.warnings)
    with error_context(path):
        spec, id_column = RowSpec(file=path.name), _id_column(table)
        table, times = read_timed_rows(table, spec, horizon, warnings)
        wanted = _instants(times, horizon)
        current = ~_on_other_days(table, times, wanted, horizon)
        cancelled = current & (_marked_cancelled(table) if cancelling else False)
        flying = _flying(table, times, current & ~cancelled, warnings)
        wanted = _with_times_for(cancelled, table, times, wanted, horizon)
        owner, direction = _owners_and_directions(table, flying, cancelled, spec, corridors, only, warnings)
        if (sites := find_sites(table, [], np.flatnonzero(flying), wanted[flying], direction[flying])) and (
            sites.column != table.first_of(_CORRIDOR_NAMES)
        ):
            warnings.append(f"{sites}, whose flights were all given to the plan")
        ids, operator = table.text(id_column).to_pylist(), operators(table, warnings)
        directions = map(Direction, np.where(direction == NEITHER, Direction.FORWARD, direction).tolist())
        columns = (ids, wanted.tolist(), directions, operator, _priorities(table).tolist())
        flights, found = list(map(Flight, *columns)), {}
        for index, corridor in enumerate(corridors):
            if only in (None, corridor):
                rows = np.flatnonzero(flying & (owner == index)).tolist()
                named = _with_own_ids(table, id_column, flights, rows, horizon.zone, warnings)
                given_up = tuple(flights[row] for row in np.flatnonzero(cancelled & (owner == index)))
                found[corridor.id] = FlightList(named, corridor.ends, name=path.name, cancelled=given_up)
        _note_those_outside(found, horizon, warnings)
    return found, [f"{path.name}: {warning}" for warning in dict.fromkeys(warnings)]


def _id_column(table: Table) -> str:
    if column := flight_column(table):
        return column
    raise InputError(
        f"no column is called 'id'. The columns are: {', '.join(table.columns[:30])}. "
        "A table of flights has id, time and direction"
    )


def _owners_and_directions(
    table: Table,
    flying: Mask,
    cancelled: Mask,
    spec: RowSpec,
    corridors: Sequence[Corridor],
    only: Corridor | None,
    warnings: list[str],
) -> tuple[Integers, Integers]:
    """Return two arrays by row: the index of the row's corridor (NEITHER if it has none), and its direction."""
    readings = [read_directions(table, spec, corridor.ends) for corridor in corridors]
    warnings += [each.note for each in readings if each.note]
    by_corridor = np.array([each.by_row for each in readings], dtype=np.int64)
    preferred = corridors.index(only) if only else 0
    timed, blamed = flying | cancelled, readings[preferred]
    needs_no_direction = cancelled & table.blank(blamed.column) if cancelled.any() else cancelled
    fits = ((by_corridor != NEITHER) | needs_no_direction) & _named(table, timed, corridors)
    if (strays := timed & ~fits.any(axis=0)).any():
        cause = "is not a direction; write forward or reverse"
        if "origin" in blamed.keys:
            cause = f"does not begin a flight between {' or '.join(' and '.join(c.ends) for c in corridors)}"
        # A timetable may well have flights between other places, but no third direction.
        if not any(each.others_are_usual and "origin" in each.keys for each in readings):
            table.refuse(strays, blamed.column, cause)
        first = table.fault(int(strays.argmax()), blamed.column, cause)
        warnings.append(f"{first}; {count_flights(table.count(strays))} between other places passed over")
    if not only:
        cause = "could mean several corridors; add a `corridor` column, or give `slots` --corridor"
        table.refuse(fits.sum(axis=0) > 1, blamed.column, cause)
    owner = np.where(fits[preferred], preferred, fits.argmax(axis=0))
    return np.where(fits.any(axis=0), owner, NEITHER), by_corridor[owner, np.arange(len(table))]


def _named(table: Table, timed: Mask, corridors: Sequence[Corridor]) -> Mask:
    """Return a mask by corridor and row: True where the row's `corridor` cell is blank or names that corridor."""
    column = table.first_of(_CORRIDOR_NAMES)
    if column is None:
        return np.tile(timed, (len(corridors), 1))
    values, which = table.distinct(column)
    by_value = np.array([[not value or value in each.all_ids for value in values] for each in corridors])
    named = by_value[:, which]
    known = ", ".join(each.id for each in corridors)
    table.refuse(timed & ~named.any(axis=0), column, f"is not a corridor of the plan, which has {known}")
    return np.asarray(named & timed)


def _marked_cancelled(table: Table) -> Mask:
    sieve = RowSieve(table, [], lenient=True)
    sieve.drop_cancelled(None)
    return sieve.cancelled


def _with_times_for(
    cancelled: Mask, table: Table, times: Times, wanted: Integers, horizon: Horizon
) -> Integers:
    """Return the `wanted` times, putting each cancelled row that has none on the day that the table is about."""
    untimed = np.isnan(times.seconds)
    if not (cancelled & untimed).any():
        return wanted
    others = wanted[~untimed]
    dates = times.date_column or table.first_of([".*date", "day"])
    is_one_day = len(set(to_wall(others // SECOND, horizon.zone) // DAY)) == 1
    if ((times.dated or dates) and not is_one_day) or (dates and len(table.distinct(dates)[0]) > 1):
        cause = "is no time, so it is not known which day's flight is cancelled"
        table.refuse(cancelled & untimed, times.column, cause)
    return np.where(untimed, others.min() if times.dated else instant_of(horizon.start), wanted)


def _flying(table: Table, times: Times, rows: Mask, warnings: list[str]) -> Mask:
    """Return the mask `rows` without the flights that are marked as cancelled or have a blank time."""
    untimed = np.isnan(times.seconds)
    if (blank := rows & untimed & table.blank(times.column)).any():
        first = table.fault(int(blank.argmax()), times.column, "is no time")
        warnings.append(f"{first}; {count_flights(table.count(blank))} with none passed over")
    sieve = RowSieve(table, warnings, lenient=False)
    sieve.keep = rows & ~blank
    sieve.drop_cancelled(None)
    sieve.reject(untimed, times.column, "is not a time; write 07:21:40")
    sieve.reject(times.skipped, times.column, "does not exist: the clocks skip it that night")
    if (twice := sieve.keep & (times.repeat_after > 0)).any():
        cause = "comes twice that night, and was read as the first; give such times their UTC offset"
        warnings.append(table.fault(int(twice.argmax()), times.column, cause))
    return sieve.keep


def _on_other_days(table: Table, times: Times, wanted: Integers, horizon: Horizon) -> Mask:
    """Return a mask of the rows, expanded from a weekly timetable, that fall on days outside the horizon.

    Flights on the horizon's first day but outside its hours are not masked, so that they get a reason for rejection.
    """
    if not times.until:
        return np.zeros(len(table), bool)
    inside = (wanted >= instant_of(horizon.start)) & (wanted < instant_of(horizon.end))
    on_first_day = to_wall(wanted // SECOND, horizon.zone) // DAY * DAY == midnight(horizon.first_day)
    return np.asarray(
        ~(np.isnan(times.seconds) | inside | (on_first_day & ~np.isin(table.rows, table.rows[inside])))
    )


def _instants(times: Times, horizon: Horizon) -> Integers:
    """Return the time in each row of a table of flights, in microseconds since the epoch.

    A time with no date goes on the horizon's first day, or on the next day if only that puts it within the horizon.
    """
    seconds = np.nan_to_num(times.seconds)
    if not times.dated:
        first, second = (
            from_wall(seconds + midnight(horizon.first_day) + days * DAY, horizon.zone) + seconds % 1
            for days in (0, 1)
        )
        is_next_day = (first < horizon.start.timestamp()) & (second < horizon.end.timestamp())
        seconds = np.where(is_next_day, second, first)
    return np.round(seconds * 1000).astype(np.int64) * (SECOND // 1000)


def _priorities(table: Table) -> Integers:
    column = table.first_of(["priority"])
    if column is None:
        return np.zeros(len(table), dtype=np.int64)
    numbers = read_numbers(table, [column])[0]
    values = np.nan_to_num(numbers.values)
    wrong = numbers.unreadable | (values % 1 != 0) | (np.abs(values) > _HIGHEST_PRIORITY)
    table.refuse(
        wrong, column, "is not a priority; write a whole number, higher for a flight that goes first"
    )
    return values.astype(np.int64)


def _note_those_outside(found: dict[str, FlightList], horizon: Horizon, warnings: list[str]) -> None:
    start, end = (moment.timestamp() * SECOND for moment in (horizon.start, horizon.end))
    wanted = [flight.wanted for each in found.values() for flight in each.flights]
    if not (wanted or any(each.cancelled for each in found.values())):
        raise InputError(f"it has no flight with a time for {' or '.join(found)}")
    if outside := sum(not start <= each < end for each in wanted):
        warnings.append(
            f"the plan covers {horizon.title()}, {horizon.span(0, horizon.slots)}, "
            f"which leaves out the time of {count_flights(outside)}"
        )


def _with_own_ids(
    table: Table, column: str, flights: list[Flight], rows: list[int], zone: ZoneInfo, warnings: list[str]
) -> tuple[Flight, ...]:
    """Return the flights of `rows`, making duplicate ids unique by adding the airline, date, time or direction."""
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
        ids = _told_apart(ids, lambda row: flights[row].direction.state)
    _require_each_once(table, column, ids.items())
    if renamed := [row for row in rows if ids[row] != flights[row].id]:
        cause = f"names several flights, so this one is called '{ids[renamed[0]]}' (flights like it: {len(renamed):,})"
        warnings.append(table.fault(renamed[0], column, cause))
    return tuple(flights[row].called(ids[row]) for row in rows)


def _told_apart(ids: dict[int, str], detail: Callable[[int], str], form: str = "{0} {1}") -> dict[int, str]:
    """Return flight ids by row, adding `detail(row)`, such as the date, to duplicate ids that it helps to tell apart."""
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
