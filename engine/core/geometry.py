"""Where a corridor lies, and how long it takes to fly."""

import math
from dataclasses import dataclass
from functools import cached_property

from engine.core.errors import InputError
from engine.core.limits import require_range

LonLat = tuple[float, float]
PROJECTED = (
    "the positions look like metres or feet on a projected map grid, such as UTM. "
    "Convert them to WGS 84 degrees of longitude and latitude"
)


def require_lon_lat(longitude: float, latitude: float) -> None:
    if abs(longitude) <= 180 and abs(latitude) <= 90:
        return
    swapped = abs(longitude) <= 90 and abs(latitude) <= 180
    projected = max(abs(longitude), abs(latitude)) > 1000
    cause = "they look swapped" if swapped else PROJECTED if projected else "give WGS 84 degrees"
    raise InputError(f"longitude {longitude}, latitude {latitude} is not a place on Earth: {cause}")


@dataclass(frozen=True)
class Geometry:
    """A corridor's place in the air: lanes stacked on one centreline, lane 1 lowest, above mean sea level."""

    centreline: tuple[LonLat, ...]  # from the corridor's first end to its second
    width_m: float
    floor_m: float
    lane_spacing_m: float
    geoid_offset_m: float  # added to a height above sea level to give one above the WGS 84 ellipsoid
    slowest_speed_mps: float = 54.0
    separation_m: float | None = None  # the least distance between aircraft in one lane
    synthetic: bool = False

    def __post_init__(self) -> None:
        if len(set(self.centreline)) < 2:
            raise InputError("a centreline needs at least two different points")
        for point in self.centreline:
            require_lon_lat(*point)
        require_range("width_m", self.width_m, 1, 20_000)
        require_range("floor_m", self.floor_m, -500, 20_000)
        require_range("lane_spacing_m", self.lane_spacing_m, 1, 1_000)
        require_range("geoid_offset_m", self.geoid_offset_m, -120, 120)
        require_range("slowest_speed_mps", self.slowest_speed_mps, 1, 340)
        if self.separation_m is not None:
            require_range("separation_m", self.separation_m, 1, 100_000)

    @cached_property
    def length_m(self) -> float:
        from pyproj import Geod

        longitudes, latitudes = zip(*self.centreline, strict=True)
        return float(Geod(ellps="WGS84").line_length(longitudes, latitudes))

    @property
    def transit_minutes(self) -> float:
        return self.length_m / self.slowest_speed_mps / 60

    def flush_slots_needed(self, slot_minutes: int) -> int:
        return math.ceil(self.transit_minutes / slot_minutes)

    def heights(self, lane: int) -> tuple[float, float]:
        bottom = self.floor_m + (lane - 1) * self.lane_spacing_m
        return bottom, bottom + self.lane_spacing_m
