"""Keeps a linear program loaded in the HiGHS solver. This is the only module that talks to HiGHS.

PuLP's own bridge copies a model one column at a time, starts afresh for each solve, and reports "Optimal" after a
time limit or a cancel. Here the model is copied in bulk, each solve starts from the last basis (it is "warm"), and
the status is HiGHS's own.
"""

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
import pulp
from numpy.typing import NDArray

from engine.core.errors import CancelledError, SolverError
from engine.core.progress import Progress
from engine.planning.paper.program import Constraints, Indices, Program, Values, Variables

_TOLERANCE = 1e-6
_TIE_WEIGHT, _TIE_GAP = 1e-4, 0.05  # in steps of cost; closing that gap would take far longer than the plan
# Steps that all costs may be multiples of, each with a scale that keeps the tie-break above HiGHS's tolerance.
_STEPS_AND_SCALES = ((1, 1), (1e-4, 100))
_LARGEST_STEPS = 1e8  # beyond this, rounding errors could hide a step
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
    """Raised when the solver proves that no schedule meets the constraints."""


@dataclass(frozen=True)
class TimeLimit:
    """The deadline of a solve, and the progress callback through which the solve can be cancelled."""

    deadline: float
    progress: Progress

    def check(self) -> None:
        self.progress(0.0)
        if time.monotonic() >= self.deadline:
            raise SolverError("the solver reached its time limit before it proved a plan optimal")


class WarmSolver(Program):
    """A linear program kept loaded in HiGHS, so that each solve sends only changed numbers and starts from the last."""

    def __init__(self) -> None:
        super().__init__()
        self._highs = _highs_with(_EXACT | _WARM)
        self._cost = self._lower = self._upper = self._right = np.zeros(0)
        self._checkpoint: tuple[int, int, Any] | None = None

    def add_variables(
        self, name: str, span: range, directions: int = 2, category: str = pulp.LpInteger
    ) -> Variables:
        return self._load(super().add_variables(name, span, directions, category), np.zeros(0, np.int32))

    def add_slack(self, name: str, constraints: Constraints) -> Variables:
        """Add a block of new variables, one on the left-hand side of each of these constraints."""
        return self._load(super().add_variables(name, constraints.span), constraints.rows.ravel())

    def _load(self, block: Variables, rows: Indices) -> Variables:
        count = block.columns.size
        zeros, starts = np.zeros(count), np.minimum(np.arange(count), len(rows))
        self._highs.addCols(count, zeros, zeros, zeros + np.inf, len(rows), starts, rows, np.ones(len(rows)))
        return block

    def add_constraints(self, name: str, span: range, written: Sequence[Any]) -> Constraints:
        block = super().add_constraints(name, span, written)
        zeros, terms = np.zeros(block.rows.size), (block.starts, block.columns, block.coefficients)
        self._highs.addRows(len(zeros), _lower_side(block).ravel(), zeros, len(block.columns), *terms)
        return block

    def checkpoint(self) -> None:
        """Remember the program's size and simplex basis for `roll_back`, unless a checkpoint is already set."""
        if self._checkpoint is None:
            self._checkpoint = (len(self.variables), len(self.constraints), self._highs.getBasis())

    def roll_back(self) -> None:
        """Remove the variables and constraints added since the checkpoint, if any, and restore its simplex basis."""
        if self._checkpoint is None:
            return
        (variables, constraints, basis), self._checkpoint = self._checkpoint, None
        del self.variables[variables:], self.constraints[constraints:]
        highs, columns = self._highs, sum(block.columns.size for block in self.variables)
        rows = sum(block.rows.size for block in self.constraints)
        highs.deleteRows(highs.getNumRow() - rows, np.arange(rows, highs.getNumRow()))
        highs.deleteCols(highs.getNumCol() - columns, np.arange(columns, highs.getNumCol()))
        highs.setBasis(basis)
        self._cost, self._lower = self._cost[:columns], self._lower[:columns]
        self._upper, self._right = self._upper[:columns], self._right[:rows]

    def _send(self, cost: Values) -> None:
        lower, upper = _joined(v.lower for v in self.variables), _joined(v.upper for v in self.variables)
        right = _joined(block.right for block in self.constraints)
        moved = np.flatnonzero(_changed(lower, self._lower) | _changed(upper, self._upper))
        self._highs.changeColsBounds(len(moved), moved, lower[moved], upper[moved])
        moved = np.flatnonzero(_changed(right, self._right))
        left = _joined(map(_lower_side, self.constraints))
        self._highs.changeRowsBounds(len(moved), moved, left[moved], right[moved])
        moved = np.flatnonzero(_changed(cost, self._cost))
        self._highs.changeColsCost(len(moved), moved, cost[moved])
        self._cost, self._lower, self._upper, self._right = cost, lower, upper, right

    def minimise(self, cost: Values, limit: TimeLimit, known: Values | None = None) -> Values:
        """Return an integer solution that provably minimises `cost`.

        The `known` solution is preferred if it is optimal.
        """
        values = self._relaxed(cost, limit)
        if known is not None and values is not None and cost @ (known - values) <= _TOLERANCE:
            return known
        best = self._integral(values, cost, limit, gap=0)
        return known if known is not None and cost @ (known - best) <= _TOLERANCE else best

    def minimise_breaking_ties(
        self, cost: Values, tie_break: Values, spread: int, limit: TimeLimit
    ) -> Values:
        """Return an integer solution that provably minimises `cost`, preferring a low `tie_break` among equals.

        The tie-break is added to the cost with a tiny weight. `spread` bounds how much more tie-break a cheaper
        solution could have. If all costs are multiples of a step too large for that to outweigh, one solve proves
        optimality. Otherwise a second solve, on `cost` alone, does.
        """

        def solve(cost: Values, step: float) -> Values:
            relaxed = self._relaxed(cost + step * _TIE_WEIGHT * tie_break, limit)
            return self._integral(relaxed, cost, limit, gap=step * _TIE_GAP)

        if _TIE_WEIGHT * spread + _TIE_GAP < 0.95:
            for step, scale in _STEPS_AND_SCALES:
                steps = (cost / step).round()
                if np.abs(cost / step - steps).max() < 1e-7 and np.abs(steps).max() <= _LARGEST_STEPS:
                    return solve(steps * (step * scale), step * scale)
        return self.minimise(cost, limit, known=solve(cost, 1))

    def _relaxed(self, cost: Values, limit: TimeLimit) -> Values | None:
        """Solve the linear relaxation. Return None if the simplex method stalls."""
        self._send(cost)
        self._run_simplex(limit)
        if self._highs.getModelStatus() == _STATUS.kUnknown:
            # About one warm start in a hundred stalls on a degenerate pivot; a fresh basis does not.
            self._highs.clearSolver()
            self._run_simplex(limit)
        return None if self._highs.getModelStatus() == _STATUS.kUnknown else _optimum(self._highs)

    def _integral(self, relaxed: Values | None, cost: Values, limit: TimeLimit, gap: float) -> Values:
        dived = None if relaxed is None else self._dive(relaxed, cost, limit)
        return (self._branch(limit, gap) if dived is None else dived).round()

    def _run_simplex(self, limit: TimeLimit) -> None:
        while True:
            limit.check()
            _run(self._highs)
            if self._highs.getModelStatus() != _STATUS.kIterationLimit:
                return

    def _dive(self, values: Values, cost: Values, limit: TimeLimit) -> Values | None:
        """Round a fractional optimum to integers, one variable at a time. Return None if that would raise the cost.

        A fractional optimum is mostly a blend of equally good plans. Reaching one of them at the relaxation's own
        cost proves it optimal, in far less time than branching would.
        """
        bound, lower, upper = cost @ values, self._lower, self._upper
        pinned = []
        try:
            while (fractional := np.abs(values - values.round()) > _TOLERANCE).any():
                pinned.append(column := int(np.argmax(np.where(fractional, values % 1, 0))))
                for whole in (np.ceil(values[column]), np.floor(values[column])):
                    self._highs.changeColBounds(column, whole, whole)
                    self._run_simplex(limit)
                    if self._highs.getModelStatus() == _STATUS.kOptimal:
                        values = _optimum(self._highs)
                        if cost @ values <= bound + _TOLERANCE:
                            break
                else:
                    return None
            return values
        finally:
            for column in pinned:
                self._highs.changeColBounds(column, lower[column], upper[column])

    def _branch(self, limit: TimeLimit, gap: float) -> Values:
        """Solve by branch and bound, on a copy of the model so that the simplex basis is kept for the next solve."""
        highs = _highs_with(_EXACT | {"mip_abs_gap": float(gap)})
        model = self._highs.getLp()
        model.integrality_ = [highspy.HighsVarType.kInteger] * len(self._cost)
        highs.passModel(model)

        def stop_if_asked(event: Any) -> None:
            try:
                limit.check()
            except (CancelledError, SolverError):
                event.interrupt()

        highs.cbMipInterrupt.subscribe(stop_if_asked)
        _run(highs)
        if highs.getModelStatus() == _STATUS.kInterrupt:
            limit.check()
        return _optimum(highs)


def _highs_with(options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"this version of HiGHS refuses the option {name} = {value}")
    return highs


def _run(highs: Any) -> None:
    # A thread has one pool of workers for all its solves, and HiGHS fails any that wants another size.
    # So a pool that the caller's own solves left is dropped first, and ours afterwards.
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def _lower_side(block: Constraints) -> Values:
    return block.right if block.is_equation else np.full(block.right.shape, -np.inf)


def _joined(arrays: Iterable[NDArray[Any]]) -> NDArray[Any]:
    return np.concatenate([array.ravel() for array in arrays])


def _changed(new: Values, old: Values) -> NDArray[np.bool_]:
    differs = np.ones(len(new), dtype=bool)
    differs[: len(old)] = new[: len(old)] != old
    return differs


def _optimum(highs: Any) -> Values:
    status = highs.getModelStatus()
    if status == _STATUS.kInfeasible:
        raise InfeasibleError("the solver found that no schedule meets the overrides and boundary conditions")
    if status != _STATUS.kOptimal:
        raise SolverError(f"the solver stopped without an optimum: {highs.modelStatusToString(status)}")
    return np.fromiter(highs.getSolution().col_value, dtype=float)
