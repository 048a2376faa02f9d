"""From a CSV of synthetic trips to aircraft demand."""

import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from engine.formats.scenario_file import read_scenario
from resources import example_scenario, synthetic_trips
from tests.benchmarks.common import timed
from tests.support.files import run_python

ONCE = """
import sys, time, pandas, engine.api
start = time.perf_counter()
{}(sys.argv[1])
print(time.perf_counter() - start, *(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
"""


def write_day(folder, count):
    """Like a portal's export: dated times to the second, and coordinates to six places."""
    random = np.random.default_rng(0)
    frame = pd.concat(
        synthetic_trips.trips(synthetic_trips.FORECAST, seed)
        for seed in range(count // synthetic_trips.TRIPS + 1)
    )
    frame = frame.sample(count, random_state=0)
    frame.iloc[:, 1:5] += random.uniform(-5e-4, 5e-4, (count, 4))
    frame["start_time"] = (
        "2025-04-17 " + frame["start_time"] + [f":{second:02}" for second in random.integers(0, 60, count)]
    )
    shutil.copytree(example_scenario().parent, folder)
    frame.round(6).to_csv(folder / "trips.csv", index=False)
    scenario = folder / "scenario.toml"
    scenario.write_text(
        scenario.read_text(encoding="utf-8").replace("trips.csv.gz", "trips.csv"), encoding="utf-8"
    )
    return scenario


def measure():
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write_day(Path(folder) / str(count), count) for count in (100_000, 1_000_000))
        jobs = ((pd.read_csv, large.with_name("trips.csv")), (read_scenario, small), (read_scenario, large))
        reading, tenth, whole = np.median([[timed(partial(*job)) for job in jobs] for _ in range(9)], axis=0)
        yield (
            "1 million trips to aircraft, repeated in one process",
            f"{whole / reading:.1f}× pandas' reading; {whole:.1f} s",
            "at most 4×",
        )
        yield "1 million trips against 100,000", f"{whole / tenth:.1f}× the time", "at most 12×"
        if sys.platform == "linux":
            jobs = (("pandas.read_csv", large.with_name("trips.csv")), ("engine.load_scenario", large))
            runs = [
                [run_python("-c", ONCE.format(call), path).out.split() for call, path in jobs]
                for _ in range(5)
            ]
            (reading, _), (whole, kilobytes) = np.median(np.array(runs, dtype=float), axis=0)
            yield (
                "1 million trips to aircraft, once in a new process",
                f"{whole / reading:.1f}× pandas' reading; {whole:.1f} s",
                "at most 4×",
            )
            yield "Peak memory for 1 million trips", f"{kilobytes / 1024:,.0f} MB", "1,500 MB"
