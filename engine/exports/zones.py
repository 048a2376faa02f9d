"""Keep-out zones, which F3548 calls constraints and ED-318 calls geozones.

A zone names no revision, and calls its corridor by its first id. So it is the same in every key for as long as
its airspace, its times and its use are.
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
    superseded_note,
    synthetic_mark,
    synthetic_note,
)
from engine.operations.record.model import RecordInterval

LONGEST_ZONE = timedelta(hours=24)  # F3548's limit


@dataclass(frozen=True)
class Zone:
    """A lane's airspace for the time of one use, which its audience must keep out of."""

    interval: RecordInterval
    first_id: str  # the corridor's, before any rename
    volume: Volume
    superseded_by: int | None = None

    @property
    def id(self) -> str:
        """The zone's UUID. It depends on the place too, because other operators' corridors may have the same name."""
        own = interval_id(self.interval, self.first_id)
        return str(stable_id(str(own), *require_geometry(self.interval.corridor).centreline[0]))

    @property
    def identifier(self) -> str:
        """The seven characters that a geozone's id may have."""
        return b32encode(interval_id(self.interval, self.first_id).bytes)[:7].decode()

    @property
    def name(self) -> str:
        return shortened(f"L{self.interval.lane} {self.interval.corridor.title} ({self.first_id})")

    @property
    def message(self) -> str:
        """The text for a pilot. What must not be cut off comes first."""
        parts = (
            superseded_note(self.superseded_by),
            synthetic_note(self._plan),
            state_and_reason(self.interval),
        )
        return shortened(" / ".join(filter(None, parts)))

    @property
    def is_open(self) -> bool:
        """Whether a flight may be authorised to enter."""
        return self.interval.direction is not None

    @property
    def reason_code(self) -> str:
        return "OTHER" if self.interval.state is State.CLOSED else "AIR_TRAFFIC"

    @property
    def marks(self) -> dict[str, object]:
        """The keys that say that it is superseded or synthetic, if it is."""
        superseded = {"superseded_by": self.superseded_by} if self.superseded_by else {}
        return {**superseded, **synthetic_mark(self._plan)}

    @property
    def _plan(self) -> Plan:
        return self.interval.span.revision.plan


def planned_zones(request: Request) -> list[Zone]:
    """List one revision's zones for the chosen audience. A long use is cut into days from its start."""
    for each in request.plan.corridors:
        require_geometry(each.corridor)
    slot = timedelta(minutes=request.plan.horizon.slot_minutes)
    later = request.superseded_by.number if request.superseded_by else None
    return [
        Zone(
            piece, request.first_ids.of(interval.corridor), volume_of(interval.corridor, interval.lane), later
        )
        for interval in request.intervals()
        if request.options.audience is Audience.OUTSIDERS or _bars_own_traffic(interval)
        for piece in _cut(interval, interval.start, LONGEST_ZONE // slot * slot)
    ]


def recorded_zones(intervals: Iterable[RecordInterval], first_id: str, now: datetime) -> Iterator[Zone]:
    """Yield one lane's zones that have not ended. A use that runs on under another revision stays one zone.

    One that is too long is cut at midnights in UTC, so that its pieces do not depend on when it began.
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
    """What a zone tells a receiver, apart from its times. Speeds and throughput are no part of that."""
    geometry = interval.corridor.geometry
    place = geometry and (geometry.centreline, geometry.width_m, geometry.geoid_offset_m)
    return interval.label, place, geometry and geometry.heights(interval.lane)


def _bars_own_traffic(interval: RecordInterval) -> bool:
    """Return whether the corridor's own flights must keep out of a planned interval.

    They need not keep out of a flush, in which they are still flying out, unless it follows a reservation.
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
