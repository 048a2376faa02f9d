"""The interface of every source of demand. `source_kinds` lists those that are read from files."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Generic, Self, TypeVar

from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.core.problem import Demand


@dataclass(frozen=True)
class SourceDemand:
    """A source's aircraft per slot on one horizon."""

    demand: Demand
    past_days: tuple[Demand, ...] = ()
    warnings: tuple[str, ...] = ()


Read = TypeVar("Read", covariant=True)


@dataclass(frozen=True)
class Reading(Generic[Read]):
    """What was read from a file, with its warnings and the `facts` of how it was understood."""

    source: Read
    warnings: list[str]
    facts: dict[str, str]


class DemandSource(ABC):
    """An immutable, hashable source of demand. The defaults suit one with no dates, trips or level."""

    @abstractmethod
    def demand_on(self, horizon: Horizon, ends: tuple[str, str], geometry: Geometry | None) -> SourceDemand:
        """Give the aircraft per slot. Raises InputError if the source has nothing for this horizon."""

    @abstractmethod
    def describe(self) -> str:
        """Say in one sentence, for an operator, what the source is."""

    @property
    def days(self) -> list[date]:
        """List the days that it holds, in order; none if it serves for any day."""
        return []

    @property
    def chosen_day(self) -> date | None:
        """Give the day of its own that stands for the horizon's first, unless that is the same day."""
        return None

    def on_day(self, day: date | None) -> Self:
        """Give a copy with another `chosen_day`."""
        return self

    def is_complete(self, day: date, horizon: Horizon) -> bool:
        """Tell whether that day, standing for the horizon's first, has no gaps or faults."""
        return True

    @property
    def ways(self) -> set[int]:
        """Give the directions that it has anything to say about."""
        return {0, 1}

    def with_ends(self, renamed: Mapping[str, str]) -> Self:
        """Give a copy that follows a renaming of the corridor's ends, from old name to new."""
        return self

    @property
    def capture_rate(self) -> float | None:
        """Give the share of trips that fly, which a sweep varies; None for a source with no trips."""
        return None

    def with_capture_rate(self, rate: float) -> Self:
        return self

    def inheriting(self, replaced: "DemandSource") -> Self:
        """Give a copy with the settings that outlive an import, taken from the source that it replaces."""
        return self
