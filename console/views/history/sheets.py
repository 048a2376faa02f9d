"""History's tables. Every time names its zone."""

from collections.abc import Sequence
from datetime import datetime, tzinfo
from typing import Any

from console.state.storage.history import RevisionRow
from engine.core.horizon import time_zone
from engine.core.sheet import Column, Sheet
from engine.workspace.log import LogEntry


def _columns(*titles: str) -> tuple[Column, ...]:
    return tuple(map(Column, titles))


def _stamp(moment: datetime, zone: tzinfo) -> str:
    return f"{moment.astimezone(zone):%Y-%m-%d %H:%M %Z}"


def revisions_sheet(revisions: Sequence[RevisionRow], with_illegal_seam: set[int]) -> Sheet:
    """Tabulate the revisions, each with its times in its own plan's zone."""

    def cells(row: RevisionRow) -> tuple[object, ...]:
        listing, approval, zone = row.listing, row.approval, time_zone(row.listing.timezone)
        return (
            listing.number,
            f"{row.standing} · illegal seam" if listing.number in with_illegal_seam else str(row.standing),
            _stamp(listing.takes_effect, zone) if listing.takes_effect < listing.end else None,
            _stamp(listing.approved, zone),
            approval.who,
            approval.name,
            approval.why,
        )

    titles = _columns("No.", "Status", "Takes effect", "Approved", "By", "Plan", "Note")
    return Sheet(titles, list(map(cells, revisions)))


def drafts_sheet(drafts: Sequence[LogEntry], zone: tzinfo) -> Sheet:
    rows = [(_stamp(each.at, zone), each.who, each.name, each.what) for each in drafts]
    return Sheet(_columns("When", "Who", "Plan", "Last edit"), rows)


def log_sheet(log: Sequence[LogEntry], zone: tzinfo) -> Sheet:
    return Sheet(_columns("When", "Who", "Corridor", "What", "Why"), _LogRows(log, zone))


class _LogRows(Sequence[tuple[object, ...]]):
    """Makes a row of the log only when it is looked at, because a log grows without limit."""

    def __init__(self, log: Sequence[LogEntry], zone: tzinfo) -> None:
        self._log, self._zone = log, zone

    def __len__(self) -> int:
        return len(self._log)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        entry = self._log[index]
        return _stamp(entry.at, self._zone), entry.who, entry.corridor, entry.what, entry.why
