"""Writes and reads a scenario and its plans as JSON, with the bulky parts in blobs."""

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
from engine.workspace import draft_upgrades
from engine.workspace.blobs import Blobs
from engine.workspace.draft_schema import SOURCE_KINDS, VERSION, Stored, StoredPlan, StoredScenario
from engine.workspace.draft_upgrades import JsonObject

_KIND_OF = {model.builds: kind for kind, model in SOURCE_KINDS.items()}
_UPDATE = "It has been left as it is; update Tidelane"


class DraftCodec:
    """Turns drafts into stored text and back. It remembers the last one's blobs, so an edit packs none again."""

    def __init__(self, blobs: Blobs) -> None:
        self._blobs = blobs
        self._sources: dict[Source, str] = {}
        # By identity. Each value is held too, so that its id cannot pass to another.
        self._arrays: dict[int, tuple[object, str]] = {}
        self._plans: dict[int, tuple[CorridorPlan, str]] = {}

    def encode(self, scenario: Scenario) -> str:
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
        """Read a stored scenario, which is `signed` if it is a revision's."""
        upgrade = partial(draft_upgrades.scenario_from_version_1, signed=signed)
        stored: Any = _validated(StoredScenario, _current(json.loads(text), upgrade))
        sources = {name: self._unpack(name) for name in {setup.source for setup in stored.setups}}
        for setup in stored.setups:
            setup.source = sources[setup.source]
        self._sources |= {source: name for name, source in sources.items()}
        scenario: Scenario = stored.build()
        return scenario

    def encode_plans(self, plans: Mapping[str, CorridorPlan]) -> str:
        """Write each corridor's plan as one line of JSON."""
        self._plans = {
            id(plan): self._plans.get(id(plan)) or (plan, _versioned(StoredPlan.of(plan)))
            for plan in plans.values()
        }
        return "\n".join(line for _, line in self._plans.values())

    def decode_plans(self, text: str) -> dict[str, CorridorPlan]:
        plans = (
            _validated(StoredPlan, _current(json.loads(line), draft_upgrades.plan_from_version_1)).build()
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
        document = _current(blob, draft_upgrades.source_from_version_1)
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
