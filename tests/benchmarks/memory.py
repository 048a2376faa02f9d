"""Resident memory over a long run of edits."""

from tests.benchmarks.common import first_problem, legal_edits, megabytes
from tests.benchmarks.window import console, edit


def measure():
    with console() as window:
        edits, at_start = (
            legal_edits(first_problem(window.app_state.document.snapshot.scenario), 2000),
            megabytes(),
        )
        for each in edits:
            edit(window.app_state, each)
        yield "Memory with the example open", f"{at_start:.0f} MB", "under 400 MB"
        yield "Growth over 2,000 edits", f"{megabytes() / at_start - 1:.1%}", "under 10%"
