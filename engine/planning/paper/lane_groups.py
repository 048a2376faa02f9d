"""States Eqs. 2 and 3 for groups of lanes, which is how overrides enter the model."""

from collections.abc import Sequence

from engine.planning.overrides.fixings import LaneFixings
from engine.planning.paper.equations import LaneBudget, LaneFlow
from engine.planning.paper.program import Constraints, Program


class LaneGroup:
    """The variables y and v of a group of lanes over a span of slots, with their Eqs. 2 and 3.

    Which lanes it stands for is set by bounds alone. That is exact for one lane, or for lanes with nothing
    fixed. Otherwise it asks only that enough lanes do what is fixed in each slot, and so gives a lower bound.
    """

    def __init__(
        self, program: Program, name: str, span: range, flush_slots: int, totals: Constraints | None = None
    ) -> None:
        self.open = program.add_variables(f"y_{name}", span, added_to=totals)
        self.stopped = program.add_variables(f"v_{name}", span)
        self._budget = LaneBudget(program, name, self.open, self.stopped, flush_slots)
        self._flow = LaneFlow(program, name, self.open, self.stopped)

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
        self._budget.bind(len(lanes) - clear)
        # The past is emptied. The state that it left enters through Eq. 3.
        past = max(0, fixings.now - span.start)
        self.open.upper[:, :past] = self.stopped.upper[:, :past] = 0
        self._flow.bind(fixings.now, fixings.was_open[:, lanes].sum(axis=1))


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
        self.by_lanes = {
            frozenset(lanes): LaneGroup(program, f"{name}_{label}", span, fixings.flush_slots)
            for label, lanes in members.items()
        }
        self.open = [group.open for group in self.by_lanes.values()]
        self.stopped = [group.stopped for group in self.by_lanes.values()]
        self.bind(fixings)

    def bind(self, fixings: LaneFixings) -> None:
        for lanes, group in self.by_lanes.items():
            group.bind(fixings, list(lanes))
