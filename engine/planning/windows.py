"""Where pooled counts cannot be fitted to the overrides, the lanes concerned get variables of their own."""

from collections.abc import Iterable, Sequence

import numpy as np

from engine.planning.equations import cells, total
from engine.planning.fixings import LaneFixings
from engine.planning.lane_groups import LaneGroup, split_lanes
from engine.planning.program import Program, at_most, equal


class Window:
    """Over a span, each lane with something fixed there is a group apart, and the groups make up the pool.

    Σ y[group] = y[pool]  and  Σ v[group] ≤ v[pool].  Every legal schedule meets this, so the optimum stays
    a lower bound. A window that covers all that is fixed makes it exact.
    """

    def __init__(self, program: Program, pool: LaneGroup, fixings: LaneFixings, span: range) -> None:
        self.span = span
        self.lanes: list[int] = np.flatnonzero(fixings.singled_out[:, span].any(axis=1)).tolist()
        name = f"{span.start}to{span.stop}"
        self.groups = split_lanes(program, name, span, fixings, self.lanes)
        for label, relation, parts, whole in (
            ("y", equal, [group.open for group in self.groups], pool.open),
            ("v", at_most, [group.stopped for group in self.groups], pool.stopped),
        ):
            rows = (relation([*total(parts, d, t), (whole.pulp[d][span[t]], -1)]) for d, t in cells(span))
            program.add_constraints(f"pooled_{label}_{name}", span, rows)


def widened(spans: Sequence[range], trouble: Iterable[int], fixings: LaneFixings) -> list[range]:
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
