"""The inputs of the model that turns travellers into flights: door-to-door trips, vertiports and rules."""

from dataclasses import dataclass, field, fields
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.core.geometry import LonLat
from engine.core.limits import require_range
from engine.demand.calendar import days_of

MINUTES_A_DAY = 1440


@dataclass(frozen=True)
class Vertiport:
    """A place where aircraft take off and land. `cluster` names the end of the corridor that the vertiport serves."""

    name: str
    cluster: str
    longitude: float
    latitude: float
    zone: str = ""


@dataclass(frozen=True, eq=False)
class Trips:
    """Travellers' door-to-door trips, as arrays. In `ends` and `zones`, index 0 holds origins and 1 destinations."""

    name: str
    timezone: str
    dated: bool
    depart: NDArray[np.int64]
    drive_minutes: NDArray[np.float64]
    party: NDArray[np.int32]
    ends: NDArray[np.float64]  # then by trip, then longitude and latitude
    zones: NDArray[np.int32]  # then by trip; -1 for none
    left_out: tuple[tuple[str, int], ...] = ()  # the other rows' travellers, by reason

    @cached_property
    def days(self) -> list[date]:
        return days_of(self.depart, self.timezone) if self.dated else []


@dataclass(frozen=True, eq=False)
class GroundTimes:
    """A table of driving minutes between zones, the areas in which trips begin and end.

    Each value applies from its time of day until the next one listed for that pair of zones.
    """

    zone_count: int
    keys: NDArray[np.int64]  # (origin · zone_count + destination) · 1440 + minute of the day, sorted
    minutes: NDArray[np.float64]

    def lookup(self, origin: NDArray[Any], target: NDArray[Any], minute: NDArray[Any]) -> NDArray[np.float64]:
        """Return the driving minutes from area `origin` to area `target` at that minute of the day; NaN if unlisted."""
        pair = (origin.astype(np.int64) * self.zone_count + target) * MINUTES_A_DAY
        first, beyond = np.searchsorted(self.keys, pair), np.searchsorted(self.keys, pair + MINUTES_A_DAY)
        entry = np.searchsorted(self.keys, pair + minute.astype(np.int64) % MINUTES_A_DAY, side="right") - 1
        entry = np.where(entry < first, beyond - 1, entry)  # before the day's first entry, last night's holds
        return np.where((origin >= 0) & (target >= 0) & (beyond > first), self.minutes[entry], np.nan)


def _rule(default: float, label: str, unit: str, low: float, high: float) -> Any:
    return field(default=default, metadata={"label": label, "unit": unit, "range": (low, high)})


@dataclass(frozen=True)
class DispatchRules:
    """The rules for which travellers fly and when aircraft leave.

    The scenario file's keys and the console's form for these rules are made from these fields.
    """

    capture_rate: float = _rule(0.3, "Capture rate", "", 0, 1)
    seats: int = _rule(4, "Seats", "", 1, 100)
    min_load: int = _rule(3, "Minimum load", "", 1, 100)
    max_wait_slots: int = _rule(1, "Slots of waiting", "", 0, 1000)

    def __post_init__(self) -> None:
        _require_ranges(self)
        if self.min_load > self.seats:
            raise InputError(f"min_load ({self.min_load}) cannot be more than seats ({self.seats})")


@dataclass(frozen=True)
class TravelRules:
    """The speeds and fixed times from which each leg of a journey is timed."""

    terminal_minutes: float = _rule(5.0, "Terminal time", "min", 0, 120)
    ground_speed_kmh: float = _rule(40.0, "Ground speed", "km/h", 1, 200)
    detour_factor: float = _rule(1.3, "Detour factor", "", 1, 5)
    max_access_km: float = _rule(40.0, "Catchment radius", "km", 0.1, 1000)
    boarding_seconds: float = _rule(120.0, "Boarding", "s", 0, 3600)
    cruise_speed_mps: float = _rule(67.0, "Cruise speed", "m/s", 1, 340)
    cruise_height_m: float = _rule(1000.0, "Cruise height", "m", 0, 10_000)
    hover_height_m: float = _rule(15.0, "Hover height", "m", 0, 500)
    hover_rate_mps: float = _rule(1.5, "Hover rate", "m/s", 0.1, 50)
    climb_rate_mps: float = _rule(3.1, "Climb rate", "m/s", 0.1, 50)
    descent_rate_mps: float = _rule(3.8, "Descent rate", "m/s", 0.1, 50)

    def __post_init__(self) -> None:
        _require_ranges(self)


def _require_ranges(rules: DispatchRules | TravelRules) -> None:
    for rule in fields(rules):
        require_range(rule.name, getattr(rules, rule.name), *rule.metadata["range"])


@dataclass(frozen=True)
class TripInputs:
    """Everything needed to turn travellers' trips into flights: the trips, the vertiports and the rules."""

    trips: Trips
    vertiports: tuple[Vertiport, ...]
    dispatch: DispatchRules = DispatchRules()
    travel: TravelRules = TravelRules()
    day: date | None = None  # the day that stands for the horizon's first
    ground_times: GroundTimes | None = None
    vertiport_zones: tuple[int, ...] = ()  # needed with `ground_times`
    backdrop: tuple[tuple[LonLat, ...], ...] = field(default=(), hash=False)
