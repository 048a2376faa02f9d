"""The monitor: 500 aircraft live over six bent corridors, a long file, and a week's memory."""

import tempfile
import time
import tracemalloc
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from engine.core.plan import Plan
from engine.operations.clock import wall_clock
from engine.tracks.lane_stacks import stacks_of_plan
from engine.tracks.monitor import Monitor
from engine.tracks.results import moment_of
from engine.tracks.sources.following import read_once
from engine.tracks.sources.source import ReadingOptions, track_address
from engine.tracks.synthetic import SyntheticTraffic
from engine.tracks.tracker import LiveTracker
from tests.benchmarks.common import timed
from tests.support.record import plan
from tests.support.tracks import EARTH, GEOMETRY, ORIGIN, START


def six_corridors(hours, throughput):
    """Each has six lanes and 49 km, and they leave one hub. Half of the lanes turn every two hours."""
    rows = [
        (each * hours)[: 6 * hours]
        for each in ("F" * 6, "R" * 6, "F" * 6, *["F" * 10 + "xx" + "R" * 10 + "xx"] * 3)
    ]
    corridors = []
    for number in range(6):
        points = [ORIGIN]
        for bend in (0, 20, -15, 10, -25, 15, 0):
            points.append(EARTH.fwd(*points[-1], 60 * number + bend, 7000)[:2])
        geometry = replace(GEOMETRY, centreline=tuple(points))
        corridors += plan("08:00", *rows, id=f"c{number}", geometry=geometry, throughput=throughput).corridors
    return Plan("Six corridors", tuple(corridors))


def live(stacks):
    """All that the window's worker does each second: reports in, and pictures and alerts out."""
    traffic, tracker, spent, counts = SyntheticTraffic(load=1), LiveTracker(), [], []
    for second in range(180):
        now = moment_of(START + 3600) + timedelta(seconds=second)
        batch, before = traffic.read(stacks, now), time.process_time()
        sight = tracker.update(stacks, [batch], now)
        spent.append(time.process_time() - before)
        counts.append(sum(len(each.aircraft) for each in sight.pictures.values()))
    return f"{np.mean(spent[60:]):.1%} of a core, with {np.mean(counts[60:]):.0f} aircraft"


def write(reports, path):
    reports = reports[np.argsort(reports.time, kind="stable")]
    columns = {
        "time": np.char.add(reports.time.astype("datetime64[s]").astype(str), "Z"),
        "id": reports.aircraft,
        "latitude": reports.latitude.round(6),
        "longitude": reports.longitude.round(6),
        "altitude_m": reports.height_m.round(1),
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def monitor_file(stacks, path):
    clock, monitor = stacks[0].clock, Monitor(stacks, history=None)
    monitor.take(read_once(track_address(str(path)), ReadingOptions(clock.zone, clock.first_day), wall_clock))
    assert not monitor.pictures(moment_of(monitor.last_heard))["c0"].stale
    assert not monitor.findings


def files(stacks):
    reports = SyntheticTraffic(load=1).between(stacks, START + 1800, START + 4000)
    reports = reports[np.argsort(reports.time, kind="stable")]
    with tempfile.TemporaryDirectory() as folder:
        tenth, whole = Path(folder, "tenth.csv"), Path(folder, "whole.csv")
        write(reports[:100_000], tenth)
        write(reports[:1_000_000], whole)
        works = (
            lambda: pd.read_csv(whole),
            lambda: monitor_file(stacks, whole),
            lambda: monitor_file(stacks, tenth),
        )
        return np.median([[timed(work) for work in works] for _ in range(3)], axis=0)


def week():
    """Memory that Python holds after the second day and the seventh, with a report from each aircraft every 20 s."""
    stacks = stacks_of_plan(six_corridors(168, throughput=1))
    traffic, monitor, held = SyntheticTraffic(load=1), Monitor(stacks, history=1000), []
    tracemalloc.start()
    for hour in range(0, 168, 4):
        monitor.take(traffic.between(stacks, START + 3600 * hour, START + 3600 * (hour + 4) - 20, every=20))
        held.append(tracemalloc.get_traced_memory()[0] / 2**20)
    tracemalloc.stop()
    return f"{held[11]:.1f} MB after two days, {held[-1]:.1f} MB after seven"


def measure():
    stacks = stacks_of_plan(six_corridors(3, throughput=9.8))
    yield "Monitor 500 aircraft at 1 Hz over six corridors", live(stacks)
    reading, whole, tenth = files(stacks)
    yield "Monitor a file of a million reports", f"{whole:.1f} s, {whole / reading:.1f}× pandas' reading"
    yield "The same, against a tenth of the reports", f"{whole / tenth:.1f}×"
    yield "The monitor's memory over a week", week()
