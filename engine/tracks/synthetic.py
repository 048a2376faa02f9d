"""Makes up position reports of aircraft that fly the lanes in force, for the demonstration and for tests."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from itertools import pairwise

import numpy as np
from pyproj import Geod

from engine.core.geometry import Geometry
from engine.core.states import Direction
from engine.tracks.lane_stacks import LaneStack
from engine.tracks.reports import Floats, PositionReport, Reports

_EARTH = Geod(ellps="WGS84")
_BACKLOG_SECONDS = 60  # of reports, after a pause or at the start
_SLOW_LEAD_SECONDS = 60  # the slow aircraft enters this long before its lane stops
_SLOW_OVERRUN_SECONDS = 240  # and is still inside this long after the lane has turned


@dataclass(frozen=True)
class SyntheticFlight:
    """One flight along the middle of a lane, at a steady speed."""

    name: str
    geometry: Geometry
    lane: int
    direction: Direction
    enters: float
    speed_mps: float

    @property
    def leaves(self) -> float:
        return self.enters + self.geometry.length_m / self.speed_mps

    def positions(self, times: Floats) -> tuple[Floats, Floats]:
        """Return the flight's longitudes and latitudes at these times, which are in seconds since the epoch."""
        flown = (times - self.enters) * self.speed_mps
        along = flown if self.direction is Direction.FORWARD else self.geometry.length_m - flown
        distances, longitudes, latitudes = _route(self.geometry)
        return (np.interp(along, distances, longitudes) + 180) % 360 - 180, np.interp(
            along, distances, latitudes
        )


class SyntheticTraffic:
    """A source of made-up traffic, repeatable from a seed, that obeys every revision and hold. Names begin with SYN.

    The traffic uses the share `load` of each lane's entries. With `slow`, one extra aircraft flies too slowly to
    leave before the next reversal. `slow_flight` is that aircraft, once it has been chosen.
    """

    def __init__(self, seed: int = 0, load: float = 0.6, slow: bool = False) -> None:
        self._seed, self._load, self._wants_slow = seed, load, slow
        self._noise, self._reported = np.random.default_rng(seed), -math.inf
        self.slow_flight: SyntheticFlight | None = None

    def read(self, stacks: Sequence[LaneStack], now: datetime) -> Reports:
        """Return a report from each aircraft for every whole second since the last call, going back at most a minute."""
        end = math.floor(now.timestamp())
        start, self._reported = max(self._reported + 1, end - _BACKLOG_SECONDS), end
        if self._wants_slow and not self.slow_flight:
            self.slow_flight = _slow_flight(stacks, end)
        return self.between(stacks, start, end)

    def between(self, stacks: Sequence[LaneStack], start: float, end: float, every: float = 1) -> Reports:
        """Return noisy position reports from `start` to `end`, plus heartbeat reports that show the source is working."""
        clock = np.arange(start, end + every / 2, every)
        flights = [*self.flights(stacks, start, end), *filter(None, [self.slow_flight])]
        times = [clock[slice(*np.searchsorted(clock, (each.enters, each.leaves)))] for each in flights]
        beacon = Reports.of([PositionReport(time, "SYN-BEACON") for time in clock.tolist()])
        if not flights:
            return beacon
        counts = [len(each) for each in times]
        longitude, latitude = np.hstack(
            [each.positions(own) for each, own in zip(flights, times, strict=True)]
        )
        height = np.repeat([sum(each.geometry.heights(each.lane)) / 2 for each in flights], counts)
        east, north, up = self._noise.normal(size=(3, len(height)))
        names = np.repeat(np.array([each.name for each in flights], object), counts)
        datum = np.zeros(len(height), np.int8)
        return beacon + Reports(
            np.concatenate(times),
            names,
            latitude + 3e-5 * north,
            longitude + 3e-5 * east,
            height + 2 * up,
            datum,
        )

    def flights(self, stacks: Sequence[LaneStack], start: float, end: float) -> Iterator[SyntheticFlight]:
        """Yield the made-up flights in the air at some time from `start` to `end`, except the deliberately slow one."""
        for stack in stacks:
            if (geometry := stack.geometry) is None:
                continue
            headway = stack.clock.slot_seconds / stack.periods[-1].corridor.throughput
            earliest = start - 60 * geometry.transit_minutes
            for lane, openings in enumerate(stack.openings, start=1):
                stagger = 0.38 * lane % 1
                for opening in openings:
                    if (direction := opening.direction) is None:
                        continue
                    opens, stops = opening.start.timestamp(), opening.end.timestamp()
                    # Entries lie on one grid, so that a later revision or hold moves none that has flown.
                    first, last = max(opens, earliest) / headway, min(stops, end + 1) / headway
                    for turn in range(math.ceil(first - stagger), math.ceil(last - stagger)):
                        name, draw = _draw(self._seed, stack.corridor_id, lane, turn)
                        enters, speed = (turn + stagger) * headway, 1.05 * geometry.slowest_speed_mps
                        if draw < self._load and not self._is_slow_ones_place(geometry, lane, enters):
                            yield SyntheticFlight(name, geometry, lane, direction, enters, speed)

    def _is_slow_ones_place(self, geometry: Geometry, lane: int, enters: float) -> bool:
        """Return whether a flight would enter just behind the deliberately slow aircraft, and so fly through it."""
        slow = self.slow_flight
        return bool(
            slow
            and (slow.geometry, slow.lane) == (geometry, lane)
            and 0 <= enters - slow.enters <= _SLOW_LEAD_SECONDS
        )


def _slow_flight(stacks: Sequence[LaneStack], now: float) -> SyntheticFlight | None:
    """Make up a flight too slow to leave its lane before the next lane reversal. Return None if no lane reverses."""
    reversals = [
        (after.start.timestamp(), before, direction, stack.geometry)
        for stack in stacks
        if stack.geometry
        for lane in stack.openings
        for before, after in pairwise(lane)
        if after.start.timestamp() > now
        and (direction := before.direction) is not None
        and after.direction is direction.opposite
        and (after.start - stack.clear_after(before)).total_seconds() <= stack.clock.slot_seconds
    ]
    if not reversals:
        return None
    opens, before, direction, geometry = min(reversals, key=lambda each: (each[0], each[1].lane))
    enters = max(before.start.timestamp(), before.end.timestamp() - _SLOW_LEAD_SECONDS)
    speed = geometry.length_m / (opens + _SLOW_OVERRUN_SECONDS - enters)
    return SyntheticFlight("SYN-SLOW", geometry, before.lane, direction, enters, speed)


@lru_cache(maxsize=4096)
def _draw(seed: int, corridor_id: str, lane: int, turn: int) -> tuple[str, float]:
    chance = random.Random(f"{seed}/{corridor_id}/{lane}/{turn}")
    return f"SYN-{chance.getrandbits(24):06X}", chance.random()


@lru_cache(maxsize=256)
def _route(geometry: Geometry) -> tuple[Floats, Floats, Floats]:
    """Return the distances along, longitudes and latitudes of points about 500 m apart on the centreline."""
    points = [geometry.centreline[0]]
    for end in geometry.centreline[1:]:
        points += [*_EARTH.npts(*points[-1], *end, int(_EARTH.inv(*points[-1], *end)[2] // 500) + 1), end]
    longitudes, latitudes = np.array(points).T
    distances = np.cumsum([0, *_EARTH.line_lengths(longitudes, latitudes)])
    return distances, np.unwrap(longitudes, period=360), latitudes
