"""CSV, TSV, gzip, xlsx and Parquet, told apart by their contents and read into one kind of table."""

import csv
import io
import re
import zipfile
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from engine.core.errors import InputError, error_context
from engine.core.limits import MAX_DOCUMENT_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES
from engine.core.progress import Progress, part, unwatched
from engine.tables.files import read_bytes, require_modest_unpacking, suggestion, to_utf8
from engine.tables.layout import SAMPLE_ROWS, find_header, find_separator, sample_rows
from engine.tables.table import Table, mask_of

Rows = tuple[Any, NDArray[np.int64]]  # the cells, and each row's number in the file
_SAMPLE_BYTES = 100_000
_LARGE_BYTES = 2**27
_TOO_LONG = f"it has more than the limit of {MAX_ROWS:,} rows; split it"


def read_table(
    path: Path, *, sheet: str | None = None, encoding: str | None = None, progress: Progress = unwatched
) -> Table:
    with error_context(path):
        data = read_bytes(path, MAX_UNPACKED_BYTES, part(progress, 0, 2))
        return _parsed(path.name, data, sheet, encoding, part(progress, 1, 2))


def table_from_bytes(
    name: str, data: bytes, *, sheet: str | None = None, encoding: str | None = None
) -> Table:
    """As `read_table`, for contents that are at hand."""
    with error_context(name):
        return _parsed(name, data, sheet, encoding, unwatched)


def _parsed(name: str, data: bytes, sheet: str | None, encoding: str | None, progress: Progress) -> Table:
    if data.startswith(b"PAR1"):
        table = _parquet(name, data)
    elif data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        table = _workbook(name, data, sheet)
    else:
        warnings: list[str] = []
        table = _delimited(name, to_utf8(data, warnings, encoding), warnings, progress)
    progress(1)
    table = _without_blank_rows(table)
    if not len(table):
        raise InputError("there are no rows below the header")
    if len(table) > MAX_ROWS:
        raise InputError(_TOO_LONG)
    return table


def _names(header: list[str]) -> tuple[str, ...]:
    return tuple(cell.strip() or f"column {number}" for number, cell in enumerate(header, start=1))


def _strings(rows: list[list[str]], width: int) -> Any:
    padded = [row + [""] * (width - len(row)) for row in rows]
    return pa.table({str(i): pa.array([row[i] for row in padded], pa.string()) for i in range(width)})


def _without_blank_rows(table: Table) -> Table:
    blank = np.ones(len(table), dtype=bool)
    for column in table.cells.columns:
        if blank.any():
            blank &= mask_of(pc.or_(pc.equal(column, ""), pc.ascii_is_space(column)))
    return table.where(~blank)


def _delimited(name: str, data: bytes, warnings: list[str], progress: Progress) -> Table:
    if len(data) > _LARGE_BYTES and data.count(b"\n") > MAX_ROWS + SAMPLE_ROWS:
        raise InputError(_TOO_LONG)  # before parsing, which for a smaller file is quick enough
    data = data.rstrip(b"\x1a\0")
    text = data[:_SAMPLE_BYTES].decode(errors="ignore")
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    separator = declared[1] if declared else find_separator(text)
    sample = sample_rows(text, separator)
    header = find_header(sample)
    names = _names(sample[header])
    cells, rows = _regular(data, separator, header, len(names)) or _irregular(
        data, separator, header, len(names), progress
    )
    return Table(name, names, cells, rows, tuple(warnings))


def _as_strings(width: int) -> Any:
    return pyarrow.csv.ConvertOptions(
        column_types={str(i): pa.string() for i in range(width)}, check_utf8=False
    )


def _regular(data: bytes, separator: str, header: int, width: int) -> Rows | None:
    """With no quotes, and rows all of one width, every core can parse a part."""
    if b'"' in data:
        return None
    reading = pyarrow.csv.ReadOptions(column_names=list(map(str, range(width))), skip_rows=header + 1)
    parsing = pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False)
    try:
        cells = pyarrow.csv.read_csv(pa.BufferReader(data), reading, parsing, _as_strings(width))
    except pa.ArrowInvalid:
        return None
    return cells, np.arange(header + 2, header + 2 + len(cells))


def _irregular(data: bytes, separator: str, header: int, width: int, progress: Progress) -> Rows:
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
    for number, row in ragged.items():
        if any(cell.strip() for cell in row[width:]):
            raise InputError(
                f"row {number}, column {width + 1}: the row has {len(row)} cells but the header has {width}; "
                f"quote any value that holds '{separator}'"
            )
    if ragged:
        rows = np.concatenate([rows, list(ragged)])
        order = np.argsort(rows)
        cells, rows = (
            pa.concat_tables([cells, _strings(list(ragged.values()), width)]).take(order),
            rows[order],
        )
    if len(rows) and b'"' in data and "\n" in cells.column(width - 1)[-1].as_py() and data.count(b'"') % 2:
        raise InputError(f"row {rows[-1]}, column {width}: a quote is opened and never closed")
    if ragged and any("\n" in cell for row in ragged.values() for cell in row):
        number = next(number for number, row in ragged.items() if any("\n" in cell for cell in row))
        raise InputError(f"row {number}, column {len(ragged[number])}: a quote is opened and never closed")
    return cells, rows


def _parquet(name: str, data: bytes) -> Table:
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(pa.BufferReader(data))
        if file.metadata.num_rows > MAX_ROWS:
            raise InputError(_TOO_LONG)
        unpacked = sum(file.metadata.row_group(i).total_byte_size for i in range(file.num_row_groups))
        require_modest_unpacking(len(data), unpacked, MAX_UNPACKED_BYTES)
        stored = file.read()
        flat = [i for i, column in enumerate(stored.columns) if not pa.types.is_nested(column.type)]
        cells = pa.table({str(i): _as_text(stored.column(i)) for i in flat})
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet data is damaged or cut short ({error})") from None
    return Table(name, _names([stored.column_names[i] for i in flat]), cells, np.arange(1, len(cells) + 1))


def _as_text(column: Any) -> Any:
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
    elif pa.types.is_duration(column.type):
        column = pa.array([_cell_text(value) for value in column.to_pylist()], pa.string())
    return column.cast(pa.string()).fill_null("")


def _workbook(name: str, data: bytes, sheet: str | None) -> Table:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            unpacked = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
            require_modest_unpacking(len(data), unpacked, 4 * MAX_DOCUMENT_BYTES)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet and sheet not in book.sheet_names:
            raise InputError(f"there is no sheet '{sheet}'. {suggestion(sheet, book.sheet_names)}")
        pages = {title: book.get_sheet_by_name(title) for title in ([sheet] if sheet else book.sheet_names)}
        title = max(pages, key=lambda title: pages[title].height)
        rows = [[_cell_text(cell) for cell in row] for row in pages[title].to_python(skip_empty_area=False)]
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"it is not a readable spreadsheet ({error})") from None
    header = find_header(rows[:SAMPLE_ROWS])
    chosen = sum(page.height > 0 for page in pages.values()) > 1
    return Table(
        name,
        _names(rows[header]),
        _strings(rows[header + 1 :], len(rows[header])),
        np.arange(header + 2, len(rows) + 1),
        (f"the longest sheet, '{title}', was read; set `sheet` to choose another",) if chosen else (),
        tuple(book.sheet_names),
    )


def _cell_text(cell: object) -> str:
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)
