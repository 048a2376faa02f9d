"""Reads a file or a URL within a deadline and a size limit. Errors leave naming the source to the caller."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import closing
from pathlib import Path

from engine.core.errors import InputError
from engine.core.progress import Progress, no_progress
from engine.operations.feed.address import FeedAddress
from engine.operations.feed.reply import Page
from engine.tables.files import read_bytes

TIMEOUT_SECONDS = 10.0
MAX_FEED_BYTES = 16 * 2**20
MOST_PAGES = 50
_GLANCE_SECONDS = 0.05


def fetch(
    address: FeedAddress,
    progress: Progress = no_progress,
    timeout: float = TIMEOUT_SECONDS,
    limit: int = MAX_FEED_BYTES,
) -> bytes:
    """Return the one document at an address, unpacked if it is gzip."""
    return fetch_pages(address, progress, timeout, limit, most_pages=1)[0].body


def fetch_pages(
    address: FeedAddress,
    progress: Progress = no_progress,
    timeout: float = TIMEOUT_SECONDS,
    limit: int = MAX_FEED_BYTES,
    *,
    most_pages: int = MOST_PAGES,
    known: Page | None = None,
) -> tuple[Page, ...]:
    """Return the document at an address and those that it links to as `next`, all within the same limits.

    The last page has a `next_url` only if more were on offer. A `known` first page is not sent again unchanged.
    """
    if not address.is_url:
        return _in_time(lambda: (Page(read_bytes(Path(address.location), limit)),), timeout, progress)
    from engine.operations.feed.web import Download  # httpx would slow the window's start

    with closing(Download(address, timeout, limit)) as download:
        return _in_time(lambda: download.pages(most_pages, known), timeout, progress)


def _in_time(work: Callable[[], tuple[Page, ...]], timeout: float, progress: Progress) -> tuple[Page, ...]:
    """Wait for `work` until the time is up or `progress` cancels, whatever a server, a look-up or a drive does."""
    outcome, deadline = Future[tuple[Page, ...]](), time.monotonic() + timeout

    def run() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    # A daemon, so that the program's exit never waits for it.
    threading.Thread(target=run, name="feed-fetch", daemon=True).start()
    while not wait([outcome], _GLANCE_SECONDS).done and time.monotonic() < deadline:
        progress(0)
    if not outcome.done() or isinstance(outcome.exception(), TimeoutError):
        raise InputError(f"timed out: there was no complete answer within {timeout:g} s")
    return outcome.result()
