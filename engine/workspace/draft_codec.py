"""How a workspace stores a scenario and its plans: JSON, with bulky parts in blobs named by their digest.

Field names here and in the dataclasses that they mention are the stored format.
"""

import hashlib
import io
import json
from collections.abc import Callable, Mapping
from datetime import date
from typing import Any

import numpy as np
from pydantic import BaseModel, ConfigDict

from engine.core.commitment import Commitment
from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.policy import Policy
from engine.core.problem import Seen, Uncertainty, Weights
from engine.demand.history import History
from engine.scenario.model import Adjustment, CorridorSetup, Scenario, Source


class _Stored(BaseModel):
    model_config = ConfigDict(arbitrary_types_allowed=True, defer_build=True)


class _Source(_Stored):
    source: Source


class _Plan(_Stored):
    plan: CorridorPlan


class _Setup(_Stored):
    corridor: Corridor
    source: str
    adjustments: tuple[Adjustment, ...]
    history: History | None
    policy: Policy
    commitment: Commitment | None
    seen: Seen | None
    uncertainty: Uncertainty = Uncertainty()


class _Scenario(_Stored):
    name: str
    horizon: Horizon
    weights: Weights
    setups: tuple[_Setup, ...]
    departure_cost: float
    synthetic: bool
    warnings: tuple[str, ...]
    notice_minutes: float = 0


def _named(value: Any, model: type[_Stored], **changes: object) -> dict[str, Any]:
    """What `value` holds under the model's field names."""
    return {name: getattr(value, name) for name in model.model_fields} | changes


class DraftCodec:
    """`put` stores a blob under a name and `get` fetches it."""

    def __init__(self, put: Callable[[str, bytes], None], get: Callable[[str], bytes]) -> None:
        self._put, self._get = put, get
        # The parts of the latest scenario that are stored already, so that an edit need not pack them again.
        self._sources: dict[Source, str] = {}
        self._arrays: dict[int, tuple[object, str]] = {}
        self._plans: dict[CorridorPlan, str] = {}

    def forget(self) -> None:
        """Call after a rollback, which may have taken blobs with it."""
        self._sources, self._arrays = {}, {}

    def encode(self, scenario: Scenario) -> str:
        sources = {setup.source for setup in scenario.setups}
        if not sources <= self._sources.keys():
            arrays: dict[int, tuple[object, str]] = {}
            self._sources = {
                source: self._sources.get(source) or self._pack(source, arrays) for source in sources
            }
            self._arrays = arrays
        setups = tuple(
            _Setup.model_construct(**_named(setup, _Setup, source=self._sources[setup.source]))
            for setup in scenario.setups
        )
        return _Scenario.model_construct(**_named(scenario, _Scenario, setups=setups)).model_dump_json()

    def decode(self, text: str) -> Scenario:
        stored = _Scenario.model_validate_json(text)
        sources = {name: self._unpack(name) for name in {setup.source for setup in stored.setups}}
        self._sources |= {source: name for name, source in sources.items()}
        setups = tuple(
            CorridorSetup(**_named(setup, _Setup, source=sources[setup.source])) for setup in stored.setups
        )
        return Scenario(**_named(stored, _Scenario, setups=setups))

    def encode_plans(self, plans: Mapping[str, CorridorPlan]) -> str:
        """A line for each."""
        self._plans = {
            p: self._plans.get(p) or _Plan.model_construct(plan=p).model_dump_json() for p in plans.values()
        }
        return "\n".join(self._plans.values())

    def decode_plans(self, text: str) -> dict[str, CorridorPlan]:
        plans = (_Plan.model_validate_json(line).plan for line in text.split("\n") if line)
        return {plan.corridor.id: plan for plan in plans}

    def _store(self, data: bytes) -> str:
        name = hashlib.sha256(data).hexdigest()
        self._put(name, data)
        return name

    def _pack(self, source: Source, arrays: dict[int, tuple[object, str]]) -> str:
        def reference(value: Any) -> Any:
            if isinstance(value, date):
                return value.isoformat()
            if id(value) not in self._arrays:
                np.save(buffer := io.BytesIO(), value, allow_pickle=False)
                self._arrays[id(value)] = (value, self._store(buffer.getvalue()))
            arrays[id(value)] = self._arrays[id(value)]
            return {"$array": arrays[id(value)][1]}

        return self._store(
            json.dumps(_Source.model_construct(source=source).model_dump(), default=reference).encode()
        )

    def _unpack(self, name: str) -> Source:
        def resolve(entry: dict[str, Any]) -> Any:
            return (
                np.load(io.BytesIO(self._get(entry["$array"])), allow_pickle=False)
                if "$array" in entry
                else entry
            )

        return _Source.model_validate(json.loads(self._get(name), object_hook=resolve)).source
