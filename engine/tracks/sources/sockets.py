"""Listens to a receiver that serves SBS on a socket."""

import socket
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from urllib.parse import urlsplit

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.tracks.reports import Reports
from engine.tracks.sources.sbs import arriving_reports

SBS_PORT = 30003
_CONNECT_SECONDS = 3
_GLANCE_SECONDS = 0.05
_LONGEST_LINE = 1024
_MOST_REPORTS = 100_000  # in one reading


class SocketSource:
    """Connects when it is read, and again after the connection has closed, failed or long been silent."""

    pause_seconds = 0.0
    listen_seconds = 0.5  # in one reading
    silence_seconds = 30.0  # a receiver that lost power closes nothing

    def __init__(self, location: str, now: Callable[[], datetime]) -> None:
        parts = urlsplit(location)
        self._where, self._now = (parts.hostname, parts.port or SBS_PORT), now
        self._socket: socket.socket | None = None
        self._unfinished, self._heard = b"", 0.0
        self._ending = ""  # why the connection ended, to be said once what came before has been given

    def read(self, progress: Progress) -> Reports:
        """Give the messages that arrive in `listen_seconds`."""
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
        reports = arriving_reports(lines.decode(errors="replace").splitlines(), self._now().timestamp())
        if len(self._unfinished) > _LONGEST_LINE:
            self._unfinished, reports = b"", replace(reports, bad=reports.bad + 1)
        return reports
