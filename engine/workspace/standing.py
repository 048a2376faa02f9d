"""Where each revision stands at a moment. It needs only the listings, so it is quick for thousands."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from heapq import merge
from itertools import chain

from engine.workspace.listing import Listing

_SECONDS_A_DAY = 86_400


class RevisionState(StrEnum):
    IN_FORCE = "In force"  # in at least one of its corridors
    TO_COME = "To come"
    SUPERSEDED = "Superseded"
    OVER = "Over"
    REHEARSAL = "Rehearsal"
    TOO_LATE = "Never in force"  # its day ended before it could take effect


@dataclass(frozen=True)
class Standing:
    """A revision's phase, and the latest revision that covers some of its time in one of its corridors."""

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
    """By revision number. `listings` come oldest first."""
    family = _families(listings)
    later: dict[tuple[str, int], list[Listing]] = defaultdict(list)  # by corridor and day, newest first
    found = {}
    for own in reversed(listings):
        days = range(_day(own.start), _day(own.end) + 1)
        by_corridor = [[later[family[ids[0]], day] for day in days] for ids in own.corridors]
        found[own.number] = _standing(own, by_corridor, now)
        for each in chain.from_iterable(by_corridor):
            each.append(own)
    return found


def _day(moment: datetime) -> int:
    return int(moment.timestamp() // _SECONDS_A_DAY)


def _families(listings: Sequence[Listing]) -> dict[str, str]:
    """For each corridor id, one id that stands for all that the corridor has gone by."""
    groups: dict[str, frozenset[str]] = {}
    for ids in {ids for each in listings for ids in each.corridors}:
        joined = frozenset(ids).union(*(groups.get(name, ()) for name in ids))
        groups |= dict.fromkeys(joined, joined)
    return {name: min(group) for name, group in groups.items()}


def _standing(own: Listing, by_corridor: list[list[list[Listing]]], now: datetime) -> Standing:
    def covers_some(other: Listing) -> bool:
        start = other.start if own.is_rehearsal else other.takes_effect
        return max(start, own.start) < min(other.end, own.end)

    newest_first = merge(*chain.from_iterable(by_corridor), key=lambda each: -each.number)
    by = next((other.number for other in newest_first if covers_some(other)), None)
    if own.is_rehearsal:
        return Standing(RevisionState.REHEARSAL, by)
    if own.takes_effect == own.end:
        return Standing(RevisionState.TOO_LATE)
    holds_from = min(_next_in_force(own, days, now) for days in by_corridor)
    if holds_from < own.end:
        return Standing(RevisionState.IN_FORCE if holds_from == now else RevisionState.TO_COME, by)
    return Standing(RevisionState.SUPERSEDED if by else RevisionState.OVER, by)


def _next_in_force(own: Listing, later: list[list[Listing]], now: datetime) -> datetime:
    """The first moment from `now` that no later revision has taken. At or after its end if there is none."""
    moment = max(now, own.takes_effect)
    while moment < own.end:
        taken = (each.end for each in chain.from_iterable(later) if each.takes_effect <= moment < each.end)
        if (until := next(taken, None)) is None:
            break
        moment = until
    return moment
