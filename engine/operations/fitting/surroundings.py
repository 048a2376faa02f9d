"""Finds the approved traffic that limits a new plan: before or after it in its corridor, or in the same air.

Only the planner uses this module. The approval's safety checks read the revisions with separate code, so that they
can catch a mistake here.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

from engine.core.airspace import band, bands_overlap, footprint, stacks_meet
from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.states import OCCUPIED, State
from engine.operations.record.lanes import unheld_intervals
from engine.operations.record.model import Record, RecordInterval, Span, lanes_of, transit_time
from engine.operations.record.placing import with_geometry_of


def carried_on_by_name(traffic: RecordInterval, corridor: Corridor) -> State | None:
    """Return the lane state, such as forward, in which `corridor` would continue an approved interval's traffic.

    Directions are matched by the names of the corridor's ends. Return None if the ends or the lanes' positions
    differ.
    """
    ours, theirs = corridor.geometry, traffic.span.plan.corridor.geometry
    places = [each and (footprint(each), *each.heights(1), each.geoid_offset_m) for each in (ours, theirs)]
    if set(corridor.ends) != set(traffic.corridor.ends) or places[0] != places[1]:
        return None
    return traffic.state_between(corridor.ends) if traffic.state in OCCUPIED else None


def carried_on_in_the_air(traffic: RecordInterval, corridor: Corridor, lane: int) -> State | None:
    """Return the state, such as forward, in which `lane` would continue an approved interval's traffic.

    Directions are matched by centreline, so the traffic may belong to another corridor. Return None if the two do not
    occupy exactly the same airspace.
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

    If a plan starts with the lane still flushing, a zero-length FLUSH interval marks when the last aircraft entered.
    """
    found = [each for each in unheld_intervals(spans, lane) if each.state in OCCUPIED]
    for span in spans:
        corridor, horizon = span.corridor, span.horizon
        if (
            span.start == horizon.start
            and lane <= corridor.lanes
            and span.plan.schedule.state(lane, 0) is State.FLUSH
        ):
            stopped = horizon.utc(corridor.initial[lane - 1].owed or corridor.flush_slots) - span.flush
            found.append(span.interval(lane, State.FLUSH, stopped, stopped))
    return sorted(found, key=lambda each: each.end)


def air_clear(traffic: RecordInterval) -> datetime:
    """Return the time by which the last aircraft of an approved interval has left its airspace."""
    return traffic.end + traffic.span.time_aloft


def near(spans: Sequence[Span], corridor: Corridor, horizon: Horizon) -> list[Span]:
    """Filter revisions' periods in force, keeping those during a horizon or within one flush time of it."""
    own_flush = timedelta(minutes=corridor.flush_slots * horizon.slot_minutes)
    reach = max((own_flush, transit_time(corridor), *(span.time_aloft for span in spans)))
    return [span for span in spans if horizon.start - reach <= span.end and span.start <= horizon.end + reach]


def neighbours(
    record: Record, corridor: Corridor, horizon: Horizon, beside: Iterable[Corridor] = ()
) -> list[tuple[Corridor, list[Span]]]:
    """List the approved corridors that share airspace with `corridor` during or just outside a horizon.

    Each comes with the periods in which its revisions do so. Overlaps at a shared vertiport (a hub) are ignored,
    except with the corridor's own revisions. `beside` lists the corridors of the new plan, whose geometry places the
    aircraft of any that has had none.
    """
    unplaced = record.cached("unplaced", partial(_unplaced_ids, record))
    gains = [each for each in beside if each.geometry and not unplaced.isdisjoint(each.all_ids)]

    def find() -> list[tuple[Corridor, list[Span]]]:
        own = {
            (s.revision, s.corridor.id)
            for history in record.histories(corridor, horizon.end)
            for s in history
        }
        gained = {
            span: replace(span, placed=with_geometry_of(each, span.corridor))
            for each in gains
            for span in record.spans(each)
            if not span.geometry
        }

        def in_the_way(other: Corridor) -> Iterator[Span]:
            for span in near([gained.get(each, each) for each in record.spans(other)], corridor, horizon):
                ground = stacks_meet(corridor, span.corridor)
                if ground and (not ground.is_hub or (span.revision, span.corridor.id) in own):
                    yield span

        return [(each, met) for each in record.corridors() if (met := list(in_the_way(each)))]

    def shape(each: Corridor) -> object:
        return each.all_ids, each.ends, each.geometry, each.lanes, each.flush_slots

    question = "neighbours", horizon, *map(shape, (corridor, *gains))
    return record.cached(question, find) if corridor.geometry else []


def _unplaced_ids(record: Record) -> set[str]:
    """Return all the ids of the approved corridors whose air is not known."""
    return {name for each in record.corridors() if not each.geometry for name in record.ids_of(each)}


class Surroundings:
    """The approved traffic that a corridor's new plan must avoid, because the plan does not replace it.

    `beside` lists the other corridors that the same plan replaces.
    """

    def __init__(
        self,
        record: Record,
        corridor: Corridor,
        horizon: Horizon,
        first: int,
        beside: Sequence[Corridor] = (),
    ) -> None:
        self.takes_effect, self._end = horizon.utc(first), horizon.end
        self.placed = record.placed(corridor, self.takes_effect)  # in the air that the new plan will have
        self.own_ids = record.ids_replaced_by(corridor, horizon.end)
        # The corridor's own history comes first, then that of each corridor that has been merged into it.
        histories = [near(each, corridor, horizon) for each in record.histories(corridor, horizon.end)] or [
            []
        ]
        self.earlier, self.later = list(map(self._before, histories)), list(map(self._after, histories))
        others = neighbours(record, self.placed, horizon, [corridor, *beside])
        replaced = self.own_ids.union(
            *(record.ids_replaced_by(each, horizon.end) for each in beside if others)
        )
        left = [[*self._before(s), *self._after(s)] if each.id in replaced else s for each, s in others]
        self._traffic = [
            each for spans in left for lane in lanes_of(spans) for each in traffic_in(spans, lane)
        ]

    def in_the_air_of(self, lane: int) -> list[RecordInterval]:
        """List the approved intervals, of any corridor, whose airspace overlaps that of one lane of the new plan."""
        ours = self.placed.geometry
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
