"""The exact model for many overridden lanes: each has variables of its own only between its fixed points.

Before its first, a lane is like any other that began the same way and has yet to reach its own. After its
last, it is like any other that has none left. Windows group the lanes so, stage by stage. Each overlaps
the one before by a flush, which is all that a lane remembers.
"""

from itertools import groupby, product

import numpy as np

from engine.planning.overrides.fixings import LaneFixings, Mask
from engine.planning.paper.lane_groups import LaneGroup
from engine.planning.paper.program import Program, Values, Variables, equal
from engine.planning.solver.paths import Counts
from engine.planning.solver.routing import Routes
from engine.planning.solver.windows import Extent, Window

_Lanes = tuple[int, ...]


def stage_extents(fixings: LaneFixings) -> list[Extent]:
    """They cover all that is fixed. Their pools are the lanes that wait for their first fixed point."""
    step, end = 4 * fixings.flush_slots + 8, max(fixings.fixed_until)
    first_fixed = fixings.singled_out.argmax(axis=1).tolist()
    began = [tuple(ways) for ways in fixings.was_open.T.tolist()]

    def groups(start: int) -> tuple[_Lanes, tuple[_Lanes, ...]]:
        ahead = [lane for lane in fixings.overridden if fixings.fixed_until[lane] > start]
        waiting = sorted((lane for lane in ahead if first_fixed[lane] >= start + step), key=began.__getitem__)
        apart = tuple(lane for lane in ahead if lane not in waiting)
        return apart, tuple(tuple(alike) for _, alike in groupby(waiting, key=began.__getitem__))

    extents = []
    for (apart, pools), alike in groupby(range(fixings.now, end, step), key=groups):
        starts = list(alike)
        span = range(max(fixings.now, starts[0] - fixings.flush_slots), min(end, starts[-1] + step))
        extents.append(Extent(span, apart, pools))
    return extents


def join_stages(program: Program, earlier: Window, later: Window) -> None:
    """Where they overlap, a group that is split or merged is the sum of its parts, in y and in v."""
    overlap = range(later.extent.span.start, earlier.extent.span.stop)
    before, after = earlier.groups.by_lanes, later.groups.by_lanes
    sums = [(whole, _parts(lanes, after)) for lanes, whole in before.items()]
    sums += [(whole, _parts(lanes, before)) for lanes, whole in after.items() if lanes not in before]
    for whole, parts in sums:
        if parts:
            _add_sum(program, overlap, whole.open, [part.open for part in parts])
            _add_sum(program, overlap, whole.stopped, [part.stopped for part in parts])


def _add_sum(program: Program, span: range, whole: Variables, parts: list[Variables]) -> None:
    """Σ parts[d,t] − whole[d,t] = 0."""
    signed = [(whole, -1), *((part, 1) for part in parts)]
    rows = (
        equal([(block.pulp[d][t - block.span.start], sign) for block, sign in signed])
        for d, t in product((0, 1), span)
    )
    program.add_constraints(f"joined_{whole.name}_at{span.start}", span, rows)


def _parts(lanes: frozenset[int], groups: dict[frozenset[int], LaneGroup]) -> list[LaneGroup]:
    """The groups that make up just these lanes, or none."""
    within = [members for members in groups if members <= lanes]
    return [groups[members] for members in within] if sum(map(len, within)) == len(lanes) else []


def stage_routes(stages: list[Window], solution: Values, fixings: LaneFixings) -> Routes:
    """Follows the waiting lanes through their pools' counts, and names each when it is told apart."""
    walk, start = _Walk(fixings), fixings.now
    for stage in stages:
        span, groups = stage.extent.span, stage.groups.by_lanes
        overlap = start - span.start
        for lane in stage.extent.lanes:
            own = groups[frozenset([lane])]
            is_open, stopped = (solution[block.columns] > 0 for block in (own.open, own.stopped))
            if overlap and lane in walk.waiting:
                stops = span.start + np.flatnonzero(stopped[:, :overlap].any(axis=0))
                clear_by = max([start, *(stops + fixings.flush_slots)])
                walk.tell_apart(lane, start, is_open[:, overlap - 1], clear_by)
            walk.waiting.discard(lane)
            walk.is_open[:, lane, start : span.stop] = is_open[:, overlap:]
        for pool in stage.extent.pools:
            walk.follow(
                pool, start, solution[groups[frozenset(pool)].open.columns][:, overlap:].astype(np.int64)
            )
        start = span.stop
    return {
        lane: walk.is_open[:, lane, fixings.now : fixings.fixed_until[lane]] for lane in fixings.overridden
    }


class _Walk:
    """What each overridden lane has done so far. Lanes that wait in one pool may exchange all of that."""

    def __init__(self, fixings: LaneFixings) -> None:
        self._fixings = fixings
        self.waiting = set(fixings.overridden)
        self.is_open = np.zeros_like(fixings.must_open)
        self._clear_from = np.zeros(len(fixings.starts), dtype=np.int64)

    def follow(self, pool: _Lanes, start: int, counts: Counts) -> None:
        """With the fewest stops that give the counts."""
        lanes = np.array(pool)
        running = self._running_before(start)[:, lanes]
        for slot, wanted in enumerate(counts.T.tolist(), start):
            for way in (0, 1):
                stopping = np.flatnonzero(running[way])[wanted[way] :]
                running[way, stopping] = False
                self._clear_from[lanes[stopping]] = slot + self._fixings.flush_slots
            for way in (0, 1):
                clear = np.flatnonzero(~running.any(axis=0) & (self._clear_from[lanes] <= slot))
                running[way, clear[: wanted[way] - running[way].sum()]] = True
            self.is_open[:, lanes, slot] = running

    def tell_apart(self, lane: int, slot: int, ways: Mask, clear_by: int) -> None:
        """Gives it the past of a lane of its pool that ran these `ways` before `slot`, and is clear in time.

        The one that is clear last is taken, so that those left can still do all that the pool does.
        """
        began, running = self._fixings.was_open, self._running_before(slot)
        fitting = (
            other
            for other in sorted(self.waiting)
            if (began[:, other] == began[:, lane]).all()
            and (running[:, other] == ways).all()
            and self._clear_from[other] <= clear_by
        )
        pair = [lane, max(fitting, key=self._clear_from.__getitem__)]
        self.is_open[:, pair] = self.is_open[:, pair[::-1]]
        self._clear_from[pair] = self._clear_from[pair[::-1]]

    def _running_before(self, slot: int) -> Mask:
        return self._fixings.was_open if slot == self._fixings.now else self.is_open[:, :, slot - 1]
