"""Each lane's volumes in space and time."""

from collections.abc import Iterator
from dataclasses import dataclass

from engine.core.corridor import Corridor
from engine.core.errors import InputError, error_context
from engine.core.geometry import Geometry
from engine.core.plan import CorridorPlan, Plan
from engine.core.schedule import Segment
from engine.core.states import State
from engine.exports.outline import Outline, outline


@dataclass(frozen=True)
class Volume:
    """A stretch in which a lane is not idle. Heights are the lane's bottom and top, in metres."""

    plan: CorridorPlan
    segment: Segment
    outline: Outline
    above_sea: tuple[float, float]
    above_ellipsoid: tuple[float, float]


def require_geometry(corridor: Corridor) -> Geometry:
    if corridor.geometry is None:
        raise InputError(
            f"corridor '{corridor.id}' has no geometry, which this format needs. Give it a "
            "[corridors.geometry] table (centreline, width_m, floor_m, lane_spacing_m, geoid_offset_m) "
            "in its scenario, and approve the plan again"
        )
    return corridor.geometry


def lane_volumes(plan: Plan) -> Iterator[Volume]:
    for each in plan.corridors:
        geometry = require_geometry(each.corridor)
        with error_context(f"corridor '{each.corridor.id}'"):
            footprint, offset = outline(geometry), geometry.geoid_offset_m
        for lane, segments in enumerate(each.schedule.segments, start=1):
            low, high = geometry.heights(lane)
            for segment in segments:
                if segment.state is not State.IDLE:
                    yield Volume(each, segment, footprint, (low, high), (low + offset, high + offset))
