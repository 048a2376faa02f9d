"""Makes one table of what a feed holds: the rows that are completely written, from all of its pages."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from engine.core.errors import InputError
from engine.operations.feed.reply import Page
from engine.tables.code_pages import to_utf8
from engine.tables.json_records import is_json
from engine.tables.reader import table_from_bytes
from engine.tables.table import Table

NOT_TEXT = (b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_UTF_16_MARKS = (b"\xff\xfe", b"\xfe\xff")
_SEPARATORS = b",;\t|"
_QUOTED = re.compile(rb'"[^"]*"')
_MARKUP = re.compile(rb"\s*<[!?a-zA-Z]")
_JSON_ERROR = re.compile(rb'"errors?"\s*:\s*(true|"[^"]|\[\s*[^\]\s]|\{\s*")')


def finished_parts(pages: Sequence[Page], warnings: list[str]) -> tuple[list[bytes], bool]:
    """Return the documents to read, as UTF-8 if they are text, and whether a last line is still being written.

    Pages of delimited text become one document, with one header.
    """
    found = [_finished(page, warnings) for page in pages]
    parts, is_writing = [data for data, _ in found if data.strip()], any(waits for _, waits in found)
    if len(parts) > 1 and not (parts[0].startswith(NOT_TEXT) or is_json(parts[0])):
        parts = [parts[0] + b"".join(_below_header(each, parts[0]) for each in parts[1:])]
    return parts, is_writing


def one_table(name: str, parts: Sequence[bytes]) -> Table:
    """Read documents as one table, whose rows are numbered on from each to the next."""
    tables = [table_from_bytes(name, data, lenient=True) for data in parts]
    for table, data in zip(tables, parts, strict=True):
        if not len(table) and is_json(data) and _JSON_ERROR.search(data):
            raise InputError(f"{name}: {only_a_message(data)}")
    filled = [table for table in tables if len(table)]
    if len(filled) < 2:
        return (filled or tables)[0]
    # JSON leaves out the keys that no record of a page has.
    aliases = {
        column: table.aliases[index] if table.aliases else ()
        for table in filled
        for index, column in enumerate(table.columns)
    }
    cells = {
        str(index): pa.chunked_array(
            [chunk for table in filled for chunk in _cells(table, column)], pa.string()
        )
        for index, column in enumerate(aliases)
    }
    return replace(
        filled[0],
        columns=tuple(aliases),
        cells=pa.table(cells),
        rows=np.arange(1, sum(map(len, filled)) + 1),
        warnings=tuple(warning for table in tables for warning in table.warnings),
        aliases=tuple(aliases.values()),
        units=(),
    )


def only_a_message(data: bytes) -> str:
    """Word the refusal of a reply that holds a message where a table should be."""
    said = "".join(filter(str.isprintable, " ".join(data[:400].decode(errors="replace").split())))
    shown = said if len(said) <= 100 else f"{said[:100].rpartition(' ')[0]} …"  # never half of a secret
    return f"this is not a feed's table; it says only '{shown}'. Check the address, and any sign-in or token"


def _cells(table: Table, column: str) -> list[object]:
    if column not in table.columns:
        return [pa.repeat("", len(table))]
    return list(table.cells.column(table.columns.index(column)).chunks)


def _finished(page: Page, warnings: list[str]) -> tuple[bytes, bool]:
    data, head = page.body, page.body[:4096]
    if data.startswith(NOT_TEXT):
        return data, False
    if data.startswith(_UTF_16_MARKS) or head.count(0) > len(head) // 4:
        # In UTF-16 a line end is two bytes, and the writer may have stopped within a character.
        order = "be" if data.startswith((_UTF_16_MARKS[1], b"\0")) else "le"
        data = data.decode(f"utf-16-{order}", "replace").removeprefix("\ufeff").encode()
    data = data.replace(b"\0", b"")  # what a writer's crash leaves
    bare = data.removeprefix(b"\xef\xbb\xbf")
    if _MARKUP.match(bare):  # often one long line, which would wait for ever
        raise InputError("this is a web page, not a table; check the address, and any sign-in")
    end = max(bare.rfind(b"\n"), bare.rfind(b"\r")) + 1
    lines, last = bare[:end], bare[end:]
    is_writing = bool(last.strip()) and not _is_finished(last, lines, page)
    kept = data[: len(data) - len(last)] + (last + b"\n" if last.strip() and not is_writing else b"")
    return to_utf8(kept, warnings), is_writing


def _is_finished(last: bytes, lines: bytes, page: Page) -> bool:
    """Whether a last line with no line end can be read.

    A server may be handing out a file that is being written, so even in a whole reply it must have all its cells.
    """
    if is_json(lines + last):
        return last.rstrip().endswith((b"}", b"]")) or (page.is_whole and not lines)
    if not lines.strip():  # a header so far, or else a message
        return bool(page.place) or (b" " in last.strip() and not set(last) & set(_SEPARATORS))
    if not page.is_whole or last.count(b'"') % 2:
        return False
    above = [_QUOTED.sub(b"", line) for line in lines.rstrip(b"\r\n")[-(2**16) :].splitlines()[-5:]]
    cells = _QUOTED.sub(b"", last)
    # Of several lines, since rows may differ; and by the rarest separator, since a comma may be a decimal one.
    used = [mark for mark in _SEPARATORS if mark in above[-1]]
    return not used or any(
        cells.count(mark) >= min(line.count(mark) for line in above if mark in line) for mark in used
    )


def _below_header(page: bytes, first_page: bytes) -> bytes:
    """Drop the lines at a page's top that the first page has there too, up to the first that holds a time."""
    lines = page.splitlines(keepends=True)
    for line in first_page[: 2**16].splitlines():
        if (
            not lines
            or lines[0].strip() != line.strip()
            or re.search(rb"\d:\d\d.*[,;\t|]|[,;\t|].*\d:\d\d", line)
        ):
            break
        del lines[0]
    return b"".join(lines)
