"""Reads SBS, the BaseStation format of one message a line: from a log, or live from a receiver's socket."""

import math
import re
import socket
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from functools import lru_cache
from urllib.parse import urlsplit

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.tables.times import from_wall, midnight
from engine.tracks.reports import FOOT, ON_GROUND, Datum, PositionReport, Reports
from engine.tracks.sources.source import ReadingOptions, in_second_turn

_ADDRESS, _DATE, _TIME, _CALLSIGN, _HEIGHT, _LATITUDE, _LONGITUDE, _ON_GROUND = 4, 6, 7, 10, 11, 14, 15, 21
_REPORTS = ("MSG", "MLAT")
_HOUSEKEEPING = ("SEL", "ID", "AIR", "STA", "CLK", "")
_SURFACE_POSITION = "2"
SBS_PORT = 30003
_CONNECT_SECONDS = 3
_GLANCE_SECONDS = 0.05
_LONGEST_LINE = 1024
_MOST_REPORTS = 100_000  # in one reading


def is_sbs(data: bytes) -> bool:
    return bool(re.search(rb'^"?(MSG|MLAT)"?,"?\d"?,', data[:4096], re.MULTILINE))


def logged_reports(lines: list[str], options: ReadingOptions) -> Reports:
    """Parse the lines of an SBS log into reports, each timed by the date and time that its message states."""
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
    """Return an SBS message's date and time as epoch seconds, taking the receiver's clock to be UTC."""
    hours, minutes, seconds = map(float, fields[_TIME].split(":"))
    if not (0 <= hours < 24 and 0 <= minutes < 60 and 0 <= seconds < 61):
        raise ValueError
    return _midnight(fields[_DATE]) + 3600 * hours + 60 * minutes + seconds


@lru_cache(maxsize=16)
def _midnight(text: str) -> int:
    return midnight(date.fromisoformat(text.replace("/", "-")))


class SocketSource:
    """A receiver's SBS socket. `read` connects, and reconnects after a close, a failure or a long silence."""

    pause_seconds = 0.0
    listen_seconds = 0.5  # in one reading
    silence_seconds = 30.0  # a receiver that lost power closes nothing

    def __init__(self, location: str, now: Callable[[], datetime]) -> None:
        parts = urlsplit(location)
        self._where, self._now = (parts.hostname, parts.port or SBS_PORT), now
        self._socket: socket.socket | None = None
        self._unfinished, self._heard = b"", 0.0
        self._ending = ""  # why the connection ended; raised after the last reports are returned

    def read(self, progress: Progress) -> Reports:
        """Listen for `listen_seconds`, and return the reports that arrived. Raises InputError on a lost connection."""
        if ending := self._ending:
            self._ending = ""
            raise InputError(ending)
        connection, reports = self._socket or self._connect(), Reports.of()
        deadline = time.monotonic() + self.listen_seconds
        while time.monotonic() < deadline and len(reports) < _MOST_REPORTS and not self._ending:
            progress(0)
            if data := self._receive(connection):
                reports += self._parse(data)
        if self._ending:
            self.close()
        return reports

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket, self._unfinished = None, b""

    def _connect(self) -> socket.socket:
        try:
            self._socket = socket.create_connection(self._where, _CONNECT_SECONDS)
        except (socket.gaierror, UnicodeError):
            raise InputError("the host was not found; check the address and the network") from None
        except ConnectionRefusedError:
            raise InputError("the connection was refused; check that the receiver is running") from None
        except OSError as error:
            raise InputError(f"the connection failed: {error.strerror or 'it timed out'}") from None
        self._socket.settimeout(_GLANCE_SECONDS)
        self._heard = time.monotonic()
        return self._socket

    def _receive(self, connection: socket.socket) -> bytes:
        try:
            with suppress(TimeoutError):
                data, self._heard = connection.recv(2**16), time.monotonic()
                self._ending = "" if data else "the receiver closed the connection"
                return data
        except OSError as error:
            self._ending = f"the connection failed: {error.strerror}"
        if time.monotonic() - self._heard > self.silence_seconds:
            self._ending = f"the receiver has sent nothing for {self.silence_seconds:g} s"
        return b""

    def _parse(self, data: bytes) -> Reports:
        lines, _, self._unfinished = (self._unfinished + data).rpartition(b"\n")
        # Timed by arrival, since some receivers write local time and others UTC, unmarked.
        reports = _read(lines.decode(errors="replace").splitlines(), self._now().timestamp())
        if len(self._unfinished) > _LONGEST_LINE:
            self._unfinished, reports = b"", replace(reports, bad=reports.bad + 1)
        return reports
