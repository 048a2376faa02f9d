"""Flights, and the entries that they are given."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from enum import StrEnum
from typing import NamedTuple, Self

from engine.core.horizon import Horizon
from engine.core.limits import require_range

# Whole microseconds since the epoch. Unlike floats they compare exactly, and ISO 8601 text holds them whole.
Instant = int
SECOND = 1_000_000
MINUTE = 60 * SECOND
MAX_DELAY_MINUTES = 30.0  # unless another is given
LONGEST_DELAY_MINUTES = 10_000_000

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)


def instant_of(moment: datetime) -> Instant:
    return (moment - _EPOCH) // _TICK


def moment_of(instant: Instant, zone: tzinfo) -> datetime:
    return (_EPOCH + instant * _TICK).astimezone(zone)


def span_of(horizon: Horizon) -> range:
    """The instants at which the slots start."""
    start, step = instant_of(horizon.start), horizon.slot_minutes * MINUTE
    return range(start, start + horizon.slots * step, step)


def position_of(instant: Instant, horizon: Horizon) -> float:
    """How many slots after the horizon's start an instant is."""
    return horizon.position(moment_of(instant, UTC))


class Flight(NamedTuple):
    id: str
    wanted: Instant
    way: int  # an index into DIRECTIONS
    operator: str = ""
    priority: int = 0  # higher goes first


class Entry(NamedTuple):
    """A lane (from 1), and the instant at which one aircraft may enter it."""

    lane: int
    at: Instant


class Cause(StrEnum):
    """Why a flight has no entry."""

    TAKEN = "taken"
    NO_OPEN_LANE = "no_open_lane"
    LOW_THROUGHPUT = "low_throughput"
    OUTSIDE_PLAN = "outside_plan"
    TIME_PASSED = "time_passed"


class Rejection(NamedTuple):
    cause: Cause
    next_free: Entry | None  # the first that no flight has, beyond the delay allowed


class Origin(StrEnum):
    """Where a list of flights came from."""

    TABLE = "table"
    DISPATCH = "dispatch"
    DEMAND = "demand"


@dataclass(frozen=True)
class FlightList:
    """One corridor's flights, each with an id of its own. Forward runs from the first of `ends`."""

    flights: tuple[Flight, ...]
    ends: tuple[str, str]
    origin: Origin = Origin.TABLE
    name: str = ""  # a table's file name
    max_delay_minutes: float = MAX_DELAY_MINUTES

    def __post_init__(self) -> None:
        require_range("the delay allowed, in minutes,", self.max_delay_minutes, 0, LONGEST_DELAY_MINUTES)

    @property
    def max_delay(self) -> int:
        """In microseconds."""
        return round(self.max_delay_minutes * MINUTE)

    def facing(self, ends: tuple[str, str]) -> Self:
        """The same flights, for a corridor whose ends may have been swapped."""
        if ends != self.ends[::-1]:
            return self
        turned = tuple(flight._replace(way=1 - flight.way) for flight in self.flights)
        return replace(self, flights=turned, ends=ends)


@dataclass(frozen=True)
class Allocation:
    """What each flight of a list was given, in the list's order."""

    source: FlightList
    outcomes: tuple[Entry | Rejection, ...]

    def pairs(self) -> list[tuple[Flight, Entry | Rejection]]:
        return list(zip(self.source.flights, self.outcomes, strict=True))

    def assigned(self) -> list[tuple[Flight, Entry]]:
        return [(flight, outcome) for flight, outcome in self.pairs() if isinstance(outcome, Entry)]

    def entries(self) -> dict[str, Entry]:
        """By flight id."""
        return {flight.id: entry for flight, entry in self.assigned()}

    def by_id(self) -> dict[str, Entry | None]:
        """Every flight, with None for one that has no entry."""
        return {
            flight.id: outcome if isinstance(outcome, Entry) else None for flight, outcome in self.pairs()
        }


def delay_seconds(flight: Flight, outcome: Entry | Rejection) -> float | None:
    return (outcome.at - flight.wanted) / SECOND if isinstance(outcome, Entry) else None
