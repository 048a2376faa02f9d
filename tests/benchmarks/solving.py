"""The engine alone, on the example."""

import numpy as np

from engine.planning.fixes import with_overrides
from engine.planning.planner import Planner
from tests.benchmarks.common import baseline, example, first_problem, legal_edits, spread, timed


def resolves(problem, standing):
    planner = Planner()
    plans = [planner.plan(problem)]
    edited = [with_overrides(problem, each) for each in legal_edits(problem, 300, standing)]
    return [timed(lambda each=each: plans.append(planner.plan(each, plans[-1].schedule))) for each in edited]


def measure():
    problem = first_problem(example())
    yield "Baseline: the printed model on PuLP + CBC", f"median {baseline() * 1000:.0f} ms", ""
    cold = [timed(lambda: Planner().plan(problem)) for _ in range(100)]
    yield (
        "Cold day: build, solve, assign, check",
        f"{baseline() / np.median(cold):.1f}× faster; {spread(cold)}",
        "2×, toward 4×",
    )
    for standing in (1, 5):
        warm = resolves(problem, standing)
        name = f"Re-solve with {standing} override{'s' * (standing > 1)}: solve, assign, check"
        yield name, f"{baseline() / np.median(warm):.1f}× faster; {spread(warm)}", "10×, toward 30×"
