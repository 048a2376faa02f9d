"""Stages: a chain of windows that is exact, for when small windows are not enough.

A lane has variables of its own only from its first fixed slot to its last. Before that it waits in a pool
with the lanes that began in the same state. Afterwards it is like any lane with nothing more fixed.
Each stage overlaps the one before by a flush, which is as far back as a lane's past matters.
"""

from itertools import groupby

import numpy as np

from engine.planning.overrides.fixings import LaneFixings, Mask
from engine.planning.paper.equations import total
from engine.planning.paper.lane_groups import LaneGroup
from engine.planning.paper.program import WAYS, Program, Values
from engine.planning.solver.paths import Counts
from engine.planning.solver.routing import Routes
from engine.planning.solver.windows import Extent, Window

_Lanes = tuple[int, ...]


def stage_extents(fixings: LaneFixings) -> list[Extent]:
    """Divide all that is fixed into stages. Their pools hold the lanes that wait for their first fixed slot."""
    step, end = 4 * fixings.flush_slots + 8, max(fixings.fixed_until)
    first_fixed = fixings.singled_out.argmax(axis=1).tolist()
    began = [tuple(ways) for ways in fixings.was_open.T.tolist()]

    def groups(start: int) -> tuple[_Lanes, tuple[_Lanes, ...]]:
        ahead = [lane for lane in fixings.overridden if fixings.fixed_until[lane] > start]
        waiting = sorted((lane for lane in ahead if first_fixed[lane] >= start + step), key=began.__getitem__)
        separate = tuple(lane for lane in ahead if lane not in waiting)
        return separate, tuple(tuple(alike) for _, alike in groupby(waiting, key=began.__getitem__))

    extents = []
    for (separate, pools), alike in groupby(range(fixings.now, end, step), key=groups):
        starts = list(alike)
        span = range(max(fixings.now, starts[0] - fixings.flush_slots), min(end, starts[-1] + step))
        extents.append(Extent(span, separate, pools))
    return extents


def join_stages(program: Program, earlier: Window, later: Window) -> None:
    """Tie two stages where they overlap: a group that is split or merged is the sum of its parts, in y and v."""
    overlap = range(later.extent.span.start, earlier.extent.span.stop)
    before, after = earlier.groups.by_lanes, later.groups.by_lanes
    sums = [(whole, _parts(lanes, after)) for lanes, whole in before.items()]
    sums += [(whole, _parts(lanes, before)) for lanes, whole in after.items() if lanes not in before]
    for whole, parts in sums:
        if parts:
            for summed, terms in (
                (whole.open, [p.open for p in parts]),
                (whole.stopped, [p.stopped for p in parts]),
            ):
                rows = [total(terms, d) - summed.at(d) == 0 for d in WAYS]
                program.add_constraints(f"joined_{summed.name}_at{overlap.start}", overlap, rows)


def _parts(lanes: frozenset[int], groups: dict[frozenset[int], LaneGroup]) -> list[LaneGroup]:
    """Return the groups that make up exactly these lanes, or none if no groups do."""
    within = [members for members in groups if members <= lanes]
    return [groups[members] for members in within] if sum(map(len, within)) == len(lanes) else []


def stage_routes(stages: list[Window], solution: Values, fixings: LaneFixings) -> Routes:
    """Read every overridden lane's route from the stages' solution."""
    histories, start = _Histories(fixings), fixings.now
    for stage in stages:
        span, groups = stage.extent.span, stage.groups.by_lanes
        overlap = start - span.start
        for lane in stage.extent.lanes:
            own = groups[frozenset([lane])]
            is_open, stopped = (solution[block.columns] > 0 for block in (own.open, own.stopped))
            if overlap and lane in histories.waiting:
                stops = span.start + np.flatnonzero(stopped[:, :overlap].any(axis=0))
                clear_by = max([start, *(stops + fixings.flush_slots)])
                histories.separate_lane(lane, start, is_open[:, overlap - 1], clear_by)
            histories.waiting.discard(lane)
            histories.is_open[:, lane, start : span.stop] = is_open[:, overlap:]
        for pool in stage.extent.pools:
            histories.follow_pool(
                pool, start, solution[groups[frozenset(pool)].open.columns][:, overlap:].astype(np.int64)
            )
        start = span.stop
    return {
        lane: histories.is_open[:, lane, fixings.now : fixings.fixed_until[lane]]
        for lane in fixings.overridden
    }


class _Histories:
    """The routes so far. Lanes that wait in one pool are alike, so they may swap their whole histories."""

    def __init__(self, fixings: LaneFixings) -> None:
        self._fixings = fixings
        self.waiting = set(fixings.overridden)
        self.is_open = np.zeros_like(fixings.must_open)
        self._clear_from = np.zeros(len(fixings.starts), dtype=np.int64)

    def follow_pool(self, pool: _Lanes, start: int, counts: Counts) -> None:
        """Open and stop the pool's lanes to match `counts`, stopping as few as possible."""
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

    def separate_lane(self, lane: int, slot: int, ways: Mask, clear_by: int) -> None:
        """Take a lane out of its pool, with the history of one that ran these `ways` before `slot` and is clear in time.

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
