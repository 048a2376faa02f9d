"""Finds a table's header among its first rows. Each shape of header is a recogniser in `_HEADERS`."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, groupby, pairwise, zip_longest
from statistics import median_high

from engine.core.errors import InputError
from engine.core.limits import MAX_COLUMNS
from engine.tables.cells import BLANKS, CANCELLED, CellKind, kind_of
from engine.tables.reshaping import hour_columns

SAMPLE_ROWS = 200
_MOST_TITLE_ROWS = 50
_TIME_WORD = re.compile(r"time|date|hour|period|interval|zeit|datum|heure|hora|fecha", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-–#%°]\w?|[ymdhs]+([-/.: t]+[ymdhs]+)*( \w+)?|hhmm|\w+ ?(/|per ) ?[\w -]+|iso ?8601"
    r"|utc|gmt|local|sec(ond)?s?|min(ute)?s?|hours|hrs?|km|[mk]ph|deg(rees)?|text|string|int(eger)?|float"
    r"|aircraft|flights|veh(icles|s)?|counts?|number|no\.?|n",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    """A table's column names, with any aliases, units and title that were found in the rows above its values."""

    last_row: int  # from 0; the values begin below it
    names: list[str]
    aliases: tuple[tuple[str, ...], ...] = ()  # by column: what else the rows above its values call it
    units: tuple[str, ...] = ()
    title: str = ""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Row:
    """One of a table's first rows, with its cells trimmed, as examined in the search for the header."""

    index: int
    cells: list[str]

    @cached_property
    def kinds(self) -> tuple[CellKind, ...]:
        return tuple(map(kind_of, self.cells))

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @cached_property
    def values(self) -> int:
        return sum(kind in (CellKind.NUMBER, CellKind.TIME) for kind in self.kinds)

    @property
    def is_wordy(self) -> bool:
        return 2 * self.values < len(self.filled)


@dataclass(frozen=True)
class _Block:
    """Consecutive heading rows and the rows of values below them: a candidate for a file's main table."""

    headings: list[_Row]
    body: list[_Row]

    @property
    def weight(self) -> tuple[bool, int]:
        """A sort key for choosing a file's main table: blocks of rows with times rank highest, then larger blocks."""
        shapes = Counter(row.kinds for row in self.body if row.values)
        timed = self.names_a_time or any(CellKind.TIME in shape for shape in shapes)
        return timed, max((n * (len(s) - s.count(CellKind.BLANK)) for s, n in shapes.items()), default=0)

    @property
    def names_a_time(self) -> bool:
        return any(_TIME_WORD.search(cell) for row in self.headings[-2:] for cell in row.filled)


def find_header(sample: list[list[str]]) -> Header:
    rows = [row for i, cells in enumerate(sample) if (row := _Row(i, [c.strip() for c in cells])).filled]
    if not rows:
        raise InputError("the file is empty")
    if max(len(cells) for cells in sample) > MAX_COLUMNS:
        raise InputError(f"it has more than the limit of {MAX_COLUMNS:,} columns")
    usual = median_high(len(row.filled) for row in rows[len(rows) // 2 :])
    least = max(usual - 1, usual // 2 + 1)
    for recognise in _HEADERS:
        if header := recognise(rows, least):
            title = (cell for row in rows if row.index < header.last_row for cell in row.filled)
            return replace(header, title=" ".join(title))
    raise InputError(
        f"row {rows[0].index + 1}: no header row was found; add one, such as time,forward,reverse"
    )


def _hours_across(rows: list[_Row], least: int) -> Header | None:
    """Find a header with a column for each hour: Date, Direction, 00:00, 01:00, …"""
    widest = 0
    for row, below in pairwise(rows[:_MOST_TITLE_ROWS]):
        if len(row.filled) > max(widest, least - 1) and (hours := hour_columns(row.cells)):
            are_words = all(
                kind in (CellKind.WORD, CellKind.BLANK) for i, kind in enumerate(row.kinds) if i not in hours
            )
            if are_words and not any(
                kind is CellKind.TIME for i, kind in enumerate(below.kinds) if i in hours
            ):
                return Header(row.index, row.cells)
        widest = max(widest, len(row.filled))
    return None


def _words_above_values(rows: list[_Row], least: int) -> Header | None:
    """Find an ordinary header, a row of words above rows of values, skipping any title that is itself a small table."""
    blocks = _blocks(rows, least)
    if not blocks:
        return None
    chosen, taken = blocks[0], {row.index for row in rows}
    for block in blocks[1:]:
        stands_apart = block.names_a_time or block.headings[0].index - 1 not in taken
        repeats = block.headings[-1].cells == chosen.headings[-1].cells
        if stands_apart and not repeats and block.weight > chosen.weight:
            chosen = block
    header = _with_units(chosen.headings) or _in_two_rows(chosen.headings) or _in_one_row(chosen.headings)
    if chosen is not blocks[0] and len(blocks[0].body) > 2:
        return replace(header, warnings=(f"rows 1 to {chosen.headings[0].index} were taken for a title",))
    return header


def _first_wordy_row(rows: list[_Row], least: int) -> Header | None:
    """Take the first row that is mostly words as the header.

    This suits headers with a number in them, or no rows below.
    """
    wordy = [i for i, row in enumerate(rows) if row.is_wordy and len(row.filled) >= least][:_MOST_TITLE_ROWS]
    above_values = [i for i in wordy if i + 1 < len(rows) and rows[i + 1].values]
    return next((Header(rows[i].index, rows[i].cells) for i in above_values or wordy), None)


_HEADERS = (_hours_across, _words_above_values, _first_wordy_row)


def _blocks(rows: list[_Row], least: int) -> list[_Block]:
    headings = _heading_rows(rows)
    blocks: list[_Block] = []
    runs = [list(run) for _, run in groupby(rows, key=lambda row: row.index in headings)]
    for run, below in pairwise(runs):
        if run[0].index in headings:
            while len(run) > 1 and least > 1 and run[-1].filled == run[-1].cells[:1]:  # a remark
                run = run[:-1]
            columns = zip_longest(*(row.cells for row in run[-3:]), fillvalue="")
            if sum(map(any, columns)) >= least:
                blocks.append(_Block(run, below))
    return blocks


def _heading_rows(rows: list[_Row]) -> set[int]:
    """Return the indices of the rows that could be headings: all words, and not words that recur in the data below.

    The second condition leaves out data rows with no numbers, such as a cancelled flight's.
    """
    found, below = set(), set[tuple[int, str]]()
    for row in reversed(rows):
        words = {
            (column, re.sub(r"\d+", "0", cell))
            for column, (cell, kind) in enumerate(zip(row.cells, row.kinds, strict=True))
            if kind is CellKind.WORD and cell.lower() not in (*BLANKS, *CANCELLED)
        }
        if not row.values and 3 * len(words & below) < max(1, len(words)):
            found.add(row.index)
        elif row.values and 2 * len(row.filled) > len(row.cells):
            below |= words
    return found


def _with_units(headings: list[_Row]) -> Header | None:
    """Read a header with a row of units, such as hh:mm, aircraft, aircraft, under the names."""
    *above, units = headings
    if not above or len(above[-1].filled) < len(units.filled) or not all(map(_UNIT.fullmatch, units.filled)):
        return None
    header = _in_two_rows(above) or _in_one_row(above)
    columns = list(zip_longest(header.names, units.cells[: len(header.names)], fillvalue=""))
    aliases = zip_longest(header.aliases, ((f"{name} {unit}", unit) for name, unit in columns), fillvalue=())
    return Header(
        units.index, header.names, tuple(a + b for a, b in aliases), tuple(unit for _, unit in columns)
    )


def _in_two_rows(headings: list[_Row]) -> Header | None:
    """Read a two-row header, joining each group heading to the name below it, as in "Northbound Count".

    Return None if the lower row alone tells the columns apart.
    """
    if len(headings) < 2 or not any(headings[-2].cells[1:]):
        return None
    pairs = _stacked(*headings[-2:])
    lowers = [lower for upper, lower in pairs if upper or lower]
    if all(lowers) and len(set(lowers)) == len(lowers) and headings[-2].cells[0]:
        return None
    names = [upper if upper == lower else f"{upper} {lower}".strip() for upper, lower in pairs]
    return Header(headings[-1].index, names, tuple(pairs))


def _in_one_row(headings: list[_Row]) -> Header:
    """Take the column names from the last heading row. The row above may be a title, so it only supplies aliases."""
    row = headings[-1]
    pairs = _stacked(*headings[-2:])[: len(row.cells)] if headings[1:] and any(headings[-2].cells[1:]) else []
    return Header(row.index, row.cells, tuple((f"{upper} {lower}", upper) for upper, lower in pairs))


def _stacked(upper: _Row, lower: _Row) -> list[tuple[str, str]]:
    """Pair each cell of the lower heading row with the cell above it.

    A merged upper cell is repeated across its columns.
    """
    columns = list(zip_longest(upper.cells, lower.cells, fillvalue=""))
    return list(
        accumulate(columns, lambda left, own: (own[0] or left[0], own[1]) if all((left[1], own[1])) else own)
    )
