"""The shape of a plan file. resources/plan.schema.json is generated from it."""

from typing import Annotated, Any, Literal

from pydantic import AwareDatetime, Field, StrictBool

from engine.core.limits import MAX_CORRIDORS, MAX_LANES, MAX_QUANTITY
from engine.core.policy import Policy
from engine.core.states import State
from engine.formats.specs import CorridorSpec, DaySpec, DimensionsSpec, Moment, WindowSpec
from engine.tables.spec import Real, Spec, Whole

FORMAT = "tidelane.plan"
VERSION = 1
Amount = Annotated[Real, Field(ge=0, le=MAX_QUANTITY)]


class DemandEntry(Spec):
    """The flights that want to enter in each slot."""

    forward: list[Amount]
    reverse: list[Amount]


class SeenEntry(Spec):
    """The flights counted in each slot so far, with null for no data."""

    forward: list[Amount | None]
    reverse: list[Amount | None]


class SegmentEntry(WindowSpec):
    """A period in which a lane stays in one state."""

    state: State


class LaneEntry(Spec):
    """One lane's segments, which cover the horizon with no gap or overlap."""

    lane: Whole
    segments: list[SegmentEntry]


class MetricsEntry(Spec):
    """The plan's scores on its demand."""

    objective: Real
    demand: Real
    served: Real
    shortfall: Real
    waste: Real
    deactivations: Whole
    utilization: Real
    service_gaps: Whole = 0


class GeometryEntry(DimensionsSpec):
    """The corridor's airspace, with its centreline as longitudes and latitudes."""

    centreline: list[tuple[Real, Real]]


class ReplanEntry(Spec):
    """What binds a plan made in mid-day. `promised` counts the open lanes of the plan departed from; -1 is none."""

    frozen_until: Moment
    departure_cost: Amount
    promised: tuple[list[Whole], list[Whole]]


class CorridorEntry(CorridorSpec):
    """One corridor's settings, demand, lanes and scores."""

    policy: Policy
    geometry: GeometryEntry | None = None
    demand: DemandEntry
    layout: dict[str, str | StrictBool | Amount] = Field(
        default={},
        description="The `demand` keys that the demand's table was read with, for reading a feed like it.",
    )
    past_days: list[DemandEntry] = Field(default=[])
    seen: SeenEntry | None = None
    replan: ReplanEntry | None = None
    lanes: Annotated[list[LaneEntry], Field(min_length=1, max_length=MAX_LANES)]
    metrics: MetricsEntry


class ApprovalEntry(Spec):
    """Who approved the plan and when, with a digest that detects alteration."""

    revision: Annotated[Whole, Field(ge=1)]
    by: Annotated[str, Field(min_length=1)]
    at: AwareDatetime
    note: str
    sha256: Annotated[str, Field(pattern="^[0-9a-f]{64}$")]


class PlanFile(DaySpec):
    """A Tidelane lane plan. `tidelane check` tests what a schema cannot: lane rules, metrics and digest."""

    format: Literal["tidelane.plan"]
    version: Literal[1]
    status: Literal["draft", "approved"]
    corridors: Annotated[list[CorridorEntry], Field(min_length=1, max_length=MAX_CORRIDORS)]
    approval: ApprovalEntry | None = None


def json_schema() -> dict[str, Any]:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **PlanFile.model_json_schema(),
        "if": {"properties": {"status": {"const": "approved"}}},
        "then": {"required": ["approval"], "properties": {"approval": {"type": "object"}}},
        "else": {"properties": {"approval": {"type": "null"}}},
    }
