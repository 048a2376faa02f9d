"""Proposes how to read a table, for an operator to confirm."""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from engine.core.corridor import describe_state
from engine.core.errors import InputError
from engine.core.states import Direction
from engine.demand.counts.columns import with_named_columns
from engine.demand.counts.directions import (
    COUNTED,
    DIRECTION_KEYS,
    NEITHER,
    DirectionSpec,
    direction_key,
    find_directions,
    name_of_direction,
)
from engine.demand.counts.series_file import SeriesSpec, spec_like
from engine.demand.source import DemandSource
from engine.demand.trips.spec import TripFiles
from engine.demand.trips.trips_file import TripColumns, with_trip_columns
from engine.tables.cells import words_of
from engine.tables.numbers import read_numbers
from engine.tables.table import Table, plain

SourceSpec = SeriesSpec | TripFiles
_SAMPLE = 500
_NOT_COUNTS = re.compile(
    "id|no|nr|num|number|code|site|station|status|year|yr|month|day|weekday|week|date|hour|minute|index|row|unnamed"
    "|speed|mph|kph|kmh|temp|temperature|rain|wind|humidity|lat|latitude|lon|lng|longitude|occupancy|percent|pct|lanes?"
)
_HOMEWARD = re.compile(r"\b(in|inbound|incoming|arrivals?|back|return)\b")


@dataclass(frozen=True)
class Proposal:
    """A suggested way to read a table.

    `question` is what the operator must still decide; `note` is what was inferred.
    """

    spec: SourceSpec
    question: str = ""
    note: str = ""


def holds_trips(table: Table, ends: tuple[str, str]) -> bool:
    """Return whether a table lists travellers' trips, rather than flights between the corridor's ends."""
    columns = with_trip_columns(TripColumns(file=table.name), table)
    if not ((columns.origin_lat or columns.origin_zone) and (columns.duration or columns.end)):
        return False
    flights = None if columns.origin_lat else find_directions(table, DirectionSpec(file=table.name), ends)
    return flights is None or bool((flights.by_row == NEITHER).all())


def propose_trips(table: Table, file: str) -> Proposal:
    return Proposal(with_trip_columns(TripFiles(file=file, vertiports=""), table))


def propose_series(
    table: Table,
    file: str,
    ends: tuple[str, str],
    present: DemandSource | None = None,
    *,
    partial: bool = False,
) -> Proposal:
    """Suggest which of a table's columns hold times, directions and counts.

    The columns of the corridor's `present` demand file are used if they fit; otherwise the headings decide. A
    `partial` file is one of several, and may give only one direction.
    """
    known = spec_like(present, table)
    if known and "" not in (known.forward, known.reverse) and known.direction not in DIRECTION_KEYS:
        return Proposal(known.model_copy(update={"file": file}), note="it is read like the present demand")
    notes: list[str] = []
    spec, rows = with_named_columns(SeriesSpec(file=file), table, ends, notes)
    if spec.direction and not spec.count:
        spec = spec.model_copy(update={"count": table.first_of([".*(avg|mean)flow", ".*(flow|volume).*"])})
    found, question = [spec.forward, spec.reverse], ""
    if spec.origin and rows and (rows.by_row == NEITHER).all():
        question = f"Which origin is {ends[0]}, and which is {ends[1]}? No row runs between those names."
    elif None in found and not spec.origin:
        spare = [name for name in _candidates(table, spec) if name not in found]
        if not (spec.is_long or any(found)) and len(spare) < 2:
            return _one_direction(spec, spare, ends, file_name=table.name)
        if any(found) and (partial or not spare):
            found = [name or "" for name in found]
        elif len(spare) == found.count(None):
            choices = iter(sorted(spare, key=lambda name: bool(_HOMEWARD.search(" ".join(words_of(name))))))
            found = [name or next(choices) for name in found]
            question = (
                f"Is '{found[0]}' {ends[0]} → {ends[1]}, and '{found[1]}' the way back? The names do not say."
            )
        else:
            question = (
                f"Which {'value' if spec.is_long else 'column'} is each direction? The names do not say."
            )
    return Proposal(
        spec.model_copy(update=dict(zip(DIRECTION_KEYS, found, strict=True))), question, "; ".join(notes)
    )


def _one_direction(spec: SeriesSpec, counts: list[str], ends: tuple[str, str], file_name: str) -> Proposal:
    """Suggest how to read a file that has no direction column, taking the direction from a file name such as nb.csv."""
    words = words_of(file_name)[:12]
    names = {"".join(words[i:j]) for i, j in combinations(range(len(words) + 1), 2)}
    named = [
        direction
        for direction in Direction
        if any(name_of_direction([name], ends, direction)[0] for name in names)
    ]
    spec = spec.model_copy(update={"count": next(iter(counts), None)})
    if len(named) != 1:
        return Proposal(spec, f"Which direction is {file_name}? Its name does not say.")
    direction = named[0]
    note = f"going by its name, it is {describe_state(direction.state, ends)}"
    return Proposal(spec.model_copy(update={"direction": DIRECTION_KEYS[direction]}), note=note)


def _candidates(table: Table, spec: SeriesSpec) -> list[str]:
    """List labels that could mean forward or reverse: the direction column's values, or the count columns' names."""
    if spec.direction:
        return list(
            {direction_key(value): value for value in table.distinct(spec.direction)[0] if value}.values()
        )
    return _count_columns(table, spec)


def _count_columns(table: Table, spec: SeriesSpec) -> list[str]:
    """List the numeric columns that could hold counts, leaving out totals (columns that are the sum of two others)."""
    sample, found = table.where(np.arange(len(table)) < _SAMPLE), {}
    for column in table.columns:
        words = words_of(column)
        counts = re.search(COUNTED, plain(column)) and not {"id", "site", "station", "status"} & set(words)
        if column not in (spec.time, spec.date) and (counts or not any(map(_NOT_COUNTS.fullmatch, words))):
            with suppress(InputError):
                values = read_numbers(sample, [column])[0].values
                known = values[np.isfinite(values)]
                # A number that never changes names the site or the year.
                if 2 * len(known) > len(values) and known.min() >= 0 and (np.ptp(known) or known[0] < 100):
                    found[column] = np.nan_to_num(values)
    names = list(found)[:30]
    return [
        name
        for name in names
        if not any(
            name not in (a, b)
            and found[a].any()
            and found[b].any()
            and np.allclose(found[name], found[a] + found[b])
            for a, b in combinations(names, 2)
        )
    ]
