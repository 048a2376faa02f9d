"""Fetches a file or a URL within a deadline and a size limit. The caller adds the file's or URL's name to errors."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import closing
from pathlib import Path

from engine.core.errors import InputError
from engine.core.progress import Progress, no_progress
from engine.operations.feed.address import FeedAddress, Page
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
    """Return the bytes of the file or URL, unpacked if they are gzip. Links to further pages are not followed."""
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
    """Fetch the document at an address, and any further pages that its HTTP `next` links lead to.

    The timeout and the size limit cover all the pages together. The last page has a `next_url` only if the server has
    more pages. `known` is the first page of an earlier fetch, and is reused if the server reports no change.
    """
    if not address.is_url:
        return _in_time(lambda: (Page(read_bytes(Path(address.location), limit)),), timeout, progress)
    from engine.operations.feed.web import Download  # httpx would slow the window's start

    with closing(Download(address, timeout, limit)) as download:
        return _in_time(lambda: download.pages(most_pages, known), timeout, progress)


def _in_time(work: Callable[[], tuple[Page, ...]], timeout: float, progress: Progress) -> tuple[Page, ...]:
    """Run a fetch on another thread and return its pages. Give up after `timeout`, or when `progress` cancels."""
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
