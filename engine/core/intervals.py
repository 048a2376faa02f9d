"""Lane intervals: one lane in one state for a time. Plans, exports and tracks all describe lanes in this form."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Generic, NamedTuple, Protocol, TypeVar

from engine.core.corridor import Corridor, are_swapped
from engine.core.states import Direction, State

Time = TypeVar("Time", int, datetime)
SpanT = TypeVar("SpanT", covariant=True)
# Where a lane's first interval begins, and its last ends.
DAWN, NEVER = datetime.min.replace(tzinfo=UTC), datetime.max.replace(tzinfo=UTC)


class CorridorSpan(Protocol):
    """The corridor and flush time of a revision in force. This protocol avoids importing `Span` from a higher layer."""

    @property
    def corridor(self) -> Corridor: ...
    @property
    def flush(self) -> timedelta: ...


@dataclass(frozen=True)
class Hold:
    """A hold as it bears on one lane: nothing may enter the lane, whatever the plan in force says."""

    lane: int
    since: datetime  # on the clock of whoever gave it
    by: str
    reason: str = ""
    released: datetime | None = None  # None for as long as the hold lasts
    number: int = 0  # the same in every lane that the hold closes

    def covers(self, moment: datetime) -> bool:
        return self.since <= moment and (self.released is None or moment < self.released)


class LaneInterval(NamedTuple, Generic[Time, SpanT]):
    """One lane (from 1) in one state, from `start` up to, but not including, `end`.

    Within a schedule, times are slot numbers and `span` is None. Everywhere else they are instants in UTC. They are
    never local times, which Python subtracts and compares by the wall clock when the clocks change.
    """

    lane: int
    state: State
    start: Time
    end: Time
    span: SpanT  # the part of a revision that says where the lane lies, and how long its flush is
    revision: int | None = None  # the number of the revision in force, if one is
    reason: str = ""  # that the operator gave for an override or a hold
    holds: tuple[Hold, ...] = ()  # that keep the lane from its plan, oldest first

    @property
    def direction(self) -> Direction | None:
        """The direction in which the lane is open to ordinary flights, or None if the lane is not open."""
        return self.state.direction

    # The rest need a span. mypy checks their callers, but rejects a narrowed `self` in a named tuple.

    @property
    def corridor(self: "LaneInterval[datetime, CorridorSpan]") -> Corridor:  # type: ignore[misc]
        """The corridor as described by the revision that this interval comes from. Its ends say which way is forward."""
        return self.span.corridor

    @property
    def label(self: "LaneInterval[datetime, CorridorSpan]") -> str:  # type: ignore[misc]
        """The state in operators' words, such as "CC → SV", which mean the same in every revision."""
        return self.span.corridor.describe(self.state)

    @property
    def clear(self: "LaneInterval[datetime, CorridorSpan]") -> datetime:  # type: ignore[misc]
        """The time by which every aircraft admitted in this interval has left the lane: `end` plus the flush time."""
        return self.end + self.span.flush

    def state_between(self: "LaneInterval[datetime, CorridorSpan]", ends: tuple[str, str]) -> State:  # type: ignore[misc]
        """Return the state for a corridor with these `ends`: forward and reverse swap if the ends are swapped."""
        direction = self.direction
        is_swapped = are_swapped(self.span.corridor.ends, ends)
        return direction.opposite.state if is_swapped and direction is not None else self.state


def joined(
    intervals: Iterable[LaneInterval[Time, SpanT]], key: Callable[[LaneInterval[Time, SpanT]], object]
) -> list[LaneInterval[Time, SpanT]]:
    """Merge consecutive intervals of one lane wherever they touch and `key` gives them equal values.

    The intervals must be in time order. A merged interval joins the reasons of all its parts, and takes its other
    fields from the first part.
    """
    found: list[LaneInterval[Time, SpanT]] = []
    for each in intervals:
        if found and found[-1].end == each.start and key(found[-1]) == key(each):
            reasons = dict.fromkeys(filter(None, f"{found[-1].reason}; {each.reason}".split("; ")))
            found[-1] = found[-1]._replace(end=each.end, reason="; ".join(reasons))
        else:
            found.append(each)
    return found
