"""The warm model of one corridor. docs/model.md derives it.

All lanes are pooled, which gives a lower bound. If the overridden lanes can be routed through the
pool's counts, that bound is met. Where they cannot, a window tells them apart and the solve is repeated.
Where windows would have to be large, stages take their place, and those are exact.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from engine.core.errors import InputError
from engine.core.limits import MAX_OVERRIDDEN_SIZE, MAX_SLOTS_TIMES_FLUSH, MAX_STAGED_SIZE, require_range
from engine.core.problem import Problem
from engine.core.schedule import Schedule
from engine.planning.overrides.fixings import LaneFixings, Mask
from engine.planning.paper.equations import Service
from engine.planning.paper.lane_groups import LaneGroup
from engine.planning.paper.program import Objective, Values
from engine.planning.policies.rules import apply_rule
from engine.planning.solver.highs import NUDGED_GAP, Budget, Checkpoint, InfeasibleError, WarmSolver
from engine.planning.solver.paths import Counts
from engine.planning.solver.routing import PooledFlow, Routes, route_lanes
from engine.planning.solver.sketch import sketch
from engine.planning.solver.stages import join_stages, stage_extents, stage_routes
from engine.planning.solver.tiers import PriceTiers
from engine.planning.solver.windows import Extent, Window, widened

# Costs are scaled so that the smallest weight is 1. A lane-slot unlike the plan on show costs this.
_NUDGE = 1e-4
_SMALL_WINDOWS = 800  # lane-slots; larger ones take longer to solve than a sketch takes to try
_WINDOWS_SHARE = 0.15  # of the size of the stages; larger windows fail too often to be worth the wait
_ADVICE = "Plan a shorter horizon, use longer slots, or override fewer lanes"


@dataclass(frozen=True)
class _Request:
    """One solve. Ties are broken toward `guide`: open lanes by direction, lane and slot."""

    problem: Problem
    fixings: LaneFixings
    prices: Values
    guide: Mask | None
    budget: Budget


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
        self._fewest_gaps = 0  # a lower bound, which rises as the windows widen
        self._windows: list[Window] = []  # always the last blocks, so that they can be rolled back
        self._before_windows: Checkpoint | None = None

    def solve(
        self, problem: Problem, fixings: LaneFixings, previous_schedule: Schedule | None, budget: Budget
    ) -> tuple[Counts, Routes]:
        """Optimal open lanes by direction and slot, as like `previous_schedule` as may be; and their routes."""
        shown = previous_schedule.is_open() if previous_schedule else None
        request = _Request(problem, fixings, apply_rule(problem), shown, budget)
        if not all(window.suits(fixings) for window in self._windows):
            self._drop_windows()
        if found := self._refine(request, fixings.overridden, _SMALL_WINDOWS):
            return found
        self._drop_windows()
        sketched = replace(request, guide=sketch(problem, request.prices, fixings, shown))
        stages = stage_extents(fixings)
        worth_trying = _WINDOWS_SHARE * sum(each.size for each in stages)
        return self._refine(sketched, (), worth_trying) or self._in_stages(request, stages)

    def in_pulp(self) -> Any:
        """The model as last solved, without any stages. Its objective is Eq. 1, less a constant."""
        return self._solver.in_pulp(self._penalty)

    def _refine(
        self, request: _Request, lanes: Iterable[int], most_size: float
    ) -> tuple[Counts, Routes] | None:
        """Solve and route, with wider windows each time that routing fails, up to `most_size` in all.

        They tell apart these `lanes` and those that fail; and all, once that is half of them or does not help.
        """
        fixings, apart = request.fixings, set(lanes)
        self._bind(request)
        self._fewest_gaps = 0
        while True:
            solution = self._optimum(request)
            flow = self._flow(solution, request)
            routing = route_lanes(flow, fixings)
            if not routing.trouble:
                return flow.open, routing.routes
            tried = [window.extent for window in self._windows]
            spans = widened([each.span for each in tried], routing.trouble, fixings)
            apart |= routing.contenders
            if set(spans) == {each.span for each in tried} or 2 * len(apart) >= len(fixings.overridden):
                apart.update(fixings.overridden)
            extents = [Extent.of(span, apart, fixings) for span in spans]
            if set(extents) == set(tried) or sum(each.size for each in extents) > most_size:
                return None
            self._open_windows(extents, request)

    def _in_stages(self, request: _Request, extents: list[Extent]) -> tuple[Counts, Routes]:
        if (size := sum(each.size for each in extents)) > MAX_STAGED_SIZE:
            raise InputError(
                f"these overrides can only be met by planning {size:,} lane-slots one by one, and the limit is "
                f"{MAX_STAGED_SIZE:,}. {_ADVICE}"
            )
        self._drop_windows()
        self._bind(request)
        try:
            self._open_windows(extents, request)
            for earlier, later in pairwise(self._windows):
                join_stages(self._solver, earlier, later)
            solution = self._optimum(request)
            flow = self._flow(solution, request)
            # Routing keeps lanes as they are on show, but it may miss the way that the stages are sure to give.
            routing = route_lanes(flow, request.fixings)
            routes = (
                stage_routes(self._windows, solution, request.fixings) if routing.trouble else routing.routes
            )
            return flow.open, routes
        finally:
            self._drop_windows()  # any edit may group the lanes differently

    def _flow(self, solution: Values, request: _Request) -> PooledFlow:
        flow = PooledFlow.of(
            solution[self._pool.open.columns].astype(np.int64), request.fixings, request.guide
        )
        for window in self._windows:
            window.guide(flow, solution, request.fixings)
        return flow

    def _open_windows(self, extents: list[Extent], request: _Request) -> None:
        if any(window.extent not in extents for window in self._windows):
            self._drop_windows()
        self._before_windows = self._before_windows or self._solver.checkpoint()
        for extent in extents:
            request.budget.check()
            if all(window.extent != extent for window in self._windows):
                self._windows.append(Window(self._solver, self._pool, request.fixings, extent))

    def _drop_windows(self) -> None:
        if self._before_windows:
            self._solver.roll_back(self._before_windows)
        self._windows, self._before_windows = [], None

    def _bind(self, request: _Request) -> None:
        problem, guide = request.problem, request.guide
        shown_lanes = np.zeros_like(problem.service_lanes) if guide is None else guide.sum(axis=1)
        self._tiers.bind(request.prices, shown_lanes, before_growing=self._drop_windows)
        if problem.corridor.service and self._service is None:
            self._drop_windows()
            self._service = Service(self._solver, "pool", [self._pool.open])
        self._pool.bind(request.fixings, range(problem.corridor.lanes))
        for window in self._windows:
            window.groups.bind(request.fixings)
        self._penalty = {**self._tiers.penalty, self._pool.stopped: problem.weights.switch}

    def _optimum(self, request: _Request) -> Values:
        """The fewest service gaps, and then the least penalty. Each has its own solve, whatever the weights."""
        if self._service:
            promised = request.problem.service_lanes.copy()
            promised[:, : request.problem.now] = 0
            self._service.bind(promised, self._fewest_gaps)
            try:
                return self._cheapest(request)
            except InfeasibleError:
                self._service.bind(promised, gaps_allowed=int(promised.sum()))
            gaps = self._solver.costs({self._service.gaps: 1})
            self._fewest_gaps = int(gaps @ self._solver.minimise(gaps, request.budget))
            self._service.bind(promised, self._fewest_gaps)
        return self._cheapest(request)

    def _cheapest(self, request: _Request) -> Values:
        """Nudge the optimum toward the guide, and make sure that the nudge only broke ties."""
        problem, budget = request.problem, request.budget
        penalty, weights = self._solver.costs(self._penalty), problem.weights
        stakes = [weight for weight in (weights.unserved, weights.switch, weights.waste) if weight] or [1]
        penalty /= max(min(stakes), float(np.abs(penalty).max()) * 1e-8)
        if request.guide is None:
            return self._solver.minimise(penalty, budget)
        unrest = dict(self._tiers.unrest)
        for window in self._windows:
            unrest.update(window.unrest(request.guide))
        steady = self._solver.minimise_nudged(penalty, _NUDGE * self._solver.costs(unrest), budget)
        # The pool alone is a network flow, so a better plan would be one cycle away: a lane a cell at most.
        # Each lane apart adds its own, twice where stages overlap.
        apart = sum(len(window.extent.span) * len(window.extent.lanes) for window in self._windows)
        most_unrest = 2 * (problem.horizon.slots * (problem.corridor.lanes if self._windows else 1) + apart)
        if _NUDGE * most_unrest + NUDGED_GAP < 0.95 and np.abs(penalty - penalty.round()).max() < 1e-9:
            return steady  # plans differ in penalty by whole numbers, which the nudge cannot outweigh
        return self._solver.minimise(penalty, budget, known=steady)


def require_solvable_size(fixings: LaneFixings) -> None:
    """Refuse at once a problem whose windows could outgrow memory."""
    lanes, slots = len(fixings.overridden), fixings.taken.shape[1]
    flush = min(fixings.flush_slots, slots)
    if lanes * slots * flush > MAX_OVERRIDDEN_SIZE:
        raise InputError(
            f"overridden lanes × slots × flush_slots must be at most {MAX_OVERRIDDEN_SIZE:,}, not "
            f"{lanes} × {slots:,} × {flush:,}. {_ADVICE}"
        )
