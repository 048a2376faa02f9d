"""Small approved plans, and their exports read back."""

import csv
import json
import shutil
import subprocess
from datetime import datetime, timedelta

import jsonschema
import pytest
from referencing import Registry, Resource

from engine.core.geometry import Geometry
from engine.exports import format_named
from engine.exports.gate import Order, export
from engine.exports.options import Options
from engine.exports.publication import publish
from engine.formats.scenario_file import read_scenario
from engine.planning.planner import plan_scenario
from tests.support.files import override_toml, write_scenario

RESERVED = override_toml(2, "reserved", "08:00", "08:30", "=1+1")
PLACE = Geometry(
    ((-122.0, 37.8), (-121.99, 37.79)), 200, 1000, 50, -32
)  # lane 1 is 968 m above the ellipsoid
ZONE = Options(country="usa", authority="Bay corridor operations", contact="desk@example.org")


def at(clock):
    """On the day of `write_scenario`."""
    return datetime.fromisoformat(f"2025-04-17T{clock}-07:00")


EARLY = at("08:00") - timedelta(days=1)


def planned(folder, more="", **changes):
    return plan_scenario(read_scenario(write_scenario(folder, more, **changes)))


def export_from(store, format, number=None, now=EARLY, options=None):
    """What the file holds, and the warnings."""
    from console.drawing.brief import draw_pdf

    store.log.clock = lambda: now
    path = store.path.with_name("out")
    order = Order(store.revisions.read(number), format_named(format), path, options or Options())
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


def published(store, now):
    """Publishes beside the workspace, and reads back every file in the folder."""
    folder = store.path.with_name("published")
    folder.mkdir(exist_ok=True)
    publish(store, folder, ZONE, lambda: now)
    return {path.name: read_back(path, path.suffix[1:]) for path in folder.iterdir()}


def windows(constraints):
    """Each one's state, floor, start and end."""
    return [
        (
            each["type"].split(".")[-1],
            volume["volume"]["altitude_lower"]["value"],
            *(volume[edge]["value"][11:16] for edge in ("time_start", "time_end")),
        )
        for each in constraints
        for volume in each["volumes"]
    ]


def ed318_validator(reference):
    schemas = {
        path.name: json.loads(path.read_bytes()) for path in (reference / "schemas/ed318").glob("*.json")
    }
    registry = Registry(retrieve=lambda name: Resource.from_contents(schemas[name.removeprefix("./")]))
    formats = jsonschema.Draft7Validator.FORMAT_CHECKER
    return jsonschema.Draft7Validator(
        schemas["Schema_GeoZones.json"], registry=registry, format_checker=formats
    )
