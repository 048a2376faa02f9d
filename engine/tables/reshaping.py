"""Tidies a table so that each row is one observation. Each tidying step is a function in `_STEPS`."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.errors import InputError
from engine.core.limits import MAX_ROWS
from engine.tables.cells import CellKind, clock_of, kind_of, range_of
from engine.tables.table import Table, mask_of, plain
from engine.tables.time_columns import holds_clocks
from engine.tables.times import DAY

_HOUR_PREFIX = re.compile(
    r"^(?:(?:vol(?:ume)?|count)[\s_]*)?(?:hours?|hr|h|t|std|stunde|heure|hora)?[\s_]*(?=\d)"
)
_FEWEST_HOURS, _FEWEST_BARE_HOURS = 3, 6
_MOST_FOOTNOTES = 20


def reshaped(table: Table) -> Table:
    for step in _STEPS:
        if len(table):
            table = step(table)
    return table


def hour_columns(names: list[str] | tuple[str, ...]) -> dict[int, str]:
    """Return the columns whose names are times of day, such as 07:00, as a map from column index to that time's text."""
    if {"time", "hour", "forward", "reverse"} & set(map(plain, names)):
        return {}
    labels = {i: _HOUR_PREFIX.sub("", name.strip().lower()) for i, name in enumerate(names)}
    starts = {i: start for i, label in labels.items() if (start := _start_of(label)) is not None}
    bare = [i for i in starts if re.fullmatch(r"[\d.]+", labels[i])]
    spelt = [i for i in starts if i not in bare]
    steps = {later - earlier for earlier, later in pairwise(sorted(starts[i] for i in bare))}
    hours = bare if len(bare) >= _FEWEST_BARE_HOURS and len(steps) == 1 else spelt
    if len(hours) < _FEWEST_HOURS or max(starts[i] for i in hours) >= 2 * DAY:
        return {}
    return {i: labels[i] for i in hours}


def _start_of(label: str) -> int | None:
    span = range_of(label)
    return span.start if span and not span.date else clock_of(label)


def _without_blank_rows(table: Table) -> Table:
    blank = np.ones(len(table), dtype=bool)
    for column in table.cells.columns:
        if blank.any():
            blank &= mask_of(pc.or_(pc.equal(column, ""), pc.utf8_is_space(column)))
    return table.where(~blank)


def _without_repeated_headers(table: Table) -> Table:
    """Drop rows that repeat the header, which happens when several files were concatenated."""
    again = np.ones(len(table), dtype=bool)
    for name, column in zip(table.columns, table.cells.columns, strict=True):
        if again.any():
            again &= mask_of(pc.equal(column, name))
    return table.passing_over(again, "the header comes again")


def _without_footnotes(table: Table) -> Table:
    """Drop the last rows if they hold a remark and nothing else."""
    notes = np.zeros(len(table), dtype=bool)
    for index in range(len(table) - 1, max(0, len(table) - _MOST_FOOTNOTES), -1):
        first, *rest = (cell.strip() for cell in table.row(index))
        if len(rest) < 2 or any(rest) or kind_of(first) is not CellKind.WORD or " " not in first:
            break
        notes[index] = True
    return table.passing_over(notes, "it is a footnote")


def _with_hours_stacked(table: Table) -> Table:
    """Reshape a table that has a column for each hour (07:00, 08:00, …) into rows with a `time` and a `count`."""
    hours = hour_columns(table.columns)
    others = [i for i in range(len(table.columns)) if i not in hours]
    if not hours or any(holds_clocks(table, table.columns[i]) for i in others):
        return table  # beside a column of times, such names are classes or speeds
    if len(table) * len(hours) > MAX_ROWS:
        raise InputError(f"it has more than the limit of {MAX_ROWS:,} counts; split it")
    row, hour = np.divmod(np.arange(len(table) * len(hours)), len(hours))
    counts = pa.concat_arrays([table.cells.column(i).combine_chunks() for i in hours])
    columns = [
        pa.array(list(hours.values())).take(hour),
        counts.take(hour * len(table) + row),
        *(table.cells.column(i).take(row) for i in others),
    ]
    return replace(
        table,
        columns=("time", "count", *(table.columns[i] for i in others)),
        cells=pa.table({str(i): column for i, column in enumerate(columns)}),
        rows=table.rows[row],
        aliases=(),
        units=(),
        stacked=True,
    )


_STEPS = (_without_blank_rows, _without_repeated_headers, _without_footnotes, _with_hours_stacked)
