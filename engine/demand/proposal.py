"""First guesses at how to read a table, for an operator to confirm."""

from contextlib import suppress

import numpy as np

from engine.core.errors import InputError
from engine.demand.series_file import SeriesSpec, spec_like, with_named_columns
from engine.demand.source import DemandSource
from engine.demand.trip_source import TripFiles
from engine.demand.trips_file import TripColumns, with_trip_columns
from engine.tables.numbers import read_numbers
from engine.tables.table import Table, plain

_SAMPLE = 500
_NOT_COUNTS = ("status", "speed", "id", "year")


def holds_trips(table: Table) -> bool:
    columns = with_trip_columns(TripColumns(file=table.name), table)
    return bool((columns.origin_lat or columns.origin_zone) and (columns.duration or columns.end))


def propose_trips(table: Table, file: str) -> TripFiles:
    return with_trip_columns(TripFiles(file=file, vertiports=""), table)


def propose_series(
    table: Table, file: str, ends: tuple[str, str], present: DemandSource | None = None
) -> SeriesSpec:
    """As the present demand was read; or, where names do not settle a column, with the likeliest."""
    if known := spec_like(present, table):
        return known.model_copy(update={"file": file})
    spec = with_named_columns(SeriesSpec(file=file), table, ends)
    time = spec.time or table.columns[0]
    counts = _count_columns(table, exclude={time, spec.date, spec.direction})
    if spec.direction:
        spare = [
            value for value in table.distinct(spec.direction)[0] if value not in (spec.forward, spec.reverse)
        ]
        count = spec.count or table.first_of([".*(avg|mean)flow", ".*(flow|count|volume).*"])
    else:
        spare, count = [column for column in counts if column not in (spec.forward, spec.reverse)], None
    choices = iter(spare)
    forward, reverse = (given or next(choices, None) for given in (spec.forward, spec.reverse))
    return spec.model_copy(update={"time": time, "forward": forward, "reverse": reverse, "count": count})


def _count_columns(table: Table, exclude: set[str | None]) -> list[str]:
    """Columns of numbers, less any that is the sum of the next two."""
    sample, found = table.where(np.arange(len(table)) < _SAMPLE), {}
    for column in table.columns:
        if column not in exclude and not any(plain(column).endswith(word) for word in _NOT_COUNTS):
            with suppress(InputError):
                values = read_numbers(sample, [column])[0].values
                if np.isfinite(values).mean() > 0.5:
                    found[column] = np.nan_to_num(values)
    names = list(found)
    totals = {
        a
        for a, b, c in zip(names, names[1:], names[2:], strict=False)
        if np.allclose(found[a], found[b] + found[c])
    }
    return [name for name in names if name not in totals]
