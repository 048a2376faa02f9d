"""Steps 3 to 5 of the dispatch model: capture, the vertiport queues, and corridor entry."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.core.horizon import Horizon
from engine.core.problem import Demand
from engine.demand.travellers import Travellers
from engine.demand.trips import DispatchRules

Integers = NDArray[np.intp]
SPILLED = -1


@dataclass(frozen=True)
class Boarding:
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
    """The captured passengers are the first of `travellers`; `flight` and `wait` follow their order."""

    travellers: Travellers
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
        """The funnel, in people."""
        flown, captured = int(self.load.sum()), len(self.flight)
        return {
            "trips": len(self.travellers.drive),
            "captured": captured,
            "flown": flown,
            "spilled": captured - flown,
        }

    def by_vertiport(self) -> NDArray[np.intp]:
        """A row a vertiport of origin: flights, passengers flown, passengers spilled."""
        count, origin = len(self.travellers.way_from), self.travellers.origin[: len(self.flight)]
        groups = (self.origin, origin[self.flight != SPILLED], origin[self.flight == SPILLED])
        return np.column_stack([np.bincount(group, minlength=count) for group in groups])


def dispatch(travellers: Travellers, rules: DispatchRules, horizon: Horizon) -> Dispatch:
    captured = math.floor(len(travellers.drive) * rules.capture_rate + 0.5)
    ports, ready = len(travellers.way_from), travellers.ready[:captured]
    pairs, queue = np.unique(
        (travellers.origin * ports + travellers.destination)[:captured], return_inverse=True
    )
    order = np.lexsort((ready, queue))
    slots_to_entry = 1 + (travellers.entry_after // horizon.slot_minutes).astype(np.intp)
    arrival = (ready[order] // horizon.slot_minutes).astype(np.intp)
    boarding = run_queues(queue[order], arrival, horizon.slots - slots_to_entry[pairs // ports], rules)

    origin = (pairs // ports)[boarding.queue]
    leaves = (boarding.slot + 1.0) * horizon.slot_minutes
    flight = np.empty(captured, np.intp)
    flight[order] = boarding.flight
    entry_slot = boarding.slot + slots_to_entry[origin]
    aircraft = np.zeros((2, horizon.slots))
    np.add.at(aircraft, (travellers.way_from[origin], entry_slot), 1)
    return Dispatch(
        travellers=travellers,
        flight=flight,
        wait=np.append(leaves, np.nan)[flight] - ready,  # SPILLED picks the NaN
        origin=origin,
        load=boarding.load,
        entry=leaves + travellers.entry_after[origin],
        entry_slot=entry_slot,
        demand=Demand.of(aircraft),
    )
