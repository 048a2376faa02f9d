"""From a gesture to its first paint, and from an edit to the repainted plan."""

import time
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QApplication

from console.state.intents import Edit
from engine.core.policy import Policy
from engine.studies.sweep import Grid, sweep
from tests.benchmarks.common import beside_the_baseline, example, first_problem, legal_edits, spread, timed
from tests.benchmarks.window import console, edit, idle, paint, paints, stalls, until_painted


def while_sweeping(app_state, overrides):
    app_state.editor.perform(Edit.of_corridor("Edit", overrides=overrides))
    while app_state.document.snapshot.pending:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    paint()


def drag(app_state, override):
    app_state.editor.preview_override(override)
    until_painted(app_state)


def faster(base, times):
    return f"{base / np.median(times):.1f}× faster; {spread(times)}"


def watched_edits(window, edits):
    """The baseline; and for each edit its whole time, its time to the timeline's first paint, and its longest stall."""
    first_paints, longest_stalls = [], []

    def watched(overrides):
        with stalls() as gaps, paints(window.operate.board.timeline) as painted:
            start = time.perf_counter()
            edit(window.app_state, overrides)
        first_paints.append(painted[0] - start)
        longest_stalls.append(max(gaps))

    return *beside_the_baseline([partial(watched, each) for each in edits]), first_paints, longest_stalls


def measure():
    edits = legal_edits(first_problem(example()), 200)
    with console() as window:
        app_state = window.app_state
        app_state.editor.perform(Edit.of_setup("Plan", policy=Policy.DYNAMIC))
        until_painted(app_state)
        base, times = beside_the_baseline([partial(edit, app_state, each) for each in edits])
        yield "Edit to the repainted plan, saving included: `dynamic`", faster(base, times), ""

        app_state.editor.perform(Edit.of_setup("Plan", policy=Policy.ROBUST))
        until_painted(app_state)
        base, times, first_paints, longest_stalls = watched_edits(window, edits)
        yield "Gesture to its first paint", faster(base, first_paints), ""
        yield "Edit to the repainted plan, saving included: `robust`", faster(base, times), ""
        yield "The same, 95th percentile", f"{np.percentile(times, 95) / base:.2f} baselines", ""
        stall = max(longest_stalls)
        yield (
            "The GUI thread's longest stall in those 200 edits",
            f"{stall / base:.2f} baselines; {stall * 1000:.0f} ms",
            "",
        )

        edit(app_state, (held := replace(edits[0][0], state="reserved", start=0, end=4),))
        steps = [replace(held, start=slot, end=slot + 4) for slot in range(1, 110)]
        base, times = beside_the_baseline([partial(drag, app_state, each) for each in steps])
        yield "One step of a drag to the repainted plan", faster(base, times), ""

        scenario, grid = app_state.document.snapshot.scenario, Grid(tuple(range(1, 65)))
        app_state.jobs.stream(
            "sweep", "Sweeping", lambda watch: sweep(scenario, scenario.setups[0], grid, watch), id, print
        )
        times = []
        for each in edits[:20]:
            idle(0.2)  # long enough for the sweep to resume
            times.append(timed(lambda each=each: while_sweeping(app_state, each)))
        assert app_state.jobs.is_running("sweep")
        yield "Edit to the repainted plan during a sweep", faster(base, times), ""
