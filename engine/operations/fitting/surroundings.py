"""The traffic that a new plan must fit: that of its own corridor before and after it, and of others in its air.

This is the planner's reading of the record. The checks have their own, so that one mistake cannot pass itself.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from engine.core.airspace import band, bands_overlap, footprint, stacks_meet
from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.states import DIRECTIONS, OCCUPIED, State
from engine.operations.record.lanes import stretches
from engine.operations.record.model import Record, Span, lanes_of


@dataclass(frozen=True)
class Traffic:
    """Aircraft that enter a lane from `start` to `end`. Those that a plan declares at its start are in FLUSH."""

    span: Span
    lane: int
    state: State
    start: datetime
    end: datetime

    @property
    def corridor(self) -> Corridor:
        return self.span.plan.corridor

    @property
    def use(self) -> str:
        return self.corridor.describe(self.state)

    @property
    def clear(self) -> datetime:
        return self.end + self.span.flush

    def by_name_in(self, corridor: Corridor) -> State | None:
        """Give the state that carries this on in the same lane of a corridor whose lanes and ends are unchanged."""
        ours, theirs = corridor.geometry, self.corridor.geometry
        places = [
            each and (footprint(each), *each.heights(1), each.geoid_offset_m) for each in (ours, theirs)
        ]
        if set(corridor.ends) != set(self.corridor.ends) or places[0] != places[1]:
            return None
        return next((state for state in OCCUPIED if corridor.describe(state) == self.use), None)

    def over_the_ground_in(self, corridor: Corridor, lane: int) -> State | None:
        """Give the state that carries this on in a lane, of any corridor, that is just the same air."""
        ours, theirs = corridor.geometry, self.corridor.geometry
        if not (ours and theirs and self.state in OCCUPIED):
            return None
        if (footprint(ours), band(ours, lane)) != (footprint(theirs), band(theirs, self.lane)):
            return None
        is_turned = self.state in DIRECTIONS and ours.centreline != theirs.centreline
        return DIRECTIONS[1 - DIRECTIONS.index(self.state)] if is_turned else self.state


def traffic_in(spans: Sequence[Span], lane: int) -> list[Traffic]:
    """List a lane's traffic under spans that follow each other, in the order in which it ends."""
    found = [
        Traffic(each.span, lane, each.state, each.start, each.end)
        for each in stretches(spans, lane)
        if each.span and each.state in OCCUPIED
    ]
    for span in spans:
        corridor, horizon = span.plan.corridor, span.plan.problem.horizon
        if (
            span.start == horizon.start
            and lane <= corridor.lanes
            and span.plan.schedule.state(lane, 0) is State.FLUSH
        ):
            stopped = horizon.utc(corridor.initial[lane - 1].owed or corridor.flush_slots) - span.flush
            found.append(Traffic(span, lane, State.FLUSH, stopped, stopped))
    return sorted(found, key=lambda each: each.end)


def near(spans: Sequence[Span], corridor: Corridor, horizon: Horizon) -> list[Span]:
    """Keep the spans that cover a horizon, or come close enough to owe it a flush."""
    own_flush = timedelta(minutes=corridor.flush_slots * horizon.slot_minutes)
    reach = max((own_flush, *(span.flush for span in spans)))
    return [span for span in spans if horizon.start - reach <= span.end and span.start <= horizon.end + reach]


def neighbours(record: Record, corridor: Corridor, horizon: Horizon) -> list[tuple[Corridor, list[Span]]]:
    """Find the record's corridors, the given one among them, with the spans in which they have some of its air."""

    def is_in_the_way(span: Span) -> bool:
        ground = stacks_meet(corridor, span.plan.corridor)
        return ground is not None and not ground.is_hub

    def find() -> list[tuple[Corridor, list[Span]]]:
        found = ((each, near(record.spans(each), corridor, horizon)) for each in record.corridors())
        return [(each, met) for each, spans in found if (met := list(filter(is_in_the_way, spans)))]

    question = "neighbours", corridor.geometry, corridor.lanes, corridor.flush_slots, horizon
    return record.remembered(question, find) if corridor.geometry else []


class Surroundings:
    """What would be left of the record around a corridor, once a plan for it and those `beside` it took effect."""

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

    def in_the_air_of(self, lane: int) -> list[Traffic]:
        """List the traffic, of any corridor, that has some of a lane's air once the plan takes effect."""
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
