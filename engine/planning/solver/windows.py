"""Gives overridden lanes their own solver variables over ranges of slots (windows), when lane totals are not enough.

If small windows fail, a chain of windows (stages) solves the problem exactly. A lane then has its own variables only
from its first constrained slot to its last. Earlier, it is counted in a group with the lanes that began in the same
state. Later, it is counted with the unconstrained lanes. Consecutive stages overlap by one flush time, because
nothing older affects what a lane may do.
"""

from collections.abc import Collection
from itertools import groupby
from typing import NamedTuple

import numpy as np

from engine.core.states import Direction
from engine.planning.overrides.fixings import LaneFixings, Mask
from engine.planning.paper.equations import LaneGroup, LaneSplit, total
from engine.planning.paper.program import Objective, Program, Values
from engine.planning.solver.routing import Counts, PooledFlow, Routes

_WEIGHT = 10_000  # a route keeps to its window's solution before it keeps to the previous plan
_LONGEST_REACH = 120  # slots that a new window may reach back

_Lanes = tuple[int, ...]


class Extent(NamedTuple):
    """A range of slots to model in detail: `lanes` get their own solver variables, and each of `pools` shares a set."""

    span: range
    lanes: tuple[int, ...]
    pools: tuple[tuple[int, ...], ...] = ()

    @property
    def size(self) -> int:
        """A rough count of the variables that the solver needs in order to tell these lanes apart in these slots."""
        return len(self.span) * (len(self.lanes) + len(self.pools))


class Window:
    """A range of slots in which some lanes get their own solver variables, constrained to add up to the lane totals.

    Each group of lanes obeys Eqs. 2 and 3, with Σ y[group] = y[pool] and Σ v[group] ≤ v[pool]. Every legal schedule
    satisfies these constraints, so the optimum is still a lower bound. The bound is exact if the window covers every
    override and gives every overridden lane its own variables.
    """

    def __init__(self, program: Program, pool: LaneGroup, fixings: LaneFixings, extent: Extent) -> None:
        self.extent, span = extent, extent.span
        self._separate, self._slots = list(extent.lanes), slice(span.start, span.stop)
        self._singled_out = fixings.singled_out[:, self._slots]
        name = f"{span.start}to{span.stop}"
        self.groups = LaneSplit(program, name, span, fixings, self._separate, extent.pools)
        y, v = self.groups.open, self.groups.stopped
        program.add_constraints(
            f"pooled_y_{name}", span, [total(y, d) - pool.open.at(d) == 0 for d in Direction]
        )
        program.add_constraints(
            f"pooled_v_{name}", span, [total(v, d) - pool.stopped.at(d) <= 0 for d in Direction]
        )

    def suits(self, fixings: LaneFixings) -> bool:
        """Return whether this window is reusable after an edit: none of its slots is past, and no override has moved."""
        is_ahead = fixings.now <= self._slots.start
        return is_ahead and np.array_equal(self._singled_out, fixings.singled_out[:, self._slots])

    def tie_break_cost(self, previous: Mask) -> Objective:
        """Return a cost that rises for each slot in which an individually modelled lane differs from `previous`."""
        blocks = zip(self._separate, self.groups.open, strict=False)
        return {block: np.where(previous[:, lane, self._slots], -1, 1) for lane, block in blocks}

    def guide(self, flow: PooledFlow, solution: Values, fixings: LaneFixings) -> None:
        """Copy this window's solved lane states into `flow`, as the preferred choice of when each lane is open."""
        parts = np.stack([solution[block.columns] for block in self.groups.open], axis=1).astype(np.int64)
        flow.preferred[:, self._separate, self._slots] = parts[:, : len(self._separate)]
        flow.weight[self._separate, self._slots] = _WEIGHT
        # One group may stop a lane just as another starts one, which the totals do not show.
        flow.stops[:, self.extent.span[1:]] = np.maximum(0, -np.diff(parts)).sum(axis=1)
        if self._slots.start == fixings.now:
            before = np.array(
                [fixings.was_open[:, list(lanes)].sum(axis=1) for lanes in self.groups.by_lanes]
            ).T
            flow.stops[:, fixings.now] = np.maximum(0, before - parts[:, :, 0]).sum(axis=1)


def widened_extents(
    tried: Collection[Extent], dead_ends: dict[int, int], fixings: LaneFixings
) -> list[Extent]:
    """Return wider ranges of slots in which to model lanes individually, after the ranges in `tried` failed.

    `dead_ends` maps each failed lane to the slot at which its overrides could not be met. The new ranges cover those
    slots, and a tried range near such a slot is tripled in length. If no range can grow, every overridden lane is
    modelled individually.
    """
    spans, margin = [each.span for each in tried], 2 * fixings.flush_slots + 8
    wanted = [(span.start, span.stop) for span in spans]
    for lane, slot in dead_ends.items():
        # The usual cause is that the lane cannot get here from its last fixed stretch, so begin at that.
        fixed = np.flatnonzero(fixings.singled_out[lane, :slot])
        ends = fixed[(np.diff(fixed, append=slot) > 1) & (fixed > slot - _LONGEST_REACH)]
        wanted.append((min([slot - margin, *ends[-1:].tolist()]), slot + margin))
        near = [span for span in spans if span.start - margin <= slot < span.stop + margin]
        wanted += [(span.start - len(span), span.stop + len(span)) for span in near]
    merged: list[range] = []
    for start, stop in sorted(wanted):
        if merged and start <= merged[-1].stop:
            last = merged.pop()
            start, stop = last.start, max(stop, last.stop)
        merged.append(range(max(start, fixings.now), min(stop, max(fixings.fixed_until))))
    failed = {*dead_ends, *(lane for each in tried for lane in each.lanes)}
    lanes = fixings.overridden if set(merged) == set(spans) else failed
    return [
        Extent(span, tuple(n for n in sorted(lanes) if fixings.singled_out[n, span].any())) for span in merged
    ]


def stage_extents(fixings: LaneFixings) -> list[Extent]:
    """Split the time up to the last override into overlapping ranges of slots (stages), and group each stage's lanes.

    A lane is modelled individually from the stage of its first override to the stage of its last. In earlier stages
    it is grouped with the lanes that began in the same state.
    """
    step, end = 4 * fixings.flush_slots + 8, max(fixings.fixed_until)
    first_fixed = fixings.singled_out.argmax(axis=1).tolist()
    began = [tuple(was_open) for was_open in fixings.was_open.T.tolist()]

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
    """Add constraints that make two consecutive windows of slots agree on open and stopped lanes where they overlap."""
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
                rows = [total(terms, d) - summed.at(d) == 0 for d in Direction]
                program.add_constraints(f"joined_{summed.name}_at{overlap.start}", overlap, rows)


def _parts(lanes: frozenset[int], groups: dict[frozenset[int], LaneGroup]) -> list[LaneGroup]:
    """Return the groups whose members together are exactly these lanes, or an empty list if there are none."""
    within = [members for members in groups if members <= lanes]
    return [groups[members] for members in within] if sum(map(len, within)) == len(lanes) else []


def stage_routes(stages: list[Window], solution: Values, fixings: LaneFixings) -> Routes:
    """Return when each overridden lane is open, from a solution over a chain of overlapping time windows (`stages`)."""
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
    """Reconstructs which lanes are open in each slot from the solved counts for groups of lanes, in time order."""

    def __init__(self, fixings: LaneFixings) -> None:
        self._fixings = fixings
        self.waiting = set(fixings.overridden)
        self.is_open = np.zeros_like(fixings.must_open)
        self._clear_from = np.zeros(len(fixings.starts), dtype=np.int64)

    def follow_pool(self, pool: _Lanes, start: int, counts: Counts) -> None:
        """Open and stop a group of lanes from slot `start` on, to match the solved `counts` with the fewest stops."""
        lanes = np.array(pool)
        running = self._running_before(start)[:, lanes]
        for slot, wanted in enumerate(counts.T.tolist(), start):
            for direction in Direction:
                stopping = np.flatnonzero(running[direction])[wanted[direction] :]
                running[direction, stopping] = False
                self._clear_from[lanes[stopping]] = slot + self._fixings.flush_slots
            for direction in Direction:
                clear = np.flatnonzero(~running.any(axis=0) & (self._clear_from[lanes] <= slot))
                running[direction, clear[: wanted[direction] - running[direction].sum()]] = True
            self.is_open[:, lanes, slot] = running

    def separate_lane(self, lane: int, slot: int, was_open: Mask, clear_by: int) -> None:
        """Detach `lane` from its group of interchangeable lanes at `slot`, swapping schedules with a group member.

        The chosen member is open just before `slot` as `was_open` says, and finishes any flush by slot `clear_by`. If
        several qualify, the last to finish its flush is chosen, so that the remaining lanes can still meet the
        group's solved counts.
        """
        began, running = self._fixings.was_open, self._running_before(slot)
        fitting = (
            other
            for other in sorted(self.waiting)
            if (began[:, other] == began[:, lane]).all()
            and (running[:, other] == was_open).all()
            and self._clear_from[other] <= clear_by
        )
        pair = [lane, max(fitting, key=self._clear_from.__getitem__)]
        self.is_open[:, pair] = self.is_open[:, pair[::-1]]
        self._clear_from[pair] = self._clear_from[pair[::-1]]

    def _running_before(self, slot: int) -> Mask:
        return self._fixings.was_open if slot == self._fixings.now else self.is_open[:, :, slot - 1]
