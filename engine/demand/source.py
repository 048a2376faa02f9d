"""What every source of demand can say about itself. `source_kinds` lists those that are read from files."""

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
    """What a file gave. `facts` tell an operator how it was understood."""

    source: Read
    warnings: list[str]
    facts: dict[str, str]


class DemandSource(ABC):
    """Immutable and hashable. The defaults suit a source with no dates, trips or level of its own."""

    @abstractmethod
    def demand_on(self, horizon: Horizon, ends: tuple[str, str], geometry: Geometry | None) -> SourceDemand:
        """Raises InputError if it has nothing for this horizon."""

    @abstractmethod
    def describe(self) -> str:
        """One sentence for an operator."""

    @property
    def days(self) -> list[date]:
        """The days that it holds, in order; none if it serves for any day."""
        return []

    @property
    def chosen_day(self) -> date | None:
        """Which of its days stands for the horizon's first, unless that is the horizon's own."""
        return None

    def on_day(self, day: date | None) -> Self:
        """With another `chosen_day`."""
        return self

    def is_complete(self, day: date, horizon: Horizon) -> bool:
        """Whether that day, standing for the horizon's first, has no gaps or faults."""
        return True

    @property
    def ways(self) -> set[int]:
        """The directions that it has anything to say about."""
        return {0, 1}

    def with_ends(self, renamed: Mapping[str, str]) -> Self:
        """After the corridor's ends are renamed, from old name to new."""
        return self

    @property
    def capture_rate(self) -> float | None:
        """The level that a sweep varies; None where a multiplier must stand in for it."""
        return None

    def with_capture_rate(self, rate: float) -> Self:
        return self

    def inheriting(self, replaced: "DemandSource") -> Self:
        """With the settings that outlive an import, taken from the source that it replaces."""
        return self
