"""How soon a hold reaches a published folder, and how long a PDF stalls the window."""

import json
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from console.app import start
from console.drawing.brief import draw_pdf
from console.state.exporter import ExportIntent
from engine.exports import format_named, gate
from engine.exports.options import Options
from engine.operations.clock import wall_clock
from engine.planning.planner import plan_scenario
from engine.scenario.edits import with_horizon
from engine.scenario.model import Draft
from engine.watcher.publishing import PublishTarget
from engine.workspace.store import Workspace
from tests.benchmarks.common import example, timed
from tests.benchmarks.window import idle, stalls, until_painted


def six_corridors(folder, note=""):
    """The example with its flights, six times over at different heights, in force from this hour on."""
    day = example()
    day = with_horizon(day, replace(day.horizon, start=wall_clock().replace(minute=0, second=0)))
    [setup] = day.setups
    corridor, geometry = setup.corridor, setup.corridor.geometry
    stacked = (
        replace(corridor, id=f"c{n}", geometry=replace(geometry, floor_m=1000 * (n + 1))) for n in range(6)
    )
    day = replace(day, setups=tuple(replace(setup, corridor=each) for each in stacked))
    plan = plan_scenario(day)
    with Workspace(folder / "six.tidelane", create=True) as workspace:
        workspace.log.clock = lambda: day.horizon.utc(-1)
        workspace.drafts.save(Draft(day, {each.corridor.id: each for each in plan.corridors}), "Plan the day")
        workspace.approve(plan, "Benchmark", note, day)
    return workspace.path


def until_published(folder, change):
    """Seconds from a change until in-force.json is replaced, and until the last file is."""
    files = {folder / name: (folder / name).stat().st_mtime_ns for name in ("in-force.json", "entries.csv")}
    change()
    began, seconds = time.perf_counter(), []
    for path, before in files.items():
        while path.stat().st_mtime_ns == before:
            idle(0.01)
        seconds.append(time.perf_counter() - began)
    return seconds


def publishing(state, other, folder):
    state.watching.start_publishing(PublishTarget(folder, Options(country="USA")))
    while not state.watching.snapshot.value.publishing.at:
        idle(0.05)
    seconds = []
    for number in range(6):
        seconds.append(until_published(folder, lambda n=number: other.holds.add(f"c{n}", None, "Benchmark")))
        assert json.loads((folder / "in-force.json").read_bytes())["corridors"][number]["lanes"][0]["hold"]
        seconds.append(
            until_published(folder, lambda n=number: other.holds.release(f"c{n}", None, "Benchmark"))
        )
    (first, last), flights = np.max(seconds, axis=0), (folder / "entries.csv").read_bytes().count(b"\n") - 1
    name = f"A hold or a release, on six corridors with {flights:,} flights, until it is published"
    return name, f"slowest of 12: in-force.json {first:.2f} s, every file {last:.2f} s"


def printing(state, other, path):
    pdf = format_named("pdf")
    whole = timed(
        lambda: gate.export(gate.Order(other.revisions.read(), pdf, path), other, wall_clock(), draw_pdf)
    )
    with stalls() as gaps:
        state.exporter.export(ExportIntent(1, pdf, path, Options()), print)
        idle(whole / 2)
        hold = timed(lambda: other.holds.add("c0", None, "Benchmark"))
        until_painted(state)
    result = f"{max(gaps) / whole:.2f}× the {whole:.1f} s that it takes to write; a hold meanwhile {hold * 1000:.0f} ms"
    return "Longest stall of the window during a long PDF", result


def measure():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path = six_corridors(folder, note="A line of a long note\n" * 3000)
        window = start(path)
        until_painted(window.app_state)
        idle(1)
        with Workspace(path) as other:
            yield printing(window.app_state, other, folder / "brief.pdf")
            other.holds.release("c0", None, "Benchmark")
            yield publishing(window.app_state, other, folder / "www")
        window.close()
