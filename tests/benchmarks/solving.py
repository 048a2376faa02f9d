"""The engine alone: on the example, and as overridden lanes and clashes grow in number."""

import random
from dataclasses import replace
from itertools import count, islice

import numpy as np

from engine.core.corridor import Override
from engine.core.policy import Policy
from engine.core.problem import Demand
from engine.core.states import OVERRIDE_STATES
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.overrides.fixes import ConflictError, with_overrides
from engine.planning.planner import Planner
from tests.benchmarks.common import example, first_problem, legal_edits, median_time, spread, timed, widened
from tests.support.printed_model import printed_optimum

ROUNDS, EDITS_A_ROUND = 30, 10


def resolves(problem, standing):
    """The time of each warm re-solve, as it is asked for."""
    planner = Planner()
    plans = [planner.plan(problem)]
    for overrides in legal_edits(problem, ROUNDS * EDITS_A_ROUND, standing):
        edited = with_overrides(problem, overrides)
        yield timed(lambda edited=edited: plans.append(planner.plan(edited, plans[-1].schedule)))


def one_override_a_lane(lanes, seed, steady=False):
    """Over 1,200 slots, with demand in proportion to the lanes."""
    chance, problem = random.Random(seed), first_problem(widened(example(), 1200, lanes))
    if steady:
        problem = replace(problem, demand=Demand.of([[3 * lanes] * 1200, [2 * lanes] * 1200]))
    starts = chance.choices(range(1188), k=lanes)
    return with_overrides(
        problem,
        (
            Override(lane, chance.choice(OVERRIDE_STATES), start, start + chance.randint(1, 12))
            for lane, start in enumerate(starts, start=1)
        ),
    )


def refusal_time(problem, overrides):
    clashing = with_overrides(
        problem, (Override(1, OVERRIDE_STATES[n % 2], 20, 30) for n in range(overrides))
    )
    return median_time(lambda: ConflictError(clashing, find_conflicts(clashing)), 5)


def measure():
    problem = first_problem(example())
    series = {
        "Cold day: build, solve, assign, check": (timed(lambda: Planner().plan(problem)) for _ in count()),
        "Re-solve with 1 override: solve, assign, check": resolves(problem, 1),
        "Re-solve with 5 overrides": resolves(problem, 5),
        "The same, robust": resolves(replace(problem, policy=Policy.ROBUST), 5),
    }
    printed, times = [], {row: [] for row in series}
    for _ in range(ROUNDS):  # in turns, so that a drift in the machine's speed touches all alike
        printed.append(timed(lambda: printed_optimum(problem, cbc=True)))
        for row, source in series.items():
            times[row] += islice(source, EDITS_A_ROUND)
    base = np.median(printed)
    yield "Baseline: the printed model on PuLP + CBC", spread(printed)
    for name, seconds in times.items():
        yield name, f"{base / np.median(seconds):.1f}× faster; {spread(seconds)}"

    for steady, demand in ((False, "the example's demand"), (True, "constant demand")):
        sizes = [[one_override_a_lane(lanes, seed, steady) for lanes in (8, 32, 64)] for seed in range(7)]
        times = [[timed(lambda p=p: Planner().plan(p)) for p in each] for each in sizes]
        few, many, most = np.mean(times, axis=0)
        measured = f"{many / few:.1f}× the time; 64 take {most / base:.1f} baselines"
        yield f"32 overridden lanes against 8, over 1,200 slots of {demand}", measured
    refusals = ", ".join(f"{refusal_time(problem, overrides) / base:.3f}" for overrides in (2, 100, 1000))
    yield "Refusing 2, 100 and 1,000 clashing overrides", f"{refusals} baselines"
