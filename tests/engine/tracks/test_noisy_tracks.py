"""Seeded days with the faults of real receivers: noise, gaps, spikes, repeats, and traffic that only crosses."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from engine.core.states import Direction
from engine.tracks.lane_stacks import stacks_of_plan
from engine.tracks.monitor import Monitor
from engine.tracks.reports import ON_GROUND
from engine.tracks.results import moment_of
from tests.support.record import plan
from tests.support.tracks import GEOMETRY, LENGTH, START, beacon, day, middle, together, track

ROWS = ("FxRxF", "RRxFF", "FxVxR")
DAY = day(*ROWS)
END = 3600


def noisy(chance, name, enters, lane, direction, speed, every):
    elapsed = np.arange(-20, LENGTH / speed + 20, every)
    count = len(elapsed)
    flown = speed * (elapsed + chance.uniform(-0.3, 0.3, count))
    along = (flown if direction is Direction.FORWARD else LENGTH - flown) + chance.normal(0, 10, count)
    across, height = chance.normal(chance.uniform(-80, 80), 10, count), chance.normal(middle(lane), 3, count)
    for values in (height, across, along):  # one spike in each, apart from the others
        if chance.random() < 0.7:
            first = chance.integers(8, count - 3)
            values[first : first + chance.integers(1, 4)] += chance.choice([-1, 1]) * chance.choice(
                [60, 400, 1800]
            )
    for row in np.flatnonzero(chance.random(count - 1) < 0.07):
        along[row + 1], across[row + 1] = along[row], across[row]
    height[chance.random(count) < 0.02] = np.nan
    gap = chance.uniform(20, 400)
    reports = track(name, enters + elapsed, along, height, across)[
        (elapsed < gap) | (elapsed > gap + chance.uniform(0, 90))
    ]
    return reports + reports[chance.random(len(reports)) < 0.05]


def crossing(chance, name, every):
    elapsed, angle = np.arange(-90, 90, every), np.radians(chance.uniform(35, 145) + chance.choice([0, 180]))
    along, across = chance.uniform(0, LENGTH) + 50 * elapsed * np.cos(angle), 50 * elapsed * np.sin(angle)
    when = chance.choice([1200, 1800, 2400, chance.uniform(0, END)])  # mostly as a lane opens
    return track(name, when + elapsed, along, chance.uniform(1000, 1150), across)


def ordinary_day(seed, every):
    """Each lane's first and last admission, at the slowest speed or a little over it."""
    chance, flights = np.random.default_rng(seed), {}
    for lane, row in enumerate(ROWS, start=1):
        for slot, letter in enumerate(row):
            for enters in (600 * slot, 600 * slot + 599) * (letter in "FRV"):
                direction = Direction.REVERSE if letter == "R" else Direction.FORWARD
                flights[f"{lane}/{enters}"] = (enters, lane, direction, chance.uniform(54, 60))
    parked = track("parked", np.arange(0, END, 10), 100, ON_GROUND)
    others = [crossing(chance, f"x{number}", every) for number in range(12)]
    return flights, together(
        *(noisy(chance, name, *each, every) for name, each in flights.items()), *others, parked
    )


def watched(reports, step):
    """Feed the monitor as time passes, and give it with each picture."""
    monitor, reports = Monitor(stacks_of_plan(DAY)), reports + beacon(END)
    for second in range(step, END + 1, step):
        monitor.take(
            reports[
                (reports.time > START + second - step - 100 * (second == step))
                & (reports.time <= START + second)
            ]
        )
        yield second, monitor, monitor.pictures(moment_of(START + second))["cc-sv"]


@pytest.mark.parametrize(("seed", "every"), [(0, 1), (1, 1), (2, 1), (3, 5), (4, 10)])
def test_faulty_reports_raise_nothing_and_lose_nobody(seed, every):
    flights, reports = ordinary_day(seed, every)
    for second, monitor, picture in watched(reports, 20):
        assert monitor.findings_with(picture) == []
        for name, (enters, lane, _, speed) in flights.items():
            if enters + 2 * every < second < enters + LENGTH / speed - 2 * every - 2:
                assert name in picture.lanes[lane - 1].aircraft, second
    assert {p.aircraft: (p.lane, p.direction) for p in monitor.passages} == {
        name: (lane, direction) for name, (_, lane, direction, _) in flights.items()
    }
    assert len(monitor.passages) == len(flights)


@pytest.mark.parametrize("seed", range(4))
def test_faults_are_found_through_the_noise_and_a_lost_aircraft_is_never_clear(seed):
    chance = np.random.default_rng(seed)
    lost = noisy(chance, "lost", 590, 3, Direction.FORWARD, 35, 1)
    lost = lost[lost.time < START + chance.uniform(610, 1000)]
    reports = together(
        noisy(chance, "slow", 590, 1, Direction.FORWARD, 35, 1),
        noisy(chance, "wrong", 100, 2, Direction.FORWARD, 54, 1),
        lost,
    )
    warned = set()
    for second, monitor, picture in watched(reports, 40):
        if 600 < second < 590 + LENGTH / 35:
            assert picture.lanes[2].clear is False
            assert not any(each.is_clear for each in picture.openings if each.at == moment_of(START + 1200))
        if second <= 900:
            warned |= {(each.kind, each.aircraft) for each in monitor.findings_with(picture)}
    assert warned >= {("not_clear", "slow"), ("wrong_way", "wrong")}


def test_the_size_of_the_batches_changes_nothing():
    reports = ordinary_day(5, 2)[1] + noisy(
        np.random.default_rng(0), "wrong", 100, 2, Direction.FORWARD, 54, 2
    )
    results = []
    for step in (END, 30):
        *_, (_, monitor, picture) = watched(reports, step)
        passages = [(p.aircraft, p.lane, p.entered, round(p.speed_mps, 6)) for p in monitor.passages]
        results.append((passages, monitor.findings, picture))
    assert results[0] == results[1]
    assert len(results[0][1]) == 1


def test_what_the_monitor_keeps_does_not_grow():
    """Every aircraft has a new name, a tenth are lost and some stop for good."""
    stacks = stacks_of_plan(plan("08:00", "F" * 168, minutes=60, geometry=GEOMETRY))
    monitor, sizes, elapsed = Monitor(stacks, history=20), [], np.arange(0, 500, 20)
    for hour in range(0, 168, 4):
        flights = (
            track(f"{hour:03}/{n}", 3600 * hour + 60 * n + elapsed, 54 * elapsed * (n != 1) + 9, middle(1))[
                : 3 if n == 0 else None
            ]
            for n in range(10)
        )
        reports = together(*flights)
        monitor.take(replace(reports, callsigns=dict.fromkeys(reports.aircraft, "callsign")))
        sizes.append(len(pickle.dumps(monitor)))
    assert max(sizes[10:]) <= 1.05 * max(sizes[:10])
