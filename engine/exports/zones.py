"""Keep-out zones, which F3548 calls constraints and ED-318 calls geozones.

A zone names no revision, and calls its corridor by its first id. So it is the same in every key for as long as
its airspace, its times and its use are.
"""

from base64 import b32encode
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise

from engine.core.states import DIRECTIONS, State
from engine.exports.identity import stable_id
from engine.exports.lane_uses import LaneUse, joined, planned_uses
from engine.exports.options import Audience
from engine.exports.request import Request
from engine.exports.volumes import Volume, require_geometry, volume_of
from engine.exports.wording import shortened, superseded_note, synthetic_mark, synthetic_note

LONGEST_ZONE = timedelta(hours=24)  # F3548's limit


@dataclass(frozen=True)
class Zone:
    """A lane's airspace for the time of one use, which its audience must keep out of."""

    use: LaneUse
    volume: Volume
    superseded_by: int | None = None

    @property
    def id(self) -> str:
        """A UUID. The place is part of it, because other operators' corridors may have the same name."""
        return str(stable_id(str(self.use.id), *require_geometry(self.use.corridor).centreline[0]))

    @property
    def identifier(self) -> str:
        """The seven characters that a geozone's id may have."""
        return b32encode(self.use.id.bytes)[:7].decode()

    @property
    def name(self) -> str:
        return shortened(f"L{self.use.lane} {self.use.corridor.title} ({self.use.first_id})")

    @property
    def message(self) -> str:
        """The text for a pilot. What must not be cut off comes first."""
        parts = (superseded_note(self.superseded_by), synthetic_note(self.use.plan), self.use.name)
        return shortened(" / ".join(filter(None, parts)))

    @property
    def is_open(self) -> bool:
        """Whether a flight may be authorised to enter."""
        return self.use.state in DIRECTIONS

    @property
    def reason_code(self) -> str:
        return "OTHER" if self.use.state is State.CLOSED else "AIR_TRAFFIC"

    @property
    def marks(self) -> dict[str, object]:
        """The keys that say that it is superseded or synthetic, if it is."""
        superseded = {"superseded_by": self.superseded_by} if self.superseded_by else {}
        return {**superseded, **synthetic_mark(self.use.plan)}


def planned_zones(request: Request) -> list[Zone]:
    """List one revision's zones for the chosen audience. A long use is cut into days from its start."""
    for each in request.plan.corridors:
        require_geometry(each.corridor)
    slot = timedelta(minutes=request.plan.horizon.slot_minutes)
    later = request.superseded_by.number if request.superseded_by else None
    return [
        Zone(piece, volume_of(use.corridor, use.lane), later)
        for use in planned_uses(request.plan, request.first_ids)
        if request.options.audience is Audience.OUTSIDERS or _bars_own_traffic(use)
        for piece in _cut(use, use.start, LONGEST_ZONE // slot * slot)
    ]


def recorded_zones(uses: Iterable[LaneUse], now: datetime) -> Iterator[Zone]:
    """Yield one lane's zones that have not ended. A use that runs on under another revision stays one zone.

    One that is too long is cut at midnights in UTC, so that its pieces do not depend on when it began.
    """
    placed = [use for use in uses if use.state is not State.IDLE and use.lane <= use.corridor.lanes]
    for whole in joined(placed, _keep_out_order):
        if whole.end <= now or whole.corridor.geometry is None:
            continue
        midnight = whole.start.astimezone(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
        for day in _cut(whole, midnight, LONGEST_ZONE) if whole.end - whole.start > LONGEST_ZONE else [whole]:
            if day.end > now:  # it is worded by its own parts, because earlier ones drop out of the record
                [use] = joined(
                    (u for u in placed if u.start < day.end and day.start < u.end), _keep_out_order
                )
                yield Zone(replace(use, start=day.start, end=day.end), volume_of(use.corridor, use.lane))


def _keep_out_order(use: LaneUse) -> object:
    """What a zone tells a receiver, apart from its times. Speeds and throughput are no part of that."""
    geometry = use.corridor.geometry
    place = geometry and (geometry.centreline, geometry.width_m, geometry.geoid_offset_m)
    return use.label, place, geometry and geometry.heights(use.lane)


def _bars_own_traffic(use: LaneUse) -> bool:
    """A flush does not, since the corridor's own aircraft are still flying out, unless a reservation's are."""
    return use.flushes is State.RESERVED if use.state is State.FLUSH else use.state not in DIRECTIONS


def _cut(use: LaneUse, origin: datetime, step: timedelta) -> list[LaneUse]:
    cuts = (origin + number * step for number in range(1, (use.end - origin) // step + 1))
    return [
        replace(use, start=start, end=end) for start, end in pairwise(sorted({use.start, *cuts, use.end}))
    ]
