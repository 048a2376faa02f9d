"""The interface of every source of demand. The module `source_kinds` lists those that are read from files."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Generic, Self, TypeVar

from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.core.problem import Demand
from engine.core.states import Direction


@dataclass(frozen=True)
class SourceDemand:
    """The aircraft per slot that a demand source gives for one horizon, with any earlier days' demand and warnings."""

    demand: Demand
    past_days: tuple[Demand, ...] = ()
    warnings: tuple[str, ...] = ()


Read = TypeVar("Read", covariant=True)


@dataclass(frozen=True)
class Reading(Generic[Read]):
    """The result of reading a demand file: the data, any warnings, and `facts` that say how the file was interpreted."""

    source: Read
    warnings: list[str]
    facts: dict[str, str]


class DemandSource(ABC):
    """An immutable, hashable source of demand. The default methods suit a source that has no dates and no trips."""

    @abstractmethod
    def demand_on(self, horizon: Horizon, ends: tuple[str, str], geometry: Geometry | None) -> SourceDemand:
        """Return the aircraft per slot. Raises InputError if the source has no data for this horizon."""

    @abstractmethod
    def describe(self) -> str:
        """Return one sentence that describes this source of demand to an operator."""

    @property
    def days(self) -> list[date]:
        """The dates for which this demand source has data, in order; empty if its data is undated and fits any day."""
        return []

    @property
    def day(self) -> date | None:
        """The date in the demand data to use for the horizon's first day, or None to use the horizon's own date."""
        return None

    def on_day(self, day: date | None) -> Self:
        """Return a copy of this demand source that uses its data of `day` for the horizon's first day."""
        return self

    def is_complete(self, day: date, horizon: Horizon) -> bool:
        """Return whether the data of `day` covers the horizon's hours with no gaps or bad rows."""
        return True

    @property
    def directions(self) -> set[Direction]:
        """The directions of travel for which this demand source has counts."""
        return set(Direction)

    def with_ends(self, renamed: Mapping[str, str]) -> Self:
        """Return a copy of this demand source with the corridor's ends renamed. `renamed` maps old names to new."""
        return self

    @property
    def capture_rate(self) -> float | None:
        """The share of travellers who choose to fly, or None if this demand is not made from travellers' trips."""
        return None

    def with_capture_rate(self, rate: float) -> Self:
        return self

    def inheriting(self, replaced: "DemandSource") -> Self:
        """Return a copy of this demand source with settings, such as the capture rate, taken from `replaced`."""
        return self
