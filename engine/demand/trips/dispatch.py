"""Runs steps 3 to 5 of the dispatch model (docs/model.md): capture, the vertiport queues, and corridor entry."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.core.horizon import Horizon
from engine.core.problem import Demand
from engine.demand.trips.model import DispatchRules
from engine.demand.trips.travellers import Travellers

Integers = NDArray[np.intp]
SPILLED = -1


@dataclass(frozen=True)
class Boarding:
    """Who flies on which flight, and what each flight is."""

    flight: Integers  # by passenger; SPILLED for one who drives after all
    queue: Integers  # by flight
    slot: Integers  # by flight: it leaves at this slot's end
    load: Integers  # by flight


def run_queues(queue: Integers, arrival: Integers, closes: Integers, rules: DispatchRules) -> Boarding:
    """Passengers come sorted by queue, then by arrival. Queue q flies nothing from slot `closes[q]` on.

    Each slot: arrivals join; full aircraft leave; one more leaves if `min_load` remain; and
    whoever has waited `max_wait_slots` beyond the slot of arrival spills.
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
    """The dispatch model's result. `captured` indexes `travellers`; `flight` and `wait` follow its order."""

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
    def way(self) -> Integers:
        return self.travellers.way_from[self.origin]

    @property
    def passengers(self) -> dict[str, int]:
        """Count the people who travel, who choose to fly, who get a seat and who do not."""
        flown, captured = int(self.load.sum()), len(self.flight)
        return {
            "trips": len(self.travellers.drive),
            "captured": captured,
            "flown": flown,
            "spilled": captured - flown,
        }

    def by_vertiport(self) -> NDArray[np.intp]:
        """Count each vertiport's departing flights, passengers flown and passengers spilled."""
        count, origin = len(self.travellers.way_from), self.travellers.origin[self.captured]
        groups = (self.origin, origin[self.flight != SPILLED], origin[self.flight == SPILLED])
        return np.column_stack([np.bincount(group, minlength=count) for group in groups])


def capture(travellers: Travellers, rate: float) -> Integers:
    """Choose those who save most by flying. Ties go by the trips themselves, never by the order of rows."""
    count = math.floor(len(travellers.drive) * rate + 0.5)
    loss = travellers.air - travellers.drive
    cut = np.partition(loss, count - 1)[count - 1] if count else -np.inf
    sure, tied = np.flatnonzero(loss < cut), np.flatnonzero(loss == cut)
    order = np.lexsort((travellers.destination[tied], travellers.origin[tied], travellers.ready[tied]))
    return np.concatenate([sure, tied[order[: count - len(sure)]]])


def _in_queue_order(travellers: Travellers, people: Integers) -> tuple[Integers, Integers, Integers]:
    """Sort people by vertiport pair, second of arrival and saving, and give the first two with them."""
    pair = (
        travellers.origin[people].astype(np.intp) * len(travellers.way_from) + travellers.destination[people]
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
    queue_origin = pair[is_head] // len(travellers.way_from)
    slots_to_entry = 1 + (travellers.entry_after // horizon.slot_minutes).astype(np.intp)
    closes = horizon.slots - slots_to_entry[queue_origin]
    boarding = run_queues(is_head.cumsum() - 1, second // horizon.slot_seconds, closes, rules)

    origin = queue_origin[boarding.queue]
    leaves = (boarding.slot + 1.0) * horizon.slot_minutes
    entry_slot = boarding.slot + slots_to_entry[origin]
    aircraft = np.zeros((2, horizon.slots))
    np.add.at(aircraft, (travellers.way_from[origin], entry_slot), 1)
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
