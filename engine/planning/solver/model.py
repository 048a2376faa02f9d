"""Solves one corridor's mixed-integer program exactly, by the steps that docs/model.md derives.

The first solve counts open lanes as one pool, without telling them apart, which gives a lower bound. If each
overridden lane can be routed through those counts, the bound is met. If not, such lanes get variables of their own
in short ranges of slots or, as a last resort, from their first override to their last.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.core.limits import MAX_OVERRIDDEN_SIZE, MAX_SLOTS_TIMES_FLUSH, MAX_STAGED_SIZE, require_range
from engine.core.problem import Problem
from engine.core.schedule import Schedule
from engine.core.states import Direction
from engine.planning.overrides.fixings import LaneFixings, Mask
from engine.planning.paper.equations import LaneGroup, Service
from engine.planning.paper.program import Objective, Values, Variables
from engine.planning.policies import apply_rule
from engine.planning.solver.highs import InfeasibleError, TimeLimit, WarmSolver
from engine.planning.solver.routing import Counts, PooledFlow, Routes, route_lanes
from engine.planning.solver.windows import (
    Extent,
    Window,
    join_stages,
    stage_extents,
    stage_routes,
    widened_extents,
)

_LARGEST_WINDOWS = 800  # lane-slots in all; beyond this, stages are sooner done
_ADVICE = "Plan a shorter horizon, use longer slots, or override fewer lanes"


class PriceTiers:
    """The shortfall and waste terms of the objective (Eqs. 1 and 5), restated as a price for each lane opened.

    By Eq. 5, an optimum has s = max(0, F − K·y) and w = max(0, K·y − F). So opening one more lane, which carries c
    flights, adds  waste·(K − c) − unserved·c  to Eq. 1. That is its price. No lane carries more than the one
    before, so prices never fall, and an optimum opens lanes in order.

    A tier is a run of lanes with one price:  y[d,t] + Σ z[k,d,t] = L,  where z[k] is how many of tier k's lanes
    stay shut, each at −price[k]. For a known demand, with q, r = divmod(F, K), there are three tiers: q full lanes,
    one that carries r, and the empty rest.
    """

    def __init__(self, solver: WarmSolver, y: Variables) -> None:
        self._solver = solver
        self._totals = solver.add_constraints("eq5_in_tiers", y.span, [y.at(d) == 0 for d in Direction])
        self._shut: list[Variables] = []
        self.penalty: Objective = {}  # Eq. 1's terms in s and w, less a constant
        self.tie_break_cost: Objective = {}  # Σ |y − the previous plan's y|, less a constant

    def bind(
        self, prices: Values, previous_lanes: NDArray[np.int64], before_adding: Callable[[], None]
    ) -> None:
        """Group lanes of equal price into tiers, and set each tier's size and cost in the solver.

        `prices` is indexed by lane, direction and slot. Variables are added if there are too few. Tiers are also
        split at the previous plan's lane count, so that ties can be broken toward that plan.
        """
        was_open = np.arange(len(prices))[:, None, None] < previous_lanes
        tier = np.zeros(prices.shape, dtype=int)
        np.cumsum((prices[1:] != prices[:-1]) | (was_open[1:] != was_open[:-1]), axis=0, out=tier[1:])
        for number in range(len(self._shut), tier[-1].max() + 1):
            before_adding()
            self._shut.append(self._solver.add_slack(f"z{number}", self._totals))
        width, price, tie_break = np.zeros((3, len(self._shut), *previous_lanes.shape))
        place = tier * previous_lanes.size + np.arange(previous_lanes.size).reshape(previous_lanes.shape)
        width.flat = np.bincount(place.ravel(), minlength=width.size)
        price.ravel()[place], tie_break.ravel()[place] = -prices, np.where(was_open, 1, -1)
        for block, lanes in zip(self._shut, width, strict=True):
            block.upper[:] = lanes
        self._totals.right[:] = len(prices)
        self.penalty = dict(zip(self._shut, price, strict=True))
        self.tie_break_cost = dict(zip(self._shut, tie_break, strict=True))


@dataclass(frozen=True)
class _Request:
    problem: Problem
    fixings: LaneFixings
    previous: Mask | None  # the open lanes that ties are broken toward, by direction, lane and slot
    limit: TimeLimit


class LaneModel:
    """A reusable solver model for any problem with this number of slots and this flush time. Not thread-safe."""

    def __init__(self, slots: int, flush_slots: int) -> None:
        require_range("slots × flush_slots", slots * min(flush_slots, slots), 1, MAX_SLOTS_TIMES_FLUSH)
        self.shape = (slots, flush_slots)
        self._solver = WarmSolver()
        y = self._solver.add_variables("y_pool", range(slots))
        self._tiers, self._pool = PriceTiers(self._solver, y), LaneGroup(self._solver, "pool", y, flush_slots)
        self._service: Service | None = None
        self._penalty: Objective = {}
        self._fewest_gaps = 0  # a lower bound, which rises as the windows widen
        self._windows: list[Window] = []  # always the last blocks, so that they can be rolled back

    def solve(
        self, problem: Problem, fixings: LaneFixings, previous_schedule: Schedule | None, limit: TimeLimit
    ) -> tuple[Counts, Routes]:
        """Return the optimal number of open lanes by direction and slot, and when each overridden lane is open."""
        request = _Request(
            problem, fixings, previous_schedule.is_open() if previous_schedule else None, limit
        )
        if not all(window.suits(fixings) for window in self._windows):
            self._drop_windows()
        self._bind(request)
        return self._solve_in_windows(request) or self._solve_in_stages(request)

    def _bind(self, request: _Request) -> None:
        problem, previous = request.problem, request.previous
        previous_lanes = np.zeros_like(problem.service_lanes) if previous is None else previous.sum(axis=1)
        self._tiers.bind(apply_rule(problem), previous_lanes, before_adding=self._drop_windows)
        if problem.corridor.service and self._service is None:
            self._drop_windows()
            self._service = Service(self._solver, "pool", [self._pool.open])
        self._pool.bind(request.fixings, range(problem.corridor.lanes))
        for window in self._windows:
            window.groups.bind(request.fixings)
        self._penalty = {**self._tiers.penalty, self._pool.stopped: problem.weights.switch}
        self._fewest_gaps = 0

    def _solve_in_windows(self, request: _Request) -> tuple[Counts, Routes] | None:
        """Return the optimal lane counts and when each overridden lane is open, or None if the model grows too large.

        An overridden lane that does not fit the counts gets its own variables over a range of slots (a window). The
        windows are widened, and the model is solved again, until every lane fits.
        """
        while True:
            flow = self._flow(self._optimum(request), request)
            routing = route_lanes(flow, request.fixings)
            if not routing.dead_ends:
                return flow.open, routing.routes
            tried = [window.extent for window in self._windows]
            extents = widened_extents(tried, routing.dead_ends, request.fixings)
            if set(extents) == set(tried) or sum(each.size for each in extents) > _LARGEST_WINDOWS:
                return None
            self._open_windows(extents, request)

    def _solve_in_stages(self, request: _Request) -> tuple[Counts, Routes]:
        """Solve by giving each overridden lane its own variables around all its overrides: the slow, exact fallback."""
        fixings, extents = request.fixings, stage_extents(request.fixings)
        if (size := sum(each.size for each in extents)) > MAX_STAGED_SIZE:
            raise InputError(
                f"these overrides can only be met by planning {size:,} lane-slots one by one, and the limit is "
                f"{MAX_STAGED_SIZE:,}. {_ADVICE}"
            )
        self._drop_windows()
        try:
            self._open_windows(extents, request)
            for earlier, later in pairwise(self._windows):
                join_stages(self._solver, earlier, later)
            solution = self._optimum(request)
            flow = self._flow(solution, request)
            # Routing keeps lanes close to the previous plan, but may miss the routes that the stages prove.
            routing = route_lanes(flow, fixings)
            routes = stage_routes(self._windows, solution, fixings) if routing.dead_ends else routing.routes
            return flow.open, routes
        finally:
            self._drop_windows()  # any edit may group the lanes differently

    def _flow(self, solution: Values, request: _Request) -> PooledFlow:
        counts = solution[self._pool.open.columns].astype(np.int64)
        flow = PooledFlow.of(counts, request.fixings, request.previous)
        for window in self._windows:
            window.guide(flow, solution, request.fixings)
        return flow

    def _open_windows(self, extents: list[Extent], request: _Request) -> None:
        if any(window.extent not in extents for window in self._windows):
            self._drop_windows()
        self._solver.checkpoint()
        for extent in extents:
            request.limit.check()
            if all(window.extent != extent for window in self._windows):
                self._windows.append(Window(self._solver, self._pool, request.fixings, extent))

    def _drop_windows(self) -> None:
        self._solver.roll_back()
        self._windows = []

    def _optimum(self, request: _Request) -> Values:
        """Return a solution that first minimises the gaps in promised service, and then the penalty."""
        if self._service:
            promised = request.problem.service_lanes.copy()
            promised[:, : request.problem.now] = 0
            self._service.bind(promised, self._fewest_gaps)
            try:
                return self._least_penalty(request)
            except InfeasibleError:
                self._service.bind(promised, gaps_allowed=int(promised.sum()))
            gaps = self._solver.costs({self._service.gaps: 1})
            self._fewest_gaps = int(gaps @ self._solver.minimise(gaps, request.limit))
            self._service.bind(promised, self._fewest_gaps)
        return self._least_penalty(request)

    def _least_penalty(self, request: _Request) -> Values:
        """Minimise the penalty, breaking ties toward the previous plan."""
        problem, weights = request.problem, request.problem.weights
        penalty = self._solver.costs(self._penalty)
        least_weight = min(filter(None, (weights.unserved, weights.switch, weights.waste)), default=1)
        penalty /= max(least_weight, float(np.abs(penalty).max()) * 1e-8)
        if request.previous is None:
            return self._solver.minimise(penalty, request.limit)
        tie_break = dict(self._tiers.tie_break_cost)
        for window in self._windows:
            tie_break.update(window.tie_break_cost(request.previous))
        # The pool alone is a network flow, so a better plan would be one cycle away: one lane in each
        # direction and slot at most. Each separate lane adds its own slots, twice where stages overlap.
        separate = sum(len(window.extent.span) * len(window.extent.lanes) for window in self._windows)
        spread = 2 * (problem.horizon.slots * (problem.corridor.lanes if self._windows else 1) + separate)
        return self._solver.minimise_breaking_ties(
            penalty, self._solver.costs(tie_break), spread, request.limit
        )


def require_solvable_size(fixings: LaneFixings) -> None:
    """Raise InputError if so many lanes and slots are overridden that the model could outgrow memory."""
    lanes, slots = len(fixings.overridden), fixings.taken.shape[1]
    flush = min(fixings.flush_slots, slots)
    if lanes * slots * flush > MAX_OVERRIDDEN_SIZE:
        raise InputError(
            f"overridden lanes × slots × flush_slots must be at most {MAX_OVERRIDDEN_SIZE:,}, not "
            f"{lanes} × {slots:,} × {flush:,}. {_ADVICE}"
        )
