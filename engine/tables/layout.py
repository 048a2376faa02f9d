"""Finds a table's separator and header from its first rows."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from statistics import median_high

from engine.core.errors import InputError
from engine.core.limits import MAX_COLUMNS

SAMPLE_ROWS = 200
_VALUE = re.compile(r"[-+−]?[\d.,][\d\s.,:/'+TZe-]*([ap]\.?m\.?)?", re.IGNORECASE)


def sample_rows(text: str, separator: str) -> list[list[str]]:
    try:
        return list(islice(csv.reader(io.StringIO(text, newline=""), delimiter=separator), SAMPLE_ROWS))
    except csv.Error as error:
        raise InputError(f"it is not a readable table ({error}); look for an unclosed quote") from None


def find_separator(text: str) -> str:
    """The one that cuts the most rows into equally many cells. Commas lose ties: they may be decimal."""

    def agreement(separator: str) -> int:
        rows = [row for row in sample_rows(text, separator) if any(row)]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        most = max(widths.values(), default=0)
        return most if 2 * widths.total() > len(rows) else 0

    best = max("\t;|,", key=agreement)
    return best if agreement(best) else ","


def find_header(rows: list[list[str]]) -> int:
    """The index of the first well-filled row of words that has values below it."""
    filled = [
        (index, cells) for index, row in enumerate(rows) if (cells := [c.strip() for c in row if c.strip()])
    ]
    if not filled:
        raise InputError("the file is empty")
    if max(len(row) for row in rows) > MAX_COLUMNS:
        raise InputError(f"it has more than the limit of {MAX_COLUMNS:,} columns")
    usual = median_high(len(cells) for _, cells in filled[len(filled) // 2 :])

    def values(cells: list[str]) -> int:
        return sum(bool(_VALUE.fullmatch(cell)) for cell in cells)

    wordy = [
        position
        for position, (_, cells) in enumerate(filled)
        if len(cells) >= max(usual - 1, usual // 2 + 1) and 2 * values(cells) < len(cells)
    ]
    if not wordy:
        raise InputError(
            f"row {filled[0][0] + 1}: no header row was found; add one, such as time,forward,reverse"
        )
    above_values = (p for p in wordy[:20] if p + 1 < len(filled) and values(filled[p + 1][1]))
    return filled[next(above_values, wordy[0])][0]
