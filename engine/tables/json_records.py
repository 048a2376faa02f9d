"""Reads JSON and JSON Lines as a table. Each way of holding rows is a recogniser in `_SHAPES`."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from engine.core.errors import InputError
from engine.core.limits import MAX_COLUMNS, MAX_DOCUMENT_BYTES
from engine.core.progress import Progress
from engine.tables.cells import CellKind, kind_of
from engine.tables.files import json_errors, suggestion, without_repeated_keys
from engine.tables.table import Table

Record = dict[str, Any]
# A comment or a code fence above it is let through, so that the parser names that as the fault.
_OPENING = re.compile(rb'\s*((//|```).*\s+)?(\[\s*([\[{]|\]\s*$)|\{\s*["}])')
_USUAL_LISTS = ("data", "records", "results", "rows", "items", "features", "value")
_ENVELOPES = ("properties", "attributes", "fields")  # in which GeoJSON and data portals wrap each record
_DEEPEST = 16
_FEW_CELLS = 10**6
# Numbers stay as they were written, so that a long id loses no digits.
_DECODER = json.JSONDecoder(
    object_pairs_hook=without_repeated_keys, parse_int=str, parse_float=str, parse_constant=lambda _: None
)


def is_json(text: bytes) -> bool:
    """Return whether UTF-8 text begins as JSON or JSON Lines."""
    return bool(_OPENING.match(text[:4096]))


def is_json_lines(text: str) -> bool:
    """Return whether text is JSON Lines: a complete object on the first line, with more lines after it."""
    return bool(re.match(r"\s*+\{.*\}[ \t\r]*+\n\s*+[^,\]}]", text))


def read_json(
    name: str, data: bytes, sheet: str | None, progress: Progress, passed_over: list[str] | None
) -> Table:
    """Read UTF-8 JSON or JSON Lines as a table. `sheet` chooses among several lists of records.

    A bad line raises InputError or, if a `passed_over` list is given, is skipped and noted there.
    """
    if len(data) > MAX_DOCUMENT_BYTES:
        raise InputError(f"the JSON is larger than the limit of {MAX_DOCUMENT_BYTES // 2**20} MB")
    text = data.decode().rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if is_json_lines(text):
        return _tabulated(name, *_lines(text, progress, passed_over), len(data))
    with json_errors():
        lists = dict(_lists_in(document := _DECODER.decode(text), ()))
    if not lists and isinstance(document, dict) and _has_a_time(document):  # JSON Lines, of one line so far
        lists = {"": [document]}
    if not lists:
        raise InputError(f"this is JSON with no list of records, not a table: {' '.join(text[:100].split())}")
    chosen, warnings = _choose(lists, sheet)
    table = _tabulated(name, lists[chosen], range(1, len(lists[chosen]) + 1), len(data))
    return replace(table, warnings=warnings, sheets=tuple(lists) if len(lists) > 1 else ())


def _lines(text: str, progress: Progress, passed_over: list[str] | None) -> tuple[list[Record], list[int]]:
    """Parse JSON Lines into objects, one for each table row, and their line numbers."""
    records, numbers, lines = [], [], text.split("\n")
    for number, line in enumerate(lines, start=1):
        if not number % 50_000:
            progress(number / len(lines))
        if not line.strip():
            continue
        try:
            records.append(_record(line, number))
            numbers.append(number)
        except InputError as error:
            if passed_over is None:
                raise
            passed_over.append(str(error))
    return records, numbers


def _record(line: str, number: int) -> Record:
    try:
        record = _DECODER.decode(line)
    except json.JSONDecodeError as error:
        raise InputError(f"line {number}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"line {number}: the JSON is nested too deeply") from None
    except InputError as error:
        raise InputError(f"line {number}: {error}") from None
    if not isinstance(record, dict):
        raise InputError(f"line {number} is not a JSON object, as the lines above it are")
    return record


def _has_a_time(record: Record) -> bool:
    """Return whether a lone JSON object is a data row with a time, and not a message such as {"error": …}."""
    if {"error", "errors", "message", "detail"} & record.keys():
        return False
    return any(
        isinstance(value, str) and (kind_of(value) is CellKind.TIME or "time" in key.lower())
        for key, value in record.items()
    )


def _lists_in(value: Any, path: tuple[str, ...]) -> Iterator[tuple[str, list[Record]]]:
    """Find each list of table rows in parsed JSON, with the keys that lead to it, joined by dots."""
    for recognise in _SHAPES:
        if (records := recognise(value)) is not None:
            if records or not path or path[-1].lower() in _USUAL_LISTS:
                yield ".".join(path), records
            return
    if isinstance(value, dict) and len(path) < _DEEPEST:
        for key, inner in value.items():
            yield from _lists_in(inner, (*path, key))


def _objects(value: Any) -> list[Record] | None:
    """Return the records of a list of objects, [{"time": …, "forward": …}, …]; or None for any other value."""
    if not isinstance(value, list) or (value and not isinstance(value[0], dict)):
        return None
    for number, record in enumerate(value, start=1):
        if not isinstance(record, dict):
            raise InputError(f"row {number} is not a JSON object, as the rows above it are")
    return value


def _arrays(value: Any) -> list[Record] | None:
    """Return the records of [["time", "forward"], ["07:00", 4], …] or {"columns": […], "data": […]}; else None."""
    if isinstance(value, dict) and isinstance(rows := value.get("data", value.get("rows")), list):
        value = [value.get("columns"), *rows]
    if not (isinstance(value, list) and all(isinstance(row, list) for row in value)):
        return None
    names, *rows = value
    if not all(isinstance(name, str) and kind_of(name) is not CellKind.NUMBER for name in names):
        return None
    without_repeated_keys([(name, None) for name in names])
    for number, row in enumerate(rows, start=1):
        if len(row) > len(names):
            raise InputError(f"row {number} has {len(row)} values but there are {len(names)} columns")
    return [dict(zip(names, row, strict=False)) for row in rows]


def _columns(value: Any) -> list[Record] | None:
    """Return the records of {"time": […], "forward": […]} or pandas' {"time": {"0": …}, …}; or else None."""
    if not isinstance(value, dict) or len(value) < 2:
        return None
    columns = list(value.values())
    if all(isinstance(each, dict) and each.keys() == columns[0].keys() for each in columns):
        columns = [[each[key] for key in columns[0] if key.isdigit()] for each in columns]
    if not all(isinstance(each, list) and 0 < len(each) == len(columns[0]) for each in columns):
        return None
    if any(isinstance(each[0], dict | list) for each in columns):
        return None
    return [dict(zip(value, row, strict=True)) for row in zip(*columns, strict=True)]


_SHAPES = (_objects, _arrays, _columns)


def _choose(lists: dict[str, list[Record]], sheet: str | None) -> tuple[str, tuple[str, ...]]:
    """Choose which list of rows in a JSON file to read, and return the list's name and any warning.

    Prefer the list named `sheet`, then a list with a name in `_USUAL_LISTS`, then the longest list.
    """
    if len(lists) == 1:
        return next(iter(lists)), ()
    if sheet:
        if sheet not in lists:
            raise InputError(f"the JSON has no list '{sheet}'. {suggestion(sheet, list(lists)[:20])}")
        return sheet, ()
    usual = [path for path in lists if path.rpartition(".")[2].lower() in _USUAL_LISTS]
    if len(usual) == 1:
        return usual[0], ()
    longest = max(usual or lists, key=lambda path: len(lists[path]))
    return longest, (f"the longest list, '{longest}', was read; set `sheet` to choose another",)


def _tabulated(name: str, records: list[Record], numbers: Sequence[int], size: int) -> Table:
    """Make a table of JSON records, with a column for each key.

    A nested key is called "outer.inner", with the alias "inner".
    """
    columns: list[tuple[tuple[str, ...], Any]] = []

    def add(objects: list[Record], path: tuple[str, ...]) -> None:
        if len(path) > _DEEPEST:
            raise InputError("the JSON is nested too deeply")
        for key in dict.fromkeys(chain.from_iterable(objects)):
            if len(columns) >= MAX_COLUMNS:
                raise InputError(f"it has more than the limit of {MAX_COLUMNS:,} columns")
            if len(columns) * len(objects) > max(_FEW_CELLS, 4 * size):
                raise InputError("its records share too few keys to make a table")
            values = [each.get(key) for each in objects]
            kinds = set(map(type, values)) - {type(None)}
            if kinds != {dict} or not any(values):
                columns.append(((*path, key), _cells(values, kinds)))
            if dict in kinds:
                add([each if isinstance(each, dict) else {} for each in values], (*path, key))

    add(records, ())
    paths = [path[1:] if path[1:] and path[0] in _ENVELOPES else path for path, _ in columns]
    return Table(
        name,
        tuple(_sound(".".join(path)).strip() or f"column {i}" for i, path in enumerate(paths, start=1)),
        pa.table({str(i): cells for i, (_, cells) in enumerate(columns)}),
        np.array(numbers if columns else [], dtype=np.int64),
        aliases=tuple(path[1:][-1:] for path in paths),
    )


def _cells(values: list[Any], kinds: set[type]) -> Any:
    if kinds - {str}:
        values = list(map(_text, values))
    try:
        return pa.array(values, pa.string()).fill_null("")
    except UnicodeError:
        return pa.array([_sound(value or "") for value in values], pa.string())


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(each for each in value if isinstance(each, str))
    return str(value).lower() if isinstance(value, bool) else value if isinstance(value, str) else ""


def _sound(text: str) -> str:
    """Return text with any unpaired surrogate replaced, since JSON allows those and UTF-8 does not."""
    return text.encode(errors="replace").decode()
