"""The stored form of each kind of demand source. The rules of `draft_schema` hold here too."""

from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import InstanceOf

from engine.core.geometry import LonLat
from engine.demand.counts.series import Recorded, Series
from engine.demand.trips.model import DispatchRules, GroundTimes, TravelRules, Trips, Vertiport
from engine.demand.trips.source import TripSource
from engine.workspace.draft_schema import Stored, StoredDemand, StoredHorizon, Text

if TYPE_CHECKING:
    Array = np.ndarray[Any, Any]
else:
    Array = InstanceOf[np.ndarray]  # in the file, {"$array": the name of a blob in NumPy's format}


class StoredSeries(Stored):
    builds = Series
    name: Text
    timezone: str
    dated: bool
    bin_seconds: int
    start: Array
    way: Array
    count: Array
    faults: tuple[tuple[int, Text], ...]
    day: date | None
    layout: Text


class StoredRecorded(Stored):
    builds = Recorded
    horizon: StoredHorizon
    demand: StoredDemand
    past_days: tuple[StoredDemand, ...]


class StoredTrips(Stored):
    builds = Trips
    name: Text
    timezone: str
    dated: bool
    depart: Array
    drive_minutes: Array
    party: Array
    ends: Array
    zones: Array
    left_out: tuple[tuple[Text, int], ...]


class StoredVertiport(Stored):
    builds = Vertiport
    name: Text
    cluster: Text
    longitude: float
    latitude: float
    zone: Text


class StoredDispatchRules(Stored):
    builds = DispatchRules
    capture_rate: float
    seats: int
    min_load: int
    max_wait_slots: int


class StoredTravelRules(Stored):
    builds = TravelRules
    terminal_minutes: float
    ground_speed_kmh: float
    detour_factor: float
    max_access_km: float
    boarding_seconds: float
    cruise_speed_mps: float
    cruise_height_m: float
    hover_height_m: float
    hover_rate_mps: float
    climb_rate_mps: float
    descent_rate_mps: float


class StoredGroundTimes(Stored):
    builds = GroundTimes
    zone_count: int
    keys: Array
    minutes: Array


class StoredTripSource(Stored):
    builds = TripSource
    trips: StoredTrips
    vertiports: tuple[StoredVertiport, ...]
    dispatch: StoredDispatchRules
    travel: StoredTravelRules
    day: date | None
    ground_times: StoredGroundTimes | None
    vertiport_zones: tuple[int, ...]
    backdrop: tuple[tuple[LonLat, ...], ...]


SOURCE_KINDS: dict[str, type[Stored]] = {
    "counts": StoredSeries,
    "recorded": StoredRecorded,
    "trips": StoredTripSource,
}
