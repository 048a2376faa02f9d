"""Opening and approving in a workspace with years of revisions, and what checking airspace adds to that."""

import shutil
import tempfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from engine.core import airspace
from engine.formats.scenario_file import read_scenario
from engine.planning.planner import plan_scenario
from engine.workspace.listing import standings
from engine.workspace.store import Workspace
from tests.benchmarks.common import example, median_time, time_ratio, timed
from tests.support.files import GEOMETRY, write_scenario
from tests.support.workspaces import moved, write_version_1

REVISIONS, A_DAY, CORRIDORS = 3000, 5, 200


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
        )
        with Workspace(large) as store:
            seconds = median_time(lambda: standings(store.revisions.listings(), last.horizon.start), 5)
        yield "The status of each of those revisions, for History", f"{seconds * 1000:.0f} ms"
        yield cost_of_airspace(Path(folder))


def side_by_side(folder, placed):
    """A workspace in which each corridor has had a revision a day, and a plan of them all, 350 m apart."""
    day = plan_scenario(read_scenario(write_scenario(folder, GEOMETRY)))
    shape, plans = day.corridors[0].corridor.geometry, []
    for number in range(REVISIONS):
        days, place = divmod(number, CORRIDORS)
        line = tuple((longitude + 0.004 * place, latitude) for longitude, latitude in shape.centreline)
        geometry = replace(shape, centreline=line) if placed else None
        plans.append(moved(day, timedelta(days=days), id=f"c{place}", geometry=geometry))
    write_version_1(path := folder / f"{placed}.tidelane", plans, day.horizon.start)
    whole = replace(day, corridors=tuple(each.corridors[0] for each in plans[-CORRIDORS:]))

    def approve():
        for cache in (airspace.shared_ground, airspace._polygons, airspace._bounds):
            cache.cache_clear()  # as a command starts
        open_and_approve(Path(shutil.copy(path, folder / "copy.tidelane")), whole)

    with Workspace(path) as store:
        store.database.migrate()
        store.approve(
            plans[-1], "Shift lead", now=day.horizon.start, trust_clock=True
        )  # the sample's log is later
    return approve


def cost_of_airspace(folder):
    placed, unplaced = (side_by_side(folder, each) for each in (True, False))
    ratio = np.median([timed(placed) / timed(unplaced) for _ in range(5)])
    return (
        f"Approve {CORRIDORS} corridors side by side, after {REVISIONS:,} revisions",
        f"{ratio:.1f}× the time with no geometry, and so no airspace to check",
    )
