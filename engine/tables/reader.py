"""Reads CSV, JSON, spreadsheets and Parquet, packed or not, telling them apart by their contents."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from zipfile import is_zipfile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.core.errors import InputError, error_context
from engine.core.limits import MAX_ROWS, MAX_UNPACKED_BYTES
from engine.core.progress import Progress, no_progress, part
from engine.tables.code_pages import NotTextError, to_utf8
from engine.tables.delimited import Rows, read_delimited
from engine.tables.files import read_bytes, suggestion
from engine.tables.header import SAMPLE_ROWS, Header, find_header
from engine.tables.json_records import is_json, read_json
from engine.tables.packing import (
    ZIP_MARKS,
    gunzipped,
    open_zip,
    require_modest_unpacking,
    tables_in,
    unzipped,
)
from engine.tables.reshaping import reshaped
from engine.tables.table import TOO_LONG, Table, strings
from engine.tables.workbook import cell_text, is_workbook, read_worksheet

_OTHER_FORMATS = {
    rb"%PDF": "a PDF document",
    rb"\{\\rtf": "a word processor's document",
    rb"\s*<(\?xml|!doctype|html|table|head|body)": "a web page or XML",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "an archive other than zip or gzip",
}


def read_table(
    path: Path, *, sheet: str | None = None, encoding: str | None = None, progress: Progress = no_progress
) -> Table:
    """Read a file as a table. `sheet` names a workbook's sheet, an archive's file or a list in JSON."""
    with error_context(path):
        data = read_bytes(path, MAX_UNPACKED_BYTES, part(progress, 0, 2))
        return _table(path.name, data, sheet, encoding, part(progress, 1, 2), lenient=False)


def table_from_bytes(name: str, data: bytes, *, sheet: str | None = None, lenient: bool = False) -> Table:
    """Read a file's bytes as a table. With `lenient`, bad rows are skipped with a warning, and a table may be empty."""
    with error_context(name):
        return _table(
            name, gunzipped(data, MAX_UNPACKED_BYTES, no_progress), sheet, None, no_progress, lenient
        )


def archived_tables(path: Path) -> list[str]:
    """List the names of the tables in a zip archive. Return an empty list for any other file."""
    with suppress(InputError):  # whoever reads the file says what is wrong with it
        if (
            path.is_file()
            and is_zipfile(path)
            and not is_workbook(data := read_bytes(path, MAX_UNPACKED_BYTES))
        ):
            return tables_in(open_zip(data))
    return []


def _table(
    name: str, data: bytes, sheet: str | None, encoding: str | None, progress: Progress, lenient: bool
) -> Table:
    if data.startswith(ZIP_MARKS) and not is_workbook(data):
        archive = open_zip(data)
        member = _member(tables_in(archive), sheet)
        data = unzipped(archive, member, MAX_UNPACKED_BYTES, progress)
        name, sheet = (member, None) if sheet == member else (name, sheet)
    if data.startswith(b"PAR1"):
        table = _parquet(name, data)
    elif is_workbook(data):
        table = _workbook(name, data, sheet)
    else:
        table = _text(name, data, sheet, encoding, progress, lenient)
    progress(1)
    table = reshaped(table)
    if not (len(table) or lenient):
        raise InputError("there are no rows below the header" if table.columns else "it holds no records")
    if len(table) > MAX_ROWS:
        raise InputError(TOO_LONG)
    return table


def _member(members: list[str], wanted: str | None) -> str:
    if not members:
        raise InputError("the zip archive holds no table")
    if wanted in members or len(members) == 1:
        return wanted if wanted in members else members[0]
    if wanted:
        raise InputError(f"the zip archive has no '{wanted}'. {suggestion(wanted, members[:20])}")
    raise InputError(
        f"the zip archive holds {len(members)} tables: {', '.join(members[:20])}. Unpack it, or name one as `sheet`"
    )


def _headed(name: str, header: Header, rows: Rows, warnings: list[str]) -> Table:
    names = tuple(cell.strip() or f"column {number}" for number, cell in enumerate(header.names, start=1))
    notes = (*warnings, *header.warnings)
    return Table(name, names, *rows, notes, aliases=header.aliases, units=header.units, title=header.title)


def _not_a_table(what: str) -> InputError:
    return InputError(f"{what}, not a table. Save the data as CSV, xlsx, Parquet or JSON")


def _text(
    name: str, data: bytes, sheet: str | None, encoding: str | None, progress: Progress, lenient: bool
) -> Table:
    for mark, what in _OTHER_FORMATS.items():
        if re.match(mark, data[:200].removeprefix(b"\xef\xbb\xbf"), re.IGNORECASE):
            raise _not_a_table(f"this is {what}")
    warnings: list[str] = []
    try:
        data = to_utf8(data, warnings, encoding)
    except NotTextError as error:
        raise _not_a_table(str(error)) from None
    passed_over = warnings if lenient else None
    if is_json(data):
        table = read_json(name, data, sheet, progress, passed_over)
        return replace(table, warnings=(*warnings, *table.warnings))
    return _headed(name, *read_delimited(data, progress, passed_over), warnings)


def _workbook(name: str, data: bytes, sheet: str | None) -> Table:
    warnings: list[str] = []
    rows, sheets = read_worksheet(data, sheet, warnings)
    header = find_header(rows[:SAMPLE_ROWS])
    cells = strings(rows[header.last_row + 1 :], len(header.names))
    table = _headed(name, header, (cells, np.arange(header.last_row + 2, len(rows) + 1)), warnings)
    return replace(table, sheets=tuple(sheets))


def _parquet(name: str, data: bytes) -> Table:
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(pa.BufferReader(data))
        if file.metadata.num_rows > MAX_ROWS:
            raise InputError(TOO_LONG)
        unpacked = sum(file.metadata.row_group(i).total_byte_size for i in range(file.num_row_groups))
        require_modest_unpacking(len(data), unpacked, MAX_UNPACKED_BYTES)
        stored = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet data is damaged or cut short ({error})") from None
    texts = {}
    for index, column in enumerate(stored.columns):
        with suppress(pa.ArrowException):  # shapes, lists and raw bytes are no text
            texts[index] = _as_text(column)
    cells = pa.table({str(index): text for index, text in texts.items()})
    header = Header(0, [stored.column_names[index] for index in texts])
    return _headed(name, header, (cells, np.arange(1, len(cells) + 1)), [])


def _as_text(column: Any) -> Any:
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
    elif pa.types.is_duration(column.type):
        column = pa.array([cell_text(value) for value in column.to_pylist()], pa.string())
    return column.cast(pa.string()).fill_null("")
