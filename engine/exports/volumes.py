"""The airspace that a lane takes up: an outline on the ground, and a band of height."""

from dataclasses import dataclass
from functools import lru_cache

from engine.core.corridor import Corridor
from engine.core.errors import InputError, error_context
from engine.core.geometry import Geometry
from engine.core.outline import Outline, outline

_outline = lru_cache(maxsize=256)(outline)


@dataclass(frozen=True)
class Volume:
    """A lane's airspace: its outline, and its bottom and top in metres above sea level and above the ellipsoid."""

    outline: Outline
    above_sea: tuple[float, float]
    above_ellipsoid: tuple[float, float]

    @property
    def geojson(self) -> dict[str, object]:
        """The outline of the lane's airspace on the ground, as a GeoJSON geometry."""
        polygons = self.outline.rings
        if len(polygons) == 1:
            return {"type": "Polygon", "coordinates": polygons[0]}
        return {"type": "MultiPolygon", "coordinates": polygons}


def require_geometry(corridor: Corridor) -> Geometry:
    if corridor.geometry is None:
        raise InputError(
            f"corridor '{corridor.id}' has no geometry, which this format needs. Give it a "
            "[corridors.geometry] table (centreline, width_m, floor_m, lane_spacing_m, geoid_offset_m) "
            "in its scenario, and approve the plan again"
        )
    return corridor.geometry


def volume_of(corridor: Corridor, lane: int) -> Volume:
    geometry = require_geometry(corridor)
    (low, high), offset = geometry.heights(lane), geometry.geoid_offset_m
    with error_context(f"corridor '{corridor.id}'"):
        return Volume(_outline(geometry), (low, high), (low + offset, high + offset))
