"""`python -m tests.bluesky.separation` flies full lanes with a stated separation, and prints a table.

It needs the `bluesky` extra. It exits 1 unless BlueSky sees a loss exactly where one is expected.
"""

import contextlib
import re
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from engine.core.geometry import Geometry
from engine.core.states import Direction
from engine.exports.bluesky import scenario_text
from engine.formats.scenario_file import read_scenario
from engine.operations.flights.allocation import allocate, allocate_in
from engine.operations.flights.model import Flight, FlightList, instant_of
from engine.operations.flights.openings import Openings
from engine.operations.flights.separation import separation_warnings
from resources import example_scenario
from tests.support.record import at, plan, record

EXAMPLE: Geometry = read_scenario(example_scenario()).setups[0].corridor.geometry
START = instant_of(at("08:00"))
QUEUE = FlightList(
    tuple(Flight(f"A{n:03}", START, Direction.FORWARD) for n in range(200)),
    ("CC", "SV"),
    max_delay_minutes=60,
)


def one_lane(start, throughput, geometry):
    return plan(start, "FF", throughput=throughput, geometry=geometry)


def trials():
    """Each is a title, the geometry, the flights with their entries, and whether separation must be lost."""
    wide = replace(EXAMPLE, separation_m=5000)
    [full] = one_lane("08:00", 6, wide).corridors
    [warning] = separation_warnings(full)
    yield (
        "5,000 m on the example's bends at 6 a slot, which is warned of",
        wide,
        allocate(full, QUEUE).assigned(),
        True,
    )
    most = float(re.search(r"at most ([\d.]+)", warning)[1])
    [eased] = one_lane("08:00", most, wide).corridors
    yield (
        f"The same at the {most:g} a slot that the warning gives",
        wide,
        allocate(eased, QUEUE).assigned(),
        False,
    )

    close = replace(EXAMPLE, separation_m=1000)
    days = one_lane("08:00", 20.1, close), one_lane("08:20", 20, close)
    apart = [pair for day in days for pair in allocate(day.corridors[0], QUEUE).assigned()]
    yield "1,000 m across a seam, each plan's entries by themselves", close, apart, True
    lanes = Openings.of_record(record(*days), days[0].corridors[0].corridor, at("08:00"), at("08:40"))
    yield (
        "The same with entries from the record",
        close,
        allocate_in(lanes, QUEUE, None, None).assigned(),
        False,
    )


def main():
    with contextlib.redirect_stdout(sys.stderr):  # BlueSky talks as it loads
        from tests.bluesky import simulator

    faults = []
    print("| Trial | Aircraft | Losses of separation |\n|---|---|---|", flush=True)
    with tempfile.TemporaryDirectory() as name:
        simulator.start(Path(name))
        for title, geometry, flights, must_lose in trials():
            (path := Path(name) / "trial.scn").write_text(scenario_text(START, [(geometry, flights)]))
            seen = simulator.fly(path, geometry)
            print(f"| {title} | {len(seen.flown)} | {len(seen.losses)} |", flush=True)
            if bool(seen.losses) != must_lose or len(seen.flown) != len(flights) or seen.complaints:
                faults.append(f"{title}: it did not end as it should")
    return "\n".join(faults) or 0


if __name__ == "__main__":
    sys.exit(main())
