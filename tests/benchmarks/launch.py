"""From starting the process to a painted plan, against a bare script."""

import compileall
import os
import subprocess
import sys
import tempfile
import time

import numpy as np

from tests.support.files import ROOT

BARE = """
import os, highspy, numpy, pandas, platformdirs, pulp, pyarrow.csv, pyarrow.compute, pyproj, shapely, typer
from pydantic import BaseModel
import pyqtgraph as pg
application = pg.mkQApp()
plot = pg.PlotWidget()
plot.resize(1366, 738)
plot.show()
for _ in range(3):
    application.processEvents()
print("painted", flush=True)
os._exit(0)
"""
CONSOLE = """
import os
from PySide6.QtWidgets import QApplication
from console.cli import main

def in_place_of_the_event_loop():
    from tests.benchmarks.window import Edit, until_painted
    window = next(each for each in QApplication.topLevelWidgets() if each.isVisible())
    until_painted(window.app_state)
    assert window.operate.board.timeline.scene
    print("painted", flush=True)
    window.app_state.editor.perform(Edit.of_corridor("Edit", throughput=5))  # for the next launch to resume
    until_painted(window.app_state)
    window.close()
    os._exit(0)

QApplication.exec = in_place_of_the_event_loop
main()
"""


def until_it_paints(script, home):
    start = time.perf_counter()
    environment = os.environ | {"TIDELANE_HOME": home}
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=ROOT, env=environment, stdout=subprocess.PIPE, text=True
    ) as child:
        assert child.stdout.readline() == "painted\n"
        return time.perf_counter() - start


def measure():
    for package in ("console", "engine", "resources"):  # as installing does, and as the libraries are
        compileall.compile_dir(ROOT / package, quiet=1)
    rounds = []
    for _ in range(15):
        with tempfile.TemporaryDirectory() as home:
            rounds.append([until_it_paints(script, home) for script in (BARE, CONSOLE, CONSOLE)])
    bare, first, later = np.transpose(rounds)
    for name, seconds in (("First launch to a painted plan", first), ("A later launch", later)):
        yield name, f"{np.median(seconds / bare):.2f}× a bare script; {np.median(seconds):.2f} s"
