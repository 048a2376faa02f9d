"""Reads the aircraft.json that readsb and dump1090 write: a snapshot of all that a receiver hears."""

import math
import re
from dataclasses import replace
from typing import Any

from engine.core.errors import InputError
from engine.tables.files import parse_json
from engine.tracks.reports import FOOT, ON_GROUND, Datum, PositionReport, Reports

_HEIGHTS = {"alt_geom": Datum.ELLIPSOID, "alt_baro": Datum.PRESSURE, "altitude": Datum.PRESSURE}


def is_snapshot(data: bytes) -> bool:
    head = data[:4096]
    return bool(
        re.match(rb'\s*\{.*?"aircraft"\s*:\s*\[', head, re.DOTALL) and re.search(rb'"(now|hex)"', head)
    )


def snapshot_reports(text: str) -> Reports:
    """Parse one aircraft.json snapshot, or a log of one snapshot on each line, into reports."""
    documents = re.split(r"(?<=\})\s*\n(?=\{\s*\"(?:now|aircraft)\")", text.strip())
    found, callsigns, bad = list[PositionReport](), dict[str, str](), 0
    for snapshot in map(parse_json, documents):
        now, aircraft = snapshot.get("now"), snapshot.get("aircraft")
        if not isinstance(now, int | float) or not 1e8 < now < 7e9 or not isinstance(aircraft, list):
            raise InputError("aircraft.json needs `now`, in seconds since 1970, and a list of `aircraft`")
        for each in aircraft:
            try:
                found += _reports(each, now)
            except (TypeError, KeyError, AttributeError, OverflowError):
                bad += 1
                continue
            if isinstance(flight := each.get("flight"), str) and flight.strip():
                callsigns[found[-1].aircraft] = flight.strip()
    reports = replace(Reports.of(found), callsigns=callsigns, bad=bad)
    return reports.passing_over(reports.impossible())


def _reports(entry: Any, now: float) -> list[PositionReport]:
    """Return a report of one aircraft's last position, and another for its last message if that came later."""
    aircraft, seen = entry["hex"].strip(), _number(entry.get("seen", entry.get("seen_pos", 0)))
    heard = PositionReport(now - seen, aircraft)
    if entry.get("lat") is None and entry.get("lon") is None:
        return [heard]
    height, datum = math.nan, Datum.SEA_LEVEL
    if any(entry.get(key) == "ground" for key in _HEIGHTS):
        height = ON_GROUND
    elif key := next((key for key in _HEIGHTS if entry.get(key) is not None), None):
        height, datum = _number(entry[key]) * FOOT, _HEIGHTS[key]
    time = now - _number(entry.get("seen_pos", seen))
    position = PositionReport(time, aircraft, _number(entry["lat"]), _number(entry["lon"]), height, datum)
    return [position, heard] if heard.time > time and aircraft else [position]


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise TypeError
    return float(value)
