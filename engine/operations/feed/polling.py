"""One poll of a feed, from the value that the last poll left to the next. The caller keeps the clock."""

import hashlib
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

from engine.core.errors import InputError
from engine.core.progress import Progress, unwatched
from engine.operations.feed.address import FeedAddress
from engine.operations.feed.counts import FeedCounts
from engine.operations.feed.fetch import fetch
from engine.operations.feed.merge import merged
from engine.operations.feed.rows import FeedRows, FeedTarget, read_rows

POLL_SECONDS = 5
LONGEST_WAIT_SECONDS = 120


@dataclass(frozen=True)
class Poll:
    """Where a feed stands after a poll. A failure loses nothing that had been seen."""

    counts: FeedCounts
    findings: tuple[str, ...] = ()  # late, repeated, corrected and bad rows, and the like
    is_writing: bool = False  # its last line has no line end, and waits
    fault: str = ""
    failures: int = 0  # in a row
    read_at: datetime | None = None  # the last success
    parsed: tuple[FeedTarget, FeedRows] | None = field(default=None, repr=False, compare=False)

    @property
    def wait_seconds(self) -> int:
        """Until the next poll. It doubles with each failure after the first."""
        return min(POLL_SECONDS << min(max(self.failures - 1, 0), 16), LONGEST_WAIT_SECONDS)

    def failed(self, fault: str) -> "Poll":
        return replace(self, fault=fault, failures=self.failures + 1)


def poll(
    last: Poll,
    address: FeedAddress,
    target: FeedTarget,
    now: datetime,
    progress: Progress = unwatched,
) -> Poll:
    """Blocks for up to the fetch's timeout. No message in the result holds a credential."""
    try:
        return _read(last, fetch(address, progress), address, target, now)
    except InputError as error:
        cause = str(error).removeprefix(f"{address.name}: ")
        return last.failed(f"{address.name}: {address.scrub(cause)}")


def _read(last: Poll, data: bytes, address: FeedAddress, target: FeedTarget, now: datetime) -> Poll:
    counts, digest = last.counts, hashlib.sha256(data).hexdigest()[:16]
    if digest == counts.digest and last.parsed and last.parsed[0] == target:
        rows = last.parsed[1]
    else:
        if digest != counts.digest:
            counts = replace(counts, digest=digest, changed_at=int(now.timestamp()))
        rows = read_rows(address.name, data, target, datetime.fromtimestamp(counts.changed_at, UTC))
    slot = timedelta(seconds=target.horizon.slot_seconds)
    unbroken = last.read_at is not None and now - last.read_at <= slot
    counts, notes = merged(counts, rows, target.horizon, now, unbroken=unbroken)
    findings = (address.scrub(each.removeprefix(f"{address.name}: ")) for each in (*rows.warnings, *notes))
    return Poll(
        last.counts if counts == last.counts else counts,
        tuple(dict.fromkeys(findings)),
        rows.is_writing,
        read_at=now,
        parsed=(target, rows),
    )
