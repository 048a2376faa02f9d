"""The warm model of one corridor. docs/model.md derives it.

All lanes are pooled, which gives a lower bound. If the overridden lanes can be routed through the
pool's counts, that bound is met. Where they cannot, a window tells them apart and the solve is repeated.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import SolverError
from engine.core.limits import MAX_SLOTS_TIMES_FLUSH, require_range
from engine.core.problem import Problem
from engine.core.schedule import Schedule
from engine.planning.equations import Service
from engine.planning.fixings import LaneFixings
from engine.planning.highs import TOLERANCE, Budget, InfeasibleError, WarmSolver
from engine.planning.lane_groups import LaneGroup
from engine.planning.program import Objective, Values
from engine.planning.routing import Counts, PooledFlow, Routes, route_lanes, stops_of
from engine.planning.rules import apply_rule
from engine.planning.tiers import PriceTiers
from engine.planning.windows import Window, widened

# Costs are scaled so that the smallest weight is 1. A lane-slot unlike the plan on show costs this.
_NUDGE = 1e-4
_WINDOW_WEIGHT = 10_000  # a route keeps to its window's solution before it keeps to the plan on show


class LaneModel:
    """Serves any problem with these slots and this flush. Not thread-safe."""

    def __init__(self, slots: int, flush_slots: int) -> None:
        require_range("slots × flush_slots", slots * min(flush_slots, slots), 1, MAX_SLOTS_TIMES_FLUSH)
        self.shape = (slots, flush_slots)
        self._solver = WarmSolver()
        self._tiers = PriceTiers(self._solver, range(slots))
        self._pool = LaneGroup(self._solver, "pool", range(slots), flush_slots, self._tiers.totals)
        self._service: Service | None = None
        self._penalty: Objective = {}

    def solve(
        self, problem: Problem, fixings: LaneFixings, previous_schedule: Schedule | None, budget: Budget
    ) -> tuple[Counts, Routes]:
        """Optimal open lanes by direction and slot, as like `previous_schedule` as may be; and their routes."""
        shown = previous_schedule.is_open() if previous_schedule else None
        self._bind(problem, fixings, shown)
        windows: dict[range, Window] = {}
        with self._solver.temporary_blocks():
            while True:
                best = self._optimum(problem, list(windows.values()), shown, budget)
                flow = self._flow(best, list(windows.values()), fixings, shown)
                routes, trouble = route_lanes(flow, fixings)
                if not trouble:
                    return flow.open, routes
                spans = widened(list(windows), trouble, fixings)
                if spans == list(windows):
                    raise SolverError("the solver's lane counts cannot be fitted to the overrides")
                windows = {
                    span: windows.get(span) or Window(self._solver, self._pool, fixings, span)
                    for span in spans
                }

    def in_pulp(self) -> Any:
        """The pooled model of the last problem. Its objective is Eq. 1, less a constant."""
        return self._solver.in_pulp(self._penalty)

    def _bind(self, problem: Problem, fixings: LaneFixings, shown: NDArray[np.bool_] | None) -> None:
        shown_lanes = np.zeros_like(problem.service_lanes) if shown is None else shown.sum(axis=1)
        self._tiers.bind(apply_rule(problem), shown_lanes)
        self._pool.bind(fixings, range(problem.corridor.lanes))
        if problem.corridor.service and self._service is None:
            self._service = Service(self._solver, "pool", [self._pool.open])
        self._penalty = {**self._tiers.penalty, self._pool.stopped: problem.weights.switch}

    def _optimum(
        self, problem: Problem, windows: Sequence[Window], shown: NDArray[np.bool_] | None, budget: Budget
    ) -> Values:
        """The fewest service gaps, and then the least penalty. Each has its own solve, whatever the weights."""
        if self._service:
            promised = problem.service_lanes.copy()
            promised[:, : problem.now] = 0
            self._service.bind(promised, gaps_allowed=0)
            try:
                return self._cheapest(problem, windows, shown, budget)
            except InfeasibleError:
                self._service.bind(promised, gaps_allowed=int(promised.sum()))
            gaps = self._solver.costs({self._service.gaps: 1})
            self._service.bind(promised, gaps_allowed=int(gaps @ self._solver.minimise(gaps, budget)))
        return self._cheapest(problem, windows, shown, budget)

    def _cheapest(
        self, problem: Problem, windows: Sequence[Window], shown: NDArray[np.bool_] | None, budget: Budget
    ) -> Values:
        """Nudge the optimum toward the plan on show, and make sure that the nudge only broke ties."""
        penalty, weights = self._solver.costs(self._penalty), problem.weights
        stakes = [weight for weight in (weights.unserved, weights.switch, weights.waste) if weight] or [1]
        penalty /= max(min(stakes), float(np.abs(penalty).max()) * 1e-8)
        if shown is None:
            return self._solver.minimise(penalty, budget)
        unrest = dict(self._tiers.unrest)
        for window in windows:
            for lane, group in zip(window.lanes, window.groups, strict=False):
                unrest[group.open] = np.where(shown[:, lane, window.span], -1, 1)
        steady = self._solver.minimise(penalty + _NUDGE * self._solver.costs(unrest), budget)
        # The pool is a network flow, so a better plan would be one cycle away: one lane in each cell at most.
        reach = 4 * problem.corridor.lanes if windows else 2
        if _NUDGE * reach * problem.horizon.slots < 0.9 and np.abs(penalty - penalty.round()).max() < 1e-9:
            return steady  # plans differ in penalty by whole numbers, which the nudge cannot outweigh
        best = self._solver.minimise(penalty, budget)
        return steady if penalty @ (steady - best) <= TOLERANCE else best

    def _flow(
        self, best: Values, windows: Sequence[Window], fixings: LaneFixings, shown: NDArray[np.bool_] | None
    ) -> PooledFlow:
        counts, now = best[self._pool.open.columns].astype(np.int64), fixings.now
        stops = np.zeros_like(counts)
        stops[:, now:] = stops_of(counts[:, now:], fixings.was_open.sum(axis=1))
        # With nothing to go by, forward fills from lane 1 and reverse from the far side.
        lane = np.arange(len(fixings.starts))[:, None]
        preferred = np.array([lane < counts[0], lane[::-1] < counts[1]]) if shown is None else shown.copy()
        weight = np.ones(preferred.shape[1:], dtype=np.int64)
        for window in windows:
            span, apart = window.span, len(window.lanes)
            parts = np.stack([best[group.open.columns] for group in window.groups], axis=1).astype(np.int64)
            cells = (window.lanes, slice(span.start, span.stop))
            preferred[:, *cells], weight[cells] = parts[:, :apart], _WINDOW_WEIGHT
            # One group may stop a lane just as another starts one.
            stops[:, span[1:]] = np.maximum(0, -np.diff(parts)).sum(axis=1)
            if span.start == now:
                before = fixings.was_open[:, window.lanes]
                others = fixings.was_open.sum(axis=1) - before.sum(axis=1)
                before = np.column_stack([before, others])[:, : parts.shape[1]]
                stops[:, now] = np.maximum(0, before - parts[:, :, 0]).sum(axis=1)
        return PooledFlow(counts, stops, preferred, weight)
