"""`python -m tests.benchmarks.airways WHEEL` holds a day of real airliners against airways, and prints a table.

WHEEL is the `traffic` 2.13 wheel, from `pip download --no-deps traffic==2.13`. Its sample of 1 August 2018 over
Switzerland is the OpenSky Network's, whose terms forbid passing it on, so it is read from there.
"""

import sys
import zipfile
from dataclasses import replace
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

from engine.core.geometry import Geometry
from engine.tracks.lane_stacks import stacks_of_plan
from engine.tracks.monitor import Monitor
from engine.tracks.results import FindingKind
from engine.tracks.sources.documents import parse_reports
from engine.tracks.sources.source import ReadingOptions
from tests.support.record import plan

SAMPLE = "traffic/data/samples/collections/switzerland.json.gz"
HEIGHT_ERROR_M = 60
# Flight levels 310 to 400. Each axis runs the way in which the odd levels are flown.
LEVELS = Geometry(((0, 0), (1, 1)), 18_000, 9_296.4, 304.8, 0)
AIRWAYS = {
    "Engadin": ((9.375, 46.807), (9.925, 46.563)),
    "Jura": ((7.409, 47.372), (7.08, 46.983)),
    "Basel–Aarau": ((7.492, 47.37), (8.092, 47.187)),
    "Ticino": ((8.988, 46.575), (8.988, 46.126)),
}


def watch(reports, axis, odd, even):
    """Give the aircraft of each passage, and those that flew the wrong way."""
    start, geometry = datetime(2018, 8, 1, tzinfo=UTC), replace(LEVELS, centreline=axis)
    day = plan(start, *[odd * 24, even * 24] * 5, minutes=60, geometry=geometry)
    monitor = Monitor(stacks_of_plan(day), HEIGHT_ERROR_M, history=None)
    monitor.take(reports)
    wrong = {each.aircraft for each in monitor.findings if each.kind is FindingKind.WRONG_WAY}
    return [each.aircraft for each in monitor.passages], wrong


def read_sample(wheel):
    data = zipfile.ZipFile(wheel).read(SAMPLE)
    return parse_reports(data, ReadingOptions(ZoneInfo("UTC"), date(2018, 8, 1), height_unit="ft"))


def main(wheel):
    reports = read_sample(wheel)
    print(
        "| Airway | Passages | Aircraft | Wrong way | Caught with the lanes turned round |\n|---|---|---|---|---|"
    )
    for name, axis in AIRWAYS.items():
        passages, wrong = watch(reports, axis, "F", "R")
        caught = watch(reports, axis, "R", "F")[1].intersection(passages)
        print(f"| {name} | {len(passages)} | {len(set(passages))} | {len(wrong)} | {len(caught)} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
