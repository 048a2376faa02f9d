"""What ten years of released holds cost the commands that a shift depends on."""

import io
import shutil
import subprocess
import sys
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from datetime import timedelta
from pathlib import Path

from console.cli import run
from engine.formats.plan_writer import write_plan
from engine.operations.clock import wall_clock
from engine.operations.record.holds import HOLD, RELEASE, CorridorHold
from engine.planning.planner import plan_scenario
from engine.workspace.hold_rows import ADD_HOLD, to_row
from engine.workspace.store import Workspace
from tests.benchmarks.common import example, time_ratio
from tests.support.workspaces import moved

DAYS, HOLDS_A_DAY = 3650, 10
LASTING = timedelta(minutes=5)


def add_holds(path, days):
    """Write the rows that `hold` and `release` write, in one transaction: 73,000 commands would take too long."""
    with Workspace(path) as store, store.database.writing():
        for revision, day in enumerate(days, start=1):
            name, lanes = day.corridors[0].corridor.id, day.corridors[0].corridor.lanes
            for index in range(HOLDS_A_DAY):
                since, lane = day.horizon.start + 2 * index * LASTING, 1 + index % lanes
                given = store.events.add(
                    HOLD,
                    f"Hold L{lane}",
                    why="Drone",
                    corridor=name,
                    data={"lanes": [lane]},
                    who="Tower",
                    at=since,
                )
                why = f"Hold {given.number} by Tower: Drone"
                lifted = store.events.add(
                    RELEASE, f"Release L{lane}", why=why, corridor=name, who="Tower", at=since + LASTING
                )
                hold = CorridorHold(given.number, since, since, "Tower", "Drone", revision, name, (lane,))
                store.database.change(ADD_HOLD, *to_row(hold.releasing([lane], lifted.number, lifted.at)))


def command(path, *words):
    def work():
        with redirect_stdout(io.StringIO()), redirect_stderr(errors := io.StringIO()):
            assert run([*map(str, words), "--workspace", str(path)]) == 0, errors.getvalue()

    return work


def process(path, *words):
    line = [sys.executable, "-m", "console", *map(str, words), "--workspace", str(path)]
    return lambda: subprocess.run(line, capture_output=True, check=True)


def measure():
    plan = plan_scenario(example())
    today = moved(plan, wall_clock().replace(minute=0, second=0) - timedelta(hours=2) - plan.horizon.start)
    days = [moved(today, timedelta(days=number + 1 - DAYS)) for number in range(DAYS)]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with Workspace(bare := folder / "bare.tidelane", create=True) as store:
            for day in days:
                store.approve(day, "Shift lead", now=day.horizon.start)
        add_holds(held := Path(shutil.copy(bare, folder / "held.tidelane")), days)
        write_plan(today, folder / "plan.json")
        for words in (
            ("status",),
            ("publish", "--to", folder / "www", "--country", "USA"),
            ("approve", folder / "plan.json", "--by", "Shift lead"),
            ("hold", "--lane", 1, "--by", "Tower"),
        ):
            whole, inner = (time_ratio(way(held, *words), way(bare, *words)) for way in (process, command))
            yield (
                f"`{words[0]}` after {DAYS:,} daily revisions and {DAYS * HOLDS_A_DAY:,} holds",
                f"{whole:.1f}× the time with no old holds; {inner:.1f}× leaving out Python's start",
            )
