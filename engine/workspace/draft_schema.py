"""Defines the stored JSON format of drafts and their demand sources, version 2.

Each key listed here takes its type from the class attribute of the same name. Keys given with a default were added
later. Older drafts rely on those defaults, so never change one. To rename an attribute, give its stored key as an
`alias`.
"""

import operator
from functools import reduce
from types import UnionType
from typing import Annotated, Any, ClassVar, Self, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, InstanceOf, PlainSerializer, create_model

from engine.core.commitment import BoundaryCondition, Commitment
from engine.core.corridor import Block, Corridor, Override, Restriction, ServicePromise
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.problem import Demand, ObservedCounts, Problem, Uncertainty, Weights
from engine.core.schedule import Schedule
from engine.core.states import Direction, LaneStart, State
from engine.core.text import encodable
from engine.demand.counts.series import Recorded, Series
from engine.demand.history import History
from engine.demand.source_kinds import Source
from engine.demand.trips.model import DispatchRules, GroundTimes, TravelRules, Trips, Vertiport
from engine.demand.trips.source import TripSource
from engine.scenario.model import Adjustment, CorridorSetup, Scenario

VERSION = 2
_FORMS: dict[Any, Any] = {
    str: Annotated[str, BeforeValidator(lambda text: encodable(text) if isinstance(text, str) else text)],
    Direction: Annotated[  # in the file, "forward" or "reverse"
        Direction,
        BeforeValidator(lambda word: State(word).direction if isinstance(word, str) else word),
        PlainSerializer(lambda direction: direction.state.value),
    ],
    Source: Any,  # in the file, the name of a blob
}


class Stored(BaseModel):
    """Base of the pydantic models that describe how a class is stored. `builds` is the class described."""

    model_config = ConfigDict(extra="forbid", serialize_by_alias=True, defer_build=True)
    builds: ClassVar[type]

    @classmethod
    def of(cls, value: object) -> Self:
        return cls.model_validate(value, from_attributes=True, by_name=True, by_alias=False)

    def build(self) -> Any:
        return self.builds(**{name: _built(value) for name, value in self})


def _built(value: Any) -> Any:
    if isinstance(value, tuple) and value and isinstance(value[0], Stored):
        return tuple(each.build() for each in value)
    return value.build() if isinstance(value, Stored) else value


def _store(builds: type, keys: str, **later: Any) -> type[Stored]:
    """Create and register the pydantic model that stores the attributes `keys` of the class `builds`.

    The classes of those attributes must be registered first.
    """
    hints, defaults = get_type_hints(builds), dict.fromkeys(keys.split(), ...) | later
    fields: dict[str, Any] = {key: (_form(hints[key]), default) for key, default in defaults.items()}
    model = _FORMS[builds] = create_model(f"Stored{builds.__name__}", __base__=Stored, **fields)
    model.builds = builds
    return model


def _form(hint: Any) -> Any:
    """Return the type that an attribute of type `hint` is stored as."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (np.ndarray, NDArray):
        return InstanceOf[np.ndarray]  # in the file, {"$array": the name of a blob in NumPy's format}
    if hint in _FORMS or origin not in (tuple, UnionType):
        return _FORMS.get(hint, hint)
    forms = tuple(map(_form, parts))
    return reduce(operator.or_, forms) if origin is UnionType else origin[forms]


_store(Horizon, "start timezone slot_minutes slots")
_store(Weights, "unserved switch waste")
_store(LaneStart, "state owed")
_store(Override, "id lane state start end reason")
_store(ServicePromise, "direction lanes start end")
_store(Restriction, "throughput_percent start end reason")
_store(Block, "until_minute forward reverse")
_GEOMETRY = "centreline width_m floor_m lane_spacing_m geoid_offset_m slowest_speed_mps"
_store(Geometry, _GEOMETRY, separation_m=None, synthetic=False)
_CORRIDOR = "id ends lanes throughput flush_slots initial overrides blocks geometry"
_store(Corridor, _CORRIDOR, former_ids=(), service=(), restrictions=())
_store(Demand, "forward reverse")
_store(ObservedCounts, "forward reverse")
_UNSTATED = Field(
    default_factory=_store(
        Uncertainty, "", level_percent=None, timing_minutes=None, delay_minutes=0, real_zeros=None
    )
)
_store(Schedule, "rows")
_store(Commitment, "past promised departure_cost")
_store(BoundaryCondition, "lane start end keeps reason")
_store(Adjustment, "direction start end percent")
_store(History, "days kind")
_store(
    CorridorSetup,
    "corridor source adjustments history policy commitment seen synthetic",
    uncertainty=_UNSTATED,
)
_PROBLEM = "horizon weights corridor demand policy past_days commitment"
_CONDITIONS = Field((), alias="handovers")
_TABLE_KEYS = Field("{}", alias="layout")
_store(
    Problem,
    _PROBLEM,
    boundary_conditions=_CONDITIONS,
    uncertainty=_UNSTATED,
    seen=None,
    table_keys=_TABLE_KEYS,
)
StoredPlan = _store(CorridorPlan, "problem schedule proven_optimal")
# The paths of the files that a scenario was read from stay out: they mean nothing on another computer.
StoredScenario = _store(
    Scenario,
    "name horizon weights departure_cost warnings",
    setups=Field(alias="corridors"),
    notice_minutes=0,
)

_store(Trips, "name timezone dated depart drive_minutes party ends zones left_out")
_store(Vertiport, "name cluster longitude latitude zone")
_store(DispatchRules, "capture_rate seats min_load max_wait_slots")
_store(
    TravelRules,
    "terminal_minutes ground_speed_kmh detour_factor max_access_km boarding_seconds cruise_speed_mps "
    "cruise_height_m hover_height_m hover_rate_mps climb_rate_mps descent_rate_mps",
)
_store(GroundTimes, "zone_count keys minutes")
SOURCE_KINDS = {
    "counts": _store(
        Series,
        "name timezone dated bin_seconds start",
        direction=Field(alias="way"),
        count=...,
        faults=...,
        day=...,
        table_keys=Field(alias="layout"),
    ),
    "recorded": _store(Recorded, "horizon demand past_days", table_keys=_TABLE_KEYS),
    "trips": _store(TripSource, "trips vertiports dispatch travel day ground_times vertiport_zones backdrop"),
}
