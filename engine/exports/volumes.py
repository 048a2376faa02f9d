"""Each lane's volumes in space and time, as GeoJSON and as ASTM F3548 constraints."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from pyproj import Proj

from engine.core.changes import reasons
from engine.core.errors import InputError
from engine.core.geometry import Geometry
from engine.core.plan import CorridorPlan, Plan
from engine.core.schedule import Segment
from engine.core.states import State
from engine.exports.stamps import rfc3339

_MOST_VERTICES = 1000
_LONGEST_MINUTES = 24 * 60
Ring = list[list[float]]


@dataclass(frozen=True)
class _Volume:
    plan: CorridorPlan
    segment: Segment
    ring: Ring
    above_sea: tuple[float, float]
    above_ellipsoid: tuple[float, float]


def outline(geometry: Geometry) -> Ring:
    """The corridor's footprint: closed, counter-clockwise, longitude first."""
    longitude, latitude = geometry.centreline[len(geometry.centreline) // 2]
    metric = Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84")
    line = shapely.LineString(np.column_stack(metric(*np.array(geometry.centreline).T)))
    slack = 0.0
    while True:
        # Where the line must be thinned the buffer grows by as much, so the footprint still covers the lanes.
        area = line.simplify(slack).buffer(geometry.width_m / 2 + slack, quad_segs=4, cap_style="flat")
        ring = shapely.orient_polygons(shapely.convex_hull(area) if area.geom_type != "Polygon" else area)
        points = shapely.get_coordinates(shapely.get_exterior_ring(ring))
        if len(points) <= _MOST_VERTICES:
            return list(np.column_stack(metric(points[:, 0], points[:, 1], inverse=True)).round(7).tolist())
        slack = 2 * slack or 0.5


def _volumes(plan: Plan) -> Iterator[_Volume]:
    """One for each stretch in which a lane is not idle."""
    for each in plan.corridors:
        geometry = each.corridor.geometry
        if geometry is None:
            raise InputError(
                f"corridor '{each.corridor.id}' has no geometry, which this format needs. Give it a "
                "[corridors.geometry] table (centreline, width_m, floor_m, lane_spacing_m, geoid_offset_m) "
                "in its scenario, and approve the plan again"
            )
        ring, offset = outline(geometry), geometry.geoid_offset_m
        for lane, segments in enumerate(each.schedule.segments, start=1):
            low, high = geometry.heights(lane)
            for segment in segments:
                if segment.state is not State.IDLE:
                    yield _Volume(each, segment, ring, (low, high), (low + offset, high + offset))


def feature_collection(plan: Plan) -> dict[str, Any]:
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Polygon", "coordinates": [volume.ring]},
            "properties": {
                "corridor": volume.plan.corridor.id,
                "lane": volume.segment.lane,
                "state": volume.segment.state.value,
                "label": volume.plan.corridor.describe(volume.segment.state),
                "reason": reasons(volume.plan, volume.segment),
                "start": plan.horizon.local(volume.segment.start).isoformat(),
                "end": plan.horizon.local(volume.segment.end).isoformat(),
                "lower_msl_m": volume.above_sea[0],
                "upper_msl_m": volume.above_sea[1],
                "lower_w84_m": volume.above_ellipsoid[0],
                "upper_w84_m": volume.above_ellipsoid[1],
            },
        }
        for volume in _volumes(plan)
    ]
    return {"type": "FeatureCollection", "name": plan.name, "synthetic": plan.synthetic, "features": features}


def constraints(plan: Plan) -> list[dict[str, Any]]:
    """A ConstraintDetails for each volume, or for each day of a longer one."""
    horizon, found = plan.horizon, []
    longest = _LONGEST_MINUTES // horizon.slot_minutes
    for volume in _volumes(plan):
        lower, upper = (
            {"value": metres, "reference": "W84", "units": "M"} for metres in volume.above_ellipsoid
        )
        vertices = [{"lng": longitude, "lat": latitude} for longitude, latitude in volume.ring[:-1]]
        space = {"outline_polygon": {"vertices": vertices}, "altitude_lower": lower, "altitude_upper": upper}
        _, state, first, last = volume.segment
        for start in range(first, last, longest):
            times = {
                "time_start": rfc3339(horizon, start),
                "time_end": rfc3339(horizon, min(last, start + longest)),
            }
            found.append({"volumes": [{"volume": space} | times], "type": f"tidelane.lane.{state}"})
    return found
