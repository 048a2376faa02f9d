"""Small approved plans, and their exports read back."""

import csv
import json
import shutil
import subprocess
from datetime import datetime, timedelta

import pytest

from engine.exports import format_named
from engine.exports.gate import Order, export
from engine.exports.options import Options
from engine.formats.scenario_file import read_scenario
from engine.planning.planner import plan_scenario
from tests.support.files import override_toml, write_scenario

RESERVED = override_toml(2, "reserved", "08:00", "08:30", "=1+1")


def at(clock):
    """On the day of `write_scenario`."""
    return datetime.fromisoformat(f"2025-04-17T{clock}-07:00")


EARLY = at("08:00") - timedelta(days=1)


def planned(folder, more="", **changes):
    return plan_scenario(read_scenario(write_scenario(folder, more, **changes)))


def export_from(store, format, number=None, now=EARLY, options=None):
    """What the file holds, and the warnings."""
    from console.drawing.brief import draw_pdf

    path = store.path.with_name("out")
    order = Order(store.revision(number), format_named(format), path, options or Options())
    warnings = export(order, store, now, draw_pdf)
    return read_back(path, format), warnings


def read_back(path, format):
    if format == "csv":
        with path.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))
    if format == "pdf":
        if not shutil.which("pdftotext"):
            pytest.skip("reading the PDF back needs pdftotext")
        text = subprocess.check_output(["pdftotext", "-layout", path, "-"], encoding="utf-8")
        return [" ".join(page.split()) for page in text.split("\f")[:-1]]
    return json.loads(path.read_text(encoding="utf-8"))
