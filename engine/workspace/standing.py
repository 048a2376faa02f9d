"""Works out each revision's status at a moment, such as in force or superseded, from the listings alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from functools import lru_cache

from engine.operations.record.succession import Succession
from engine.workspace.listing import Listing


class RevisionState(StrEnum):
    """The statuses that a revision can have, in the words of the History page."""

    IN_FORCE = "In force"  # in at least one of its corridors
    TO_COME = "To come"
    SUPERSEDED = "Superseded"
    OVER = "Over"
    REHEARSAL = "Rehearsal"
    TOO_LATE = "Never in force"  # its day ended before it could take effect


@dataclass(frozen=True)
class Standing:
    """A revision's status, with the latest revision, if any, that took over some of its time in some corridor."""

    phase: RevisionState
    superseded_by: int | None = None

    def __str__(self) -> str:
        if self.superseded_by is None:
            return self.phase.value
        if self.phase is RevisionState.SUPERSEDED:
            return f"Superseded by {self.superseded_by}"
        partly = "" if self.phase is RevisionState.REHEARSAL else " in part"
        return f"{self.phase}, superseded{partly} by {self.superseded_by}"


def standings(listings: Sequence[Listing], now: datetime) -> dict[int, Standing]:
    """Return each revision's status at time `now`, by revision number. `listings` must come oldest first."""
    succession, holds_from = _succession(tuple(listings)), dict[int, datetime]()
    for start, end, number, *_ in (each for lineage in succession.lineages for each in lineage.tenures):
        if end > now:
            holds_from[number] = min(start, holds_from.get(number, start))
    return {
        each.number: _standing(
            each, succession.superseded_by.get(each.number), holds_from.get(each.number), now
        )
        for each in listings
    }


_succession = lru_cache(maxsize=1)(Succession)  # History asks again every minute


def _standing(own: Listing, by: int | None, holds_from: datetime | None, now: datetime) -> Standing:
    if own.is_rehearsal:
        return Standing(RevisionState.REHEARSAL, by)
    if own.takes_effect == own.end:
        return Standing(RevisionState.TOO_LATE)
    if holds_from:
        return Standing(RevisionState.IN_FORCE if holds_from <= now else RevisionState.TO_COME, by)
    return Standing(RevisionState.SUPERSEDED if by else RevisionState.OVER, by)
