"""What the monitor holds aircraft to: where each corridor's lanes lie, and when each is open which way."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.core.corridor import Corridor
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.core.plan import Plan
from engine.core.states import OCCUPIED, State
from engine.operations.record.lanes import lane_stretches
from engine.operations.record.model import Record, Span, lanes_of
from engine.tracks.reports import Floats

# A way is +1 from the centreline's first point to its last, and -1 back. Reserved traffic may fly either.
EITHER_WAY = 2
WAYS = {State.FORWARD: 1, State.REVERSE: -1, State.RESERVED: EITHER_WAY}


@dataclass(frozen=True)
class Use:
    """A time for which a lane admits one kind of traffic, which has until `flushed` to leave."""

    state: State
    start: float
    end: float
    flushed: float

    @property
    def way(self) -> int:
        return WAYS[self.state]


@dataclass(frozen=True)
class LayoutPeriod:
    """A time for which a corridor is as one revision describes it. It lasts until the next takes effect."""

    start: float
    end: float
    corridor: Corridor


@dataclass(frozen=True, eq=False)
class Layout:
    """One position of a corridor's lanes. A revision that moves, turns or restacks them makes another.

    An aircraft admitted under one layout is still seen in the next, because aircraft meet in airspace,
    whatever the lanes are called.
    """

    corridor_id: str  # the latest
    ids: frozenset[str]  # and every former one
    geometry: Geometry | None
    uses: tuple[tuple[Use, ...], ...]  # by lane, in time order
    periods: tuple[LayoutPeriod, ...]
    clock: Horizon  # on which its times are shown

    @property
    def lanes(self) -> int:
        return len(self.uses)

    def corridor_at(self, time: float) -> Corridor | None:
        """Give the corridor as it is then, or None if it has another layout then."""
        return next((each.corridor for each in self.periods if each.start <= time < each.end), None)

    def admitting(self, lane: int, way: int, start: float, end: float) -> Use | None:
        """Find a use that let traffic into the lane this way at some moment from `start` to `end`."""
        uses = self.uses[lane - 1]
        return next(
            (u for u in uses if u.start <= end and start <= u.end and u.way in (way, EITHER_WAY)), None
        )

    def ways_at(self, lane: int, times: Floats) -> Floats:
        """Give the way of the lane's traffic at each time, flushes included; 0 where it should have none."""
        starts, flushed, ways = self._columns[lane - 1]
        latest = np.searchsorted(starts, times, side="right") - 1
        return np.where(times < flushed[latest], ways[latest], 0)

    @cached_property
    def _columns(self) -> list[Floats]:
        never = (-math.inf, -math.inf, 0)
        return [np.array([never, *((u.start, u.flushed, u.way) for u in uses)]).T for uses in self.uses]


def place_of(geometry: Geometry | None) -> object:
    """Give a value that is equal for two geometries exactly if their lanes lie in the same places."""
    return geometry and replace(geometry, slowest_speed_mps=1, separation_m=None, synthetic=False)


def layouts_in_force(record: Record) -> tuple[Layout, ...]:
    """Give every corridor's layouts, across revisions and with holds."""
    return record.remembered(
        "layouts",
        lambda: tuple(each for corridor in record.corridors() for each in _layouts(record, corridor)),
    )


def layouts_of_plan(plan: Plan) -> tuple[Layout, ...]:
    """Give the layouts of one plan, as if it were in force for its whole horizon."""
    return layouts_in_force(Record().adding(plan, plan.horizon.start).on_paper())


def _layouts(record: Record, corridor: Corridor) -> Iterator[Layout]:
    spans = record.spans(corridor)
    changes = [-math.inf, *(span.start.timestamp() for span in spans[1:]), math.inf]
    shapes = [span.plan.corridor for span in spans] or [corridor]
    periods: dict[object, list[LayoutPeriod]] = {}
    for start, end, shape in zip(changes, changes[1:], shapes, strict=False):
        periods.setdefault(place_of(shape.geometry), []).append(LayoutPeriod(start, end, shape))
    uses = [list(_uses(record, corridor, lane)) for lane in lanes_of(spans) or range(1, corridor.lanes + 1)]
    clock = (spans[-1].revision if spans else record.revisions[-1]).plan.horizon
    for place, own in periods.items():
        lanes = uses[: max(period.corridor.lanes for period in own)]
        own_uses = tuple(_joined([use for where, use in lane if where == place]) for lane in lanes)
        geometry = own[-1].corridor.geometry
        yield Layout(corridor.id, record.ids_of(corridor), geometry, own_uses, tuple(own), clock)


def _uses(record: Record, corridor: Corridor, lane: int) -> Iterator[tuple[object, Use]]:
    for span in record.spans(corridor)[:1]:
        if use := _initial_use(span, lane):
            yield place_of(span.plan.corridor.geometry), use
    for stretch in lane_stretches(record, corridor, lane):
        if stretch.state in OCCUPIED and stretch.span:
            start, end = stretch.start.timestamp(), stretch.end.timestamp()
            use = Use(stretch.state, start, end, end + stretch.span.flush.total_seconds())
            yield place_of(stretch.span.plan.corridor.geometry), use


def _initial_use(first: Span, lane: int) -> Use | None:
    """Believe in the aircraft that a plan says are in the lane when its day begins."""
    initial = first.plan.corridor.initial[lane - 1 : lane]
    if not initial or initial[0].state not in OCCUPIED or first.start != first.plan.problem.horizon.start:
        return None
    start, flush = first.start.timestamp(), first.flush.total_seconds()
    return Use(initial[0].state, start - flush, start, start + flush)


def _joined(uses: list[Use]) -> tuple[Use, ...]:
    """Join uses that run on from one revision into the next, so that each start is a real opening."""
    joined: list[Use] = []
    for use in uses:
        if joined and (joined[-1].state, joined[-1].end) == (use.state, use.start):
            before = joined.pop()
            use = replace(use, start=before.start, flushed=max(use.flushed, before.flushed))
        joined.append(use)
    return tuple(joined)
