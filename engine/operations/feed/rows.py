"""Parses a feed's fetched pages into rows, skipping and reporting bad rows, and ignoring a half-written last line."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from engine.core.errors import InputError, error_context
from engine.core.horizon import Horizon
from engine.core.limits import MAX_QUANTITY
from engine.core.states import Direction
from engine.demand.counts.columns import with_named_columns
from engine.demand.counts.flight_names import OWN_ID, flight_column, flight_names
from engine.demand.counts.records import Records, read_records
from engine.demand.counts.series import counts_of
from engine.demand.counts.series_file import SeriesSpec, spec_like
from engine.demand.source import DemandSource
from engine.operations.feed.address import Page
from engine.tables.code_pages import to_utf8
from engine.tables.json_records import is_json
from engine.tables.reader import table_from_bytes
from engine.tables.table import Table, plain
from engine.tables.times import DAY, from_wall, to_wall

_HOUR = 3600
KEPT_SECONDS = 48 * _HOUR  # of a feed's history, before its newest row
_MOST_NAMED = 8  # faults, at each end of the file
_JITTER_SECONDS = 10
_USUAL_CAP = 1000  # rows, of Socrata, ArcGIS and other services
_COLUMNS = "A feed has the columns of the corridor's demand, or time,forward,reverse"
NUMBERED = "~"  # in a key, between a flight's number and the time that it was first sent with
_NOT_TEXT = (b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_UTF_16_MARKS = (b"\xff\xfe", b"\xfe\xff")
_SEPARATORS = b",;\t|"
_QUOTED = re.compile(rb'"[^"]*"')
_MARKUP = re.compile(rb"\s*<[!?a-zA-Z]")
_JSON_ERROR = re.compile(rb'"errors?"\s*:\s*(true|"[^"]|\[\s*[^\]\s]|\{\s*")')


@dataclass(frozen=True)
class FeedTarget:
    """The corridor details needed to parse a feed: the names of its two ends, the horizon and the demand source.

    If the feed has the same columns as the demand `source`, it is parsed with the same settings.
    """

    ends: tuple[str, str]
    horizon: Horizon
    source: DemandSource | None = None


class Row(NamedTuple):
    """One row of a feed: the aircraft in one direction in a time bin, or one flight. `start` is in epoch seconds."""

    key: str  # the same for the same bin and direction, or the same flight
    start: int
    direction: Direction
    aircraft: float
    is_numbered: bool = False  # it is known only by a number or callsign, which may recur


@dataclass(frozen=True)
class FeedRows:
    """The rows parsed from one fetch of a feed, oldest first, with the table's format and any warnings."""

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
    """Parse a feed's pages into rows. Raise InputError if the pages are not a usable table.

    `written` is when this content was first fetched. It supplies the date for rows that give only a time of day.
    """
    warnings: list[str] = []
    with error_context(name):
        parts, is_writing = _finished_parts(pages, warnings)
    try:
        read = _read(name, parts, target, written) if parts else FeedRows()
    except InputError as refusal:
        read = _around_bad_lines(name, parts, target, written, refusal)
    warnings += read.warnings
    if (unnamed := len(warnings) - 2 * _MOST_NAMED) > 0:
        warnings[_MOST_NAMED:-_MOST_NAMED] = [f"{unnamed:,} more faults are not listed"]
    return replace(read, warnings=tuple(warnings), is_writing=is_writing, cap=_cap(pages, read.table_rows))


def _cap(pages: Sequence[Page], rows: int) -> str:
    """Return a warning if a feed's server seems to have more rows than it sent, or else ""."""
    if pages[-1].next_url:
        return f"its pages did not end after {len(pages)}, so rows may be missing; ask for fewer rows or larger pages"
    if len(pages) == 1 and pages[0].place and rows == _USUAL_CAP:
        return f"the reply has exactly {rows:,} rows, a usual limit, so rows may be missing; ask for more, or the latest"
    return ""


def _around_bad_lines(
    name: str, parts: list[bytes], target: FeedTarget, written: datetime, refusal: InputError
) -> FeedRows:
    """Retry parsing a feed's table, blanking each line that causes an error, such as one with an unclosed quote."""
    lines, faults = parts[0].splitlines(), [str(refusal)]
    while len(faults) <= _MOST_NAMED and not (parts[0].startswith(_NOT_TEXT) or is_json(parts[0])):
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
    table = _one_table(name, parts)
    if not len(table):
        if table.columns and not spec_like(target.source, table) and not _is_a_header(table, target.ends):
            raise InputError(_only_a_message(parts[0]))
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
    """Return whether a table with no rows has a feed's column names, rather than being a one-line error message."""
    with suppress(InputError):
        spec = with_named_columns(SeriesSpec(file=table.name), table, ends, [])[0]
        return bool(spec.time and (spec.is_long or (spec.forward and spec.reverse)))
    return False


def _rows(records: Records, horizon: Horizon, written: datetime) -> tuple[Row, ...]:
    names = flight_names(records.table) if records.is_flights else None
    line, start, directions, count = _with_cancellations(records) if names else _columns(records)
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
    by_index = tuple(Direction)  # quicker than calling the enum for each row
    cells = zip(
        start.tolist(),
        (by_index[each] for each in directions[used].tolist()),
        count[used].tolist(),
        strict=True,
    )
    rows = (Row(f"{when}/{direction}", when, direction, aircraft) for when, direction, aircraft in cells)
    if not records.is_flights:
        return tuple(rows)
    is_id = bool(re.fullmatch(OWN_ID, plain(flight_column(records.table) or "")))
    named = [names[each] if names else "" for each in line[used]]
    return tuple(_as_flights(rows, named, (to_wall(start, horizon.zone) // DAY).tolist(), is_id=is_id))


def _columns(records: Records) -> list[NDArray[Any]]:
    return [records.row, records.start, records.direction, records.count]


def _with_cancellations(records: Records) -> list[NDArray[Any]]:
    """Return a feed's parsed columns, with a row of zero aircraft added for each cancelled flight.

    When the rows are merged, the zero row replaces the flight's earlier row.
    """
    lines = records.cancelled[~np.isnan(records.times.seconds[records.cancelled])]
    more = (lines, records.times.seconds[lines].round().astype(np.int64), lines * 0, lines * 0)
    joined = [np.concatenate(pair) for pair in zip(_columns(records), more, strict=True)]
    order = joined[0].argsort(kind="stable")
    return [each[order] for each in joined]


def _as_flights(rows: Iterable[Row], names: list[str], days: list[int], *, is_id: bool) -> Iterator[Row]:
    """Give each flight's row a key: its id and day, or else its flight number and time.

    Rows with neither an id nor a number are keyed by time, direction and order, so that identical rows each count.
    """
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
    """Convert a feed's times of day to epoch seconds, choosing the latest dates plausible at time `written`.

    If the time goes back by more than twelve hours between two rows, midnight is assumed to have passed.
    """
    turns = np.concatenate([[0], np.diff(clock) < -DAY // 2])
    late = np.concatenate([[0], np.diff(clock) > DAY - _HOUR])  # a row from just before midnight
    clock = clock + DAY * (turns - late).cumsum()
    now = int(to_wall(np.array([written.timestamp()]), horizon.zone)[0])
    displacement = (now + _HOUR - clock.max()) // DAY * DAY
    if now - (clock.max() + displacement) > 3 * _HOUR and np.ptp(clock) < DAY:
        displacement = (now - clock.min()) // DAY * DAY
    return from_wall(clock + displacement, horizon.zone)


def is_worth_keeping(start: NDArray[np.int64], newest: int, horizon: Horizon) -> NDArray[np.bool_]:
    """Return a mask of the feed rows to keep, given their `start` times.

    A row is kept if it is at most 48 hours older than `newest`, or lies in the horizon or in the 24 hours before.
    """
    near = (start >= horizon.start.timestamp() - 24 * 3600) & (start < horizon.end.timestamp())
    return near | (start >= newest - KEPT_SECONDS)


def _finished_parts(pages: Sequence[Page], warnings: list[str]) -> tuple[list[bytes], bool]:
    """Return a feed's pages without any half-written last line, and whether there was such a line.

    Text is converted to UTF-8, and pages of delimited text are joined into one document with one header.
    """
    found = [_finished(page, warnings) for page in pages]
    parts, is_writing = [data for data, _ in found if data.strip()], any(waits for _, waits in found)
    if len(parts) > 1 and not (parts[0].startswith(_NOT_TEXT) or is_json(parts[0])):
        parts = [parts[0] + b"".join(_below_header(each, parts[0]) for each in parts[1:])]
    return parts, is_writing


def _one_table(name: str, parts: Sequence[bytes]) -> Table:
    tables = [table_from_bytes(name, data, lenient=True) for data in parts]
    for table, data in zip(tables, parts, strict=True):
        if not len(table) and is_json(data) and _JSON_ERROR.search(data):
            raise InputError(f"{name}: {_only_a_message(data)}")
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


def _only_a_message(data: bytes) -> str:
    """Return the error text for a reply that holds a message, such as "Unauthorized", in place of a table."""
    said = "".join(filter(str.isprintable, " ".join(data[:400].decode(errors="replace").split())))
    shown = said if len(said) <= 100 else f"{said[:100].rpartition(' ')[0]} …"  # never half of a secret
    return f"this is not a feed's table; it says only '{shown}'. Check the address, and any sign-in or token"


def _cells(table: Table, column: str) -> list[object]:
    if column not in table.columns:
        return [pa.repeat("", len(table))]
    return list(table.cells.column(table.columns.index(column)).chunks)


def _finished(page: Page, warnings: list[str]) -> tuple[bytes, bool]:
    data, head = page.body, page.body[:4096]
    if data.startswith(_NOT_TEXT):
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
    """True if `last`, a final line with no line end, is complete enough to parse. `lines` is the text above it.

    A server may be serving a file that is being written, so even in a complete reply the line must have all its
    cells.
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
    """Return a later page of a CSV feed, without any header lines repeated from the first page."""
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
