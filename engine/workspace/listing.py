"""Summarises each revision's times and corridors, so that what is in force can be found without parsing plans."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from functools import lru_cache
from itertools import groupby
from typing import Any, Self

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.operations.record.model import first_slot
from engine.operations.record.succession import Succession

_MOST_REPLACED = 50


@dataclass(frozen=True)
class Listing:
    """A revision's times and corridors, stored beside its plan. Times are in UTC."""

    number: int
    approved: datetime
    start: datetime
    end: datetime
    takes_effect: datetime  # `end` if it never does
    flush_minutes: int  # the longest of its corridors'
    timezone: str
    corridors: tuple[tuple[str, ...], ...]  # each one's id, then its former ids

    @property
    def is_rehearsal(self) -> bool:
        return self.end <= self.approved

    @property
    def corridor_ids(self) -> tuple[tuple[str, ...], ...]:
        return self.corridors

    @classmethod
    def of(cls, number: int, text: str) -> Self:
        """Read a revision's times and corridors from its signed JSON text, without verifying the digest."""
        try:
            plan = json.loads(text)
            approved = datetime.fromisoformat(plan["approval"]["at"]).astimezone(UTC)
            start = datetime.fromisoformat(plan["start"])
            horizon = Horizon(start, plan["timezone"], plan["slot_minutes"], plan["slots"])
            return cls(
                number,
                approved,
                horizon.start,
                horizon.end,
                horizon.utc(first_slot(horizon, approved, plan.get("notice_minutes", 0))),
                max(each["flush_slots"] for each in plan["corridors"]) * horizon.slot_minutes,
                horizon.timezone,
                tuple((each["id"], *each.get("former_ids", ())) for each in plan["corridors"]),
            )
        except (ValueError, LookupError, TypeError):
            raise InputError(f"revision {number} is damaged. Open a backup of the workspace") from None

    @classmethod
    def from_row(cls, row: Sequence[Any]) -> Self:
        number, *seconds, flush, timezone, corridors = row
        approved, start, end, takes_effect = (datetime.fromtimestamp(each, UTC) for each in seconds)
        ids = tuple(map(tuple, json.loads(corridors)))
        return cls(number, approved, start, end, takes_effect, flush, timezone, ids)

    def to_row(self) -> tuple[object, ...]:
        seconds = (each.timestamp() for each in (self.approved, self.start, self.end, self.takes_effect))
        return self.number, *seconds, self.flush_minutes, self.timezone, json.dumps(self.corridors)


def bearing_on(listings: Sequence[Listing], since: datetime, until: datetime | None = None) -> set[int]:
    """Return the numbers of the revisions that must be read to know what is in force from `since` to `until`.

    These are the revisions that cover the period, any that renamed or merged corridors, and for each set of corridor
    ids both its latest revision and the last in force by `since`. Of the revisions that were wholly replaced, only
    the newest few are included.
    `listings` must be sorted oldest first.
    """
    reach = timedelta(minutes=max((each.flush_minutes for each in listings), default=0))
    latest = {each.corridors: each.number for each in listings}
    begun = (each for each in listings if each.takes_effect <= since and each.takes_effect < each.end)
    flown = {each.corridors: each.number for each in sorted(begun, key=lambda each: min(each.end, since))}
    needed = {*latest.values(), *flown.values(), *_linking(listings, renamed_ids(listings))}
    replaced: list[int] = []
    covered_from: dict[object, datetime] = {}
    first, last = since - reach, until and until + reach
    for each in reversed(listings):
        if each.end >= first and (last is None or each.start <= last):
            day = (each.corridors, each.start, each.end)
            if day in covered_from and covered_from[day] <= each.takes_effect:
                replaced.append(each.number)
            else:
                covered_from[day] = each.takes_effect
                needed.add(each.number)
    return needed.union(replaced[:_MOST_REPLACED])


def renamed_ids(listings: Sequence[Listing]) -> set[str]:
    """Return every id that a rename or a merge has given or taken away."""
    distinct = {each.corridors for each in listings}
    return {name for corridors in distinct for ids in corridors if ids[1:] for name in ids}


def _linking(listings: Sequence[Listing], renamed: set[str]) -> set[int]:
    """Return the numbers of all revisions that renamed or merged a corridor whose id is in `renamed`."""
    changes = (next(same) for _, same in groupby(listings, lambda each: each.corridors)) if renamed else ()
    return Succession(
        each for each in changes if any(ids[0] in renamed for ids in each.corridors)
    ).reshaped_by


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
    """A revision's status, such as in force or over, and the latest revision that wholly or partly replaced it."""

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
