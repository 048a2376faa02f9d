"""Tries an installed or frozen Tidelane from an empty folder: `python packaging/smoke.py PROGRAM`."""

import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

FORMATS = ("json", "csv", "pdf", "openmct", "nasa-ris", "geojson", "f3548", "ed318", "bluesky")
COMMANDS = (
    "--version",
    "example bay",
    "example three --name three-corridors",
    "solve -o plan.json --model day.mps",
    "solve --policy robust",
    "check plan.json",
    "compare",
    "demand bay/scenario.toml",
    "sweep --lanes 2,4 --capture 0.2",
    "replay --actual bay/actual.csv --rolling",
    "backtest three/scenario.toml --corridor north --from 2025-05-14",
    "approve plan.json --by Smoke",
    "status --at 2025-04-17T12:00 --feed bay/actual.csv",
    "slots plan.json --flights flights.csv",
    *(f"export --format {name} -o out.{name}{' --country USA' * (name == 'ed318')}" for name in FORMATS),
    "check out.json",
    "monitor plan.json --tracks tracks.csv --at 2025-04-17T08:00",
    "hold --lane 1 --by Trial",
    "publish --to www --country USA",
    "release --by Trial",
    "compact",
)
PAGES = 7
_FLIGHTS = "id,time,direction\nA1,07:00,forward\nB2,17:00,reverse\n"
_TRACKS = "time,id,latitude,longitude,altitude_m\n2025-04-17T08:00:00-07:00,A1,37.77,-121.966,1025\n"
_DEMO_SECONDS = 5  # time for its feed to be read and planned on


def smoke(program: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "flights.csv").write_text(_FLIGHTS)
        (folder / "tracks.csv").write_text(_TRACKS)
        environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        environment |= {
            "TIDELANE_HOME": name,
            "TMPDIR": name,
        }  # the demonstration works in a temporary folder
        for command in COMMANDS:
            done = subprocess.run(
                [program, *command.split()], cwd=folder, env=environment, capture_output=True, check=False
            )
            if done.returncode:
                sys.exit(
                    f"`tidelane {command}` gave status {done.returncode}:\n{done.stderr.decode(errors='replace')}"
                )
        if json.loads((folder / "out.json").read_bytes())["status"] != "approved":
            sys.exit("The export is not an approved plan")
        if sys.platform == "linux" and not (environment.get("DISPLAY") or environment.get("WAYLAND_DISPLAY")):
            environment["QT_QPA_PLATFORM"] = "offscreen"
        for page in range(PAGES):
            (folder / "console.ini").write_text(f"[General]\npage={page}\n")
            open_the_window(
                program, "bay/scenario.toml", folder, environment, partial(planned, folder, page + 1)
            )
        open_the_window(program, "demo", folder, environment, partial(feeding, folder), _DEMO_SECONDS)
    print(f"{program}: {len(COMMANDS)} commands, {PAGES} views and the demonstration work")


def open_the_window(
    program: Path,
    argument: str,
    folder: Path,
    environment: dict[str, str],
    is_ready: Callable[[], bool],
    stay_seconds: float = 0,
) -> None:
    with subprocess.Popen([program, argument], cwd=folder, env=environment) as console:
        deadline = time.monotonic() + 90
        while not is_ready():
            if console.poll() is not None or time.monotonic() > deadline:
                console.kill()
                sys.exit(f"`tidelane {argument}` did not get to work\n{errors(folder)}")
            time.sleep(0.1)
        time.sleep(stay_seconds)
        logged = errors(folder)  # the demonstration takes its own with it
        console.terminate()
        if console.wait(60) and os.name != "nt":  # Windows has no polite way to ask
            sys.exit(f"`tidelane {argument}` closed with status {console.returncode}\n{logged}")
    if logged := logged or errors(folder):
        sys.exit(logged)


def errors(folder: Path) -> str:
    return "".join(log.read_text(encoding="utf-8") for log in folder.rglob("errors.log"))


def planned(folder: Path, drafts: int) -> bool:
    """Return whether the workspace has at least `drafts` drafts with plans, which shows that the window is working."""
    with (
        suppress(sqlite3.OperationalError),
        closing(sqlite3.connect(folder / "default.tidelane")) as connection,
    ):
        return (
            int(connection.execute("SELECT count(*) FROM drafts WHERE plans != ''").fetchone()[0]) >= drafts
        )
    return False


def feeding(folder: Path) -> bool:
    """Return whether the demonstration has added rows to its feed, which it does once its window is up."""
    return any(feed.read_bytes().count(b"\n") > 1 for feed in folder.glob("tidelane-demo-*/*.csv"))


if __name__ == "__main__":
    smoke(Path(sys.argv[1]).resolve())
