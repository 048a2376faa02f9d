"""A day whose two lanes each offer an entry every five minutes, and ways to give it flights."""

import csv

from engine.core.states import Direction
from engine.operations.flights.approving import entries_after_import
from engine.operations.flights.booking import Order
from engine.operations.flights.codec import encode_flights
from engine.operations.flights.in_force import EntriesFile
from engine.operations.flights.medical import MedicalDesk
from engine.operations.flights.model import Flight, FlightList, instant_of
from engine.operations.record.holds import HOLD, RELEASE
from engine.workspace.booking import store_flights
from tests.support.record import at, plan

DAY = plan("08:00", "F" * 12, "F" * 12, flush=1)
CORRIDOR = DAY.corridors[0].corridor


def table(*rows, max_delay=30):
    """Each row is an id and a time, and perhaps a direction and a priority."""
    flights = (
        Flight(name, instant_of(at(time)), Direction(direction), "", rank)
        for name, time, direction, rank, *_ in ((*row, 0, 0) for row in rows)
    )
    return FlightList(tuple(flights), ("CC", "SV"), max_delay_minutes=max_delay)


def load(store, flights, now="07:00", day=DAY):
    record, text = store.records.read(), encode_flights(flights)
    [stored] = store.flights.days(record, CORRIDOR, day.horizon)
    store.flights.save_table(
        CORRIDOR, stored, text, "Import", entries_after_import(record, stored, text, None, at(now))
    )


def approve(store, day, now="07:00"):
    store.approve(day, "Lead", now=at(now))


def entries(store):
    """As they are published: by id, the lane and time, or the cause of having none."""
    now = max([at("08:00"), *(each.at for each in store.events.read(HOLD, RELEASE))])
    rows = csv.DictReader(EntriesFile().csv(store, now).decode("utf-8-sig").splitlines())
    return {
        row["id"]: row["cause"] or f"L{row['lane']} {row['entry'][11:19].removesuffix(':00')}" for row in rows
    }


def offer(store, now, direction=Direction.FORWARD, **more):
    return MedicalDesk.read(store, store.records.read(), CORRIDOR, at(now)).offer(direction, at(now), **more)


def book(store, flights, now="07:00", corridor=CORRIDOR):
    store_flights(store, [Order(corridor, flights)], "Ann", lambda: at(now))
