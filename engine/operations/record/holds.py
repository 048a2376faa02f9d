"""Holds as they are stored. A hold stops aircraft entering lanes at once, until somebody releases it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple, Self

from engine.core.intervals import NEVER
from engine.core.limits import MAX_LANES

# The kinds of event that give holds and releases their numbers, and so their order among other events.
HOLD, RELEASE = "hold", "release"


class Release(NamedTuple):
    """The lifting of a hold from some of the lanes that it named, or with None for `lanes` from all of them."""

    number: int
    at: datetime
    lanes: tuple[int, ...] | None


@dataclass(frozen=True)
class CorridorHold:
    """A hold on lanes of one corridor. A hold on several corridors has one of these for each, with one number.

    An id can change or be used again, so the corridor is named by the id that it has in one revision. That revision
    also says where the lanes lay.
    """

    number: int
    since: datetime  # on the clock of whoever gave it
    start: datetime  # from when it counts, which differs if that clock was wrong
    by: str
    reason: str
    revision: int
    corridor_id: str
    lanes: tuple[int, ...] | None  # None for every lane, even one that is added later
    releases: tuple[Release, ...] = ()

    @property
    def named_lanes(self) -> Sequence[int]:
        return self.lanes or range(1, MAX_LANES + 1)

    @property
    def standing_lanes(self) -> list[int]:
        """The lanes that the hold named and that nobody has released."""
        return [lane for lane in self.named_lanes if self.released(lane) is None]

    @property
    def ended(self) -> datetime:
        """When the last of the hold's lanes was released, or NEVER while the hold stands."""
        return next((each.at for each in self.releases if each.lanes is None), NEVER)

    @property
    def is_standing(self) -> bool:
        return self.ended == NEVER

    def released(self, lane: int) -> datetime | None:
        return next((each.at for each in self.releases if each.lanes is None or lane in each.lanes), None)

    def releasing(self, lanes: Collection[int], number: int, at: datetime) -> Self:
        """Return the hold after a release of these lanes. The hold ends if they are all that it still has."""
        some = None if set(lanes) >= set(self.standing_lanes) else tuple(sorted(lanes))
        return replace(self, releases=(*self.releases, Release(number, at, some)))


def describe_lanes(lanes: Sequence[int] | None) -> str:
    """Return the lanes of a hold or a release in words, such as "L1, L3". None means every lane."""
    return "every lane" if lanes is None else ", ".join(f"L{lane}" for lane in lanes)
