"""When each lane is open, and under which plan: as one plan says, or as the record does with its holds."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Self

from engine.core.corridor import Corridor
from engine.core.plan import CorridorPlan
from engine.core.states import DIRECTIONS
from engine.operations.flights.model import Instant, instant_of, span_of
from engine.operations.record.lanes import lane_stretches
from engine.operations.record.model import Record, lanes_of


class OpenStretch(NamedTuple):
    """A time for which a lane is open one way. `way` is by the ends of its own plan."""

    plan: CorridorPlan
    lane: int
    way: int
    start: Instant
    end: Instant


class OpeningTerm(NamedTuple):
    """A time for which one plan holds."""

    plan: CorridorPlan
    start: Instant
    end: Instant


@dataclass(frozen=True)
class Openings:
    """All that an allocation needs to know of a corridor's lanes."""

    ends: tuple[str, str]
    terms: tuple[OpeningTerm, ...]  # in time order
    lanes: tuple[OpenStretch, ...]
    start: Instant  # any entries before this belong to another day's flights
    held: frozenset[int] = frozenset()  # the lanes whose holds nobody has released

    @classmethod
    def of_plan(cls, plan: CorridorPlan) -> Self:
        slots = span_of(plan.problem.horizon)
        lanes = (
            OpenStretch(plan, each.lane, DIRECTIONS.index(each.state), part.start, part.stop)
            for segments in plan.schedule.segments
            for each in segments
            if each.state in DIRECTIONS and (part := slots[each.start : each.end])
        )
        return cls(
            plan.corridor.ends, (OpeningTerm(plan, slots.start, slots.stop),), tuple(lanes), slots.start
        )

    @classmethod
    def of_record(cls, record: Record, corridor: Corridor, start: datetime, end: datetime) -> Self:
        """Take them from `start` to `end`, with the revision just before, whose aircraft may be in the air."""
        spans = [
            each for each in record.spans(corridor) if start < each.end + each.flush and each.start < end
        ]
        terms = (
            OpeningTerm(each.plan, instant_of(each.start), instant_of(min(each.end, end))) for each in spans
        )
        lanes = (
            OpenStretch(
                each.span.plan,
                lane,
                DIRECTIONS.index(each.state),
                instant_of(each.start),
                instant_of(min(each.end, end)),
            )
            for lane in lanes_of(spans)
            for each in lane_stretches(record, corridor, lane)
            if each.span
            and each.state in DIRECTIONS
            and start < each.end + each.span.flush
            and each.start < end
        )
        held = frozenset(each.lane for each in record.held(corridor))
        return cls(corridor.ends, tuple(terms), tuple(lanes), instant_of(start), held)

    def plan_at(self, instant: Instant) -> CorridorPlan | None:
        return next((each.plan for each in self.terms if each.start <= instant < each.end), None)

    def has_plan_between(self, first: Instant, last: Instant) -> bool:
        return last >= self.start and any(first < each.end and each.start <= last for each in self.terms)


def level_of(plan: CorridorPlan, lane: int) -> float:
    """Give a lane's height, which tells it from others even after a revision has renumbered them."""
    geometry = plan.corridor.geometry
    return round(geometry.heights(lane)[0], 3) if geometry else lane
