"""Keeps a PuLP model loaded in HiGHS. This is the only module that talks to the solver.

PuLP's own bridge copies a model one column at a time, starts afresh for each solve, and reports
"Optimal" after a time limit or a cancel. Here the model is copied in bulk, stays warm, and the
status is HiGHS's own.
"""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pulp
from numpy.typing import NDArray

from engine.core.errors import CancelledError, SolverError
from engine.core.progress import Progress

Indices = NDArray[np.int32]
Values = NDArray[np.float64]

TOLERANCE = 1e-6
_STATUS = highspy.HighsModelStatus
_EXACT = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
_WARM = {
    "presolve": "off",  # it costs more than it saves, and a paused solve could not resume
    "simplex_scale_strategy": 0,  # every coefficient is ±1
    "simplex_dual_edge_weight_strategy": 1,  # Devex: exact weights are dear to rebuild after an edit
    # Pausing to look for a cancel is repeatable, and unlike a callback it leaves the GIL alone.
    "simplex_iteration_limit": 5000,
}


class InfeasibleError(SolverError):
    """No schedule meets the constraints."""


@dataclass(frozen=True)
class Budget:
    """When a solve must give up."""

    deadline: float
    progress: Progress

    def check(self) -> None:
        self.progress(0.0)
        if time.monotonic() >= self.deadline:
            raise SolverError("the solver reached its time limit before it proved a plan optimal")


@dataclass(frozen=True)
class Variables:
    """PuLP variables by (row, slot), and the solver's column for each."""

    pulp: list[list[Any]]
    columns: Indices


@dataclass(frozen=True)
class Bounds:
    """Bounds by column, and the right-hand side of each row."""

    lower: Values
    upper: Values
    limit: Values


class WarmSolver:
    """A model that only grows. Between solves its costs, bounds and right-hand sides change."""

    def __init__(self) -> None:
        self._problem = pulp.LpProblem("lanes", pulp.LpMinimize)
        self._highs = _highs_with(_EXACT | _WARM)
        self._column: dict[str, int] = {}
        self._rows: list[Any] = []
        self._is_equation = np.zeros(0, dtype=bool)
        self._cost = np.zeros(0)
        self._loaded = self.blank_bounds()

    def variables(self, name: str, shape: tuple[int, int], added_to: Indices | None = None) -> Variables:
        """New non-negative integers. With `added_to`, each also joins the left side of that row."""
        add, first = self._problem.add_variable, len(self._column)
        grid = [
            [add(f"{name}_{i}_{t}", 0, None, "Integer") for t in range(shape[1])] for i in range(shape[0])
        ]
        flat = [variable for line in grid for variable in line]
        self._column.update((variable.name, column) for column, variable in enumerate(flat, first))
        rows = np.zeros(0, np.int32) if added_to is None else added_to.ravel()
        for row, variable in zip(rows.tolist(), flat, strict=False):
            self._rows[row].expr.addterm(variable, 1)
        zeros, starts = np.zeros(len(flat)), np.minimum(np.arange(len(flat)), len(rows))
        self._highs.addCols(
            len(flat), zeros, zeros, zeros + np.inf, len(rows), starts, rows, np.ones(len(rows))
        )
        return Variables(grid, np.arange(first, len(self._column), dtype=np.int32).reshape(shape))

    def constrain(self, constraints: Iterable[Any]) -> Indices:
        """Add PuLP constraints of the form `… ≤ 0` or `… = 0`. `Bounds.limit` replaces the 0."""
        first, starts = len(self._rows), []
        columns: list[int] = []
        values: list[float] = []
        for constraint in constraints:
            self._problem.addConstraint(constraint)
            self._rows.append(constraint)
            starts.append(len(columns))
            columns += [self._column[variable.name] for variable in constraint.expr]
            values += constraint.expr.values()
        is_equation = [constraint.sense == pulp.LpConstraintEQ for constraint in self._rows[first:]]
        self._is_equation = np.concatenate([self._is_equation, is_equation])
        lower = np.where(is_equation, 0, -np.inf)
        self._highs.addRows(len(starts), lower, np.zeros(len(starts)), len(columns), starts, columns, values)
        return np.arange(first, len(self._rows), dtype=np.int32)

    def blank_bounds(self) -> Bounds:
        columns = len(self._column)
        return Bounds(np.zeros(columns), np.full(columns, np.inf), np.zeros(len(self._rows)))

    def set_bounds(self, bounds: Bounds) -> None:
        old = self._loaded
        moved = np.union1d(_changed(bounds.lower, old.lower), _changed(bounds.upper, old.upper))
        self._highs.changeColsBounds(len(moved), moved, bounds.lower[moved], bounds.upper[moved])
        moved = _changed(bounds.limit, old.limit)
        limit = bounds.limit[moved]
        self._highs.changeRowsBounds(
            len(moved), moved, np.where(self._is_equation[moved], limit, -np.inf), limit
        )
        self._loaded = bounds

    def minimise(self, cost: Values, budget: Budget) -> Values:
        """A proven integer optimum: the relaxation's if that is integral, else by branching."""
        moved = _changed(cost, self._cost)
        self._highs.changeColsCost(len(moved), moved, cost[moved])
        self._cost = cost
        self._relax(budget)
        if self._highs.getModelStatus() == _STATUS.kUnknown:
            # About one warm start in a hundred stalls on a degenerate pivot; a fresh basis does not.
            self._highs.clearSolver()
            self._relax(budget)
        if self._highs.getModelStatus() == _STATUS.kUnknown:
            return self._branch(budget).round()
        values = _optimum(self._highs)
        if _fractional(values).any():
            dived = self._dive(values, budget)
            values = self._branch(budget) if dived is None else dived
        return values.round()

    def _relax(self, budget: Budget) -> None:
        while True:
            budget.check()
            self._highs.run()
            if self._highs.getModelStatus() != _STATUS.kIterationLimit:
                return

    def _dive(self, values: Values, budget: Budget) -> Values | None:
        """Round one variable at a time for as long as that costs nothing.

        A fractional optimum is mostly a blend of equally good plans. Reaching one of them at the
        relaxation's own cost proves it optimal, in far less time than branching would.
        """
        bound, lower, upper = self._cost @ values, self._loaded.lower, self._loaded.upper
        pinned = []
        try:
            while (fractional := _fractional(values)).any():
                pinned.append(column := int(np.argmax(np.where(fractional, values % 1, 0))))
                for whole in (np.ceil(values[column]), np.floor(values[column])):
                    self._highs.changeColBounds(column, whole, whole)
                    self._relax(budget)
                    if self._highs.getModelStatus() == _STATUS.kOptimal:
                        values = _optimum(self._highs)
                        if self._cost @ values <= bound + TOLERANCE:
                            break
                else:
                    return None
            return values
        finally:
            for column in pinned:
                self._highs.changeColBounds(column, lower[column], upper[column])

    def _branch(self, budget: Budget) -> Values:
        """On a copy, so that the warm basis survives."""
        highs = _highs_with(_EXACT)
        model = self._highs.getLp()
        model.integrality_ = [highspy.HighsVarType.kInteger] * len(self._column)
        highs.passModel(model)

        def stop_if_asked(event: Any) -> None:
            try:
                budget.check()
            except (CancelledError, SolverError):
                event.interrupt()

        highs.cbMipInterrupt.subscribe(stop_if_asked)
        highs.run()
        if highs.getModelStatus() == _STATUS.kInterrupt:
            budget.check()
        return _optimum(highs)


def _highs_with(options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"this version of HiGHS refuses the option {name} = {value}")
    return highs


def _changed(new: Values, old: Values) -> Indices:
    """Where `new` differs from `old`, or reaches past it."""
    differs = np.ones(len(new), dtype=bool)
    differs[: len(old)] = new[: len(old)] != old
    return np.flatnonzero(differs).astype(np.int32)


def _fractional(values: Values) -> NDArray[np.bool_]:
    return np.asarray(np.abs(values - values.round()) > TOLERANCE)


def _optimum(highs: Any) -> Values:
    status = highs.getModelStatus()
    if status == _STATUS.kInfeasible:
        raise InfeasibleError("the solver found that no schedule meets the overrides")
    if status != _STATUS.kOptimal:
        raise SolverError(f"the solver stopped without an optimum: {highs.modelStatusToString(status)}")
    return np.array(highs.getSolution().col_value)
