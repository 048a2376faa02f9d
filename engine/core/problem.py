"""The planning problem: all the inputs from which one corridor's plan is computed."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.core.commitment import BoundaryCondition, Commitment
from engine.core.corridor import Corridor
from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.limits import MAX_QUANTITY, require_range
from engine.core.policy import Policy
from engine.core.states import Direction

MAX_DELAY_MINUTES = 240


@dataclass(frozen=True)
class Weights:
    """The objective's penalties: per rejected flight, per lane that stops, and per unit of unused capacity."""

    unserved: float = 1.0
    switch: float = 0.1
    waste: float = 0.01

    def __post_init__(self) -> None:
        for each in fields(self):
            require_range(each.name, getattr(self, each.name), 0, MAX_QUANTITY)


@dataclass(frozen=True)
class Demand:
    """The number of aircraft that want to enter the corridor in each slot, for each direction."""

    forward: tuple[float, ...]
    reverse: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.forward) != len(self.reverse):
            raise InputError(f"demand has {len(self.forward)} forward values but {len(self.reverse)} reverse")
        if self.forward:
            for extreme in (self.array.min(), self.array.max()):
                require_range("aircraft in a slot", extreme, 0, MAX_QUANTITY)

    @classmethod
    def of(cls, by_direction: ArrayLike) -> Self:
        forward, reverse = np.asarray(by_direction, dtype=float).tolist()
        return cls(tuple(forward), tuple(reverse))

    @property
    def slots(self) -> int:
        return len(self.forward)

    def before(self, slot: int) -> "ObservedCounts":
        """Return the demand of the slots before `slot`, as the counts that would have been observed by then."""
        return ObservedCounts(self.forward[:slot], self.reverse[:slot])

    @cached_property
    def array(self) -> NDArray[np.float64]:
        """The flights as a read-only array, indexed by direction and slot."""
        values = np.array([self.forward, self.reverse], dtype=float)
        values.flags.writeable = False
        return values


@dataclass(frozen=True)
class ObservedCounts:
    """The aircraft counted so far, for each direction and slot from the day's start. None means no data, not zero."""

    forward: tuple[float | None, ...]
    reverse: tuple[float | None, ...]

    @classmethod
    def of(cls, by_direction: ArrayLike) -> Self:
        """Build the counts from an array by direction and slot, in which NaN means no data."""
        values = np.asarray(by_direction, dtype=float)
        forward, reverse = np.where(np.isnan(values), np.array(None), values).tolist()
        return cls(tuple(forward), tuple(reverse))

    @property
    def slots(self) -> int:
        return len(self.forward)

    @cached_property
    def array(self) -> NDArray[np.float64]:
        """The counts as an array by direction and slot, with NaN for no data."""
        return np.array([self.forward, self.reverse], dtype=float)


@dataclass(frozen=True)
class Uncertainty:
    """How far actual demand may differ from its forecast, in level and in timing. None stands for the default."""

    level_percent: float | None = None
    timing_minutes: float | None = None
    delay_minutes: float = 0  # if the demand is a timetable, how late flights leave on average
    real_zeros: bool | None = None  # whether long runs of zeros in the demand are true, or a dead counter's

    def __post_init__(self) -> None:
        require_range("level_percent", self.level_percent or 0, 0, 200)
        require_range("timing_minutes", self.timing_minutes or 0, 0, 720)
        require_range("delay_minutes", self.delay_minutes, 0, MAX_DELAY_MINUTES)

    def stated(self) -> dict[str, float]:
        """Return the fields that differ from their defaults, by name. Only these are written to a file."""
        return {
            each.name: value for each in fields(self) if (value := getattr(self, each.name)) != each.default
        }


@dataclass(frozen=True)
class Problem:
    """All the inputs to one corridor's plan: horizon, weights, demand, policy, and limits from earlier approvals."""

    horizon: Horizon
    weights: Weights
    corridor: Corridor
    demand: Demand
    policy: Policy = Policy.DYNAMIC
    past_days: tuple[Demand, ...] = ()  # newest first; if any, they are planned on and `demand` is their mean
    commitment: Commitment | None = None
    boundary_conditions: tuple[BoundaryCondition, ...] = ()
    uncertainty: Uncertainty = Uncertainty()
    seen: ObservedCounts | None = None  # for a policy that plans on the spread of `demand`
    # As JSON, the keys that the demand's table was read with, so that a feed can be read like it.
    table_keys: str = field(default="{}", compare=False)

    def __post_init__(self) -> None:
        slots = self.horizon.slots
        for demand in (self.demand, *self.past_days):
            if demand.slots != slots:
                raise InputError(f"demand has {demand.slots} values for {slots} slots")
        if self.seen and not len(self.seen.reverse) == self.seen.slots <= slots:
            raise InputError("what has been seen does not fit the horizon")
        if self.commitment and (
            self.commitment.past.lanes != self.corridor.lanes
            or self.now > slots
            or [len(counts) for counts in self.commitment.promised] != [slots, slots]
        ):
            raise InputError("the frozen past does not fit this corridor's lanes and horizon")

    def from_scratch(self, policy: Policy) -> Self:
        """Return the problem under another policy, without the limits from earlier approvals or the observed counts."""
        return replace(self, policy=policy, commitment=None, boundary_conditions=(), seen=None)

    @property
    def flush_minutes(self) -> int:
        return self.corridor.flush_slots * self.horizon.slot_minutes

    @property
    def now(self) -> int:
        """The first slot that can still be changed."""
        return self.commitment.past.slots if self.commitment else 0

    @cached_property
    def throughput_by_slot(self) -> NDArray[np.float64]:
        """How many aircraft one open lane admits in each slot. Where restrictions overlap, the lowest applies."""
        percent = np.full(self.horizon.slots, 100.0)
        for each in self.corridor.restrictions:
            window = percent[max(each.start, 0) : max(each.end, 0)]
            np.minimum(window, each.throughput_percent, out=window)
        return np.asarray(self.corridor.throughput * (percent / 100))

    @cached_property
    def service_lanes(self) -> NDArray[np.int64]:
        """The number of lanes promised to be open, by direction and slot. Where promises overlap, the largest applies."""
        lanes = np.zeros((2, self.horizon.slots), dtype=np.int64)
        for each in self.corridor.service:
            for direction in Direction.each_of(each.direction):
                window = lanes[direction, max(each.start, 0) : max(each.end, 0)]
                np.maximum(window, each.lanes, out=window)
        return lanes
