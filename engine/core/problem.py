"""Everything that decides one corridor's plan."""

from dataclasses import dataclass, fields
from enum import StrEnum
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.core.corridor import Corridor
from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.limits import MAX_QUANTITY, require_range
from engine.core.schedule import Schedule


class Policy(StrEnum):
    DYNAMIC = "dynamic"
    FIXED_SPLIT = "fixed-split"
    FIXED_ASYMMETRIC = "fixed-asymmetric"
    GREEDY = "greedy"

    @classmethod
    def named(cls, name: str) -> Self:
        if name not in list(cls):
            raise InputError(f"there is no policy '{name}'. Choose from: {', '.join(cls)}")
        return cls(name)

    @property
    def label(self) -> str:
        return self.value.replace("-", " ").capitalize()


@dataclass(frozen=True)
class Weights:
    """Penalties for a rejected flight, a deactivation and an unused flight slot."""

    unserved: float = 1.0
    switch: float = 0.1
    waste: float = 0.01

    def __post_init__(self) -> None:
        for field in fields(self):
            require_range(field.name, getattr(self, field.name), 0, MAX_QUANTITY)


@dataclass(frozen=True)
class Demand:
    """Aircraft that want to enter the corridor in each slot."""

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

    def before(self, slot: int) -> Self:
        return type(self)(self.forward[:slot], self.reverse[:slot])

    @cached_property
    def array(self) -> NDArray[np.float64]:
        """Indexed by direction and slot; read-only."""
        values = np.array([self.forward, self.reverse], dtype=float)
        values.flags.writeable = False
        return values


@dataclass(frozen=True)
class Commitment:
    """What binds a plan made in mid-day: the past, and the lane counts that were promised."""

    past: Schedule
    promised: tuple[tuple[int, ...], ...]  # open lanes by direction and slot
    departure_cost: float  # for each lane-slot more or fewer than promised

    @classmethod
    def at(cls, slot: int, flying: Schedule, approved: Schedule, departure_cost: float) -> Self:
        return cls(flying.before(slot), tuple(map(tuple, approved.open_lanes().tolist())), departure_cost)


@dataclass(frozen=True)
class Problem:
    horizon: Horizon
    weights: Weights
    corridor: Corridor
    demand: Demand
    policy: Policy = Policy.DYNAMIC
    past_days: tuple[Demand, ...] = ()  # if any, the mean penalty over them is minimised
    commitment: Commitment | None = None

    def __post_init__(self) -> None:
        slots = self.horizon.slots
        for demand in (self.demand, *self.past_days):
            if demand.slots != slots:
                raise InputError(f"demand has {demand.slots} values for {slots} slots")
        if self.commitment and (
            self.commitment.past.lanes != self.corridor.lanes
            or self.now > slots
            or [len(counts) for counts in self.commitment.promised] != [slots, slots]
        ):
            raise InputError("the frozen past does not fit this corridor's lanes and horizon")

    @property
    def flush_minutes(self) -> int:
        return self.corridor.flush_slots * self.horizon.slot_minutes

    @property
    def now(self) -> int:
        """The first slot that can still be changed."""
        return self.commitment.past.slots if self.commitment else 0
