"""Writes and reads a scenario and its plans as JSON, with the bulky parts in blobs."""

import hashlib
import io
import json
from collections.abc import Callable, Mapping
from datetime import date
from functools import partial
from typing import Any

import numpy as np
from pydantic import ValidationError

from engine.core.errors import InputError
from engine.core.plan import CorridorPlan
from engine.demand.source_kinds import Source
from engine.scenario.model import Scenario
from engine.workspace.blobs import Blobs
from engine.workspace.draft_schema import SOURCE_KINDS, VERSION, Stored, StoredPlan, StoredScenario

JsonObject = dict[str, Any]
_KIND_OF = {model.builds: kind for kind, model in SOURCE_KINDS.items()}
_UPDATE = "It has been left as it is; update Tidelane"


class DraftCodec:
    """Converts drafts to and from stored JSON, reusing the encoding of demand and plans that have not changed."""

    def __init__(self, blobs: Blobs) -> None:
        self._blobs = blobs
        self._sources: dict[Source, str] = {}
        # By identity. Each value is held too, so that its id cannot pass to another.
        self._arrays: dict[int, tuple[object, str]] = {}
        self._plans: dict[int, tuple[CorridorPlan, str]] = {}

    def encode(self, scenario: Scenario) -> str:
        """Return a scenario as JSON, and store its demand as blobs. Call this only within a transaction."""
        stored: Any = StoredScenario.of(scenario)
        sources: dict[Source, str] = {}
        arrays: dict[int, tuple[object, str]] = {}
        for setup in stored.setups:
            name = self._sources.get(setup.source)
            # A rollback, or another program that compacts the workspace, may have taken the blob.
            if name is None or name not in self._blobs:
                name = self._pack(setup.source, arrays)
            sources[setup.source] = name
            setup.source = name
        self._sources, self._arrays = sources, arrays or self._arrays
        return _versioned(stored)

    def decode(self, text: str, *, signed: bool = False) -> Scenario:
        """Parse a scenario from stored JSON. Pass `signed=True` if the scenario belongs to an approved revision."""
        upgrade = partial(_scenario_from_version_1, signed=signed)
        stored: Any = _validated(StoredScenario, _current(json.loads(text), upgrade))
        sources = {name: self._unpack(name) for name in {setup.source for setup in stored.setups}}
        for setup in stored.setups:
            setup.source = sources[setup.source]
        self._sources |= {source: name for name, source in sources.items()}
        scenario: Scenario = stored.build()
        return scenario

    def encode_plans(self, plans: Mapping[str, CorridorPlan]) -> str:
        """Return the plans as JSON, one line for each corridor."""
        self._plans = {
            id(plan): self._plans.get(id(plan)) or (plan, _versioned(StoredPlan.of(plan)))
            for plan in plans.values()
        }
        return "\n".join(line for _, line in self._plans.values())

    def decode_plans(self, text: str) -> dict[str, CorridorPlan]:
        plans = (
            _validated(StoredPlan, _current(json.loads(line), _plan_from_version_1)).build()
            for line in text.split("\n")
            if line
        )
        return {plan.corridor.id: plan for plan in plans}

    def _pack(self, source: Source, arrays: dict[int, tuple[object, str]]) -> str:
        def reference(value: Any) -> Any:
            if isinstance(value, date):
                return value.isoformat()
            known = arrays.get(id(value)) or self._arrays.get(id(value))
            if known is None or known[1] not in self._blobs:
                np.save(buffer := io.BytesIO(), value, allow_pickle=False)
                known = (value, self._blobs.put(buffer.getvalue()))
            arrays[id(value)] = known
            return {"$array": known[1]}

        kind = _KIND_OF[type(source)]
        document = {"version": VERSION, "kind": kind, **SOURCE_KINDS[kind].of(source).model_dump()}
        return self._blobs.put(json.dumps(document, default=reference).encode())

    def _unpack(self, name: str) -> Source:
        def resolve(entry: JsonObject) -> Any:
            if "$array" not in entry:
                return entry
            return np.load(io.BytesIO(self._blobs.get(entry["$array"])), allow_pickle=False)

        blob = json.loads(self._blobs.get(name), object_hook=resolve)
        document = _current(blob, _source_from_version_1)
        if (kind := document.pop("kind")) not in SOURCE_KINDS:
            raise InputError(f"its demand is of a kind that this Tidelane does not know, '{kind}'. {_UPDATE}")
        source: Source = _validated(SOURCE_KINDS[kind], document).build()
        return source


def _versioned(stored: Stored) -> str:
    return f'{{"version":{VERSION},{stored.model_dump_json().removeprefix("{")}'


def _current(document: JsonObject, from_version_1: Callable[[JsonObject], JsonObject]) -> JsonObject:
    version = document.pop("version", 1)
    if version > VERSION:
        raise InputError(
            f"it has format version {version}, and this Tidelane reads up to {VERSION}. {_UPDATE}"
        )
    return from_version_1(document) if version == 1 else document


def _validated(model: type[Stored], document: JsonObject) -> Stored:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        for fault in error.errors():
            if fault["type"] == "extra_forbidden":
                key = ".".join(map(str, fault["loc"]))
                raise InputError(
                    f"it has a key that this Tidelane does not know, '{key}'. {_UPDATE}"
                ) from None
        raise


# Version 1 has no "version" key. What follows turns its JSON into that of version 2.

# The example's centreline, as release 1.0 shipped it. That release could not mark geometry as synthetic.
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


def _scenario_from_version_1(scenario: JsonObject, *, signed: bool) -> JsonObject:
    """Convert a stored scenario from format 1 to format 2.

    The geometry of an approved (`signed`) scenario is left unchanged, so that it still matches the approved plan.
    """
    scenario["corridors"], synthetic = scenario.pop("setups"), scenario.pop("synthetic")
    for setup in scenario["corridors"]:
        setup["synthetic"] = synthetic
        _give_ids(setup["corridor"])
        if not signed:
            _mark_example(setup["corridor"])
    return scenario


def _plan_from_version_1(line: JsonObject) -> JsonObject:
    plan: JsonObject = line.pop("plan")
    _give_ids(plan["problem"]["corridor"])
    _mark_example(plan["problem"]["corridor"])
    return line | plan


def _source_from_version_1(blob: JsonObject) -> JsonObject:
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
