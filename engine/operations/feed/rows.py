"""Reads the rows that a feed holds at one moment, passing over and naming those that are bad."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError, error_context
from engine.core.horizon import Horizon
from engine.core.limits import MAX_QUANTITY
from engine.core.progress import unwatched
from engine.demand.counts.records import Records, read_records
from engine.demand.counts.series import counts_of
from engine.demand.counts.series_file import SeriesSpec, spec_like
from engine.demand.source import DemandSource
from engine.operations.feed.counts import is_worth_keeping
from engine.operations.feed.fetch import MAX_FEED_BYTES
from engine.tables.code_pages import to_utf8
from engine.tables.packing import gunzipped
from engine.tables.reader import table_from_bytes
from engine.tables.table import Table
from engine.tables.times import DAY, from_wall, to_wall

_HOUR = 3600
_MOST_NAMED = 8  # faults, at each end of the file
_JITTER_SECONDS = 10
_MARKS = (b"\xff\xfe", b"\xfe\xff")
_NOT_TEXT = (b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_A_TABLE = {rb"(?i)\s*<(!doctype|html|head|body|\?xml)": "a web page", rb'\s*\[?\s*\{\s*"': "JSON"}
_COLUMNS = "A feed has the columns of the corridor's demand, or time,forward,reverse"
_ID_NAMES = ("id", "flightid", "gufi")


@dataclass(frozen=True)
class FeedTarget:
    """The corridor that a feed is read for. A feed with the columns of `source` is read as that was."""

    ends: tuple[str, str]
    horizon: Horizon
    source: DemandSource | None = None


class Row(NamedTuple):
    """One count from a feed, in one direction."""

    key: str  # the same for the same bin and direction, or the same flight
    start: int
    way: int
    aircraft: float


@dataclass(frozen=True)
class FeedRows:
    """In the order in which they were written."""

    rows: tuple[Row, ...] = ()
    is_flights: bool = False
    stated_seconds: int = 0  # a bin's length, if the file or the scenario gives it
    likely_seconds: int = 0  # and what to take while the times cannot show it
    repeats: str | None = None
    warnings: tuple[str, ...] = ()
    is_writing: bool = False  # its last line has no line end


def read_rows(name: str, data: bytes, target: FeedTarget, written: datetime) -> FeedRows:
    """`written` is when these contents were first met, which gives a day to times that have none."""
    warnings: list[str] = []
    with error_context(name):
        data, is_writing = gunzipped(data, MAX_FEED_BYTES, unwatched), False
        for mark, what in _NOT_A_TABLE.items():  # often one long line, which would wait for ever
            if re.match(mark, data):
                raise InputError(f"this is {what}, not a table; check the address, and any sign-in")
        if not data.startswith(_NOT_TEXT):
            data, is_writing = _complete_lines(data, warnings)
    try:
        read = _read(name, data, target, written)
    except InputError as refusal:
        read = _around_bad_lines(name, data, target, written, refusal)
    warnings += read.warnings
    if (unnamed := len(warnings) - 2 * _MOST_NAMED) > 0:
        warnings[_MOST_NAMED:-_MOST_NAMED] = [f"{unnamed:,} more faults are not listed"]
    return replace(read, warnings=tuple(warnings), is_writing=is_writing)


def _around_bad_lines(
    name: str, data: bytes, target: FeedTarget, written: datetime, refusal: InputError
) -> FeedRows:
    """An open quote, say, makes the reader refuse a whole table. It must not end a feed for the day."""
    lines, faults = data.splitlines(), [str(refusal)]
    while len(faults) <= _MOST_NAMED and not data.startswith(_NOT_TEXT):
        blamed = re.match(rf"{re.escape(name)}: row (\d+), column", faults[-1])
        if not blamed or not 1 < int(blamed[1]) <= len(lines):
            break
        lines[int(blamed[1]) - 1] = b""
        try:
            read = _read(name, b"\n".join([*lines, b""]), target, written)
        except InputError as error:
            faults.append(str(error))
        else:
            if not read.rows:
                break
            return replace(read, warnings=(*faults, *read.warnings))
    # The reader's advice is for a scenario file.
    raise InputError(re.sub(r"Name them, as in demand = .*", _COLUMNS, faults[0]))


def _read(name: str, data: bytes, target: FeedTarget, written: datetime) -> FeedRows:
    if not data.strip():
        return FeedRows()
    table = table_from_bytes(name, data, lenient=True)
    if not len(table):
        return FeedRows(warnings=table.warnings)
    known = spec_like(target.source, table)
    records = read_records(table, known or SeriesSpec(file=name), target.ends, target.horizon, lenient=True)
    spec, warnings = records.spec, list(records.warnings)
    for row in table.rows[records.row[records.count > MAX_QUANTITY]]:
        warnings.append(f"row {row}: it has more than the limit of {MAX_QUANTITY:,} aircraft")
    if spec.scale != 1:
        warnings.append(f"it has the forecast's columns, so it is scaled by {spec.scale:g} too")
    if not records.dated:
        warnings.append("its times have no date, so they are taken as the latest that they can be")
    like = counts_of(target.source) if known else None
    return FeedRows(
        _rows(table, records, target.horizon, written),
        records.is_flights,
        records.length or 0,
        (like.bin_seconds if like else 0) or target.horizon.slot_seconds,
        spec.repeats,
        tuple(warnings),
    )


def _complete_lines(data: bytes, warnings: list[str]) -> tuple[bytes, bool]:
    """The text up to its last line end, as UTF-8, and whether more follows."""
    head = data[:4096]
    if data.startswith(_MARKS) or head.count(0) > len(head) // 4:
        # In UTF-16 a line end is two bytes, and the writer may have stopped within a character.
        order = "be" if data.startswith((_MARKS[1], b"\0")) else "le"
        data = data.decode(f"utf-16-{order}", "replace").removeprefix("\ufeff").encode()
    data = data.replace(b"\0", b"")  # what a writer's crash leaves
    end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
    return to_utf8(data[:end], warnings), bool(data[end:].strip())


def _rows(table: Table, records: Records, horizon: Horizon, written: datetime) -> tuple[Row, ...]:
    used = np.flatnonzero(records.count <= MAX_QUANTITY)  # and so not blank
    steps = np.diff(records.start[used])
    if (steps < 0).sum() > 2 * (steps > 0).sum() + 1:  # the newest row is on top
        used = used[::-1]
    if not len(used):
        return ()
    start = records.start[used] if records.dated else _dated(records.start[used], horizon, written)
    minutes = (start + 30) // 60 * 60
    if not records.is_flights and np.abs(start - minutes).max() <= _JITTER_SECONDS:
        start = minutes  # a logger stamps its rows a moment late
    wanted = is_worth_keeping(start, start[start <= written.timestamp()].max(initial=0), horizon)
    wanted[0] = True  # by which a rotation is known
    start, used = start[wanted], used[wanted]
    starts, ways = start.tolist(), records.way[used].tolist()
    keys = [f"{when}/{way}" for when, way in zip(starts, ways, strict=True)]
    if records.is_flights:
        column = table.first_of(_ID_NAMES)
        ids = table.text(column).take(records.row[used]).to_pylist() if column else [""] * len(used)
        keys = _flight_keys(keys, ids, (to_wall(start, horizon.zone) // DAY).tolist())
    return tuple(map(Row, keys, starts, ways, records.count[used].tolist()))


def _flight_keys(moments: list[str], ids: list[str], days: list[int]) -> list[str]:
    """An id holds for a day. With none, rows that are alike are different flights."""
    alike: Counter[str] = Counter()
    keys = []
    for moment, name, day in zip(moments, ids, days, strict=True):
        alike[moment] += 1
        keys.append(f"{name}@{day}" if name else f"{moment}#{alike[moment]}")
    return keys


def _dated(clock: NDArray[np.int64], horizon: Horizon, written: datetime) -> NDArray[np.int64]:
    """A step back of over half a day is midnight. The last row is recent, or else the first is past."""
    turns = np.concatenate([[0], np.diff(clock) < -DAY // 2])
    late = np.concatenate([[0], np.diff(clock) > DAY - _HOUR])  # a row from just before midnight
    clock = clock + DAY * (turns - late).cumsum()
    now = int(to_wall(np.array([written.timestamp()]), horizon.zone)[0])
    shift = (now + _HOUR - clock.max()) // DAY * DAY
    if now - (clock.max() + shift) > 3 * _HOUR and np.ptp(clock) < DAY:
        shift = (now - clock.min()) // DAY * DAY
    return from_wall(clock + shift, horizon.zone)
