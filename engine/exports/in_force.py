"""Writes in-force.json: every lane's states from now on. resources/in-force.schema.json describes it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from engine.core.corridor import Corridor, are_swapped
from engine.core.intervals import Hold, joined
from engine.core.states import State
from engine.exports.identity import FirstIds
from engine.exports.wording import local_times, synthetic_note
from engine.operations.record.lanes import CorridorStatus, lane_intervals, status_at
from engine.operations.record.model import Record, RecordInterval, lanes_of

FORMAT, VERSION = "tidelane.in-force", 1


@dataclass(frozen=True)
class CorridorInForce:
    """A corridor's present status, with each lane's states over time under the approved revisions and holds."""

    first_id: str  # before any rename
    status: CorridorStatus
    lanes: dict[int, list[RecordInterval]]

    def intervals_after(self, moment: datetime) -> list[RecordInterval]:
        return [
            interval for intervals in self.lanes.values() for interval in intervals if interval.end > moment
        ]


def describe(record: Record, first_ids: FirstIds, now: datetime) -> list[CorridorInForce]:
    """Return each corridor's current status and its lanes' states over time, including lanes due to be added later."""
    found = []
    for status in status_at(record, now):
        corridor, present, lanes = status.corridor, {each.lane for each in status.lanes}, {}
        for lane in sorted(present.union(lanes_of(record.spans(corridor)))):
            intervals = _while_the_record_runs(record, corridor, lane)
            if lane in present or any(
                interval.end > now and lane <= interval.corridor.lanes for interval in intervals
            ):
                lanes[lane] = intervals
        found.append(CorridorInForce(first_ids.of(corridor), status, lanes))
    return found


def _while_the_record_runs(record: Record, corridor: Corridor, lane: int) -> list[RecordInterval]:
    """List a lane's states over time, up to the end of the flush after the corridor's last revision.

    Idle time before the first revision and after the last revision is left out. A hold has no end of its own, so it
    is cut off at the end of that flush too.
    """
    if not (spans := record.spans(corridor)):
        return []
    last_clear = max(span.end + span.flush for span in spans)
    return [
        each._replace(end=last_clear) if last_clear < each.end else each
        for each in lane_intervals(record, corridor, lane)
        if each.start < last_clear
        and (each.state is not State.IDLE or (spans[0].start < each.end and each.start < spans[-1].end))
    ]


def document(corridors: list[CorridorInForce], now: datetime) -> dict[str, object]:
    current = (interval for each in corridors for interval in each.intervals_after(now))
    is_synthetic = any(synthetic_note(interval.span.revision.plan) for interval in current)
    return {
        "format": FORMAT,
        "version": VERSION,
        "published_at": now.isoformat(),
        **({"synthetic": True} if is_synthetic else {}),
        "corridors": [
            {"id": each.status.id, "ends": each.status.ends, "lanes": list(_lanes(each, now))}
            for each in corridors
        ],
    }


def _lanes(corridor: CorridorInForce, now: datetime) -> Iterator[dict[str, object]]:
    holds = {each.lane: each.holds for each in corridor.status.lanes}
    for lane, intervals in corridor.lanes.items():
        segments = joined(intervals, lambda interval: (interval.label, interval.revision))
        held = [_hold(each) for each in holds.get(lane, ())]
        yield {
            "lane": lane,
            "hold": {key: held[0][key] for key in ("since", "reason")} if held else None,
            "holds": held,
            "segments": [
                _segment(interval, corridor.status.ends) for interval in segments if interval.end > now
            ],
        }


def _hold(hold: Hold) -> dict[str, object]:
    return {"number": hold.number, "since": hold.since.isoformat(), "reason": hold.reason}


def _segment(interval: RecordInterval, ends: tuple[str, str]) -> dict[str, object]:
    """Build the JSON for one lane interval, with directions relative to the corridor's current `ends`.

    If the ends had other names in the interval's revision, the JSON lists those names under "ends", in the same order.
    """
    own = (
        interval.corridor.ends[::-1] if are_swapped(interval.corridor.ends, ends) else interval.corridor.ends
    )
    own_ends = {"ends": own} if interval.direction is not None and own != ends else {}
    return {
        "state": interval.state_between(ends).value,
        **local_times(interval),
        "revision": interval.revision,
        **own_ends,
    }
