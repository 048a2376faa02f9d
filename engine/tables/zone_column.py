"""Reads a column that gives the time zone of each row's time."""

import re
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from engine.tables.cells import BLANKS
from engine.tables.table import Mask, Table, plain
from engine.tables.text_times import utc_offset
from engine.tables.times import YEARS_1900_TO_2200, Seconds, from_wall

_ZONE = "(timezone|tz|tzone|zeitzone|(utc|gmt|tz|timezone)(offset|diff|variation))(name|id|code|h|hours|mins?|minutes)?"
_MAY_BE_ZONE = "zone|offset|time(basis|mode|standard|ref|reference|type)"
_ARRIVAL = "arr|arrival|dest|destination|end|to|dropoff"
_DEPARTURE = "dep|departure|origin|orig|start|from|pickup"
_LOCAL = (*BLANKS, "l", "lt", "loc", "local", "local time")
# Abbreviations that mean one offset everywhere, in hours. CST, BST and IST do not.
_ABBREVIATIONS = {
    "u": 0,
    "zulu": 0,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "mez": 1,
    "cest": 2,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "edt": -4,
    "est": -5,
    "cdt": -5,
    "mdt": -6,
    "mst": -7,
    "pdt": -7,
    "pst": -8,
    "jst": 9,
    "kst": 9,
}
NOT_A_ZONE = "is not a time zone; write UTC, an offset such as -06:00, or a name such as America/Denver"


def find_zone_column(table: Table, time: str, local: ZoneInfo) -> str | None:
    """Find the column of zones that goes with a column of times: an arrival's zone is not a departure's."""
    side = (
        _ARRIVAL
        if re.match(f"(trip)?({_ARRIVAL})", plain(time)) and "off" not in plain(time)[:5]
        else _DEPARTURE
    )
    own = f"{re.escape(plain(time))}|({side})(time)?"
    sure = table.first_of([f"({own}){_ZONE}", f"(local|time|event|site|station|airport)?{_ZONE}"])
    if sure:
        return sure if table.sample(sure) else None
    doubtful = table.first_of([_MAY_BE_ZONE])
    cells = set(table.sample(doubtful)) if doubtful else set()
    # A fare zone is a letter or a number, and an offset may be a delay.
    telling = (cell for cell in cells if re.fullmatch(r"[A-Za-z]{3}.*|[+-]\d\d:\d\d", cell))
    return doubtful if any(_zone(cell, local) not in (None, local) for cell in telling) else None


def offsets_in(table: Table, column: str, wall: Seconds, local: ZoneInfo) -> tuple[Seconds, Mask]:
    """Give each row's offset from UTC at its clock time, NaN for the local clock; and the rows with no zone."""
    values, which = table.distinct(column)
    zones = [_zone(value, local) for value in values]
    offsets = np.array([zone if isinstance(zone, float) else np.nan for zone in zones])[which]
    timed = (wall > YEARS_1900_TO_2200[0]) & (wall < YEARS_1900_TO_2200[1])
    for zone in {zone for zone in zones if isinstance(zone, ZoneInfo)} - {local}:
        rows = np.array([each is zone for each in zones])[which] & timed
        offsets[rows] = np.trunc(wall[rows]) - from_wall(wall[rows], zone)
    return offsets, np.array([zone is None for zone in zones])[which]


def _zone(text: str, local: ZoneInfo) -> ZoneInfo | float | None:
    """Read a zone's name, or its offset in seconds."""
    text = text.lower().replace("−", "-")
    if text in _LOCAL or text == local.key.lower():
        return local
    if "/" in text:
        name = _zone_names().get(text.replace(" ", "_"))
        return ZoneInfo(name) if name else None
    if text.isalpha():
        offset = utc_offset(text, local)
        return float(offset) if np.isfinite(offset) else _in_seconds(_ABBREVIATIONS.get(text, np.inf))
    text = re.sub(r"^(utc|gmt) ?", "", text)
    if clock := re.fullmatch(r"([+-]?)(\d\d?):([0-5]\d)(?::00)?", text) or re.fullmatch(
        r"([+-])([01]\d)([034][05])", text
    ):
        return _in_seconds((int(clock[2]) + int(clock[3]) / 60) * (-1 if clock[1] == "-" else 1))
    # Larger numbers are minutes, seconds or hhmm, and some systems count them westward.
    return _in_seconds(float(text)) if re.fullmatch(r"[+-]?\d\d?(\.\d+)?", text) else None


def _in_seconds(hours: float) -> float | None:
    return float(round(hours * 3600)) if abs(hours) <= 14 else None


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}
