"""The paper's MILP, tightened, for one corridor. docs/model.md derives it.

Each overridden lane is a bank of its own and the others share one, the pool.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from pulp import LpAffineExpression, LpConstraint, LpConstraintEQ

from engine.core.limits import MAX_SLOTS_TIMES_FLUSH, require_range
from engine.core.problem import Problem
from engine.core.schedule import Schedule
from engine.planning.fixings import LaneFixings
from engine.planning.highs import TOLERANCE, Budget, Indices, Values, WarmSolver
from engine.planning.lane_groups import LaneGroup
from engine.planning.rules import apply_rule
from engine.planning.tiers import Tiers, price_tiers

# Costs are scaled so that the smallest weight is 1. A lane-slot unlike the plan on show costs this.
_NUDGE = 1e-4


@dataclass(frozen=True)
class Allocation:
    """How many of these lanes (by index) are open, by direction and slot."""

    lanes: list[int]
    counts: NDArray[np.int64]


class LaneModel:
    """Serves any problem with these slots and this flush. Not thread-safe."""

    def __init__(self, slots: int, flush_slots: int) -> None:
        require_range("slots × flush_slots", slots * min(flush_slots, slots), 1, MAX_SLOTS_TIMES_FLUSH)
        self.shape = (slots, flush_slots)
        self._solver = WarmSolver()
        # Σ y[d,t] over banks + Σ z[d,t] over tiers = lanes, where z is what a tier leaves shut.
        equations = (LpConstraint(LpAffineExpression(), LpConstraintEQ) for _ in range(2 * slots))
        self._totals = self._solver.constrain(equations).reshape(2, slots)
        self._tiers: list[Indices] = []
        self._pool = LaneGroup(self._solver, "pool", self._totals, flush_slots)
        self._own: dict[int, LaneGroup] = {}
        self._spare: list[LaneGroup] = []

    def solve(
        self, problem: Problem, fixings: LaneFixings, previous_schedule: Schedule | None, budget: Budget
    ) -> list[Allocation]:
        """An optimum; of equal optima, one with the least change from `previous_schedule`."""
        tiers = price_tiers(apply_rule(problem), previous_schedule)
        self._grow(len(tiers.width), fixings.overridden, budget)
        pooled = [lane for lane in range(problem.corridor.lanes) if lane not in self._own]
        groups = [(self._pool, pooled), *((group, [lane]) for lane, group in self._own.items())]
        self._bind(groups + [(group, []) for group in self._spare], tiers, fixings)

        penalty = self._penalty(problem, tiers)
        best = (
            self._steadiest(penalty, previous_schedule, tiers, budget)
            if previous_schedule
            else self._solver.minimise(penalty, budget)
        )
        return [Allocation(lanes, best[group.open].astype(np.int64)) for group, lanes in groups]

    def _steadiest(
        self, penalty: Values, previous_schedule: Schedule, tiers: Tiers, budget: Budget
    ) -> Values:
        """Nudge the optimum toward `previous_schedule`, and make sure that the nudge only broke ties."""
        steady = self._solver.minimise(penalty + _NUDGE * self._unrest(previous_schedule, tiers), budget)
        most_unrest = 2 * previous_schedule.slots * (previous_schedule.lanes + len(self._own))
        if _NUDGE * most_unrest < 0.9 and np.abs(penalty - penalty.round()).max() < 1e-9:
            return steady  # plans differ in penalty by whole numbers, which the nudge cannot outweigh
        best = self._solver.minimise(penalty, budget)
        return steady if penalty @ (steady - best) <= TOLERANCE else best

    def _grow(self, tiers: int, overridden: tuple[int, ...], budget: Budget) -> None:
        """Add what this problem needs and the model lacks. The basis stays warm."""
        while len(self._tiers) < tiers:
            name = f"z{len(self._tiers)}"
            self._tiers.append(self._solver.variables(name, (2, self.shape[0]), self._totals).columns)
        self._spare += [self._own.pop(lane) for lane in list(self._own) if lane not in overridden]
        for lane in overridden:
            if lane not in self._own:
                budget.check()
                self._own[lane] = (
                    self._spare.pop()
                    if self._spare
                    else LaneGroup(self._solver, f"own{len(self._own)}", self._totals, self.shape[1])
                )

    def _bind(self, groups: list[tuple[LaneGroup, list[int]]], tiers: Tiers, fixings: LaneFixings) -> None:
        bounds = self._solver.blank_bounds()
        for group, lanes in groups:
            group.bind(bounds, fixings, lanes)
        bounds.upper[self._tiers] = 0
        bounds.upper[self._tiers[: len(tiers.width)]] = tiers.width
        bounds.limit[self._totals] = len(fixings.starts)
        self._solver.set_bounds(bounds)

    def _penalty(self, problem: Problem, tiers: Tiers) -> Values:
        """Eq. 1, less a constant.  Cs·Σ v − Σ price·z."""
        cost = self._solver.blank_bounds().lower
        cost[self._tiers[: len(tiers.price)]] = -tiers.price
        for group in (self._pool, *self._own.values(), *self._spare):
            cost[group.stopped] = problem.weights.switch
        weights = problem.weights
        stakes = [weight for weight in (weights.unserved, weights.switch, weights.waste) if weight] or [1]
        return cost / max(min(stakes), float(np.abs(cost).max()) * 1e-8)

    def _unrest(self, previous_schedule: Schedule, tiers: Tiers) -> Values:
        """Lane-slots that differ from `previous_schedule`, less a constant: in the totals, and in each lane apart."""
        cost = self._solver.blank_bounds().lower
        cost[self._tiers[: len(tiers.shown)]] = np.where(tiers.shown, 1, -1)
        was_open = previous_schedule.is_open()
        for lane, group in self._own.items():
            cost[group.open] = np.where(was_open[:, lane], -1, 1)
        return cost
