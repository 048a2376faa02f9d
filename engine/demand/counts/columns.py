"""Finds which columns of a table hold its times, its directions and its counts."""

import re
from typing import Annotated, Literal

from pydantic import Field

from engine.core.errors import InputError
from engine.core.limits import MAX_QUANTITY
from engine.core.states import Direction
from engine.demand.counts.directions import (
    DIRECTION_KEYS,
    NEITHER,
    Directions,
    find_directions,
    inferred,
    name_of_direction,
)
from engine.demand.counts.rows import RowSpec, missing_columns
from engine.tables.cells import CellKind
from engine.tables.spec import Real
from engine.tables.table import Table, plain
from engine.tables.time_columns import find_time

_COUNT_NAMES = (
    "count|aircraft|flights|demand|volume|flow|value",
    "(total|vehicle|flight|aircraft|traffic|n|num|numberof)?(counts?|volumes?|flow|flights|vehicles)|movements|anzahl",
)
_NAME_THEM = '. Name them, as in demand = { file = "…", time = "Date", forward = "East", reverse = "West" }'


class SeriesSpec(RowSpec):
    """The keys of a scenario file's `demand`, which say how to read a table of counts.

    `count = ""` makes each row a flight.
    """

    count: str | None = None
    scale: Annotated[Real, Field(gt=0, le=MAX_QUANTITY)] = 1.0
    bin_minutes: Annotated[Real, Field(ge=1 / 60, le=1440)] | None = None
    time_marks: Literal["start", "end"] | None = None
    repeats: Literal["sum", "first"] | None = None

    @property
    def is_long(self) -> bool:
        """Whether each row states its own direction (long form), rather than each direction having a column."""
        return bool(self.direction or self.origin)

    @property
    def count_columns(self) -> list[str]:
        return [name for name in ([self.count] if self.is_long else [self.forward, self.reverse]) if name]


def with_named_columns(
    spec: SeriesSpec, table: Table, ends: tuple[str, str], warnings: list[str]
) -> tuple[SeriesSpec, Directions | None]:
    """Return a copy of `spec` in which the column names left unset are filled in from the table's headings.

    Also return each row's direction, if the rows state one.
    """
    found: dict[str, str | None] = {"time": spec.time or find_time(table, warnings) or spec.date}
    given = (spec.forward, spec.reverse)
    by_name = [
        _column_of_direction(table, ends, direction) if given[direction] is None else (given[direction], True)
        for direction in Direction
    ]
    named = [name for name, _ in by_name]
    is_wide = not spec.is_long and any(name and is_sure and table.has(name) for name, is_sure in by_name)
    rows = None if is_wide else find_directions(table, spec, ends)
    if rows and (spec.is_long or not any(named) or (rows.by_row != NEITHER).any()):
        found |= rows.keys | {"count": _count_column(table) if spec.count is None else spec.count}
        note = rows.note
    else:
        found |= dict(zip(DIRECTION_KEYS, named, strict=True))
        rows, note = None, inferred([None if is_sure else name for name, is_sure in by_name], ends)
    if note:
        warnings.append(note)
    return spec.model_copy(update=found), rows


def _column_of_direction(
    table: Table, ends: tuple[str, str], direction: Direction
) -> tuple[str | None, bool]:
    """Return the column of counts for a direction, if any, and whether its heading names the direction explicitly."""
    name, is_sure = name_of_direction(table.columns, ends, direction)
    if not is_sure:
        aliases = (
            alias for each in table.aliases for alias in each if table.first_of([re.escape(plain(alias))])
        )
        alias, is_outright = name_of_direction(aliases, ends, direction)
        if alias and (is_outright or not name):
            return table.column(alias), is_outright
    return name, is_sure


def _count_column(table: Table) -> str | None:
    """Return the name of the column of counts, or None. An `aircraft` column is ignored if it holds mostly words."""
    named = (name for pattern in _COUNT_NAMES for name in table.columns if re.fullmatch(pattern, plain(name)))
    counts = (name for name in named if plain(name) != "aircraft" or not table.mostly(name, CellKind.WORD))
    return next(counts, None) or table.first_of(["count|volume|flow"])


def require_columns(spec: SeriesSpec, table: Table) -> None:
    keys = ["time"] if spec.is_long else ["time", *DIRECTION_KEYS]
    if missing := [key for key in keys if getattr(spec, key) is None]:
        raise missing_columns(table, missing, _NAME_THEM)
    if spec.is_long:
        return
    if not (named := spec.count_columns):
        raise missing_columns(table, list(DIRECTION_KEYS), _NAME_THEM)
    if len(set(map(table.column, named))) < len(named):
        raise InputError(f"forward and reverse are both '{spec.forward}'")
