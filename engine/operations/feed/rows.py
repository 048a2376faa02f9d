"""Reads the rows that a feed holds at one moment, passing over and naming those that are bad."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError, error_context
from engine.core.horizon import Horizon
from engine.core.limits import MAX_QUANTITY
from engine.demand.counts.columns import with_named_columns
from engine.demand.counts.flight_names import OWN_ID, flight_column, flight_names
from engine.demand.counts.records import Records, read_records
from engine.demand.counts.series import counts_of
from engine.demand.counts.series_file import SeriesSpec, spec_like
from engine.demand.source import DemandSource
from engine.operations.feed.counts import is_worth_keeping
from engine.operations.feed.pages import NOT_TEXT, finished_parts, one_table, only_a_message
from engine.operations.feed.reply import Page
from engine.tables.json_records import is_json
from engine.tables.table import Table, plain
from engine.tables.times import DAY, from_wall, to_wall

_HOUR = 3600
_MOST_NAMED = 8  # faults, at each end of the file
_JITTER_SECONDS = 10
_USUAL_CAP = 1000  # rows, of Socrata, ArcGIS and other services
_COLUMNS = "A feed has the columns of the corridor's demand, or time,forward,reverse"
NUMBERED = "~"  # in a key, between a flight's number and the time that it was first sent with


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
    is_numbered: bool = False  # it is known only by a number or callsign, which may recur


@dataclass(frozen=True)
class FeedRows:
    """The rows that a feed holds at one moment, oldest first as written, and how they are to be read."""

    rows: tuple[Row, ...] = ()
    is_flights: bool = False
    stated_seconds: int = 0  # a bin's length, if the file or the scenario gives it
    likely_seconds: int = 0  # and what to take while the times cannot show it
    repeats: str | None = None
    warnings: tuple[str, ...] = ()
    is_writing: bool = False  # its last line has no line end
    table_rows: int = 0  # good and bad
    cap: str = ""  # why the server may have more than it sent


def read_rows(name: str, pages: Sequence[Page], target: FeedTarget, written: datetime) -> FeedRows:
    """Read a feed's pages. `written` is when they were first met, which gives a day to times that have none."""
    warnings: list[str] = []
    with error_context(name):
        parts, is_writing = finished_parts(pages, warnings)
    try:
        read = _read(name, parts, target, written) if parts else FeedRows()
    except InputError as refusal:
        read = _around_bad_lines(name, parts, target, written, refusal)
    warnings += read.warnings
    if (unnamed := len(warnings) - 2 * _MOST_NAMED) > 0:
        warnings[_MOST_NAMED:-_MOST_NAMED] = [f"{unnamed:,} more faults are not listed"]
    return replace(read, warnings=tuple(warnings), is_writing=is_writing, cap=_cap(pages, read.table_rows))


def _cap(pages: Sequence[Page], rows: int) -> str:
    """Say why a server's reply may not be all that it has."""
    if pages[-1].next_url:
        return f"its pages did not end after {len(pages)}, so rows may be missing; ask for fewer rows or larger pages"
    if len(pages) == 1 and pages[0].place and rows == _USUAL_CAP:
        return f"the reply has exactly {rows:,} rows, a usual limit, so rows may be missing; ask for more, or the latest"
    return ""


def _around_bad_lines(
    name: str, parts: list[bytes], target: FeedTarget, written: datetime, refusal: InputError
) -> FeedRows:
    """Blank out lines, such as one with an open quote, that make the reader refuse a whole table."""
    lines, faults = parts[0].splitlines(), [str(refusal)]
    while len(faults) <= _MOST_NAMED and not (parts[0].startswith(NOT_TEXT) or is_json(parts[0])):
        blamed = re.match(rf"{re.escape(name)}: row (\d+), column", faults[-1])
        if not blamed or not 1 < int(blamed[1]) <= len(lines):
            break
        lines[int(blamed[1]) - 1] = b""
        try:
            read = _read(name, [b"\n".join([*lines, b""])], target, written)
        except InputError as error:
            faults.append(str(error))
        else:
            if not read.rows:
                break
            return replace(read, warnings=(*faults, *read.warnings))
    # The reader's advice is for a scenario file.
    raise InputError(re.sub(r"Name them, as in demand = .*", _COLUMNS, faults[0]))


def _read(name: str, parts: list[bytes], target: FeedTarget, written: datetime) -> FeedRows:
    table = one_table(name, parts)
    if not len(table):
        if table.columns and not spec_like(target.source, table) and not _is_a_header(table, target.ends):
            raise InputError(only_a_message(parts[0]))
        return FeedRows(warnings=table.warnings)
    known = spec_like(target.source, table)
    records = read_records(table, known or SeriesSpec(file=name), target.ends, target.horizon, lenient=True)
    spec, warnings = records.spec, list(records.warnings)
    for row in records.table.rows[records.row[records.count > MAX_QUANTITY]]:
        warnings.append(f"row {row}: it has more than the limit of {MAX_QUANTITY:,} aircraft")
    if spec.scale != 1:
        warnings.append(f"it has the forecast's columns, so it is scaled by {spec.scale:g} too")
    if not records.dated:
        warnings.append("its times have no date, so they are taken as the latest that they can be")
    like = counts_of(target.source) if known else None
    return FeedRows(
        _rows(records, target.horizon, written),
        records.is_flights,
        records.length or 0,
        (like.bin_seconds if like else 0) or target.horizon.slot_seconds,
        spec.repeats,
        tuple(warnings),
        table_rows=len(table),
    )


def _is_a_header(table: Table, ends: tuple[str, str]) -> bool:
    """Tell the header of a feed that has no rows yet from a message of one line."""
    with suppress(InputError):
        spec = with_named_columns(SeriesSpec(file=table.name), table, ends, [])[0]
        return bool(spec.time and (spec.is_long or (spec.forward and spec.reverse)))
    return False


def _rows(records: Records, horizon: Horizon, written: datetime) -> tuple[Row, ...]:
    names = flight_names(records.table) if records.is_flights else None
    line, start, way, count = _with_cancellations(records) if names else _columns(records)
    used = np.flatnonzero(count <= MAX_QUANTITY)  # and so not blank
    steps = np.diff(start[used])
    if (steps < 0).sum() > 2 * (steps > 0).sum() + 1:  # the newest row is on top
        used = used[::-1]
    if not len(used):
        return ()
    start = start[used] if records.dated else _dated(start[used], horizon, written)
    minutes = (start + 30) // 60 * 60
    if not records.is_flights and np.abs(start - minutes).max() <= _JITTER_SECONDS:
        start = minutes  # a logger stamps its rows a moment late
    wanted = is_worth_keeping(start, start[start <= written.timestamp()].max(initial=0), horizon)
    wanted[0] = True  # by which a rotation is known
    start, used = start[wanted], used[wanted]
    cells = zip(start.tolist(), way[used].tolist(), count[used].tolist(), strict=True)
    rows = (Row(f"{when}/{direction}", when, direction, aircraft) for when, direction, aircraft in cells)
    if not records.is_flights:
        return tuple(rows)
    is_id = bool(re.fullmatch(OWN_ID, plain(flight_column(records.table) or "")))
    named = [names[each] if names else "" for each in line[used]]
    return tuple(_as_flights(rows, named, (to_wall(start, horizon.zone) // DAY).tolist(), is_id=is_id))


def _columns(records: Records) -> list[NDArray[Any]]:
    return [records.row, records.start, records.way, records.count]


def _with_cancellations(records: Records) -> list[NDArray[Any]]:
    """Put cancelled flights among the records, as flights of no aircraft, so that each takes back one sent before."""
    lines = records.cancelled[~np.isnan(records.times.seconds[records.cancelled])]
    more = (lines, records.times.seconds[lines].round().astype(np.int64), lines * 0, lines * 0)
    joined = [np.concatenate(pair) for pair in zip(_columns(records), more, strict=True)]
    order = joined[0].argsort(kind="stable")
    return [each[order] for each in joined]


def _as_flights(rows: Iterable[Row], names: list[str], days: list[int], *, is_id: bool) -> Iterator[Row]:
    """Key each flight by its id, which holds for a day, or its number. With neither, alike rows each count."""
    alike: Counter[str] = Counter()
    for row, name, day in zip(rows, names, days, strict=True):
        alike[row.key] += 1
        if not name:
            yield row._replace(key=f"{row.key}#{alike[row.key]}")
        elif is_id:
            yield row._replace(key=f"{name}@{day}")
        else:
            yield row._replace(key=f"{plain(name)}{NUMBERED}{row.start}", is_numbered=True)


def _dated(clock: NDArray[np.int64], horizon: Horizon, written: datetime) -> NDArray[np.int64]:
    """Date clock times so that the last is recent, or else the first is past. A long step back is midnight."""
    turns = np.concatenate([[0], np.diff(clock) < -DAY // 2])
    late = np.concatenate([[0], np.diff(clock) > DAY - _HOUR])  # a row from just before midnight
    clock = clock + DAY * (turns - late).cumsum()
    now = int(to_wall(np.array([written.timestamp()]), horizon.zone)[0])
    displacement = (now + _HOUR - clock.max()) // DAY * DAY
    if now - (clock.max() + displacement) > 3 * _HOUR and np.ptp(clock) < DAY:
        displacement = (now - clock.min()) // DAY * DAY
    return from_wall(clock + displacement, horizon.zone)
