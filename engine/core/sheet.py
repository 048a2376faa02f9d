"""A table of results, for the command line, the window and CSV alike."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Column:
    """A column of a `Sheet`: its title, and the format of its cells."""

    title: str
    style: str = ""  # a format specification; empty for text

    def show(self, value: object) -> str:
        if value is None:
            return "–"
        return format(value, self.style)


@dataclass(frozen=True)
class Sheet:
    """A table that the window, the terminal and CSV can all show."""

    columns: tuple[Column, ...]
    rows: Sequence[tuple[object, ...]]

    @property
    def header(self) -> list[str]:
        return [column.title for column in self.columns]

    def without(self, *titles: str) -> "Sheet":
        kept = [index for index, title in enumerate(self.header) if title not in titles]
        return Sheet(tuple(self.columns[i] for i in kept), [tuple(row[i] for i in kept) for row in self.rows])
