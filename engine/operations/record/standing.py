"""Lists the holds that nobody has released, and works out which of them a release lifts."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from engine.operations.record.held_periods import held_periods
from engine.operations.record.holds import CorridorHold, describe_lanes
from engine.operations.record.lanes import CorridorStatus, corridors_called, status_at
from engine.operations.record.model import Record, lanes_of


@dataclass(frozen=True)
class StandingHold:
    """A hold that nobody has released, with the lanes that it closes at one moment."""

    number: int
    since: datetime
    by: str
    reason: str
    lanes: Mapping[str, list[int]]  # by the corridor's id in force. Empty if a revision has dropped them all

    def where(self, names: Mapping[str, str] | None = None) -> str:
        """Return the closed lanes in words, such as "cc-sv L1, L2 and oak-sf L1". `names` replaces the ids."""
        places = (f"{(names or {}).get(key, key)} {describe_lanes(some)}" for key, some in self.lanes.items())
        return " and ".join(places) or "no lane at present"

    def story(self, time: Callable[[datetime], str]) -> str:
        """Return who gave the hold, when and why, such as "since 08:14 by Tower: Drone"."""
        return f"since {time(self.since)} by {self.by}" + (f": {self.reason}" if self.reason else "")


class ReleaseChoice(NamedTuple):
    """What an operator asks to release. None stands for any hold, every corridor or every lane."""

    number: int | None = None
    corridor_id: str | None = None
    lanes: Sequence[int] | None = None


def standing(record: Record, now: datetime) -> list[StandingHold]:
    """List the holds that nobody has released, oldest first."""
    holds = {each.number: each for each in record.holds if each.is_standing}
    closed: dict[int, dict[str, list[int]]] = defaultdict(dict)
    for corridor in status_at(record, now) if holds else ():
        for lane in corridor.lanes:
            for hold in lane.holds:
                closed[hold.number].setdefault(corridor.id, []).append(lane.lane)
    return [
        StandingHold(number, each.since, each.by, each.reason, closed[number])
        for number, each in holds.items()
    ]


def lanes_to_lift(record: Record, choice: ReleaseChoice, now: datetime) -> dict[CorridorHold, set[int]]:
    """Return the holds that close the chosen lanes now, each with those of its own lanes that must be released."""
    number, corridor_id, lanes = choice
    chosen = [each for each in record.holds if each.is_standing and number in (None, each.number)]
    if corridor_id is None and lanes is None:
        return {hold: set(hold.standing_lanes) for hold in chosen}
    found: dict[CorridorHold, set[int]] = defaultdict(set)
    for corridor in corridors_called(record, corridor_id, now).values():
        for lane, start, end, hold, named_lane in held_periods(record, corridor):
            if start <= now < end and (lanes is None or lane in lanes) and hold in chosen:
                found[hold].add(named_lane)
    for hold, lifted in found.items():
        if hold.lanes is None and not _lanes_in_use(record, hold, now) - lifted:
            # Nothing is left of "every lane" but lanes that no corridor has.
            lifted.update(hold.standing_lanes)
    return found


def opened_by(record: Record, choices: Iterable[ReleaseChoice], now: datetime) -> list[CorridorStatus]:
    """Return the status that held lanes would have after these releases, leaving out lanes that would stay held."""
    after = record
    for choice in choices:
        after = after.released(now, lanes_to_lift(after, choice, now))
    found = []
    for old, new in zip(status_at(record, now), status_at(after, now), strict=True):
        held = {each.lane for each in old.lanes if each.holds}
        if lanes := tuple(each for each in new.lanes if each.lane in held and not each.holds):
            found.append(replace(new, lanes=lanes))
    return found


def _lanes_in_use(record: Record, hold: CorridorHold, now: datetime) -> set[int]:
    """Return those of a hold's own lanes that close a lane of some revision, now or later."""
    found = set()
    for corridor in record.corridors():
        ahead = [
            record.last_begun(corridor, now),
            *(each for each in record.spans(corridor) if each.end > now),
        ]
        closing = (each for each in held_periods(record, corridor) if each.hold is hold and each.end > now)
        found |= {each.named_lane for each in closing if each.lane in lanes_of(ahead)}
    return found
