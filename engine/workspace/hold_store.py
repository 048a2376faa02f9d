"""The part of a workspace that gives and releases holds."""

from collections.abc import Sequence
from datetime import datetime

from engine.core.errors import InputError
from engine.operations.clock import wall_clock
from engine.operations.record.holds import HOLD, RELEASE, describe_lanes
from engine.operations.record.model import lanes_of
from engine.workspace.revisions import RevisionReader


class HoldStore(RevisionReader):
    """A hold only takes admissions away, so nothing is checked but that its corridor and lanes exist."""

    def hold(
        self,
        corridor_id: str,
        lanes: Sequence[int] | None,
        by: str,
        reason: str = "",
        now: datetime | None = None,
    ) -> None:
        """Stop entries to these lanes, or with None to every lane, from this instant until they are released."""
        with self._database.writing():
            name = self._require_lanes(corridor_id, lanes, by, now := now or wall_clock())
            what, data = f"Hold {describe_lanes(lanes)}", {"lanes": lanes and sorted(set(lanes))}
            self.add_event(HOLD, what, why=reason, corridor=name, data=data, who=by.strip(), at=now)

    def release(
        self, corridor_id: str, lanes: Sequence[int] | None, by: str, now: datetime | None = None
    ) -> list[int]:
        """Return these lanes, or with None every lane, to the plan in force. It gives those that were held."""
        with self._database.writing():
            record = self.record(now := now or wall_clock())
            corridor = record.corridor(corridor_id)
            held = [each.lane for each in record.held(corridor) if lanes is None or each.lane in lanes]
            self._require_lanes(corridor_id, sorted(set(lanes or ()) - set(held)) or None, by, now)
            if held:
                what, data = f"Release {describe_lanes(held)}", {"lanes": lanes and held}
                self.add_event(RELEASE, what, corridor=corridor.id, data=data, who=by.strip(), at=now)
        return held

    def corridor_ids(self) -> list[str]:
        record = self.record(wall_clock())
        return [each.id for each in record.corridors() if not record.is_merged(each)]

    def present(self, now: datetime) -> datetime:
        """Give the time now, or that of the latest hold if this clock is behind it, so that no hold is missed."""
        return max([now, *(each.at for each in self._hold_events()[-1:])])

    def _require_lanes(self, corridor_id: str, lanes: Sequence[int] | None, by: str, now: datetime) -> str:
        if not by.strip():
            raise InputError("a hold or a release needs the name of the person who gives it")
        record = self.record(now)
        corridor = record.corridor(corridor_id)
        count = max(corridor.lanes, len(lanes_of(record.spans(corridor))))
        if lanes is not None and not (lanes and all(1 <= lane <= count for lane in lanes)):
            raise InputError(
                f"{corridor.id} has lanes 1 to {count}, so {describe_lanes(lanes)} cannot be meant"
            )
        return corridor.id
