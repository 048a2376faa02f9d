"""Turns the JSON of version 1, which has no "version" key, into that of version 2."""

import hashlib
from typing import Any

JsonObject = dict[str, Any]

# The built-in example's, as release 1.0 shipped it. That release could not mark geometry as synthetic.
_EXAMPLE_CENTRELINE = [
    [-122.02, 37.85],
    [-121.966, 37.77],
    [-121.921, 37.701],
    [-121.902, 37.655],
    [-121.872, 37.59],
    [-121.92, 37.545],
    [-121.925, 37.49],
    [-121.905, 37.43],
]


def scenario_from_version_1(scenario: JsonObject, *, signed: bool) -> JsonObject:
    """Upgrade a scenario. A revision's keeps its geometry as it was `signed`, or it would not give that plan."""
    scenario["corridors"], synthetic = scenario.pop("setups"), scenario.pop("synthetic")
    for setup in scenario["corridors"]:
        setup["synthetic"] = synthetic
        _give_ids(setup["corridor"])
        if not signed:
            _mark_example(setup["corridor"])
    return scenario


def plan_from_version_1(line: JsonObject) -> JsonObject:
    plan: JsonObject = line.pop("plan")
    _give_ids(plan["problem"]["corridor"])
    _mark_example(plan["problem"]["corridor"])
    return line | plan


def source_from_version_1(blob: JsonObject) -> JsonObject:
    source: JsonObject = blob.pop("source")
    kind = "trips" if "trips" in source else "recorded" if "horizon" in source else "counts"
    return blob | source | {"kind": kind}


def _give_ids(corridor: JsonObject) -> None:
    for place, override in enumerate(corridor["overrides"]):
        # Derived, so that an override has the same id in the scenario, in its plan and at each reading.
        override.setdefault("id", hashlib.sha256(ascii((place, override)).encode()).hexdigest()[:12])


def _mark_example(corridor: JsonObject) -> None:
    if corridor["geometry"] and corridor["geometry"]["centreline"] == _EXAMPLE_CENTRELINE:
        corridor["geometry"]["synthetic"] = True
