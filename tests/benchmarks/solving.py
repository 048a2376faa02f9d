"""The engine alone, on the example."""

from itertools import count, islice

import numpy as np

from engine.planning.fixes import with_overrides
from engine.planning.planner import Planner
from tests.benchmarks.common import example, first_problem, legal_edits, spread, timed
from tests.support.printed_model import printed_optimum

ROUNDS, EDITS_A_ROUND = 30, 10


def resolves(problem, standing):
    """The time of each warm re-solve, as it is asked for."""
    planner = Planner()
    plans = [planner.plan(problem)]
    for overrides in legal_edits(problem, ROUNDS * EDITS_A_ROUND, standing):
        edited = with_overrides(problem, overrides)
        yield timed(lambda edited=edited: plans.append(planner.plan(edited, plans[-1].schedule)))


def measure():
    problem = first_problem(example())
    series = {
        "Cold day: build, solve, assign, check": (timed(lambda: Planner().plan(problem)) for _ in count()),
        "Re-solve with 1 override: solve, assign, check": resolves(problem, 1),
        "Re-solve with 5 overrides": resolves(problem, 5),
    }
    printed, times = [], {name: [] for name in series}
    for _ in range(ROUNDS):  # in turns, so that a drift in the machine's speed touches all alike
        printed.append(timed(lambda: printed_optimum(problem, cbc=True)))
        for name, source in series.items():
            times[name] += islice(source, EDITS_A_ROUND)
    yield "Baseline: the printed model on PuLP + CBC", spread(printed), ""
    for (name, seconds), target in zip(
        times.items(), ("2×, toward 4×", *["10×, toward 30×"] * 2), strict=True
    ):
        yield name, f"{np.median(printed) / np.median(seconds):.1f}× faster; {spread(seconds)}", target
