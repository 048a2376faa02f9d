"""When each lane is open to flights: under one plan alone, or under the approved revisions and holds."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Self

from engine.core.airspace import footprint
from engine.core.corridor import Corridor
from engine.core.plan import CorridorPlan, Plan
from engine.operations.flights.model import Instant, instant_of
from engine.operations.record.lanes import holds_by_lane, lane_intervals, planned_intervals
from engine.operations.record.model import ApprovedPlan, Record, RecordInterval, Span, lanes_of


@dataclass(frozen=True)
class Openings:
    """When each lane of a corridor is open to flights, and under which plan. An allocation needs nothing else."""

    ends: tuple[str, str]
    spans: tuple[Span, ...]  # in time order
    intervals: tuple[RecordInterval, ...]  # each is open in one direction
    start: Instant  # any entries before this belong to another day's flights
    held: frozenset[int] = frozenset()  # the lanes whose holds nobody has released
    before: tuple[RecordInterval, ...] = ()  # other lists' open intervals, whose air these lanes take over

    @classmethod
    def of_plan(cls, plan: CorridorPlan) -> Self:
        """Return when each lane is open to flights under one plan by itself, over its whole horizon."""
        span = Span.whole(ApprovedPlan(0, Plan("", (plan,)), plan.problem.horizon.start), plan)
        return cls(plan.corridor.ends, (span,), tuple(_open_in(span)), instant_of(span.start))

    @classmethod
    def of_record(cls, record: Record, corridor: Corridor, start: datetime, end: datetime) -> Self:
        """Return when each lane is open from `start` to `end`, under the approved revisions and holds."""
        spans = tuple(
            Span(each.revision, each.plan, each.start, min(each.end, end))
            for each in record.spans(corridor)
            if start < each.end and each.start < end
        )
        intervals = (
            each._replace(end=end) if end < each.end else each
            for lane in lanes_of(spans)
            for each in lane_intervals(record, corridor, lane)
            if each.start < end and each.direction is not None and start < each.end
        )
        held = frozenset(holds_by_lane(record, corridor, start, end))
        before = carried_on(record, corridor, start, end)
        return cls(corridor.ends, spans, tuple(intervals), instant_of(start), held, before)

    def plan_at(self, instant: Instant) -> CorridorPlan | None:
        return next((plan for start, end, plan in self._plans if start <= instant < end), None)

    def has_plan_between(self, first: Instant, last: Instant) -> bool:
        return last >= self.start and any(first < end and start <= last for start, end, _ in self._plans)

    @cached_property
    def _plans(self) -> list[tuple[Instant, Instant, CorridorPlan]]:
        return [(instant_of(each.start), instant_of(each.end), each.plan) for each in self.spans]


def carried_on(
    record: Record, corridor: Corridor, start: datetime, end: datetime
) -> tuple[RecordInterval, ...]:
    """Return the open intervals whose aircraft are still in the air when a corridor's lanes take that air over.

    They are those of the day before `start`, and of other corridors. Each is cut off where it is taken over. Holds
    are left out of account, since they may be released at any moment.
    """
    own, names = record.spans(corridor), record.ids_of(corridor)
    earlier = [(each, start) for each in own if each.start < start < each.end + each.flush]
    others = (span for each in record.corridors() for span in record.spans(each) if span not in own)
    for theirs in (each for each in others if start < each.end + each.flush and each.start < end):
        for ours in (each for each in own if start < each.end and each.start < end):
            one, other = ours.corridor.geometry, theirs.corridor.geometry
            if footprint(one) == footprint(other) if one and other else theirs.corridor.id in names:
                earlier += ((theirs, seam) for seam in {max(start, each.start) for each in _open_in(ours)})
    return tuple(
        each._replace(start=max(each.start, seam - span.flush), end=min(each.end, seam))
        for span, seam in earlier
        for each in _open_in(span)
        if each.start < seam < each.clear
    )


def _open_in(span: Span) -> list[RecordInterval]:
    planned = (each for lane in lanes_of([span]) for each in planned_intervals(span, lane))
    return [each for each in planned if each.direction is not None]


def level_of(plan: CorridorPlan, lane: int) -> float:
    """Return a lane's height, which identifies the lane even after a revision has renumbered the lanes.

    In a corridor with no geometry, return the lane's number.
    """
    geometry = plan.corridor.geometry
    return round(geometry.heights(lane)[0], 3) if geometry else lane
