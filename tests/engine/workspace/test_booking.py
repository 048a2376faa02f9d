"""Storing flights while others change the workspace. Each lane offers an entry every five minutes."""

from dataclasses import replace

import pytest

from engine.operations.flights.booking import Order
from engine.operations.flights.model import Entry, instant_of
from engine.workspace.booking import store_flights
from engine.workspace.store import Workspace
from tests.support.entries import CORRIDOR, DAY, approve, book, entries, offer, table
from tests.support.record import at, plan

RIVALS = {
    "store": lambda other: book(other, table(("B", "08:00"))),
    "approval": lambda other: approve(other, plan("08:00", "C" * 12, "F" * 12, flush=1)),
    "hold": lambda other: other.holds.add("cc-sv", [1], "Tower", now=at("07:00")),
    "medical": lambda other: other.flights.add_medical(offer(other, "07:00"), at("07:00")),
}


@pytest.fixture
def store(tmp_path):
    with Workspace(tmp_path / "day.tidelane", create=True) as workspace:
        approve(workspace, DAY)
        yield workspace


@pytest.mark.parametrize("rival", RIVALS)
def test_a_change_during_the_allocation_does_not_wait_and_is_allowed_for(store, rival):
    pending = [RIVALS[rival]]

    def interfere(_):
        while pending:
            with Workspace(store.path, wait_seconds=0) as other:
                pending.pop()(other)

    order = Order(CORRIDOR, table(("A", "08:00")))
    [booking] = store_flights(store, [order], "Ann", lambda: at("07:00"), progress=interfere)
    assert booking.given.entries() == {"A": Entry(2, instant_of(at("08:00")))}
    assert entries(store)["A"] == "L2 08:00"


def test_an_entry_that_passes_during_the_allocation_is_not_given(store):
    times = iter([at("07:59:59")])
    store_flights(store, [Order(CORRIDOR, table(("A", "08:00")))], "Ann", lambda: next(times, at("08:00:01")))
    assert entries(store) == {"A": "L1 08:05"}


def test_a_medical_flight_takes_the_entry_that_a_cancelled_priority_flight_gives_up(store):
    priority = table(("P", "08:00", 0, 1), ("Q", "08:00", 0, 1))
    book(store, priority)
    book(store, table(("A", "08:00"), max_delay=0))
    store.flights.add_medical(offer(store, "07:00", name="M"), at("07:00"))
    book(store, replace(table(), cancelled=priority.flights[:1]))
    assert entries(store)["M"] == "L1 08:00"
