"""Where pooled counts cannot be fitted to the overrides, the lanes concerned get variables of their own."""

from collections.abc import Collection, Iterable
from typing import NamedTuple, Self

import numpy as np

from engine.planning.overrides.fixings import LaneFixings, Mask
from engine.planning.paper.equations import cells, total
from engine.planning.paper.lane_groups import LaneGroup, LaneSplit
from engine.planning.paper.program import Objective, Program, Values, at_most, equal
from engine.planning.solver.routing import PooledFlow

_WEIGHT = 10_000  # a route keeps to its window's solution before it keeps to the plan on show


class Extent(NamedTuple):
    """The slots of a window, the lanes that it tells apart, and any that it pools apart from the rest."""

    span: range
    lanes: tuple[int, ...]
    pools: tuple[tuple[int, ...], ...] = ()

    @property
    def size(self) -> int:
        """In slots of a group, leaving out the group of the rest."""
        return len(self.span) * (len(self.lanes) + len(self.pools))

    @classmethod
    def of(cls, span: range, lanes: Iterable[int], fixings: LaneFixings) -> Self:
        """With those of the lanes that have something fixed in the span."""
        fixed = fixings.singled_out[:, span.start : span.stop]
        return cls(span, tuple(lane for lane in sorted(lanes) if fixed[lane].any()))


class Window:
    """Over a span, some lanes are each a group apart, and the groups make up the pool.

    Σ y[group] = y[pool]  and  Σ v[group] ≤ v[pool].  Every legal schedule meets this, so the optimum stays
    a lower bound. A window that covers all that is fixed makes it exact.
    """

    def __init__(self, program: Program, pool: LaneGroup, fixings: LaneFixings, extent: Extent) -> None:
        self.extent, span = extent, extent.span
        self._apart, self._slots = list(extent.lanes), slice(span.start, span.stop)
        self._singled_out = fixings.singled_out[:, self._slots]
        name = f"{span.start}to{span.stop}"
        self.groups = LaneSplit(program, name, span, fixings, self._apart, extent.pools)
        for label, relation, parts, whole in (
            ("y", equal, self.groups.open, pool.open),
            ("v", at_most, self.groups.stopped, pool.stopped),
        ):
            rows = (relation([*total(parts, d, t), (whole.pulp[d][span[t]], -1)]) for d, t in cells(span))
            program.add_constraints(f"pooled_{label}_{name}", span, rows)

    def suits(self, fixings: LaneFixings) -> bool:
        """Whether it is worth keeping after an edit."""
        is_ahead = fixings.now <= self._slots.start
        return is_ahead and np.array_equal(self._singled_out, fixings.singled_out[:, self._slots])

    def unrest(self, shown: Mask) -> Objective:
        """Slots in which a lane apart differs from the plan on show, less a constant."""
        blocks = zip(self._apart, self.groups.open, strict=False)
        return {block: np.where(shown[:, lane, self._slots], -1, 1) for lane, block in blocks}

    def guide(self, flow: PooledFlow, solution: Values, fixings: LaneFixings) -> None:
        """Put into `flow` what the groups do, for the routes to follow."""
        parts = np.stack([solution[block.columns] for block in self.groups.open], axis=1).astype(np.int64)
        flow.preferred[:, self._apart, self._slots] = parts[:, : len(self._apart)]
        flow.weight[self._apart, self._slots] = _WEIGHT
        # One group may stop a lane just as another starts one, which the totals do not show.
        flow.stops[:, self.extent.span[1:]] = np.maximum(0, -np.diff(parts)).sum(axis=1)
        if self._slots.start == fixings.now:
            before = np.array(
                [fixings.was_open[:, list(lanes)].sum(axis=1) for lanes in self.groups.by_lanes]
            ).T
            flow.stops[:, fixings.now] = np.maximum(0, before - parts[:, :, 0]).sum(axis=1)


def widened(spans: Collection[range], trouble: Iterable[int], fixings: LaneFixings) -> list[range]:
    """Spans that cover these and the slots of trouble. Where trouble persists, the span is trebled."""
    wanted = [(span.start, span.stop) for span in spans]
    for slot in trouble:
        margin = 2 * fixings.flush_slots + 8
        near = [span for span in spans if span.start - margin <= slot < span.stop + margin]
        wanted.append((slot - margin, slot + margin))
        wanted += [(span.start - len(span), span.stop + len(span)) for span in near]
    merged: list[range] = []
    for start, stop in sorted(wanted):
        if merged and start <= merged[-1].stop:
            last = merged.pop()
            start, stop = last.start, max(stop, last.stop)
        merged.append(range(max(start, fixings.now), min(stop, max(fixings.fixed_until))))
    return merged
