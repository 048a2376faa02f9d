"""`python -m tests.benchmarks [GROUP …]` prints the table of docs/performance.md.

Each group runs in a process of its own, with its own baseline, so that memory figures are its own.
"""

import importlib
import os
import subprocess
import sys
import tempfile

GROUPS = (
    "solving",
    "studies",
    "trips",
    "editing",
    "memory",
    "replaying",
    "week",
    "launch",
    "flights",
    "tracks",
    "publishing",
    "soak",
    "workspace",
    "long_life",
    "kills",
)

if sys.argv[1:2] == ["--here"]:
    for name, result, *_ in importlib.import_module(f"tests.benchmarks.{sys.argv[2]}").measure():
        print(f"| {name} | {result} |", flush=True)
else:
    print("| What | Measured |\n|---|---|", flush=True)
    for group in sys.argv[1:] or GROUPS:
        with tempfile.TemporaryDirectory() as home:
            environment = {"QT_QPA_PLATFORM": "offscreen"} | os.environ | {"TIDELANE_HOME": home}
            subprocess.run(
                [sys.executable, "-m", "tests.benchmarks", "--here", group], env=environment, check=True
            )
