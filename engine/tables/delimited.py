"""Reads CSV and other delimited text: finds the separator, and splits the text into cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.core.limits import MAX_ROWS
from engine.core.progress import Progress
from engine.tables.header import SAMPLE_ROWS, Header, find_header
from engine.tables.table import TOO_LONG, strings

Rows = tuple[Any, NDArray[np.int64]]  # the cells, and each row's number in the file
_SAMPLE_BYTES = 100_000
_LARGE_BYTES = 2**27
_LONGEST_LINE_BYTES = 2**21


def read_delimited(data: bytes, progress: Progress, passed_over: list[str] | None) -> tuple[Header, Rows]:
    """Split CSV-like text into a header and rows.

    A row with too many cells raises InputError or, if a `passed_over` list is given, is skipped and noted there.
    """
    if len(data) > _LARGE_BYTES and data.count(b"\n") > MAX_ROWS + SAMPLE_ROWS:
        raise InputError(TOO_LONG)  # before parsing, which for a smaller file is quick enough
    data = data.rstrip(b"\x1a\0")
    _require_short_lines(data)
    text = data[:_SAMPLE_BYTES].decode(errors="ignore")
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    separator = declared[1] if declared else _find_separator(text)
    header = find_header(_sample_rows(text, separator))
    shape = (separator, header.last_row, len(header.names))
    return header, _regular(data, *shape) or _irregular(data, *shape, progress, passed_over)


def _require_short_lines(data: bytes) -> None:
    for start in range(0, len(data) - _LONGEST_LINE_BYTES, _LONGEST_LINE_BYTES // 2):
        if all(data.find(end, start, start + _LONGEST_LINE_BYTES) < 0 for end in (b"\n", b"\r")):
            line = 1 + (data.count(b"\n", 0, start) or data.count(b"\r", 0, start))
            raise InputError(
                f"line {line} is longer than the limit of {_LONGEST_LINE_BYTES // 2**20} MB; "
                "a table has a line for each row"
            )


def _sample_rows(text: str, separator: str) -> list[list[str]]:
    try:
        return list(islice(csv.reader(io.StringIO(text, newline=""), delimiter=separator), SAMPLE_ROWS))
    except csv.Error as error:
        raise InputError(f"it is not a readable table ({error}); look for an unclosed quote") from None


def _find_separator(text: str) -> str:
    """Choose the separator that gives the most rows of equal width. Commas lose a tie, as they may be decimal marks."""

    def agreement(separator: str) -> int:
        rows = [row for row in _sample_rows(text, separator) if any(row)]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        most = max(widths.values(), default=0)
        return most if 2 * widths.total() > len(rows) else 0

    best = max("\t;|,", key=agreement)
    return best if agreement(best) else ","


def _as_strings(width: int) -> Any:
    return pyarrow.csv.ConvertOptions(
        column_types={str(i): pa.string() for i in range(width)}, check_utf8=False
    )


def _regular(data: bytes, separator: str, header: int, width: int) -> Rows | None:
    """Parse CSV quickly, on every core. Return None if the data has quotes or rows of different widths."""
    if b'"' in data:
        return None
    reading = pyarrow.csv.ReadOptions(column_names=list(map(str, range(width))), skip_rows=header + 1)
    parsing = pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False)
    try:
        cells = pyarrow.csv.read_csv(pa.BufferReader(data), reading, parsing, _as_strings(width))
    except pa.ArrowInvalid:
        return None
    return cells, np.arange(header + 2, header + 2 + len(cells))


def _irregular(
    data: bytes, separator: str, header: int, width: int, progress: Progress, passed_over: list[str] | None
) -> Rows:
    """Parse CSV that may have quotes or rows of different widths. Short rows are padded."""
    ragged: dict[int, list[str]] = {}

    def keep_ragged(row: Any) -> str:
        ragged[row.number] = next(csv.reader([row.text[:_SAMPLE_BYTES]], delimiter=separator), [])
        return "skip"

    keys = [str(i) for i in range(width)]
    batches, stream = [], pa.BufferReader(data)
    try:
        for batch in pyarrow.csv.open_csv(
            stream,
            pyarrow.csv.ReadOptions(column_names=keys, use_threads=False, block_size=2**22),
            pyarrow.csv.ParseOptions(
                delimiter=separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=keep_ragged,
            ),
            _as_strings(width),
        ):
            batches.append(batch)
            progress(min(1, len(batches) * 2**22 / len(data)))
    except pa.ArrowInvalid as error:
        raise InputError(f"it is not a readable table; look for an unclosed quote ({error})") from None
    cells = pa.Table.from_batches(batches)
    rows = np.delete(np.arange(1, len(cells) + len(ragged) + 1), [number - 1 for number in ragged])
    cells, rows = cells.slice(titles := int((rows <= header + 1).sum())), rows[titles:]
    ragged = {number: row for number, row in ragged.items() if number > header + 1}
    for number in [number for number, row in ragged.items() if any(cell.strip() for cell in row[width:])]:
        fault = (
            f"row {number}, column {width + 1}: the row has {len(ragged.pop(number))} cells but the header has "
            f"{width}; quote any value that holds '{separator}'"
        )
        if passed_over is None:
            raise InputError(fault)
        passed_over.append(fault)
    if ragged:
        rows = np.concatenate([rows, list(ragged)])
        order = np.argsort(rows)
        cells, rows = (
            pa.concat_tables([cells, strings(list(ragged.values()), width)]).take(order),
            rows[order],
        )
    if len(rows) and b'"' in data and "\n" in cells.column(width - 1)[-1].as_py() and data.count(b'"') % 2:
        raise InputError(f"row {rows[-1]}, column {width}: a quote is opened and never closed")
    if ragged and any("\n" in cell for row in ragged.values() for cell in row):
        number = next(number for number, row in ragged.items() if any("\n" in cell for cell in row))
        raise InputError(f"row {number}, column {len(ragged[number])}: a quote is opened and never closed")
    return cells, rows
