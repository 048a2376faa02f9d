"""Opening and approving in a workspace with years of revisions, against one with a day's."""

import tempfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from engine.planning.planner import plan_scenario
from engine.workspace.standing import standings
from engine.workspace.store import Workspace
from tests.benchmarks.common import example, median_time, time_ratio
from tests.workspace.samples import moved

REVISIONS, A_DAY = 3000, 5


def filled(path, plan, count):
    """Returns the last day's plan."""
    with Workspace(path, create=True) as store:
        for number in range(count):
            day = moved(plan, timedelta(days=number // A_DAY))
            store.approve(day, "Shift lead", now=day.horizon.start)
    return day


def open_and_approve(path, plan):
    with Workspace(path) as store:
        store.approve(plan, "Shift lead", now=plan.horizon.start)


def measure():
    plan = replace(plan_scenario(example()), name="Benchmark")
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder) / "small.tidelane", Path(folder) / "large.tidelane"
        first, last = filled(small, plan, A_DAY), filled(large, plan, REVISIONS)
        ratio = time_ratio(lambda: open_and_approve(large, last), lambda: open_and_approve(small, first))
        size = large.stat().st_size / 1e6
        yield (
            f"Open and approve with {REVISIONS:,} revisions ({size:.0f} MB)",
            f"{ratio:.1f}× the time with {A_DAY}",
            "",
        )
        with Workspace(large) as store:
            seconds = median_time(lambda: standings(store.listings(), last.horizon.start), 5)
        yield "The status of each of those revisions, for History", f"{seconds * 1000:.0f} ms", ""
