"""The dispatch model of docs/model.md, which turns door-to-door trips into flights.

`travellers_of` runs steps 1 and 2: who could use the corridor, and what flying would save. `dispatch` runs steps 3
to 5: who chooses to fly, the vertiport queues, and entry to the corridor.
"""

import math
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.core.problem import Demand
from engine.demand.calendar import describe_range, nothing_in_horizon, place
from engine.demand.trips.geography import Projection, flight_minutes, nearest, positions
from engine.demand.trips.model import DispatchRules, TripInputs
from engine.tables.parallel import in_parallel
from engine.tables.times import to_wall

Minutes = NDArray[np.float64]
_OUTSIDE = "outside the horizon"

Integers = NDArray[np.intp]
SPILLED = -1


@dataclass(frozen=True, eq=False)
class Travellers:
    """The people who could use the corridor, as arrays. Times are minutes from the horizon's start."""

    origin: NDArray[np.uint8]  # vertiports
    destination: NDArray[np.uint8]
    ready: Minutes  # when they join the queue
    air: Minutes  # door to door, waiting aside
    drive: Minutes
    direction_from: NDArray[np.intp]  # by vertiport: the direction that its flights take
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
    """The travellers found in one batch of trips, and counts of those left out. Batches are processed in parallel."""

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
        """Find the vertiports and travel times of a batch of trips, leaving out those that cannot use the corridor.

        `offset` is each trip's departure, in seconds from the horizon's start.
        """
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
    """Computes driving times to and from vertiports: from the scenario's table of driving times, or from distance."""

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


@dataclass(frozen=True)
class Boarding:
    """The outcome of the vertiport queues: each passenger's flight, and each flight's queue, slot and load."""

    flight: Integers  # by passenger; SPILLED for one who drives after all
    queue: Integers  # by flight
    slot: Integers  # by flight: it leaves at this slot's end
    load: Integers  # by flight


def run_queues(queue: Integers, arrival: Integers, closes: Integers, rules: DispatchRules) -> Boarding:
    """Simulate the vertiport queues slot by slot, and return which passengers board which flights.

    Passengers come sorted by `queue`, then by `arrival` slot. Queue q flies nothing from slot `closes[q]` on. In
    each slot: arrivals join; full aircraft leave; one more leaves if `min_load` remain; and whoever has waited
    `max_wait_slots` beyond the slot of arrival gives up (spills).
    """
    slots = int(closes.max(initial=0))
    span = max(slots, int(arrival.max(initial=0)) + 1)
    keys, base = queue * span + arrival, np.arange(len(closes)) * span
    head = np.searchsorted(keys, base)  # each queue's longest-waiting passenger
    departures = [np.zeros((4, 0), dtype=np.intp)]
    for slot in range(slots):
        waiting = (np.searchsorted(keys, base + slot, side="right") - head) * (slot < closes)
        remainder = waiting % rules.seats
        leaving = waiting - remainder * (remainder < rules.min_load)
        busy = np.flatnonzero(leaving)
        departures.append(np.array([busy, np.full(len(busy), slot), head[busy], leaving[busy]]))
        head = head + leaving
        if slot >= rules.max_wait_slots:
            head = np.maximum(head, np.searchsorted(keys, base + slot - rules.max_wait_slots, side="right"))
    from_queue, at_slot, first, count = np.concatenate(departures, axis=1)
    aircraft = -(-count // rules.seats)
    group = np.repeat(np.arange(len(count)), count)
    position = np.arange(count.sum()) - (count.cumsum() - count)[group]
    flight = np.full(len(queue), SPILLED)
    flight[first[group] + position] = (aircraft.cumsum() - aircraft)[group] + position // rules.seats
    load = np.bincount(flight[flight != SPILLED], minlength=aircraft.sum())
    return Boarding(flight, np.repeat(from_queue, aircraft), np.repeat(at_slot, aircraft), load)


@dataclass(frozen=True, eq=False)
class Dispatch:
    """The result of grouping travellers into flights: the flights, and the demand per slot that they make.

    `captured` indexes the travellers who choose to fly, and `flight` and `wait` are in the same order.
    """

    travellers: Travellers
    captured: Integers
    flight: Integers
    wait: NDArray[np.float64]  # minutes from joining the queue to leaving
    origin: Integers  # the rest are by flight
    load: Integers
    entry: NDArray[np.float64]  # minutes from the horizon's start
    entry_slot: Integers
    demand: Demand

    @property
    def direction(self) -> Integers:
        return self.travellers.direction_from[self.origin]

    @property
    def passengers(self) -> dict[str, int]:
        """The numbers of people who travel, who choose to fly, who get a seat, and who give up waiting."""
        flown, captured = int(self.load.sum()), len(self.flight)
        return {
            "trips": len(self.travellers.drive),
            "captured": captured,
            "flown": flown,
            "spilled": captured - flown,
        }

    def by_vertiport(self) -> NDArray[np.intp]:
        """Count each vertiport's departing flights, passengers flown, and passengers who gave up waiting."""
        count, origin = len(self.travellers.direction_from), self.travellers.origin[self.captured]
        groups = (self.origin, origin[self.flight != SPILLED], origin[self.flight == SPILLED])
        return np.column_stack([np.bincount(group, minlength=count) for group in groups])


def capture(travellers: Travellers, rate: float) -> Integers:
    """Return the indices of the travellers who fly: the fraction `rate` who save the most time by flying.

    Ties are broken by time and vertiport, so the order of the input rows does not matter.
    """
    count = math.floor(len(travellers.drive) * rate + 0.5)
    loss = travellers.air - travellers.drive
    cut = np.partition(loss, count - 1)[count - 1] if count else -np.inf
    sure, tied = np.flatnonzero(loss < cut), np.flatnonzero(loss == cut)
    order = np.lexsort((travellers.destination[tied], travellers.origin[tied], travellers.ready[tied]))
    return np.concatenate([sure, tied[order[: count - len(sure)]]])


def _in_queue_order(travellers: Travellers, people: Integers) -> tuple[Integers, Integers, Integers]:
    """Sort passengers by vertiport pair, then arrival time at the vertiport, then time saved by flying.

    Return the sorted passengers, their vertiport pairs, and their arrival times in seconds.
    """
    pair = (
        travellers.origin[people].astype(np.intp) * len(travellers.direction_from)
        + travellers.destination[people]
    )
    second = (travellers.ready[people] * 60 + 1e-6).astype(np.int64)
    loss = (
        ((travellers.air[people] - travellers.drive[people]) * 60 + 2**17).clip(0, 2**18 - 1).astype(np.int64)
    )
    order = np.argsort(pair << 47 | second << 18 | loss)  # one packed key sorts ten times as fast as three
    return people[order], pair[order], second[order]


def dispatch(travellers: Travellers, rules: DispatchRules, horizon: Horizon) -> Dispatch:
    captured, pair, second = _in_queue_order(travellers, capture(travellers, rules.capture_rate))
    is_head = np.diff(pair, prepend=-1) > 0
    queue_origin = pair[is_head] // len(travellers.direction_from)
    slots_to_entry = 1 + (travellers.entry_after // horizon.slot_minutes).astype(np.intp)
    closes = horizon.slots - slots_to_entry[queue_origin]
    boarding = run_queues(is_head.cumsum() - 1, second // horizon.slot_seconds, closes, rules)

    origin = queue_origin[boarding.queue]
    leaves = (boarding.slot + 1.0) * horizon.slot_minutes
    entry_slot = boarding.slot + slots_to_entry[origin]
    aircraft = np.zeros((2, horizon.slots))
    np.add.at(aircraft, (travellers.direction_from[origin], entry_slot), 1)
    return Dispatch(
        travellers=travellers,
        captured=captured,
        flight=boarding.flight,
        wait=np.append(leaves, np.nan)[boarding.flight] - travellers.ready[captured],  # SPILLED picks the NaN
        origin=origin,
        load=boarding.load,
        entry=leaves + travellers.entry_after[origin],
        entry_slot=entry_slot,
        demand=Demand.of(aircraft),
    )
