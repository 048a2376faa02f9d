"""Writes CSV that a spreadsheet opens safely and in the right encoding."""

import csv
import io
from collections.abc import Iterable, Sequence

from engine.core.text import printable


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Return CSV in UTF-8 with a byte-order mark, for Excel. Text that would run as a formula gets an apostrophe."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in (header, *rows))
    return text.getvalue().encode("utf-8-sig")


def _inert(cell: object) -> object:
    if not isinstance(cell, str) or (cell[:1].isalnum() and cell.isprintable()):  # nearly every cell
        return cell
    text = printable(cell.replace("\r\n", "\n").replace("\r", "\n"))
    risky = text.lstrip().startswith(tuple("=+-@")) or text.startswith(("\t", "\n"))
    return f"'{text}" if risky else text
