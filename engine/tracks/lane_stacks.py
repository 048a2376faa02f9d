"""What aircraft tracks are checked against: where each corridor's lanes lie, and when each admits which traffic."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import pairwise

import numpy as np

from engine.core.corridor import Corridor
from engine.core.geometry import Geometry
from engine.core.horizon import Horizon
from engine.core.intervals import DAWN, NEVER, joined
from engine.core.plan import Plan
from engine.core.states import OCCUPIED, Direction
from engine.operations.record.lanes import lane_intervals
from engine.operations.record.model import Record, RecordInterval, Span, lanes_of
from engine.tracks.reports import Floats, Mask


@dataclass(frozen=True, eq=False)
class LaneStack:
    """The position of a corridor's lanes in the air, and the times at which each lane is open.

    A revision that moves, turns or restacks the lanes creates a new `LaneStack`. An aircraft admitted under the old
    stack is still checked against the new one, because it occupies the same air however the lanes are numbered. Times
    of position reports are in seconds since the epoch.
    """

    corridor_id: str  # the latest
    ids: frozenset[str]  # and every former one
    geometry: Geometry | None
    # By lane, in time order, and cut at each change of revision.
    occupied: tuple[tuple[RecordInterval, ...], ...]
    # When the corridor has this stack. Each period lasts until the next revision begins.
    periods: tuple[Span, ...]
    clock: Horizon  # on which the stack's times are shown

    @property
    def lanes(self) -> int:
        return len(self.occupied)

    @cached_property
    def openings(self) -> list[list[RecordInterval]]:
        """Each lane's open or reserved intervals, with consecutive intervals of one state merged across revisions."""
        return [joined(lane, lambda each: each.state) for lane in self.occupied]

    def clear_after(self, opening: RecordInterval) -> datetime:
        """Return when every aircraft admitted during `opening` will have left, using each revision's flush time."""
        lane = self.occupied[opening.lane - 1]
        first, last = (
            bisect_left(lane, at, key=lambda each: each.start) for at in (opening.start, opening.end)
        )
        return max(each.clear for each in lane[first:last])

    def corridor_at(self, moment: datetime) -> Corridor | None:
        """Return the corridor as defined at `moment`, or None if no revision then puts its lanes at this location."""
        return next((each.corridor for each in self.periods if each.start <= moment < each.end), None)

    def admitting(
        self, lane: int, direction: Direction | None, start: float, end: float
    ) -> RecordInterval | None:
        """Find an interval in which a lane admitted traffic in this direction at some time from `start` to `end`.

        A reservation admits any traffic, even an aircraft with no direction.
        """
        starts, ends = self._seconds[lane - 1]
        during = self.openings[lane - 1][bisect_left(ends, start) : bisect_right(starts, end)]
        return next((each for each in during if each.direction in (direction, None)), None)

    def openings_between(
        self, lowest: int, highest: int, after: float, before: float, now: float
    ) -> list[RecordInterval]:
        """List the openings of a range of lanes that begin strictly between two times, and have not ended by `now`."""
        found = []
        for index, (starts, ends) in enumerate(self._seconds[lowest - 1 : highest], start=lowest - 1):
            first, last = bisect_right(starts, after), bisect_left(starts, before)
            if first < last:
                found += self.openings[index][max(first, bisect_right(ends, now)) : last]
        return found

    def traffic_at(self, lane: int, times: Floats) -> Mask:
        """Return a mask, by direction and time, of when a lane is open in that direction or flushing that traffic."""
        start, clear, admits = self._columns[lane - 1]
        latest = np.searchsorted(start, times, side="right") - 1
        return np.asarray(admits.take(latest, axis=1) & (times < clear[latest]))

    @cached_property
    def _seconds(self) -> list[tuple[list[float], list[float]]]:
        """The starts and the ends of each lane's open or reserved intervals, in seconds since the epoch."""
        return [
            ([each.start.timestamp() for each in lane], [each.end.timestamp() for each in lane])
            for lane in self.openings
        ]

    @cached_property
    def _columns(self) -> list[tuple[Floats, Floats, Mask]]:
        """Each lane's openings as arrays: when they start, when they are clear, and which directions they admit.

        Times are in seconds since the epoch. An extra first item stands for no opening.
        """
        return [
            (
                np.array([-math.inf, *starts]),
                np.array([-math.inf, *(self.clear_after(each).timestamp() for each in lane)]),
                np.array([[False, *(each.direction in (d, None) for each in lane)] for d in Direction]),
            )
            for lane, (starts, _) in zip(self.openings, self._seconds, strict=True)
        ]


def place_of(geometry: Geometry | None) -> object:
    """Return a value that is equal for two geometries exactly if their lanes lie in the same places."""
    return geometry and replace(geometry, slowest_speed_mps=1, separation_m=None, synthetic=False)


def stacks_in_force(record: Record) -> tuple[LaneStack, ...]:
    """Return where every corridor's lanes lie and when they are open, under all approved revisions and holds."""
    return record.cached(
        "lane stacks",
        lambda: tuple(each for corridor in record.corridors() for each in _stacks(record, corridor)),
    )


def stacks_of_plan(plan: Plan) -> tuple[LaneStack, ...]:
    """Return where a plan's lanes lie and when they are open, as if the plan were in force for its whole horizon."""
    return stacks_in_force(Record().adding(plan, plan.horizon.start).on_paper())


def _stacks(record: Record, corridor: Corridor) -> Iterator[LaneStack]:
    spans, in_force = record.spans_or_rehearsal(corridor), record.spans(corridor)
    places = {span: place_of(span.corridor.geometry) for span in spans}
    changes = [DAWN, *(span.start for span in spans[1:]), NEVER]
    periods: dict[object, list[Span]] = {}
    for span, (start, end) in zip(spans, pairwise(changes), strict=True):
        periods.setdefault(places[span], []).append(replace(span, start=start, end=end))
    lanes = [list(_occupied(record, corridor, lane)) for lane in lanes_of(spans)]
    clock = (in_force[-1].revision if in_force else record.revisions[-1]).plan.horizon
    for place, own in periods.items():
        occupied = tuple(
            tuple(each for each in lane if places[each.span] == place) for lane in lanes[: len(lanes_of(own))]
        )
        geometry = own[-1].corridor.geometry
        yield LaneStack(corridor.id, record.ids_of(corridor), geometry, occupied, tuple(own), clock)


def _occupied(record: Record, corridor: Corridor, lane: int) -> Iterator[RecordInterval]:
    """Yield a lane's open or reserved intervals under all revisions.

    If the lane is already in use when the first plan starts, an extra interval covers the flush time before that.
    """
    for first in record.spans(corridor)[:1]:
        initial = first.corridor.initial[lane - 1 : lane]
        if initial and initial[0].state in OCCUPIED and first.start == first.horizon.start:
            yield first.interval(lane, initial[0].state, first.start - first.flush, first.start)
    yield from (each for each in lane_intervals(record, corridor, lane) if each.state in OCCUPIED)
