"""Writes in-force.json: every lane's states from now on. resources/in-force.schema.json describes it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from engine.core.corridor import Corridor
from engine.core.states import DIRECTIONS, State
from engine.exports.identity import FirstIds
from engine.exports.lane_uses import LaneUse, joined, recorded_uses
from engine.exports.wording import synthetic_note
from engine.operations.record.lanes import CorridorStatus, status_at
from engine.operations.record.model import Record, lanes_of

FORMAT, VERSION = "tidelane.in-force", 1


@dataclass(frozen=True)
class CorridorInForce:
    """A corridor as it stands now, and each of its lanes' uses over the whole record, by lane number."""

    latest: Corridor  # as its latest revision has it
    status: CorridorStatus
    lanes: dict[int, list[LaneUse]]

    def uses_after(self, moment: datetime) -> list[LaneUse]:
        return [use for uses in self.lanes.values() for use in uses if use.end > moment]


def describe(record: Record, first_ids: FirstIds, now: datetime) -> list[CorridorInForce]:
    """Describe every corridor. A lane that it lacks now is included if it has a use to come."""
    found, known = [], {each.id: each for each in record.corridors()}
    for status in status_at(record, now):
        corridor, present, lanes = known[status.id], {each.lane for each in status.lanes}, {}
        for lane in sorted(present.union(lanes_of(record.spans(corridor)))):
            uses = list(recorded_uses(record, corridor, lane, first_ids))
            if lane in present or any(use.end > now and lane <= use.corridor.lanes for use in uses):
                lanes[lane] = uses
        found.append(CorridorInForce(corridor, status, lanes))
    return found


def document(corridors: list[CorridorInForce], now: datetime) -> dict[str, object]:
    current = (use for each in corridors for use in each.uses_after(now))
    return {
        "format": FORMAT,
        "version": VERSION,
        "published_at": now.isoformat(),
        **({"synthetic": True} if any(synthetic_note(use.plan) for use in current) else {}),
        "corridors": [
            {"id": each.status.id, "ends": each.status.ends, "lanes": list(_lanes(each, now))}
            for each in corridors
        ],
    }


def _lanes(corridor: CorridorInForce, now: datetime) -> Iterator[dict[str, object]]:
    holds = {each.lane: each.hold for each in corridor.status.lanes}
    for lane, uses in corridor.lanes.items():
        segments = joined(uses, lambda use: (use.label, use.revision))
        hold = holds.get(lane)
        yield {
            "lane": lane,
            "hold": hold and {"since": hold.since.isoformat(), "reason": hold.reason},
            "segments": [_segment(use, corridor.status.ends) for use in segments if use.end > now],
        }


def _segment(use: LaneUse, ends: tuple[str, str]) -> dict[str, object]:
    """Directions are given by the corridor's stated `ends`, which another revision may swap or rename."""
    state, other_ends = use.state, {}
    if state in DIRECTIONS and use.corridor.ends == ends[::-1]:
        state = State.REVERSE if state is State.FORWARD else State.FORWARD
    elif state in DIRECTIONS and use.corridor.ends != ends:
        other_ends = {"ends": use.corridor.ends}
    start, end = (moment.astimezone(use.zone).isoformat() for moment in (use.start, use.end))
    return {"state": state.value, "start": start, "end": end, "revision": use.revision, **other_ends}
