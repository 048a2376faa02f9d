"""One poll of a feed: fetch, parse and merge. The caller decides when to poll again."""

import hashlib
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

from engine.core.errors import InputError
from engine.core.progress import Progress, no_progress
from engine.operations.feed.address import BusyError, FeedAddress, Page
from engine.operations.feed.counts import FeedCounts, merged
from engine.operations.feed.fetch import fetch_pages
from engine.operations.feed.rows import FeedRows, FeedTarget, read_rows

POLL_SECONDS = 5
LONGEST_WAIT_SECONDS = 120


@dataclass(frozen=True)
class Poll:
    """The result of polling a feed: its counts so far, and any fault. A failed poll keeps the earlier counts."""

    counts: FeedCounts
    findings: tuple[str, ...] = ()  # late, repeated, corrected and bad rows, and the like
    fault: str = ""
    failures: int = 0  # in a row
    pause_seconds: int = 0  # that the server asked for
    read_at: datetime | None = None  # the last success
    # What the last success read, so that an unchanged feed is neither sent nor parsed again.
    rows: FeedRows = field(default=FeedRows(), repr=False, compare=False)
    target: FeedTarget | None = field(default=None, repr=False, compare=False)
    page: Page | None = field(default=None, repr=False, compare=False)

    @property
    def is_writing(self) -> bool:
        """True if the feed's last line was half written, and so was left for a later poll."""
        return self.rows.is_writing

    @property
    def is_down(self) -> bool:
        """True if the feed should be reported as unreadable. A working feed is allowed a single failed request."""
        return bool(self.fault) and (self.failures > 1 or self.pause_seconds > 0 or self.read_at is None)

    @property
    def wait_seconds(self) -> int:
        """The seconds to wait before polling again. Repeated failures double the wait, and `Retry-After` is obeyed."""
        backed_off = min(POLL_SECONDS << min(max(self.failures - 1, 0), 16), LONGEST_WAIT_SECONDS)
        return max(backed_off, self.pause_seconds)

    def failed(self, fault: str, pause_seconds: int = 0) -> "Poll":
        return replace(self, fault=fault, failures=self.failures + 1, pause_seconds=pause_seconds)


def poll(
    last: Poll,
    address: FeedAddress,
    target: FeedTarget,
    now: datetime,
    progress: Progress = no_progress,
) -> Poll:
    """Fetch the feed and merge its rows into the `last` poll's counts. Blocks for up to the fetch's timeout.

    A failure is returned as the result's `fault`. No message contains a credential.
    """
    try:
        return _read(last, fetch_pages(address, progress, known=last.page), address, target, now)
    except InputError as error:
        cause = address.scrub(str(error).removeprefix(f"{address.name}: "))
        return last.failed(f"{address.name}: {cause}", error.seconds if isinstance(error, BusyError) else 0)


def _read(
    last: Poll, pages: tuple[Page, ...], address: FeedAddress, target: FeedTarget, now: datetime
) -> Poll:
    counts, digest = last.counts, hashlib.sha256(b"".join(page.body for page in pages)).hexdigest()[:16]
    if digest == counts.digest and last.target == target:
        rows = last.rows
    else:
        if digest != counts.digest:
            counts = replace(counts, digest=digest, changed_at=int(now.timestamp()))
        rows = read_rows(address.name, pages, target, datetime.fromtimestamp(counts.changed_at, UTC))
    slot = timedelta(seconds=target.horizon.slot_seconds)
    unbroken = last.read_at is not None and now - last.read_at <= slot
    counts, notes = merged(counts, rows, target.horizon, now, unbroken=unbroken)
    findings = filter(None, (rows.cap, *rows.warnings, *notes))
    return Poll(
        last.counts if counts == last.counts else counts,
        tuple(dict.fromkeys(address.scrub(each.removeprefix(f"{address.name}: ")) for each in findings)),
        read_at=now,
        rows=rows,
        target=target,
        page=pages[0] if len(pages) == 1 and pages[0].etag else None,  # one ETag says nothing of later pages
    )
