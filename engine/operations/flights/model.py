"""The values of an allocation: flights, the entries that they are given, and rejections."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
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
    """Give the instants at which a horizon's slots start."""
    start, step = instant_of(horizon.start), horizon.slot_minutes * MINUTE
    return range(start, start + horizon.slots * step, step)


def position_of(instant: Instant, horizon: Horizon) -> float:
    """Tell how many slots after the horizon's start an instant is."""
    return horizon.position(moment_of(instant, UTC))


class Flight(NamedTuple):
    """One aircraft's wish to enter a corridor, one way, at a wanted time."""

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
    HELD = "held"


class Rejection(NamedTuple):
    """What a flight is told in place of an entry."""

    cause: Cause
    next_free: Entry | None  # the first that no flight has, beyond the delay allowed


class Origin(StrEnum):
    """Where a list of flights came from."""

    TABLE = "table"
    DISPATCH = "dispatch"
    DEMAND = "demand"
    NONE = "none"  # the corridor has no list, but may have medical flights


@dataclass(frozen=True)
class FlightList:
    """One corridor's flights, each with an id of its own. Forward runs from the first of `ends`."""

    flights: tuple[Flight, ...]
    ends: tuple[str, str]
    origin: Origin = Origin.TABLE
    name: str = ""  # a table's file name
    max_delay_minutes: float = MAX_DELAY_MINUTES
    # The ids of the medical flights, each with the entry that it was promised when it was asked for.
    medical: Mapping[str, Entry | None] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        require_range("the delay allowed, in minutes,", self.max_delay_minutes, 0, LONGEST_DELAY_MINUTES)

    @property
    def max_delay(self) -> int:
        """The delay allowed, in microseconds."""
        return round(self.max_delay_minutes * MINUTE)

    def facing(self, ends: tuple[str, str]) -> Self:
        """Give the same flights for a corridor whose ends may have been swapped or renamed."""
        if not are_swapped(ends, self.ends):
            return self if ends == self.ends else replace(self, ends=ends)
        turned = tuple(flight._replace(way=1 - flight.way) for flight in self.flights)
        return replace(self, flights=turned, ends=ends)

    def including(self, other: "FlightList") -> Self:
        """Add another list's flights, each in place of any that has its id."""
        flights = {each.id: each for each in (*self.flights, *other.facing(self.ends).flights)}
        return replace(self, flights=tuple(flights.values()), medical={**self.medical, **other.medical})

    def only_medical(self) -> Self:
        return replace(self, flights=tuple(each for each in self.flights if each.id in self.medical))


def are_swapped(ends: tuple[str, str], others: tuple[str, str]) -> bool:
    """Tell whether forward between `ends` is reverse between `others`, though one end may have a new name."""
    return ends[0] == others[1] or ends[1] == others[0]


@dataclass(frozen=True)
class Allocation:
    """What each flight of a list was given, in the list's order."""

    source: FlightList
    outcomes: tuple[Entry | Rejection, ...]
    # By flight id, the entries in held lanes that those flights get back when the lanes are released.
    withdrawn: Mapping[str, Entry] = field(default_factory=dict, hash=False)
    last_event: int | None = None  # the number of the last hold, release or medical flight allowed for

    def pairs(self) -> list[tuple[Flight, Entry | Rejection]]:
        return list(zip(self.source.flights, self.outcomes, strict=True))

    def assigned(self) -> list[tuple[Flight, Entry]]:
        return [(flight, outcome) for flight, outcome in self.pairs() if isinstance(outcome, Entry)]

    def entries(self) -> dict[str, Entry]:
        """Give the entries by flight id."""
        return {flight.id: entry for flight, entry in self.assigned()}

    def by_id(self) -> dict[str, Entry | None]:
        """Give every flight's entry by its id, with None for one that has none."""
        return {
            flight.id: outcome if isinstance(outcome, Entry) else None for flight, outcome in self.pairs()
        }


def delay_seconds(flight: Flight, outcome: Entry | Rejection) -> float | None:
    return (outcome.at - flight.wanted) / SECOND if isinstance(outcome, Entry) else None
