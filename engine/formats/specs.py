"""The entries that scenario files and plan files have in common."""

from dataclasses import asdict
from datetime import date, datetime, time
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, Strict

from engine.core.corridor import Block, Corridor, Override
from engine.core.errors import InputError, error_context
from engine.core.geometry import Geometry, LonLat
from engine.core.horizon import Horizon, clock_minutes
from engine.core.limits import MAX_LANES, require_range
from engine.core.problem import Weights
from engine.core.states import LaneStart, State
from engine.tables.spec import Real, Spec, Whole


def _as_text(value: object) -> object:
    return value.isoformat() if isinstance(value, date | time) else value


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def plain_number(value: float) -> float:
    """6, not 6.0, for readers that want a whole number where there is one."""
    return int(value) if value % 1 == 0 else value


Moment = Annotated[str, BeforeValidator(_as_text)]
AnyCase = BeforeValidator(_lower)


class WindowSpec(Spec):
    start: Moment
    end: Moment

    def slots_on(self, horizon: Horizon) -> tuple[int, int]:
        with error_context("start"):
            start = horizon.boundary(self.start)
        with error_context("end"):
            return start, horizon.boundary(self.end, is_end=True)


def window_entry(horizon: Horizon, start: int, end: int) -> dict[str, str]:
    return {"start": horizon.local(start).isoformat(), "end": horizon.local(end).isoformat()}


class OverrideSpec(WindowSpec):
    lane: Whole
    state: Annotated[Literal["forward", "reverse", "reserved", "closed"], AnyCase]
    reason: str = ""


class BlockSpec(Spec):
    until: Moment
    forward: Annotated[Whole, Field(ge=0, le=MAX_LANES)]
    reverse: Annotated[Whole, Field(ge=0, le=MAX_LANES)]

    def build(self) -> Block:
        minutes = clock_minutes(self.until)
        if not minutes:
            raise InputError(f"until: '{self.until}' is not a time of day from 00:01 to 24:00")
        return Block(round(minutes), self.forward, self.reverse)


class DimensionsSpec(Spec):
    width_m: Real
    floor_m: Real
    lane_spacing_m: Real
    geoid_offset_m: Real
    slowest_speed_mps: Real = 54.0

    def along(self, centreline: tuple[LonLat, ...]) -> Geometry:
        return Geometry(centreline, **self.model_dump(include=set(DimensionsSpec.model_fields)))


class WeightsSpec(Spec):
    unserved: Real = Weights.unserved
    switch: Real = Weights.switch
    waste: Real = Weights.waste


class CorridorSpec(Spec):
    id: str
    ends: tuple[str, str]
    throughput: Real
    flush_slots: Whole
    initial: list[str] = Field(default=[])
    overrides: list[OverrideSpec] = Field(default=[])
    blocks: list[BlockSpec] = Field(default=[])

    def corridor(self, lanes: int, horizon: Horizon, geometry: Geometry | None) -> Corridor:
        require_range("lanes", lanes, 1, MAX_LANES)
        with error_context("initial"):
            initial = tuple(map(LaneStart.parse, self.initial))
        overrides, blocks = [], []
        for number, each in enumerate(self.overrides, start=1):
            with error_context(f"overrides[{number}]"):
                require_range("lane", each.lane, 1, lanes)
                overrides.append(Override(each.lane, State(each.state), *each.slots_on(horizon), each.reason))
        for number, block in enumerate(self.blocks, start=1):
            with error_context(f"blocks[{number}]"):
                blocks.append(block.build())
        return Corridor(
            self.id,
            self.ends,
            lanes,
            self.throughput,
            self.flush_slots,
            initial,
            tuple(overrides),
            tuple(blocks),
            geometry,
        )


def corridor_entries(corridor: Corridor, horizon: Horizon) -> dict[str, Any]:
    """What a CorridorSpec reads, and the geometry."""
    entries: dict[str, Any] = {
        "id": corridor.id,
        "ends": list(corridor.ends),
        "throughput": plain_number(corridor.throughput),
        "flush_slots": corridor.flush_slots,
        "initial": list(map(str, corridor.initial)),
        "overrides": [
            {
                "lane": o.lane,
                "state": o.state.value,
                **window_entry(horizon, o.start, o.end),
                "reason": o.reason,
            }
            for o in corridor.overrides
        ],
    }
    if corridor.blocks:
        entries["blocks"] = [
            {"until": b.until, "forward": b.forward, "reverse": b.reverse} for b in corridor.blocks
        ]
    if corridor.geometry:
        entries["geometry"] = asdict(corridor.geometry)
    return entries


class DaySpec(Spec):
    name: str
    timezone: str
    start: Moment
    slot_minutes: Whole
    slots: Whole
    weights: WeightsSpec = Field(default_factory=WeightsSpec)
    synthetic: Annotated[bool, Strict()] = False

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
