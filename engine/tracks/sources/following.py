"""Reads the source of tracks that an address names: once, or continuously with retries after faults."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from datetime import datetime

from engine.core.errors import InputError
from engine.core.progress import Progress, no_progress
from engine.operations.feed.address import BusyError, FeedAddress
from engine.tracks.reports import Reports
from engine.tracks.sources.documents import DocumentSource, read_document
from engine.tracks.sources.sbs import SocketSource
from engine.tracks.sources.source import ReadingOptions, is_socket

LISTEN_SECONDS = 3.0  # to a socket, for one look
_LONGEST_PAUSE_SECONDS = 8
_GLANCE_SECONDS = 0.05


def keep_reading(
    address: FeedAddress,
    options: ReadingOptions,
    now: Callable[[], datetime],
    progress: Progress,
    seconds: float = float("inf"),
) -> Iterator[Reports | InputError]:
    """Read a source of tracks repeatedly, yielding each batch of reports or each error, with credentials masked.

    The reading ends after `seconds`, or when `progress` cancels.
    """
    source = SocketSource(address.location, now) if is_socket(address) else DocumentSource(address, options)
    deadline, failures = time.monotonic() + seconds, 0
    with closing(source):
        while time.monotonic() < deadline:
            try:
                outcome: Reports | InputError = _scrubbed(source.read(progress), address)
                failures, pause = 0, source.pause_seconds
            except InputError as error:
                outcome, failures = _named(error, address), failures + 1
                usual = min(2 ** min(failures - 1, 8), _LONGEST_PAUSE_SECONDS)
                pause = max(usual, error.seconds if isinstance(error, BusyError) else 0)
            yield outcome
            resume = min(time.monotonic() + pause, deadline)
            while time.monotonic() < resume:
                progress(0)
                time.sleep(_GLANCE_SECONDS)


def read_once(
    address: FeedAddress,
    options: ReadingOptions,
    now: Callable[[], datetime],
    seconds: float | None = None,
    progress: Progress = no_progress,
) -> Reports:
    """Return the position reports at `address`. For a socket, or if `seconds` is given, collect them for a while.

    An error is raised only if nothing has been read yet. A later error is added to the result's `notes`.
    """
    if not seconds and not is_socket(address):
        try:
            return _scrubbed(read_document(address, options, progress), address)
        except InputError as error:
            raise _named(error, address) from None
    found: Reports | None = None
    for each in keep_reading(address, options, now, progress, seconds or LISTEN_SECONDS):
        if isinstance(each, Reports):
            found = each if found is None else found + each
        elif found is None:
            raise each
        else:
            found = replace(found, notes=(*found.notes, str(each).removeprefix(f"{address.name}: ")))
            if not seconds:
                break
    return Reports.of() if found is None else found


def _named(error: InputError, address: FeedAddress) -> InputError:
    error.args = (f"{address.name}: {address.scrub(str(error))}",)
    return error


def _scrubbed(reports: Reports, address: FeedAddress) -> Reports:
    return replace(reports, notes=tuple(map(address.scrub, reports.notes)))
