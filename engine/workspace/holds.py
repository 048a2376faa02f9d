"""Stores holds and their releases. A hold immediately stops aircraft from entering a lane."""

from collections.abc import Sequence
from datetime import datetime

from engine.core.errors import InputError
from engine.operations.clock import wall_clock
from engine.operations.record.holds import HOLD, RELEASE, describe_lanes
from engine.operations.record.model import lanes_of
from engine.workspace.database import Database
from engine.workspace.events import Events
from engine.workspace.records import Records


class Holds:
    """Adds and releases holds. A hold only stops entries, so the only check is that its corridor and lanes exist."""

    def __init__(self, database: Database, records: Records, events: Events) -> None:
        self._database, self._records, self._events = database, records, events

    def add(
        self,
        corridor_id: str,
        lanes: Sequence[int] | None,
        by: str,
        reason: str = "",
        now: datetime | None = None,
    ) -> None:
        """Hold these lanes (all lanes if `lanes` is None), so that no aircraft enters until they are released."""
        with self._database.writing():
            name = self._require_lanes(corridor_id, lanes, by, now := now or wall_clock())
            what, data = f"Hold {describe_lanes(lanes)}", {"lanes": lanes and sorted(set(lanes))}
            self._events.add(HOLD, what, why=reason, corridor=name, data=data, who=by.strip(), at=now)

    def release(
        self, corridor_id: str, lanes: Sequence[int] | None, by: str, now: datetime | None = None
    ) -> list[int]:
        """Release the holds on these lanes (all lanes if `lanes` is None). Return the lanes that had been held."""
        with self._database.writing():
            record = self._records.read(now := now or wall_clock())
            corridor = record.corridor(corridor_id)
            held = [each.lane for each in record.held(corridor) if lanes is None or each.lane in lanes]
            self._require_lanes(corridor_id, sorted(set(lanes or ()) - set(held)) or None, by, now)
            if held:
                what, data = f"Release {describe_lanes(held)}", {"lanes": lanes and held}
                self._events.add(RELEASE, what, corridor=corridor.id, data=data, who=by.strip(), at=now)
        return held

    def corridor_ids(self) -> list[str]:
        """Return the ids of the corridors that can be held: all approved ones, except those merged into another."""
        record = self._records.read(wall_clock())
        return [each.id for each in record.corridors() if not record.is_merged(each)]

    def _require_lanes(self, corridor_id: str, lanes: Sequence[int] | None, by: str, now: datetime) -> str:
        """Raise InputError unless `by` is a name and the lanes exist. Return the corridor's current id."""
        if not by.strip():
            raise InputError("a hold or a release needs the name of the person who gives it")
        record = self._records.read(now)
        corridor = record.corridor(corridor_id)
        count = max(corridor.lanes, len(lanes_of(record.spans(corridor))))
        if lanes is not None and not (lanes and all(1 <= lane <= count for lane in lanes)):
            raise InputError(
                f"{corridor.id} has lanes 1 to {count}, so {describe_lanes(lanes)} cannot be meant"
            )
        return corridor.id
