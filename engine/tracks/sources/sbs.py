"""Reads SBS, the BaseStation format that receivers serve on port 30003: a message on each line."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import lru_cache

from engine.core.errors import InputError
from engine.tables.times import from_wall, midnight
from engine.tracks.reports import FOOT, ON_GROUND, Datum, PositionReport, Reports
from engine.tracks.sources.options import ReadingOptions, in_second_turn

_ADDRESS, _DATE, _TIME, _CALLSIGN, _HEIGHT, _LATITUDE, _LONGITUDE, _ON_GROUND = 4, 6, 7, 10, 11, 14, 15, 21
_REPORTS = ("MSG", "MLAT")
_HOUSEKEEPING = ("SEL", "ID", "AIR", "STA", "CLK", "")
_SURFACE_POSITION = "2"


def is_sbs(data: bytes) -> bool:
    return bool(re.search(rb'^"?(MSG|MLAT)"?,"?\d"?,', data[:4096], re.MULTILINE))


def arriving_reports(lines: Iterable[str], arrival: float) -> Reports:
    """Give each message the time of its arrival: some receivers write local time and others UTC, unmarked."""
    return _read(lines, arrival)


def logged_reports(lines: list[str], options: ReadingOptions) -> Reports:
    """Give each message the time that it states."""
    reports = _read(lines, None)
    if not len(reports) and reports.bad and len(_read(lines[:100], 1)):
        raise InputError(
            "its SBS messages have no times, so they can only be read live, from sbs://host:port"
        )
    if options.timestamps == "utc" or options.zone.key == "UTC":
        return reports
    first, second = (from_wall(reports.time, options.zone, second=turn) for turn in (False, True))
    note = f"SBS does not say which clock it is on, and was read as {options.zone.key}; readsb writes UTC"
    time = in_second_turn(first + reports.time % 1, (second - first).astype(float))
    return replace(reports, time=time, notes=() if options.timestamps else (note,))


def _read(lines: Iterable[str], arrival: float | None) -> Reports:
    found, callsigns, bad = list[PositionReport](), dict[str, str](), 0
    for line in lines:
        fields = line.replace('"', "").strip().split(",")
        if fields[0] not in _REPORTS:
            bad += fields[0] not in _HOUSEKEEPING
            continue
        try:
            found.append(_report(fields, _clock_seconds(fields) if arrival is None else arrival))
            if callsign := fields[_CALLSIGN].strip(" @") if len(fields) > _CALLSIGN else "":
                callsigns[found[-1].aircraft] = callsign
        except (ValueError, IndexError, OverflowError):
            bad += 1
    reports = replace(Reports.of(found), callsigns=callsigns, bad=bad)
    return reports.passing_over(reports.impossible())


def _report(fields: list[str], time: float) -> PositionReport:
    aircraft = fields[_ADDRESS].strip()
    if not any(fields[_LATITUDE : _LONGITUDE + 1]):
        return PositionReport(time, aircraft)
    if len(fields) <= _LONGITUDE + 1:
        raise ValueError  # the line is cut, perhaps in the middle of the longitude
    feet, is_geometric = fields[_HEIGHT].removesuffix("H"), fields[_HEIGHT].endswith("H")
    height = float(feet) * FOOT if feet else math.nan
    if fields[1] == _SURFACE_POSITION or fields[_ON_GROUND : _ON_GROUND + 1] in (["-1"], ["1"]):
        height = ON_GROUND
    datum = Datum.ELLIPSOID if is_geometric else Datum.PRESSURE if feet else Datum.SEA_LEVEL
    return PositionReport(time, aircraft, float(fields[_LATITUDE]), float(fields[_LONGITUDE]), height, datum)


def _clock_seconds(fields: list[str]) -> float:
    """Give the time as if its clock were UTC."""
    hours, minutes, seconds = map(float, fields[_TIME].split(":"))
    if not (0 <= hours < 24 and 0 <= minutes < 60 and 0 <= seconds < 61):
        raise ValueError
    return _midnight(fields[_DATE]) + 3600 * hours + 60 * minutes + seconds


@lru_cache(maxsize=16)
def _midnight(text: str) -> int:
    return midnight(date.fromisoformat(text.replace("/", "-")))
