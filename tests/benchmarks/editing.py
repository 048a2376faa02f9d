"""From an edit to the repainted window."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QApplication

from console.state.intents import Edit
from engine.core.policy import Policy
from engine.studies.sweep import Grid, sweep
from tests.benchmarks.common import beside_the_baseline, example, first_problem, legal_edits, spread, timed
from tests.benchmarks.window import console, edit, idle, paint, stalls, until_painted


def while_sweeping(app_state, overrides):
    app_state.editor.perform(Edit.of_corridor("Edit", overrides=overrides))
    while app_state.document.pending:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    paint()


def drag(app_state, override):
    app_state.editor.preview_override(override)
    until_painted(app_state)


def measure():
    edits = legal_edits(first_problem(example()), 200)
    with console() as window:
        app_state = window.app_state
        for policy in (Policy.DYNAMIC, Policy.ROBUST):
            app_state.editor.perform(Edit.of_setup("Plan", policy=policy))
            until_painted(app_state)
            base, times = beside_the_baseline([partial(edit, app_state, each) for each in edits])
            yield (
                f"Edit to repainted window, saving included: `{policy}`",
                f"{base / np.median(times):.1f}× faster; {spread(times)}",
                "8×",
            )
        with stalls() as gaps:
            for each in edits:
                edit(app_state, each)
        yield "The GUI thread's longest stall in 200 edits", f"{max(gaps) * 1000:.0f} ms", ""

        edit(app_state, (held := replace(edits[0][0], state="reserved", start=0, end=4),))
        steps = [replace(held, start=slot, end=slot + 4) for slot in range(1, 110)]
        base, times = beside_the_baseline([partial(drag, app_state, each) for each in steps])
        yield (
            "One step of a drag to repainted window",
            f"{base / np.median(times):.1f}× faster; {spread(times)}",
            "",
        )

        scenario, grid = app_state.document.scenario, Grid(tuple(range(1, 65)))
        app_state.jobs.stream(
            "sweep", "Sweeping", lambda watch: sweep(scenario, scenario.setups[0], grid, watch), id, print
        )
        times = []
        for each in edits[:20]:
            idle(0.2)  # long enough for the sweep to resume
            times.append(timed(lambda each=each: while_sweeping(app_state, each)))
        assert app_state.jobs.is_running("sweep")
        yield (
            "Edit to repainted window during a sweep",
            f"{base / np.median(times):.1f}× faster; {spread(times)}",
            "",
        )
