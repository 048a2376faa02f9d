"""Reads position reports from a table: Tidelane's plain columns, OpenSky's, or any with recognisable headings."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa

from engine.core.errors import InputError
from engine.core.geometry import require_lon_lat
from engine.tables.cells import words_of
from engine.tables.coordinates import read_positions
from engine.tables.numbers import read_numbers
from engine.tables.spec import TableSpec
from engine.tables.table import Table, plain
from engine.tables.time_columns import find_time
from engine.tables.time_reader import TimeReader
from engine.tables.times import from_wall, midnight
from engine.tracks.reports import FOOT, ON_GROUND, Datum, Floats, Mask, Reports
from engine.tracks.sources.source import ReadingOptions, in_second_turn

_AIRCRAFT = (  # the likeliest first
    "icao24|hex|icao|(icao|aircraft|modes)(address|hex)|hexident",
    "(aircraft|track|flight|vehicle|uas|drone|target)id|acid",
    "id",
    "aircraft|address|registration|tail(number)?",
    "callsign|flight(number|no)?",
)
_HEIGHT = re.compile(
    r"(geo|geom|geometric|baro|barometric|pressure|gps|gnss)?(alt|altitude|height)(?!rate).*"
)
_NOT_ITS_HEIGHT = re.compile("rate|error|acc|source|type|unit|sel|mcp|fms|target|agl|ground|relative")
_UNITS = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot"), FOOT),
}
# Columns whose producers document the unit: OpenSky's, readsb's, and flight levels.
_KNOWN_UNITS = {
    "geoaltitude": 1.0,
    "baroaltitude": 1.0,
    "altgeom": FOOT,
    "altbaro": FOOT,
    "flightlevel": 100 * FOOT,
}
_DATUMS = {"baro|pressure|flightlevel": Datum.PRESSURE, "geo(?!id)|hae|wgs84|ellipsoid": Datum.ELLIPSOID}
_PLAIN_TABLE = "A table of tracks has the columns time,id,latitude,longitude,altitude_m"


class UnknownUnitError(InputError):
    """A column of heights does not say whether it is in metres or feet."""


def table_reports(table: Table, options: ReadingOptions) -> Reports:
    """Return a table's position reports. Bad rows are counted and skipped; if all are bad, raises InputError."""
    notes, aircraft = list(table.warnings), table.first_of(_AIRCRAFT)
    if aircraft is None:
        raise InputError(
            f"no column names the aircraft; it has {', '.join(table.columns[:20])}. {_PLAIN_TABLE}"
        )
    longitude, latitude = read_positions(table, notes)
    heights = {column: _scale(table, column, options) for column in _height_columns(table)}
    if not len(table):
        return Reports.of()
    time, (names, of_row) = _times(table, options, notes), table.distinct(aircraft)
    east, north = longitude.degrees, latitude.degrees
    height, datum, unreadable = _heights(table, heights)
    ids = np.array(names, object)[of_row]
    reports = Reports(time, ids, north, east, height, datum, _callsigns(table, aircraft, ids))
    bad = reports.impossible() | unreadable
    if (unplaced := np.isnan(north)).any():
        bad[unplaced] |= ~table.where(unplaced).blank(latitude.column)
    if bad.any():
        first = int(bad.argmax())
        fault = f"row {table.rows[first]} has {_fault_of(reports[first : first + 1])}"
        if bad.all() and len(bad) > 1:
            with suppress(IndexError):
                require_lon_lat(*np.stack([east, north])[:, ~np.isnan(east + north)][:, 0])
            raise InputError(f"no row can be used: {fault}")
        notes.append(fault)
    long_rows = sum("cells but the header has" in each for each in table.warnings)
    return replace(reports, notes=tuple(notes), bad=long_rows).passing_over(bad)


def _fault_of(report: Reports) -> str:
    if not report.aircraft[0]:
        return "no aircraft"
    if not report.time[0] > 0:
        return "no time that can be read"
    is_placed = not np.isnan(report.latitude[0]) and not replace(report, height_m=np.zeros(1)).impossible()[0]
    return f"a {'height' if is_placed else 'position'} that is impossible or cannot be read"


def _times(table: Table, options: ReadingOptions, notes: list[str]) -> Floats:
    """Return each row's time in epoch seconds.

    A column for the time of the last position is preferred, since OpenSky repeats a row for minutes after the last
    contact.
    """
    column = table.first_of(["lastposupdate", "timeposition", "lastposition"]) or find_time(table, notes)
    if column is None:
        raise InputError(f"no column gives the time. {_PLAIN_TABLE}")
    # The two usual forms, read without looking at each different value.
    epoch = table.cast(column, pa.float64())
    if epoch is not None and ((epoch > 1e8) & (epoch < 1.9e9)).all():
        return epoch
    if (
        options.timestamps != "local"
        and (micros := table.cast(column, pa.timestamp("us", "UTC"))) is not None
    ):
        return micros / 1e6
    spec = TableSpec(file=table.name, timestamps=options.timestamps)
    times = TimeReader(table, options.zone, notes, spec, options.day, lenient=True).read(column)
    if times.dated:
        return in_second_turn(times.seconds, times.repeat_after)
    notes.append(f"the times in '{column}' have no date, and were read as on {options.day}")
    wall = midnight(options.day) + times.seconds
    return np.asarray(from_wall(np.nan_to_num(wall), options.zone) + wall % 1)


def _height_columns(table: Table) -> list[str]:
    """List the columns of heights, the most exact kind first."""
    names = {column: plain(column.rpartition(".")[2] or column) for column in table.columns}
    found = [
        column
        for column, name in names.items()
        if name in _KNOWN_UNITS or (_HEIGHT.fullmatch(name) and not _NOT_ITS_HEIGHT.search(name))
    ]
    if not found:
        raise InputError(f"no column gives the height above sea level. {_PLAIN_TABLE}")
    with_units = [column for column in found if _stated_scale(table, column)]
    return sorted(with_units or found[:1], key=_datum)


def _datum(column: str) -> Datum:
    return next((datum for mark, datum in _DATUMS.items() if re.search(mark, plain(column))), Datum.SEA_LEVEL)


def _stated_scale(table: Table, column: str) -> float | None:
    """Return the metres per unit of a height column, or None if its heading does not tell the unit."""
    named = {_UNITS[word] for word in words_of(table.heading(column)) if word in _UNITS}
    if joined := re.fullmatch("(?:alt|altitude|height)(m|ft)", plain(column)):
        named.add(_UNITS[joined[1]])
    return named.pop() if len(named) == 1 else _KNOWN_UNITS.get(plain(column))


def _scale(table: Table, column: str, options: ReadingOptions) -> float:
    """Return the metres per unit of a height column, from its heading or from the operator's chosen unit.

    The operator's choice wins for OpenSky's column names, since tools convert those to feet and keep the name.
    """
    stated = _stated_scale(table, column)
    if options.height_unit and (not stated or plain(column) in ("geoaltitude", "baroaltitude")):
        return _UNITS[options.height_unit]
    if stated:
        return stated
    raise UnknownUnitError(
        f"column '{column}' does not say whether it is in metres or feet. "
        f"Call it {column}_m or {column}_ft, or give the height unit"
    )


def _heights(table: Table, scales: dict[str, float]) -> tuple[Floats, np.ndarray, Mask]:
    """Return each row's most exact height in metres, that height's datum, and a mask of the unreadable rows."""
    height, datum = np.full(len(table), np.nan), np.zeros(len(table), np.int8)
    unreadable, on_ground = np.zeros(len(table), bool), np.zeros(len(table), bool)
    for (column, scale), numbers in zip(scales.items(), read_numbers(table, list(scales)), strict=True):
        fills = np.isnan(height) & ~np.isnan(numbers.values)
        height[fills], datum[fills] = numbers.values[fills] * scale, _datum(column)
        if numbers.unreadable.any():
            unreadable |= numbers.unreadable & ~table.blank(column)
            on_ground |= table.among(column, ("ground",))
    if flag := table.first_of(["(is)?on(the)?ground|ground|gnd"]):
        on_ground |= table.among(flag, ("true", "t", "yes", "y", "1", "-1", "1.0"))
    height[on_ground] = ON_GROUND
    return height, datum, unreadable & np.isnan(height)


def _callsigns(table: Table, aircraft: str, ids: np.ndarray) -> dict[str, str]:
    column = table.first_of(["callsign", "flight"])
    if column is None or column == aircraft:
        return {}
    names, of_row = table.distinct(column)
    named = ~table.blank(column)
    return dict(zip(ids[named], np.array(names, object)[of_row[named]], strict=True))
