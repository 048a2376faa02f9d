"""A table of text cells that knows each row's number in the original file, for error messages."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.core.limits import MAX_ROWS
from engine.tables.cells import BLANKS, CANCELLED, CellKind, kind_of
from engine.tables.files import suggestion
from engine.tables.parallel import in_parallel

Mask = NDArray[np.bool_]
TOO_LONG = f"it has more than the limit of {MAX_ROWS:,} rows; split it"
_SAMPLE = 200
NOTHING = (*BLANKS, *CANCELLED, "nan", "nat", "--", "--:--", "\\n", "tbd", "tba")


def plain(name: str) -> str:
    """Return a name in lower case and without spaces or punctuation, for comparing."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold()) or name.strip()


def mask_of(arrow_booleans: Any) -> Mask:
    return np.asarray(arrow_booleans.to_numpy(zero_copy_only=False), dtype=bool)


def matches(texts: Any, pattern: str) -> Mask:
    """Mark the texts of an Arrow array in which a regular expression finds a match."""
    return mask_of(pc.match_substring_regex(texts, pattern))


def strings(rows: list[list[str]], width: int) -> Any:
    """Make a pyarrow table of rows of cells, cut or padded to one width."""
    padded = [row + [""] * (width - len(row)) for row in rows]
    return pa.table({str(i): pa.array([row[i] for row in padded], pa.string()) for i in range(width)})


@dataclass(frozen=True, eq=False)
class Table:
    """A file's cells as text. Columns can be looked up by name in any case and spacing."""

    name: str
    columns: tuple[str, ...]
    cells: Any  # a pyarrow table of strings
    rows: NDArray[np.int64]  # each row's number in the file, from 1
    warnings: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    aliases: tuple[tuple[str, ...], ...] = ()  # by column: what else a header of several rows calls it
    units: tuple[str, ...] = ()
    title: str = ""  # whatever stands above the header
    stacked: bool = False  # `time` and `count` were a column for each hour
    passed_over: int = 0  # rows that were not blank, and are not here

    def __len__(self) -> int:
        return len(self.rows)

    def has(self, name: str) -> bool:
        return bool(self._called(name))

    def _called(self, name: str) -> list[str]:
        return (
            [each for each in self.columns if each == name]
            or [each for each in self.columns if plain(each) == plain(name)]
            or self._aliased(re.escape(plain(name)))
        )

    def _aliased(self, pattern: str) -> list[str]:
        return [
            column
            for column, aliases in zip(self.columns, self.aliases, strict=False)
            if any(alias and re.fullmatch(pattern, plain(alias)) for alias in aliases)
        ]

    def column(self, name: str) -> str:
        """Find the one column that `name` means, whatever its case and spacing."""
        found = self._called(name)
        if len(set(map(plain, found))) > 1:
            raise InputError(f"'{name}' could be any of the columns {', '.join(found)}; name one")
        if len(found) > 1:
            raise InputError(f"{len(found)} columns are called '{name}'; rename all but one")
        if not found:
            raise InputError(f"there is no column '{name}'. {suggestion(name, self.columns)}")
        return found[0]

    def first_of(self, patterns: Iterable[str]) -> str | None:
        """Return the first column whose name matches one of these regular expressions, tried in order, or None.

        Names are compared in lower case, without spaces or punctuation.
        """
        patterns = list(patterns)
        named = (c for pattern in patterns for c in self.columns if re.fullmatch(pattern, plain(c)))
        aliased = (found[0] for pattern in patterns if len(found := self._aliased(pattern)) == 1)
        return next(named, None) or next(aliased, None)

    def heading(self, name: str) -> str:
        """Return a column's name, followed by its unit if the table's header has a row of units."""
        column = self.column(name)
        return f"{column} {self.units[self.columns.index(column)]}" if self.units else column

    def row(self, index: int) -> list[str]:
        return [column[index].as_py() for column in self.cells.columns]

    @property
    def sampled_rows(self) -> NDArray[np.intp]:
        return np.arange(0, len(self), max(1, len(self) // _SAMPLE))

    def sample(self, name: str) -> list[str]:
        """Return about 200 cells from evenly spaced rows of a column, leaving out the empty ones."""
        column = self.cells.column(self.columns.index(name))
        return [text for cell in column.take(self.sampled_rows).to_pylist() if (text := cell.strip())]

    def mostly(self, name: str, kind: CellKind) -> bool:
        cells = self.sample(name)
        return 2 * sum(kind_of(cell) is kind for cell in cells) > len(cells)

    def untrimmed(self, name: str) -> Any:
        return self.cells.column(self.columns.index(self.column(name)))

    def text(self, name: str) -> Any:
        return pc.utf8_trim_whitespace(self.untrimmed(name))

    def blank(self, name: str) -> Mask:
        """Mark the rows whose cell in this column is empty, or a placeholder such as "n/a"."""
        return self.among(name, NOTHING)

    def among(self, name: str, words: tuple[str, ...]) -> Mask:
        return mask_of(pc.is_in(pc.utf8_lower(self.text(name)), pa.array(words)))

    def cast(self, name: str, kind: Any) -> NDArray[np.float64] | None:
        """Convert a whole column to an Arrow type, and return it as floats; or None if any cell does not convert."""
        column, values = self.untrimmed(name), np.empty(len(self))

        def convert(rows: slice) -> None:
            values[rows] = column[rows].cast(kind).to_numpy()

        try:
            column[:100].cast(kind)  # a refusal mostly comes at once
            in_parallel(convert, len(self))
        except pa.ArrowInvalid:
            return None
        return values

    def distinct(self, name: str) -> tuple[list[str], NDArray[np.int32]]:
        """Return a column's distinct values, and for each row the index of its value among them."""
        encoded = self.text(name).combine_chunks().dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def where(self, keep: Mask) -> Self:
        return self if keep.all() else replace(self, cells=self.cells.filter(keep), rows=self.rows[keep])

    def count(self, rows: Mask) -> int:
        """Count the rows that a mask selects, as they were in the original file.

        A timetable row that was repeated for several days counts once.
        """
        return int(rows.sum()) if self.stacked else len(np.unique(self.rows[rows]))

    def without(self, names: Collection[str | None]) -> Self:
        """Return the table without these columns."""
        kept = [i for i, name in enumerate(self.columns) if name not in names]
        return replace(
            self,
            columns=tuple(self.columns[i] for i in kept),
            cells=self.cells.select(kept),
            aliases=tuple(self.aliases[i] for i in kept if i < len(self.aliases)),
            units=tuple(self.units[i] for i in kept if self.units),
        )

    def passing_over(self, unwanted: Mask, reason: str) -> Self:
        """Return the table without the `unwanted` rows, adding a warning that gives the first such row and `reason`."""
        if not unwanted.any():
            return self
        warning = f"row {self.rows[unwanted.argmax()]} was passed over, as {reason}"
        if (count := int(unwanted.sum())) > 1:
            warning += f" ({count:,} such rows)"
        return replace(
            self.where(~unwanted), warnings=(*self.warnings, warning), passed_over=self.passed_over + count
        )

    def describe_rows(self, passed_over: int) -> str:
        """Return text that says how many rows were read and how many skipped. `passed_over` is the total skipped."""
        used = f"{len(self) + self.passed_over - passed_over:,} {'counts' if self.stacked else ''}".strip()
        return f"{used} read, {f'{passed_over:,}' if passed_over else 'none'} passed over"

    def fault(self, index: int, name: str, cause: str) -> str:
        """Return a message that names a cell by row and column, quotes its value, and ends with `cause`."""
        column = self.column(name)
        value = self.untrimmed(column)[int(index)].as_py().strip()
        if self.stacked and column == "count":
            column = self.row(int(index))[0]
        shown = f"'{value[:40]}'" if value else "the empty cell"
        return f"row {self.rows[index]}, column '{column}': {shown} {cause}"

    def refuse(self, wrong: Mask, name: str, cause: str) -> None:
        """Raise InputError about the first row that `wrong` marks, if any, quoting its cell in the column `name`."""
        if wrong.any():
            raise InputError(self.fault(int(wrong.argmax()), name, cause))
