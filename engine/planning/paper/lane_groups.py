"""States Eqs. 2 and 3 for groups of lanes, which is how overrides enter the model."""

from collections.abc import Sequence

from engine.planning.overrides.fixings import LaneFixings
from engine.planning.paper.equations import lane_budget, lane_flow
from engine.planning.paper.program import Program, Variables


class LaneGroup:
    """The variables y and v of a group of lanes over a span of slots, with their Eqs. 2 and 3.

    Which lanes it stands for is set by bounds alone. That is exact for one lane, or for lanes with nothing
    fixed. Otherwise it asks only that enough lanes do what is fixed in each slot, and so gives a lower bound.
    """

    def __init__(self, program: Program, name: str, y: Variables, flush_slots: int) -> None:
        self.open, self.stopped = y, program.add_variables(f"v_{name}", y.span)
        self._budget = lane_budget(program, name, self.open, self.stopped, flush_slots)
        self._flow = lane_flow(program, name, self.open, self.stopped)

    def bind(self, fixings: LaneFixings, lanes: Sequence[int]) -> None:
        """Set the bounds and right-hand sides from what is fixed for these lanes."""
        span = self.open.span
        must_open, barred, must_stay, clear = (
            mask[..., lanes, span.start : span.stop].sum(axis=-2)
            for mask in (fixings.must_open, fixings.barred, fixings.must_stay, fixings.clear)
        )
        self.open.lower[:] = must_open
        self.open.upper[:] = len(lanes) - barred
        self.stopped.upper[:] = len(lanes) - must_stay
        self._budget.right[:] = len(lanes) - clear
        # The past is emptied, and the y that it left moves to the right of Eq. 3. A later span starts free.
        past = max(0, fixings.now - span.start)
        self.open.upper[:, :past] = self.stopped.upper[:, :past] = 0
        self._flow.right[:] = 0
        if fixings.now in span:
            self._flow.right[:, past] = -fixings.was_open[:, lanes].sum(axis=1)


class LaneSplit:
    """All lanes in groups over a span: one for each `separate` lane, one for each pool, and one for the rest."""

    def __init__(
        self,
        program: Program,
        name: str,
        span: range,
        fixings: LaneFixings,
        separate: Sequence[int],
        pools: Sequence[Sequence[int]] = (),
    ) -> None:
        members = {f"L{lane + 1}": [lane] for lane in separate}
        members |= {f"likeL{pool[0] + 1}": list(pool) for pool in pools}
        if others := sorted(set(range(len(fixings.starts))).difference(*members.values())):
            members["pool"] = others
        self.by_lanes: dict[frozenset[int], LaneGroup] = {}
        for label, lanes in members.items():
            y = program.add_variables(f"y_{name}_{label}", span)
            self.by_lanes[frozenset(lanes)] = LaneGroup(program, f"{name}_{label}", y, fixings.flush_slots)
        self.open = [group.open for group in self.by_lanes.values()]
        self.stopped = [group.stopped for group in self.by_lanes.values()]
        self.bind(fixings)

    def bind(self, fixings: LaneFixings) -> None:
        for lanes, group in self.by_lanes.items():
            group.bind(fixings, list(lanes))
