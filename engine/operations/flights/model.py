"""The data types for allocating flights: the flights, the lanes and entry times that they are given, and rejections."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta, tzinfo
from enum import StrEnum
from typing import NamedTuple, Self

from engine.core.corridor import are_swapped
from engine.core.horizon import Horizon
from engine.core.limits import require_range
from engine.core.states import Direction

# Whole microseconds since the epoch. Unlike floats they compare exactly, and ISO 8601 text holds them whole.
Instant = int
SECOND = 1_000_000
MINUTE = 60 * SECOND
MAX_DELAY_MINUTES = 30.0  # unless another is given
LONGEST_DELAY_MINUTES = 10_000_000

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)


def instant_of(moment: datetime) -> Instant:
    """Return a datetime as whole microseconds since the epoch."""
    return (moment - _EPOCH) // _TICK


def moment_of(instant: Instant, zone: tzinfo) -> datetime:
    return (_EPOCH + instant * _TICK).astimezone(zone)


def span_of(horizon: Horizon) -> range:
    """Return the start of each of a horizon's slots, in microseconds since the epoch."""
    start, step = instant_of(horizon.start), horizon.slot_minutes * MINUTE
    return range(start, start + horizon.slots * step, step)


def position_of(instant: Instant, horizon: Horizon) -> float:
    """Return how many slots, with a fraction, an instant lies after the horizon's start."""
    return horizon.position(moment_of(instant, UTC))


class Flight(NamedTuple):
    """One aircraft's request to enter a corridor in a direction at a wanted time."""

    id: str
    wanted: Instant
    direction: Direction
    operator: str = ""
    priority: int = 0  # higher goes first
    max_delay_minutes: float | None = None  # its own delay allowed, in place of its list's
    written_id: str = ""  # the id in its operator's table, if it was renamed to tell it from another flight

    def called(self, name: str) -> "Flight":
        """Return this flight under another id, remembering the id that its operator gave it."""
        return self if name == self.id else self._replace(id=name, written_id=self.written_id or self.id)


class Entry(NamedTuple):
    """Permission for one aircraft to enter a lane (numbered from 1) at an instant."""

    lane: int
    at: Instant


class Cause(StrEnum):
    """Why a flight was given no lane and entry time."""

    TAKEN = "taken"
    NO_OPEN_LANE = "no_open_lane"
    LOW_THROUGHPUT = "low_throughput"
    OUTSIDE_PLAN = "outside_plan"
    TIME_PASSED = "time_passed"
    HELD = "held"


class Rejection(NamedTuple):
    """The answer to a flight that gets no entry: the cause, and the next free entry if there is one."""

    cause: Cause
    next_free: Entry | None  # the first that no flight has, beyond the delay allowed


class Origin(StrEnum):
    """Where a list of flights came from, such as an imported table or the model of passenger trips."""

    TABLE = "table"
    DISPATCH = "dispatch"
    DEMAND = "demand"
    NONE = "none"  # the corridor has no list, but may have medical flights


@dataclass(frozen=True)
class FlightList:
    """One corridor's flights, each with a unique id. Forward means from the first of `ends` to the second."""

    flights: tuple[Flight, ...]
    ends: tuple[str, str]
    origin: Origin = Origin.TABLE
    name: str = ""  # a table's file name
    max_delay_minutes: float = MAX_DELAY_MINUTES
    # The ids of the medical flights, each with the entry that it was promised when it was asked for.
    medical: Mapping[str, Entry | None] = field(default_factory=dict, hash=False)
    cancelled: tuple[Flight, ...] = ()  # the rows of a table that give a stored flight up

    def __post_init__(self) -> None:
        require_range("the delay allowed, in minutes,", self.max_delay_minutes, 0, LONGEST_DELAY_MINUTES)

    def minutes_allowed(self, flight: Flight) -> float:
        """Return the longest that a flight may wait for a lane before it is rejected."""
        return self.max_delay_minutes if flight.max_delay_minutes is None else flight.max_delay_minutes

    def latest(self, flight: Flight) -> Instant:
        """Return the last instant at which a flight may enter within the delay allowed."""
        return flight.wanted + round(self.minutes_allowed(flight) * MINUTE)

    def facing(self, ends: tuple[str, str]) -> Self:
        """Return the flights relative to these corridor `ends`, flipping directions if the ends are swapped."""
        if not are_swapped(ends, self.ends):
            return self if ends == self.ends else replace(self, ends=ends)
        turned = tuple(flight._replace(direction=flight.direction.opposite) for flight in self.flights)
        return replace(self, flights=turned, ends=ends)

    def including(self, other: "FlightList") -> Self:
        """Return this list plus another list's flights. Where ids match, the other list's flight wins."""
        flights = {each.id: each for each in (*self.flights, *other.facing(self.ends).flights)}
        return replace(self, flights=tuple(flights.values()), medical={**self.medical, **other.medical})

    def only_medical(self) -> Self:
        return replace(self, flights=tuple(each for each in self.flights if each.id in self.medical))


@dataclass(frozen=True)
class Allocation:
    """A list of flights, and for each flight either its lane and entry time or the reason for its rejection."""

    source: FlightList
    outcomes: tuple[Entry | Rejection, ...]
    # By flight id, the entries in held lanes that those flights get back when the lanes are released.
    withdrawn: Mapping[str, Entry] = field(default_factory=dict, hash=False)
    last_event: int | None = None  # the number of the last hold, release or medical flight allowed for

    @classmethod
    def of(cls, like: FlightList, pairs: Collection[tuple[Flight, Entry | Rejection]]) -> Self:
        """Make an allocation from flights and their outcomes. The list's ends and other details come from `like`."""
        source = replace(like, flights=tuple(flight for flight, _ in pairs))
        return cls(source, tuple(outcome for _, outcome in pairs))

    def facing(self, ends: tuple[str, str]) -> Self:
        """Return the same allocation, with its flights' directions relative to these corridor `ends`."""
        return replace(self, source=self.source.facing(ends))

    def pairs(self) -> list[tuple[Flight, Entry | Rejection]]:
        return list(zip(self.source.flights, self.outcomes, strict=True))

    def assigned(self) -> list[tuple[Flight, Entry]]:
        return [(flight, outcome) for flight, outcome in self.pairs() if isinstance(outcome, Entry)]

    def entries(self) -> dict[str, Entry]:
        """Return each flight's lane and entry time by flight id, leaving out rejected flights."""
        return {flight.id: entry for flight, entry in self.assigned()}

    def by_id(self) -> dict[str, Entry | None]:
        """Return every flight's lane and entry time by flight id, with None for a rejected flight."""
        return {
            flight.id: outcome if isinstance(outcome, Entry) else None for flight, outcome in self.pairs()
        }


def delay_seconds(flight: Flight, outcome: Entry | Rejection) -> float | None:
    return (outcome.at - flight.wanted) / SECOND if isinstance(outcome, Entry) else None
