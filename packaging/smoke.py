"""Tries an installed or frozen Tidelane from an empty folder: `python packaging/smoke.py PROGRAM`."""

import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, suppress
from pathlib import Path

COMMANDS = (
    "--version",
    "example bay",
    "example three --name three-corridors",
    "solve -o plan.json",
    "check plan.json",
    "compare",
    "demand bay/scenario.toml",
    "sweep --lanes 2,4 --capture 0.2",
    "replay --actual bay/actual.csv --rolling",
    "backtest three/scenario.toml --corridor north --from 2025-05-14",
    "approve plan.json --by Smoke",
    *(
        f"export --format {name} -o out.{name}"
        for name in ("json", "csv", "pdf", "openmct", "nasa-ris", "geojson", "f3548")
    ),
    "check out.json",
)
PAGES = 6


def smoke(program: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"} | {
            "TIDELANE_HOME": name
        }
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
            open_the_window(program, folder, environment, page + 1)
        if (folder / "errors.log").exists():
            sys.exit((folder / "errors.log").read_text(encoding="utf-8"))
    print(f"{program}: {len(COMMANDS)} commands and {PAGES} views work")


def open_the_window(program: Path, folder: Path, environment: dict[str, str], drafts: int) -> None:
    """A plan reaches the workspace only once the window's event loop has had it from the solver."""
    with subprocess.Popen([program, "bay/scenario.toml"], cwd=folder, env=environment) as console:
        deadline = time.monotonic() + 90
        while planned_drafts(folder / "default.tidelane") < drafts:
            if console.poll() is not None or time.monotonic() > deadline:
                console.kill()
                sys.exit("The console did not plan the example")
            time.sleep(0.1)
        console.terminate()
        if console.wait(60) and os.name != "nt":  # Windows has no polite way to ask
            sys.exit(f"The console closed with status {console.returncode}")


def planned_drafts(workspace: Path) -> int:
    with suppress(sqlite3.OperationalError), closing(sqlite3.connect(workspace)) as connection:
        return int(connection.execute("SELECT count(*) FROM drafts WHERE plans != ''").fetchone()[0])
    return 0


if __name__ == "__main__":
    smoke(Path(sys.argv[1]).resolve())
