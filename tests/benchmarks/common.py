"""Timing, the baseline, and a seeded stream of edits."""

import random
import time
from dataclasses import replace
from functools import cache

import numpy as np
import psutil

from engine.core.corridor import Override
from engine.core.states import OVERRIDE_STATES
from engine.formats.scenario_file import read_scenario
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.overrides.fixes import with_overrides
from engine.scenario.edits import with_horizon
from engine.scenario.forecast import problem_of
from engine.scenario.model import Adjustment
from resources import example_scenario
from tests.support.printed_model import printed_optimum


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_time(work, repeats):
    return np.median([timed(work) for _ in range(repeats)])


def time_ratio(first, second):
    """Timed in turns."""
    return np.median([timed(first) / timed(second) for _ in range(15)])


def spread(seconds):
    return f"median {np.median(seconds) * 1000:.1f} ms, p95 {np.percentile(seconds, 95) * 1000:.1f} ms"


def megabytes():
    return psutil.Process().memory_info().rss / 2**20


@cache
def example():
    return read_scenario(example_scenario())


def first_problem(scenario):
    return problem_of(scenario, scenario.setups[0])


def longer(scenario, slots):
    """The example's trips have no date, so they recur each day."""
    return with_horizon(scenario, replace(scenario.horizon, slots=slots))


def widened(scenario, slots, lanes):
    """Longer, and with demand in proportion to the lanes."""
    corridor = scenario.setups[0].corridor
    more_demand = Adjustment(None, 0, slots, 100 * lanes / corridor.lanes - 100)
    return longer(scenario, slots).with_setup(
        0, corridor=corridor.with_lanes(lanes), adjustments=(more_demand,)
    )


@cache
def baseline():
    """A cold solve of the example, as the paper prints the model, on PuLP + CBC."""
    problem = first_problem(example())
    return median_time(lambda: printed_optimum(problem, cbc=True), 21)


def beside_the_baseline(works, rounds=20):
    """The baseline's median and each work's time, in turns, so that a drift in the machine's speed touches both."""
    problem, printed, times = first_problem(example()), [], []
    for index, work in enumerate(works):
        if index % max(1, len(works) // rounds) == 0:
            printed.append(timed(lambda: printed_optimum(problem, cbc=True)))
        times.append(timed(work))
    return np.median(printed), times


def legal_edits(problem, count, standing=5):
    """Each is the corridor's overrides after a new one is drawn; past `standing`, the oldest goes too."""
    chance, overrides, edits = random.Random(1), (), []
    while len(edits) < count:
        start = chance.randrange(problem.horizon.slots - 12)
        new = Override(
            chance.randint(1, problem.corridor.lanes),
            chance.choice(OVERRIDE_STATES),
            start,
            start + chance.randint(1, 12),
        )
        tried = (*overrides, new)[-standing:]
        if not find_conflicts(with_overrides(problem, tried)):
            edits.append(overrides := tried)
    return edits
