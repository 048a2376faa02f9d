"""The stored form of a draft, version 2.

The keys here are the format. A model's field is named after the attribute that it stores: to rename an
attribute, rename the field and give it its stored key as an `alias`. A default is what a draft means that
was stored without the key, so it never changes.
"""

from datetime import datetime
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from engine.core.commitment import Commitment, Handover
from engine.core.corridor import Block, Corridor, Override, Restriction, ServicePromise
from engine.core.geometry import Geometry, LonLat
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.policy import Policy
from engine.core.problem import Demand, Problem, Seen, Uncertainty, Weights
from engine.core.schedule import Schedule
from engine.core.states import LaneStart, State
from engine.core.text import encodable
from engine.demand.history import DayKind, History
from engine.scenario.model import Adjustment, CorridorSetup, Scenario

VERSION = 2
Text = Annotated[str, BeforeValidator(lambda text: encodable(text) if isinstance(text, str) else text)]


class Stored(BaseModel):
    """Says which attributes of the class that it `builds` are stored, and under which keys."""

    model_config = ConfigDict(extra="forbid", serialize_by_alias=True, defer_build=True)
    builds: ClassVar[type]

    @classmethod
    def of(cls, value: object) -> Self:
        return cls.model_validate(value, from_attributes=True, by_name=True, by_alias=False)

    def build(self) -> Any:
        return self.builds(**{name: _built(value) for name, value in self})


def _built(value: Any) -> Any:
    if isinstance(value, Stored):
        return value.build()
    if isinstance(value, tuple) and value and isinstance(value[0], Stored):
        return tuple(each.build() for each in value)
    return value


class StoredHorizon(Stored):
    builds = Horizon
    start: datetime
    timezone: str
    slot_minutes: int
    slots: int


class StoredWeights(Stored):
    builds = Weights
    unserved: float
    switch: float
    waste: float


class StoredLaneStart(Stored):
    builds = LaneStart
    state: State
    owed: int


class StoredOverride(Stored):
    builds = Override
    id: str
    lane: int
    state: State
    start: int
    end: int
    reason: Text


class StoredPromise(Stored):
    builds = ServicePromise
    direction: State | None
    lanes: int
    start: int
    end: int


class StoredRestriction(Stored):
    builds = Restriction
    throughput_percent: float
    start: int
    end: int
    reason: Text


class StoredBlock(Stored):
    builds = Block
    until_minute: int
    forward: int
    reverse: int


class StoredGeometry(Stored):
    builds = Geometry
    centreline: tuple[LonLat, ...]
    width_m: float
    floor_m: float
    lane_spacing_m: float
    geoid_offset_m: float
    slowest_speed_mps: float
    separation_m: float | None = None
    synthetic: bool = False


class StoredCorridor(Stored):
    builds = Corridor
    id: Text
    former_ids: tuple[Text, ...] = ()
    ends: tuple[Text, Text]
    lanes: int
    throughput: float
    flush_slots: int
    initial: tuple[StoredLaneStart, ...]
    overrides: tuple[StoredOverride, ...]
    service: tuple[StoredPromise, ...] = ()
    restrictions: tuple[StoredRestriction, ...] = ()
    blocks: tuple[StoredBlock, ...]
    geometry: StoredGeometry | None


class StoredDemand(Stored):
    builds = Demand
    forward: tuple[float, ...]
    reverse: tuple[float, ...]


class StoredSeen(Stored):
    builds = Seen
    forward: tuple[float | None, ...]
    reverse: tuple[float | None, ...]


class StoredUncertainty(Stored):
    builds = Uncertainty
    level_percent: float | None = None
    timing_minutes: float | None = None
    delay_minutes: float = 0
    real_zeros: bool | None = None


class StoredSchedule(Stored):
    builds = Schedule
    rows: tuple[str, ...]


class StoredCommitment(Stored):
    builds = Commitment
    past: StoredSchedule
    promised: tuple[tuple[int, ...], ...]
    departure_cost: float


class StoredHandover(Stored):
    builds = Handover
    lane: int
    start: int
    end: int
    keeps: State | None
    reason: Text


class StoredAdjustment(Stored):
    builds = Adjustment
    direction: State | None
    start: int
    end: int
    percent: float


class StoredHistory(Stored):
    builds = History
    days: int
    kind: DayKind


class StoredSetup(Stored):
    builds = CorridorSetup
    corridor: StoredCorridor
    source: Any  # in the file, the name of a blob
    adjustments: tuple[StoredAdjustment, ...]
    history: StoredHistory | None
    policy: Policy
    commitment: StoredCommitment | None
    seen: StoredSeen | None
    uncertainty: StoredUncertainty = Field(default_factory=StoredUncertainty)
    synthetic: bool


class StoredScenario(Stored):
    """The paths of the files that it was read from stay out: they mean nothing on another computer."""

    builds = Scenario
    name: Text
    horizon: StoredHorizon
    weights: StoredWeights
    setups: tuple[StoredSetup, ...] = Field(alias="corridors")
    departure_cost: float
    notice_minutes: float = 0
    warnings: tuple[Text, ...]


class StoredProblem(Stored):
    builds = Problem
    horizon: StoredHorizon
    weights: StoredWeights
    corridor: StoredCorridor
    demand: StoredDemand
    policy: Policy
    past_days: tuple[StoredDemand, ...]
    commitment: StoredCommitment | None
    handovers: tuple[StoredHandover, ...] = ()
    uncertainty: StoredUncertainty = Field(default_factory=StoredUncertainty)
    seen: StoredSeen | None = None
    layout: Text = "{}"


class StoredPlan(Stored):
    builds = CorridorPlan
    problem: StoredProblem
    schedule: StoredSchedule
    proven_optimal: bool
