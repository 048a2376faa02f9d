"""Finds the approved traffic that limits a new plan: earlier and later in its corridor, or sharing its airspace.

This is the planner's reading of the revisions. The approval's safety checks have their own, so that they can catch a
mistake here.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta

from engine.core.airspace import band, bands_overlap, footprint, stacks_meet
from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.states import OCCUPIED, State
from engine.operations.record.lanes import unheld_intervals
from engine.operations.record.model import Record, RecordInterval, Span, lanes_of


def carried_on_by_name(traffic: RecordInterval, corridor: Corridor) -> State | None:
    """Return the state, such as forward, in which `corridor` continues approved traffic, matching its ends by name.

    Return None if the corridor's ends or the place of its lanes differ from the traffic's.
    """
    ours, theirs = corridor.geometry, traffic.corridor.geometry
    places = [each and (footprint(each), *each.heights(1), each.geoid_offset_m) for each in (ours, theirs)]
    if set(corridor.ends) != set(traffic.corridor.ends) or places[0] != places[1]:
        return None
    return traffic.state_between(corridor.ends) if traffic.state in OCCUPIED else None


def carried_on_in_the_air(traffic: RecordInterval, corridor: Corridor, lane: int) -> State | None:
    """Return the state, such as forward, in which a lane continues approved traffic, matching their centrelines.

    The lane may be of any corridor. Return None if its airspace is not exactly the traffic's.
    """
    ours, theirs = corridor.geometry, traffic.corridor.geometry
    if not (ours and theirs and traffic.state in OCCUPIED):
        return None
    if (footprint(ours), band(ours, lane)) != (footprint(theirs), band(theirs, traffic.lane)):
        return None
    direction, is_turned = traffic.direction, ours.centreline != theirs.centreline
    return direction.opposite.state if is_turned and direction is not None else traffic.state


def traffic_in(spans: Sequence[Span], lane: int) -> list[RecordInterval]:
    """List the intervals in which successive revisions let aircraft into a lane, in order of end time.

    Aircraft that a plan declares to be flying out at its start appear as a FLUSH of no length, at their last entry.
    """
    found = [each for each in unheld_intervals(spans, lane) if each.state in OCCUPIED]
    for span in spans:
        corridor, horizon = span.plan.corridor, span.horizon
        if (
            span.start == horizon.start
            and lane <= corridor.lanes
            and span.plan.schedule.state(lane, 0) is State.FLUSH
        ):
            stopped = horizon.utc(corridor.initial[lane - 1].owed or corridor.flush_slots) - span.flush
            found.append(span.interval(lane, State.FLUSH, stopped, stopped))
    return sorted(found, key=lambda each: each.end)


def near(spans: Sequence[Span], corridor: Corridor, horizon: Horizon) -> list[Span]:
    """Return those of the revisions' periods in force that overlap a horizon, or lie within one flush of it."""
    own_flush = timedelta(minutes=corridor.flush_slots * horizon.slot_minutes)
    reach = max((own_flush, *(span.flush for span in spans)))
    return [span for span in spans if horizon.start - reach <= span.end and span.start <= horizon.end + reach]


def neighbours(record: Record, corridor: Corridor, horizon: Horizon) -> list[tuple[Corridor, list[Span]]]:
    """List the approved corridors that share airspace with `corridor` around a horizon, each with the periods when.

    The corridor's own earlier revisions count too. Overlaps at a shared vertiport (a hub) do not.
    """

    def is_in_the_way(span: Span) -> bool:
        ground = stacks_meet(corridor, span.plan.corridor)
        return ground is not None and not ground.is_hub

    def find() -> list[tuple[Corridor, list[Span]]]:
        found = ((each, near(record.spans(each), corridor, horizon)) for each in record.corridors())
        return [(each, met) for each, spans in found if (met := list(filter(is_in_the_way, spans)))]

    question = "neighbours", corridor.geometry, corridor.lanes, corridor.flush_slots, horizon
    return record.cached(question, find) if corridor.geometry else []


class Surroundings:
    """The approved traffic that would remain around a corridor, once a new plan for it and those `beside` took effect."""

    def __init__(
        self,
        record: Record,
        corridor: Corridor,
        horizon: Horizon,
        first: int,
        beside: Iterable[Corridor] = (),
    ) -> None:
        self.takes_effect, self._end, self._corridor = horizon.utc(first), horizon.end, corridor
        self.own_ids = record.ids_of(corridor)
        # The corridor's own history comes first, then that of each corridor that has been merged into it.
        histories = [near(each, corridor, horizon) for each in record.histories(corridor)] or [[]]
        self.earlier, self.later = list(map(self._before, histories)), list(map(self._after, histories))
        others = neighbours(record, corridor, horizon)
        replaced = self.own_ids.union(*map(record.ids_of, beside)) if others else self.own_ids
        left = [[*self._before(s), *self._after(s)] if each.id in replaced else s for each, s in others]
        self._traffic = [
            each for spans in left for lane in lanes_of(spans) for each in traffic_in(spans, lane)
        ]

    def in_the_air_of(self, lane: int) -> list[RecordInterval]:
        """List the approved intervals, of any corridor, whose airspace overlaps that of one lane of the new plan."""
        ours = self._corridor.geometry
        return [
            each
            for each in self._traffic
            if ours
            and (theirs := each.corridor.geometry)
            and bands_overlap(band(ours, lane), band(theirs, each.lane))
        ]

    def _before(self, spans: list[Span]) -> list[Span]:
        return [replace(s, end=min(s.end, self.takes_effect)) for s in spans if s.start < self.takes_effect]

    def _after(self, spans: list[Span]) -> list[Span]:
        return [replace(s, start=max(s.start, self._end)) for s in spans if s.end > self._end]
