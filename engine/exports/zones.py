"""Turns lane intervals into keep-out zones, which F3548 calls constraints and ED-318 calls geozones.

A zone names no revision, and calls its corridor by the id that it had before any rename. So a new revision leaves an
exported zone unchanged, unless the zone's airspace, times or state change.
"""

from base64 import b32encode
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from engine.core.intervals import joined
from engine.core.plan import Plan
from engine.core.states import State
from engine.exports.identity import interval_id, stable_id
from engine.exports.options import Audience
from engine.exports.request import Request
from engine.exports.volumes import Volume, require_geometry, volume_of
from engine.exports.wording import (
    shortened,
    state_and_reason,
    superseded_mark,
    superseded_note,
    synthetic_mark,
    synthetic_note,
)
from engine.operations.record.model import ApprovedPlan, RecordInterval

LONGEST_ZONE = timedelta(hours=24)  # F3548's limit


@dataclass(frozen=True)
class Zone:
    """A keep-out zone: one lane's airspace for the time of one lane interval."""

    interval: RecordInterval
    first_id: str  # the corridor's, before any rename
    volume: Volume
    superseded_by: ApprovedPlan | None = None

    @property
    def id(self) -> str:
        """The keep-out zone's UUID. It depends on location too, since a corridor elsewhere may have the same name."""
        own = interval_id(self.interval, self.first_id)
        return str(stable_id(str(own), *require_geometry(self.interval.corridor).centreline[0]))

    @property
    def identifier(self) -> str:
        """A short id for the keep-out zone, since ED-318 allows an identifier only seven characters."""
        return b32encode(interval_id(self.interval, self.first_id).bytes)[:7].decode()

    @property
    def name(self) -> str:
        return shortened(f"L{self.interval.lane} {self.interval.corridor.title} ({self.first_id})")

    @property
    def message(self) -> str:
        """The keep-out zone's text for a pilot. "Superseded" and "synthetic" come first, so as not to be cut off."""
        parts = (
            superseded_note(self.superseded_by),
            synthetic_note(self._plan),
            state_and_reason(self.interval),
        )
        return shortened(" / ".join(filter(None, parts)))

    @property
    def is_open(self) -> bool:
        """Whether a flight may be authorised to enter this keep-out zone: true if its lane is open in a direction."""
        return self.interval.direction is not None

    @property
    def reason_code(self) -> str:
        return "OTHER" if self.interval.state is State.CLOSED else "AIR_TRAFFIC"

    @property
    def marks(self) -> dict[str, object]:
        """Extra JSON keys for the keep-out zone: `superseded_by` and `synthetic`, where they apply to the zone's plan."""
        return {**superseded_mark(self.superseded_by), **synthetic_mark(self._plan)}

    @property
    def _plan(self) -> Plan:
        return self.interval.span.revision.plan


def planned_zones(request: Request) -> list[Zone]:
    """List the keep-out zones of the revision being exported, splitting any zone that lasts over 24 hours.

    `request.options.audience` says who must keep out: other traffic, or the corridor's own flights.
    """
    for each in request.plan.corridors:
        require_geometry(each.corridor)
    slot = timedelta(minutes=request.plan.horizon.slot_minutes)
    later = request.superseded_by
    return [
        Zone(
            piece, request.first_ids.of(interval.corridor), volume_of(interval.corridor, interval.lane), later
        )
        for interval in request.intervals()
        if request.options.audience is Audience.OUTSIDERS or _bars_own_traffic(interval)
        for piece in _cut(interval, interval.start, LONGEST_ZONE // slot * slot)
    ]


def recorded_zones(intervals: Iterable[RecordInterval], first_id: str, now: datetime) -> Iterator[Zone]:
    """Yield one lane's current and future keep-out zones, merging adjacent intervals of the same state and airspace.

    A zone longer than 24 hours is split at each UTC midnight, so that the pieces do not depend on when the zone
    began.
    """
    placed = [
        interval
        for interval in intervals
        if interval.state is not State.IDLE and interval.lane <= interval.corridor.lanes
    ]
    for whole in joined(placed, _keep_out_order):
        if whole.end <= now or whole.corridor.geometry is None:
            continue
        midnight = whole.start.astimezone(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
        for day in _cut(whole, midnight, LONGEST_ZONE) if whole.end - whole.start > LONGEST_ZONE else [whole]:
            if day.end > now:  # it is worded by its own parts, because earlier ones drop out of the record
                [interval] = joined(
                    (u for u in placed if u.start < day.end and day.start < u.end), _keep_out_order
                )
                yield Zone(
                    interval._replace(start=day.start, end=day.end),
                    first_id,
                    volume_of(interval.corridor, interval.lane),
                )


def _keep_out_order(interval: RecordInterval) -> object:
    """Return a key for merging keep-out zones. Lane intervals with the same state and airspace have equal keys."""
    geometry = interval.corridor.geometry
    place = geometry and (geometry.centreline, geometry.width_m, geometry.geoid_offset_m)
    return interval.label, place, geometry and geometry.heights(interval.lane)


def _bars_own_traffic(interval: RecordInterval) -> bool:
    """Return whether the corridor's own flights must keep out of a lane during this interval.

    They may use an open lane, and may still be flying out during a flush. A flush after a reservation bars them.
    """
    if interval.state is not State.FLUSH:
        return interval.direction is None
    plan, slot = interval.span.plan, round(interval.span.horizon.position(interval.start))
    before = (
        plan.schedule.state(interval.lane, slot - 1)
        if slot
        else plan.corridor.initial[interval.lane - 1].state
    )
    return before is State.RESERVED


def _cut(interval: RecordInterval, origin: datetime, step: timedelta) -> list[RecordInterval]:
    cuts = (origin + number * step for number in range(1, (interval.end - origin) // step + 1))
    return [
        interval._replace(start=start, end=end)
        for start, end in pairwise(sorted({interval.start, *cuts, interval.end}))
    ]
