"""A table of text cells that remembers where each came from."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.tables.files import suggestion
from engine.tables.parallel import in_parallel

Mask = NDArray[np.bool_]


def plain(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name.strip()


def mask_of(arrow_booleans: Any) -> Mask:
    return np.asarray(arrow_booleans.to_numpy(zero_copy_only=False), dtype=bool)


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: tuple[str, ...]
    cells: Any  # a pyarrow table of strings
    rows: NDArray[np.int64]  # each row's number in the file, from 1
    warnings: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def column(self, name: str) -> str:
        """The column that `name` means, whatever its case and spacing."""
        matches = [each for each in self.columns if each == name] or [
            each for each in self.columns if plain(each) == plain(name)
        ]
        if len(matches) > 1:
            raise InputError(f"{len(matches)} columns are called '{name}'; rename all but one")
        if not matches:
            raise InputError(f"there is no column '{name}'. {suggestion(name, self.columns)}")
        return matches[0]

    def first_of(self, patterns: Iterable[str]) -> str | None:
        """The column whose plain name matches the earliest of these regular expressions."""
        return next(
            (c for pattern in patterns for c in self.columns if re.fullmatch(pattern, plain(c))), None
        )

    def untrimmed(self, name: str) -> Any:
        return self.cells.column(self.columns.index(self.column(name)))

    def text(self, name: str) -> Any:
        return pc.utf8_trim_whitespace(self.untrimmed(name))

    def cast(self, name: str, kind: Any) -> NDArray[np.float64] | None:
        """A column in which Arrow can read every cell, as in the largest files; otherwise None."""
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
        """A column's different values, and which of them each row has."""
        encoded = self.text(name).combine_chunks().dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy()

    def where(self, keep: Mask) -> Self:
        return self if keep.all() else replace(self, cells=self.cells.filter(keep), rows=self.rows[keep])

    def fault(self, index: int, name: str, cause: str) -> str:
        column = self.column(name)
        value = self.untrimmed(column)[int(index)].as_py().strip()
        shown = f"'{value[:40]}'" if value else "the empty cell"
        return f"row {self.rows[index]}, column '{column}': {shown} {cause}"

    def refuse(self, wrong: Mask, name: str, cause: str) -> None:
        """Raise for the first row that is `wrong`, if any is."""
        if wrong.any():
            raise InputError(self.fault(int(wrong.argmax()), name, cause))
