"""Windows: spans of slots in which lanes that could not be routed get variables of their own."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from engine.planning.overrides.fixings import LaneFixings, Mask
from engine.planning.paper.equations import total
from engine.planning.paper.lane_groups import LaneGroup, LaneSplit
from engine.planning.paper.program import WAYS, Objective, Program, Values
from engine.planning.solver.routing import PooledFlow

_WEIGHT = 10_000  # a route keeps to its window's solution before it keeps to the previous plan
_LONGEST_REACH = 120  # slots that a new window may reach back


class Extent(NamedTuple):
    """What a window covers: its slots, the lanes that it separates, and any smaller pools of lanes."""

    span: range
    lanes: tuple[int, ...]
    pools: tuple[tuple[int, ...], ...] = ()

    @property
    def size(self) -> int:
        """The slots times the groups, leaving out the group of all other lanes."""
        return len(self.span) * (len(self.lanes) + len(self.pools))


class Window:
    """Eqs. 2 and 3 for each of several groups of lanes over a span, tied to the pool of all lanes.

    Σ y[group] = y[pool]  and  Σ v[group] ≤ v[pool].  Every legal schedule meets this, so the optimum stays
    a lower bound. A window that separates every overridden lane over all that is fixed makes it exact.
    """

    def __init__(self, program: Program, pool: LaneGroup, fixings: LaneFixings, extent: Extent) -> None:
        self.extent, span = extent, extent.span
        self._separate, self._slots = list(extent.lanes), slice(span.start, span.stop)
        self._singled_out = fixings.singled_out[:, self._slots]
        name = f"{span.start}to{span.stop}"
        self.groups = LaneSplit(program, name, span, fixings, self._separate, extent.pools)
        y, v = self.groups.open, self.groups.stopped
        program.add_constraints(f"pooled_y_{name}", span, [total(y, d) - pool.open.at(d) == 0 for d in WAYS])
        program.add_constraints(
            f"pooled_v_{name}", span, [total(v, d) - pool.stopped.at(d) <= 0 for d in WAYS]
        )

    def suits(self, fixings: LaneFixings) -> bool:
        """Say whether the window is worth keeping after an edit: nothing fixed in it has moved."""
        is_ahead = fixings.now <= self._slots.start
        return is_ahead and np.array_equal(self._singled_out, fixings.singled_out[:, self._slots])

    def tie_break_cost(self, previous: Mask) -> Objective:
        """Count the slots in which a separate lane differs from the previous plan, less a constant."""
        blocks = zip(self._separate, self.groups.open, strict=False)
        return {block: np.where(previous[:, lane, self._slots], -1, 1) for lane, block in blocks}

    def guide(self, flow: PooledFlow, solution: Values, fixings: LaneFixings) -> None:
        """Write the groups' solution into `flow`, for the routes to follow."""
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
    """Extend the windows that were tried to cover these dead ends, and to separate the lanes that met them.

    A window that is near a dead end did not help, so it is trebled. If none can grow, all lanes are separated.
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
