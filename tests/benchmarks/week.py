"""A week with 24 lanes, four times the example's demand, and 20 overrides."""

from dataclasses import replace

import numpy as np

from engine.scenario.model import Draft
from tests.benchmarks.common import baseline, example, first_problem, legal_edits, spread, timed, widened
from tests.benchmarks.window import console, edit, paint, stalls, until_painted


def measure():
    week, base = widened(example(), 1008, 24), baseline()
    first, *edits = legal_edits(first_problem(week), 40, standing=20)[19:]
    with console() as window:
        app_state, axis = window.app_state, window.operate.board.axis
        with stalls() as gaps:
            draft = Draft(week.with_setup(0, corridor=replace(week.setups[0].corridor, overrides=first)))
            cold = timed(lambda: (app_state.document.begin("Open", draft), until_painted(app_state)))
            times = [timed(lambda each=each: edit(app_state, each)) for each in edits]
        yield ("A week, 24 lanes, 20 overrides: first plan", f"{cold / base:.1f} baselines; {cold:.1f} s")
        yield (
            "The same: edit to repainted window",
            f"{np.median(times) / base:.2f} baselines; {spread(times)}",
        )
        yield "The same: longest stall while solving", f"{max(gaps) * 1000:.0f} ms"
        moves = (
            [lambda: axis.zoom(1.05)] * 40
            + [lambda: axis.pan(0.05)] * 40
            + [lambda: axis.zoom(1 / 1.05)] * 40
        )
        yield (
            "The same: pan and zoom frames",
            spread([timed(lambda move=move: (move(), paint())) for move in moves]),
        )
