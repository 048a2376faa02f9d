"""Each lane's volumes in space and time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from pyproj import Proj

from engine.core.errors import InputError
from engine.core.geometry import Geometry
from engine.core.plan import CorridorPlan, Plan
from engine.core.schedule import Segment
from engine.core.states import State

_MOST_VERTICES = 1000
Ring = list[list[float]]


@dataclass(frozen=True)
class Volume:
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


def lane_volumes(plan: Plan) -> Iterator[Volume]:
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
                    yield Volume(each, segment, ring, (low, high), (low + offset, high + offset))
