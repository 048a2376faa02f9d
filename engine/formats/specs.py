"""The pydantic models for the keys that scenario files and plan files have in common."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from datetime import date, datetime, time
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field, Strict

from engine.core.corridor import Block, Corridor, Override, Restriction, ServicePromise
from engine.core.errors import InputError, error_context
from engine.core.geometry import Geometry, LonLat
from engine.core.horizon import Horizon, clock_minutes
from engine.core.limits import MAX_LANES, MAX_NOTICE_MINUTES, require_range
from engine.core.problem import Uncertainty, Weights
from engine.core.states import Direction, LaneStart, State
from engine.tables.spec import Real, Spec, Whole


def _as_text(value: object) -> object:
    return value.isoformat() if isinstance(value, date | time) else value


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def plain_number(value: float) -> float:
    """Return a whole float as an int, so that 6.0 is written as 6. Other values are returned unchanged."""
    return int(value) if value % 1 == 0 else value


Moment = Annotated[str, BeforeValidator(_as_text)]
AnyCase = BeforeValidator(_lower)


Entry = TypeVar("Entry")
Value = TypeVar("Value")


def built(key: str, entries: Iterable[Entry], build: Callable[[Entry], Value]) -> tuple[Value, ...]:
    """Call `build` on each item of a list in a scenario or plan file. Errors name the item, as in "overrides[2]"."""
    values = []
    for number, entry in enumerate(entries, start=1):
        with error_context(f"{key}[{number}]"):
            values.append(build(entry))
    return tuple(values)


class WindowSpec(Spec):
    """The `start` and `end` keys of a period in a scenario or plan file. Both must fall on slot boundaries."""

    start: Moment
    end: Moment

    def slots_on(self, horizon: Horizon) -> tuple[int, int]:
        with error_context("start"):
            start = horizon.boundary(self.start)
        with error_context("end"):
            return start, horizon.boundary(self.end, is_end=True)


def window_entry(window: Any, horizon: Horizon) -> dict[str, Any]:
    """Return an override, service promise, restriction or demand adjustment as keys for a scenario or plan file."""

    def written(key: str, value: Any) -> Any:
        if key in ("start", "end"):
            return horizon.local(value).isoformat()
        if key == "direction":
            return "both" if value is None else value.state.value
        return plain_number(value) if isinstance(value, int | float) else str(value)

    return {key: written(key, value) for key, value in asdict(window).items() if key != "id"}


class OverrideSpec(WindowSpec):
    """A window in which one lane is held in one state."""

    lane: Whole
    state: Annotated[Literal["forward", "reverse", "reserved", "closed"], AnyCase]
    reason: str = ""

    def build(self, horizon: Horizon, lanes: int) -> Override:
        require_range("lane", self.lane, 1, lanes)
        return Override(self.lane, State(self.state), *self.slots_on(horizon), self.reason)


class DirectedSpec(WindowSpec):
    """The keys, in a scenario or plan file, of a period that applies to one direction of travel or both."""

    direction: Annotated[Literal["forward", "reverse", "both"], AnyCase] = "both"

    @property
    def one_direction(self) -> Direction | None:
        return None if self.direction == "both" else State(self.direction).direction


class ServiceSpec(DirectedSpec):
    """A promise that so many lanes are open within a window."""

    lanes: Whole = 1

    def build(self, horizon: Horizon) -> ServicePromise:
        return ServicePromise(self.one_direction, self.lanes, *self.slots_on(horizon))


class RestrictionSpec(WindowSpec):
    """A window in which every lane's throughput is lowered."""

    throughput_percent: Real
    reason: str = ""

    def build(self, horizon: Horizon) -> Restriction:
        return Restriction(self.throughput_percent, *self.slots_on(horizon), self.reason)


class UncertaintySpec(Spec):
    """How far a day may stray from its forecast."""

    level_percent: Real | None = None
    timing_minutes: Real | None = None
    delay_minutes: Real = 0
    real_zeros: Annotated[bool, Strict()] | None = None

    def build(self) -> Uncertainty:
        with error_context("uncertainty"):
            return Uncertainty(**self.model_dump())


class BlockSpec(Spec):
    """The lanes each way, until a time of day, under the fixed-asymmetric policy."""

    until: Moment
    forward: Annotated[Whole, Field(ge=0, le=MAX_LANES)]
    reverse: Annotated[Whole, Field(ge=0, le=MAX_LANES)]

    def build(self) -> Block:
        minutes = clock_minutes(self.until)
        if not minutes:
            raise InputError(f"until: '{self.until}' is not a time of day from 00:01 to 24:00")
        return Block(round(minutes), self.forward, self.reverse)


class DimensionsSpec(Spec):
    """A corridor's geometry, apart from its centreline."""

    width_m: Real
    floor_m: Real
    lane_spacing_m: Real
    geoid_offset_m: Real
    slowest_speed_mps: Real = 54.0
    separation_m: Real | None = None
    synthetic: Annotated[bool, Strict()] = False

    def along(self, centreline: tuple[LonLat, ...]) -> Geometry:
        return Geometry(centreline, **self.model_dump(include=set(DimensionsSpec.model_fields)))


class WeightsSpec(Spec):
    """The penalties for a rejected flight, a lane change and a flight of unused capacity."""

    unserved: Real = Weights.unserved
    switch: Real = Weights.switch
    waste: Real = Weights.waste


class CorridorSpec(Spec):
    """The keys that a corridor has in both a scenario and a plan."""

    id: str
    ends: tuple[str, str]
    throughput: Real
    flush_slots: Whole
    initial: list[str] = Field(default=[])
    overrides: list[OverrideSpec] = Field(default=[])
    blocks: list[BlockSpec] = Field(default=[])
    service: list[ServiceSpec] = Field(default=[])
    restrictions: list[RestrictionSpec] = Field(default=[])
    former_ids: tuple[str, ...] = ()
    uncertainty: UncertaintySpec = Field(default_factory=UncertaintySpec)

    def corridor(self, lanes: int, horizon: Horizon, geometry: Geometry | None) -> Corridor:
        require_range("lanes", lanes, 1, MAX_LANES)
        with error_context("initial"):
            initial = tuple(map(LaneStart.parse, self.initial))
        return Corridor(
            self.id,
            self.ends,
            lanes,
            self.throughput,
            self.flush_slots,
            initial,
            built("overrides", self.overrides, lambda each: each.build(horizon, lanes)),
            built("blocks", self.blocks, BlockSpec.build),
            geometry,
            built("service", self.service, lambda each: each.build(horizon)),
            built("restrictions", self.restrictions, lambda each: each.build(horizon)),
            self.former_ids,
        )


def corridor_entries(corridor: Corridor, horizon: Horizon) -> dict[str, Any]:
    """Return a corridor's settings and geometry as the keys to write in a scenario or plan file."""
    shape = asdict(corridor.geometry) if corridor.geometry else {}
    optional = {
        "blocks": [{"until": b.until, "forward": b.forward, "reverse": b.reverse} for b in corridor.blocks],
        "geometry": {key: value for key, value in shape.items() if value is not None and value is not False},
        "service": [window_entry(each, horizon) for each in corridor.service],
        "restrictions": [window_entry(each, horizon) for each in corridor.restrictions],
        "former_ids": list(corridor.former_ids),
    }
    return {
        "id": corridor.id,
        "ends": list(corridor.ends),
        "throughput": plain_number(corridor.throughput),
        "flush_slots": corridor.flush_slots,
        "initial": list(map(str, corridor.initial)),
        "overrides": [window_entry(each, horizon) for each in corridor.overrides],
    } | {key: value for key, value in optional.items() if value}


class DaySpec(Spec):
    """The top-level keys that scenario files and plan files share: the name, the horizon, the weights and so on."""

    name: str
    timezone: str
    start: Moment
    slot_minutes: Whole
    slots: Whole
    weights: WeightsSpec = Field(default_factory=WeightsSpec)
    synthetic: Annotated[bool, Strict()] = False
    notice_minutes: Annotated[Real, Field(ge=0, le=MAX_NOTICE_MINUTES)] = 0

    def horizon(self) -> Horizon:
        try:
            start = datetime.fromisoformat(self.start.strip())
        except ValueError:
            raise InputError(
                f"start: '{self.start}' is not a date and time; write 2025-04-17T04:00:00"
            ) from None
        return Horizon(start, self.timezone, self.slot_minutes, self.slots)

    def penalties(self) -> Weights:
        with error_context("weights"):
            return Weights(**self.weights.model_dump())
