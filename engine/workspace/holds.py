"""Stores holds and their releases. A hold immediately stops aircraft from entering a lane."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial
from itertools import groupby
from typing import NamedTuple

from engine.core.corridor import Corridor
from engine.core.errors import InputError
from engine.operations.clock import wall_clock
from engine.operations.record.holds import HOLD, RELEASE, CorridorHold, describe_lanes
from engine.operations.record.lanes import CorridorStatus, corridors_called
from engine.operations.record.model import Record, Span, lanes_of
from engine.operations.record.standing import ReleaseChoice, StandingHold, lanes_to_lift, opened_by, standing
from engine.workspace.database import Database
from engine.workspace.events import Events
from engine.workspace.hold_rows import ADD_HOLD, REMOVE_HOLD, key_of, to_row
from engine.workspace.log import Log
from engine.workspace.records import Records


class Released(NamedTuple):
    """What a release has done."""

    lifted: list[StandingHold]  # wholly or in part, each as it was before
    opened: list[CorridorStatus]  # with only the lanes that follow their plan again
    standing: list[StandingHold]  # afterwards


class Holds:
    """Adds and releases holds. A hold only stops entries, so the only check is that its corridor and lanes exist.

    A corridor goes by the id that is in force. None stands for every corridor, or for every lane.
    """

    def __init__(self, database: Database, records: Records, events: Events, log: Log) -> None:
        self._database, self._records, self._events, self._log = database, records, events, log

    def add(
        self,
        corridor_id: str | None,
        lanes: Sequence[int] | None,
        by: str,
        reason: str = "",
        now: datetime | None = None,
    ) -> StandingHold:
        """Hold these lanes, so that no aircraft enters them or their air until the hold is released."""
        with self._database.writing():
            record, by = self._records.read(now := now or wall_clock()), _require_name(by)
            corridors, number = self._corridors(record, corridor_id, lanes, now), 0
            _require_lanes(record, corridors, lanes)
            named = None if lanes is None else tuple(sorted(set(lanes)))
            # Even on a slow clock, the hold comes after what was stored before it.
            start = max(now, self._log.latest_time(since=self._log.length) or now)
            for name, corridor in corridors.items():
                # A console of the previous release may still be publishing, and goes by the event's lanes.
                what, data = f"Hold {describe_lanes(named)}", {"lanes": named}
                event = self._events.add(HOLD, what, why=reason, corridor=name, data=data, who=by, at=now)
                number = number or event.number
                for span, some in _air_of(record, corridor, named, now).items():
                    hold = CorridorHold(
                        number, now, start, by, reason, span.revision.number, span.corridor.id, some
                    )
                    self._database.change(ADD_HOLD, *to_row(hold))
            return standing(self._records.read(now), now)[-1]

    def release(
        self,
        corridor_id: str | None,
        lanes: Sequence[int] | None,
        by: str,
        now: datetime | None = None,
        *,
        number: int | None = None,
    ) -> Released:
        """Lift the holds that close these lanes now, or of those only hold `number`. A hold keeps its other lanes."""
        with self._database.writing():
            record, by = self._records.read(now := now or wall_clock()), _require_name(by)
            corridors, before = self._corridors(record, corridor_id, lanes, now), standing(record, now)
            choice = ReleaseChoice(number, corridor_id, lanes)
            lifted, opened = lanes_to_lift(record, choice, now), opened_by(record, [choice], now)
            _require_lanes(record, corridors, sorted(set(lanes or ()).difference(*lifted.values())) or None)
            if number is not None and not lifted:
                self._require_hold(number, before)
            for hold, some in lifted.items():
                self._lift(record, hold, some, by, now)
            numbers = {hold.number for hold in lifted}
            after = standing(self._records.read(now), now)
            return Released([each for each in before if each.number in numbers], opened, after)

    def _lift(self, record: Record, hold: CorridorHold, lanes: set[int], by: str, now: datetime) -> None:
        count = record.span_of(hold.revision, hold.corridor_id).corridor.lanes
        named = sorted(lane for lane in lanes if hold.lanes or lane <= count) or sorted(lanes)[:1]
        why = f"Hold {hold.number} by {hold.by}" + (f": {hold.reason}" if hold.reason else "")
        what = f"Release {describe_lanes(named)}"
        # The previous release knows of one hold a lane, so must open none.
        data: dict[str, object] = {"lanes": []}
        event = self._events.add(RELEASE, what, why=why, corridor=hold.corridor_id, data=data, who=by, at=now)
        self._database.change(REMOVE_HOLD, *key_of(hold))
        self._database.change(ADD_HOLD, *to_row(hold.releasing(lanes, event.number, now)))

    def _corridors(
        self, record: Record, corridor_id: str | None, lanes: Sequence[int] | None, now: datetime
    ) -> dict[str, Corridor]:
        if not (corridors := corridors_called(record, corridor_id, now)):
            raise InputError(
                f"{self._database.path}: no plan has been approved, so there is no lane to hold or release"
            )
        if lanes is not None and corridor_id is None and len(corridors) > 1:
            raise InputError(
                f"--lane: say in which corridor, with --corridor. The workspace has: {', '.join(corridors)}"
            )
        return corridors

    def _require_hold(self, number: int, holds: list[StandingHold]) -> None:
        if not 0 < number < 2**63 or not self._database.rows("SELECT 1 FROM holds WHERE number = ?", number):
            numbers = ", ".join(str(each.number) for each in holds) or "none"
            raise InputError(
                f"{self._database.path}: there is no hold {number}. Those that stand are: {numbers}"
            )


def _air_of(
    record: Record, corridor: Corridor, lanes: tuple[int, ...] | None, now: datetime
) -> dict[Span, tuple[int, ...] | None]:
    """Return the periods in force that say where these lanes lie, each with its share of the lanes.

    Between two revisions that put the corridor in different places, either place may be meant, so both are held.
    """
    last = record.last_begun(corridor, now)
    by_span = groupby(lanes or (), partial(record.last_begun, corridor, now))
    found: dict[Span, tuple[int, ...] | None] = {span: tuple(some) for span, some in by_span} or {last: None}
    ahead = [span for span in record.spans(corridor) if span.end > now]
    if ahead and ahead[0].geometry != last.geometry:
        found[ahead[0]] = lanes
    return found


def _require_name(by: str) -> str:
    if not by.strip():
        raise InputError("a hold or a release needs the name of the person who gives it")
    return by.strip()


def _require_lanes(record: Record, corridors: dict[str, Corridor], lanes: Sequence[int] | None) -> None:
    count = max(len(lanes_of(record.spans_or_rehearsal(each))) for each in corridors.values())
    if lanes is not None and not (lanes and all(1 <= lane <= count for lane in lanes)):
        raise InputError(
            f"{' and '.join(corridors)} has lanes 1 to {count}, so {describe_lanes(lanes)} cannot be meant"
        )
