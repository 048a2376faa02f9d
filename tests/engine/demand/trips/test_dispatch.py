from collections import deque
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.demand.trips.dispatch import SPILLED, run_queues
from engine.demand.trips.model import DispatchRules
from engine.scenario.forecast import forecast_of
from engine.tables.files import read_bytes
from resources import FOLDER, example_actual, generate


def one_queue(arrivals, **rules):
    arrival = np.repeat(np.arange(len(arrivals)), arrivals)
    boarding = run_queues(
        np.zeros(len(arrival), int), arrival, np.array([len(arrivals)]), DispatchRules(**rules)
    )
    flights = sorted(zip(boarding.slot.tolist(), boarding.load.tolist(), strict=True))
    return flights, int((boarding.flight == SPILLED).sum())


@pytest.mark.parametrize(
    ("arrivals", "rules", "flights", "spilled"),
    [
        ([11], {}, [(0, 3), (0, 4), (0, 4)], 0),
        ([2, 1], {}, [(1, 3)], 0),
        ([2, 0, 2], {}, [], 4),
        ([2, 0, 2], {"max_wait_slots": 2}, [(2, 4)], 0),
        ([2, 3, 0, 2], {}, [(1, 4)], 3),
        ([2, 1], {"max_wait_slots": 0}, [], 3),
        ([7], {"min_load": 4}, [(0, 4)], 3),
    ],
)
def test_queues_worked_on_paper(arrivals, rules, flights, spilled):
    assert one_queue(arrivals, **rules) == (flights, spilled)


@given(st.lists(st.lists(st.integers(0, 9), min_size=6, max_size=6), min_size=1, max_size=3), st.data())
def test_queues_conserve_passengers_and_respect_loads_and_waits(arrivals, data):
    seats = data.draw(st.integers(1, 5))
    rules = DispatchRules(1, seats, data.draw(st.integers(1, seats)), data.draw(st.integers(0, 3)))
    people = [
        (queue, slot)
        for queue, counts in enumerate(arrivals)
        for slot, n in enumerate(counts)
        for _ in range(n)
    ]
    queue, arrival = np.array(people, dtype=int).reshape(-1, 2).T
    boarding = run_queues(queue, arrival, np.full(len(arrivals), 6), rules)
    flown = boarding.flight != SPILLED
    assert boarding.load.sum() + (~flown).sum() == len(people)
    assert ((rules.min_load <= boarding.load) & (boarding.load <= seats)).all()
    assert (boarding.queue[boarding.flight[flown]] == queue[flown]).all()
    waits = boarding.slot[boarding.flight[flown]] - arrival[flown]
    assert ((waits >= 0) & (waits <= rules.max_wait_slots)).all()
    assert flown.sum() == sum(flown_by_the_letter(counts, rules) for counts in arrivals)


def flown_by_the_letter(arrivals, rules):
    waiting, flown = deque(), 0
    for slot, count in enumerate(arrivals):
        waiting.extend([slot] * count)
        while len(waiting) >= rules.min_load:
            flown += len([waiting.popleft() for _ in range(min(rules.seats, len(waiting)))])
        waiting = deque(since for since in waiting if slot - since < rules.max_wait_slots)
    return flown


def test_the_example_is_near_the_papers_inputs(example):
    flights = forecast_of(example.setups[0], example.horizon).dispatch
    assert flights.passengers["captured"] == 14_241
    assert flights.travellers.drive[flights.captured].mean() == pytest.approx(89.9, abs=0.3)
    assert flights.demand.array.sum() == pytest.approx(2_282, rel=0.03)
    assert flights.demand.array.max(axis=1).tolist() == [39, 50]


def test_the_order_of_trips_does_not_matter(example):
    setup = example.setups[0]
    trips = setup.source.trips
    flipped = replace(
        trips, depart=trips.depart[::-1], drive_minutes=trips.drive_minutes[::-1], ends=trips.ends[:, ::-1]
    )
    other = replace(setup, source=replace(setup.source, trips=flipped))
    assert forecast_of(other, example.horizon).demand == forecast_of(setup, example.horizon).demand


def test_shipped_files_are_what_the_generator_makes():
    for name, data in generate.generated().items():
        assert read_bytes(FOLDER / name) == data, name
    assert example_actual().read_bytes() == generate.actual_day()
