"""Runs steps 1 and 2 of the dispatch model: who could use the corridor, and what flying would save."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.demand.calendar import describe_range, nothing_in_horizon, place
from engine.demand.trips.geography import Projection, flight_minutes, nearest, positions
from engine.demand.trips.model import TripInputs
from engine.tables.parallel import in_parallel
from engine.tables.times import to_wall

Minutes = NDArray[np.float64]
_OUTSIDE = "outside the horizon"


@dataclass(frozen=True, eq=False)
class Travellers:
    """The people who could use the corridor, as arrays. Times are minutes from the horizon's start."""

    origin: NDArray[np.uint8]  # vertiports
    destination: NDArray[np.uint8]
    ready: Minutes  # when they join the queue
    air: Minutes  # door to door, waiting aside
    drive: Minutes
    way_from: NDArray[np.intp]  # by vertiport: the direction that its flights take
    entry_after: Minutes  # by vertiport: from the end of a slot to entering the corridor
    left_out: dict[str, int]
    warnings: tuple[str, ...] = ()


@lru_cache(maxsize=4)
def travellers_of(
    source: TripInputs, ends: tuple[str, str], geometry: Geometry | None, horizon: Horizon
) -> Travellers:
    trips, network = source.trips, _Network(source, ends, geometry)
    trip, offset = place(trips.depart, trips.dated, trips.timezone, source.day, horizon)
    if not ((offset >= -3600) & (offset < horizon.slots * horizon.slot_seconds)).any():
        recorded = describe_range(trips.depart, trips.dated, trips.timezone)
        raise InputError(nothing_in_horizon(trips.name, recorded, source.day, horizon))
    pieces = in_parallel(lambda rows: network.route(trip[rows], offset[rows], horizon), len(trip))
    left_out = sum((piece.left_out for piece in pieces), Counter(dict(trips.left_out)))
    if trips.dated:
        left_out[_OUTSIDE] += int(trips.party.sum()) - sum(piece.considered for piece in pieces)
    origin, destination, ready, air, drive = map(
        np.concatenate, zip(*(piece.people for piece in pieces), strict=True)
    )
    warnings = [] if len(drive) else [f"{trips.name}: no trip joins the two clusters"]
    if estimated := sum(piece.estimated for piece in pieces):
        warnings.append(
            f"{estimated:,} trips have a ground leg that ground_times lacks; it came from distance"
        )
    return Travellers(
        origin,
        destination,
        ready,
        air,
        drive,
        network.cluster,
        network.entry_after,
        dict(+left_out),
        tuple(warnings),
    )


@dataclass(frozen=True)
class _Piece:
    """The routing of one share of the trips."""

    people: list[NDArray[Any]]  # the first five fields of Travellers
    considered: int
    left_out: Counter[str]
    estimated: int


class _Network:
    """The vertiports, and the flying times between them."""

    def __init__(self, source: TripInputs, ends: tuple[str, str], geometry: Geometry | None) -> None:
        self._source, self._project = source, Projection.around(positions(source.vertiports))
        self._sites = self._project(positions(source.vertiports))
        self.cluster = np.array(
            [ends.index(p.cluster) if p.cluster in ends else 2 for p in source.vertiports]
        )
        line = self._project(geometry.centreline) if geometry else None
        to_mouth, self._flight = flight_minutes(self._sites, self.cluster, line, source.travel)
        self.entry_after = source.travel.boarding_seconds / 60 + to_mouth

    def route(self, trip: NDArray[np.intp], offset: NDArray[np.int64], horizon: Horizon) -> _Piece:
        """Route these trips, which leave `offset` seconds after the horizon's start, through their vertiports."""
        trips, rules, cluster = self._source.trips, self._source.travel, self.cluster
        (origin, first_m), (destination, last_m) = (
            nearest(self._project(np.array([side[:, 0][trip], side[:, 1][trip]]).T), self._sites)
            for side in trips.ends
        )
        legs = _GroundLegs(self._source, horizon, offset)
        access = legs.minutes(first_m, trip, origin, 0, to_port=True) + rules.terminal_minutes
        flight = self._flight.take(origin * len(cluster) + destination)
        landed = access + flight + (rules.boarding_seconds / 60 + rules.terminal_minutes)
        air = landed + legs.minutes(last_m, trip, destination, landed, to_port=False)
        ready = offset / 60 + access

        minutes = horizon.slot_minutes
        # Whoever is ready from this minute on would enter the corridor too late.
        last_flight = (horizon.slots - 1 - self.entry_after // minutes) * minutes
        party, keep, left_out = trips.party[trip], np.ones(len(trip), dtype=bool), Counter[str]()
        start, end = cluster[origin], cluster[destination]
        for reason, wrong in (
            ("too far from any vertiport", np.maximum(first_m, last_m) > rules.max_access_km * 1000),
            ("served by another cluster", np.maximum(start, end) > 1),
            ("within one cluster", start == end),
            (_OUTSIDE, (ready < 0) | (ready >= last_flight[origin])),
        ):
            left_out[reason] = int(party[keep & wrong].sum())
            keep &= ~wrong
        person = np.repeat(np.arange(len(trip)), party * keep)
        people = [
            each[person]
            for each in (
                origin.astype(np.uint8),
                destination.astype(np.uint8),
                ready,
                air,
                trips.drive_minutes[trip],
            )
        ]
        return _Piece(people, int(party.sum()), left_out, int((legs.estimated & keep).sum()))


class _GroundLegs:
    """Times the legs to and from vertiports: by the table where it has the zones, else by distance."""

    def __init__(self, source: TripInputs, horizon: Horizon, offset: NDArray[np.int64]) -> None:
        self._source, self._horizon, self._offset = source, horizon, offset
        self.estimated = np.zeros(len(offset), dtype=bool)

    def minutes(
        self, metres: Minutes, trip: NDArray[np.intp], port: NDArray[np.intp], after: Any, *, to_port: bool
    ) -> Minutes:
        source = self._source
        estimate = metres / 1000 * source.travel.detour_factor / source.travel.ground_speed_kmh * 60
        if source.ground_times is None:
            return estimate
        clock = to_wall(self._offset + self._horizon.start.timestamp() + after * 60, self._horizon.zone) // 60
        zones = (source.trips.zones[0 if to_port else 1, trip], np.array(source.vertiport_zones)[port])
        start, end = zones if to_port else zones[::-1]
        listed = source.ground_times.lookup(start, end, clock)
        self.estimated |= np.isnan(listed)
        return np.where(np.isnan(listed), estimate, listed)
