"""A mixed-integer linear program, held in named blocks of variables and of constraints.

A constraint is written in PuLP once, for slot t, and repeated for every slot of a span. Bounds and
right-hand sides are arrays, because an edit changes only those numbers.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pulp
from numpy.typing import ArrayLike, NDArray

from engine.core.states import Direction

Indices = NDArray[np.int32]
Values = NDArray[np.float64]


@dataclass(eq=False)
class Variables:
    """A named block of a linear program's variables, in arrays by direction and by slot of the range `span`."""

    name: str
    span: range
    category: str
    columns: Indices
    lower: Values
    upper: Values

    def at(self, direction: Direction, offset: int = 0, times: Values | None = None) -> Any:
        """Return the PuLP term `times[t] · x[direction, t + offset]`, which is 0 where that slot is outside `span`."""
        term = pulp.LpProblem().add_variable(self.name)
        term.place, term.times = (self.columns[direction, 0], offset - self.span.start, len(self.span)), times
        return term


@dataclass(eq=False)
class Constraints:
    """A block of constraints, by direction and slot. The left-hand sides are compressed sparse rows."""

    name: str
    span: range
    is_equation: bool
    rows: Indices
    starts: Indices  # of each row's terms in `columns` and `coefficients`
    columns: Indices
    coefficients: Values
    right: Values


Objective = Mapping[Variables, ArrayLike]  # the cost of each block's variables


class Program:
    """A mixed-integer linear program to minimise.

    New variables range from 0 to infinity; right-hand sides start at 0.
    """

    def __init__(self) -> None:
        self.variables: list[Variables] = []
        self.constraints: list[Constraints] = []

    def add_variables(
        self, name: str, span: range, directions: int = 2, category: str = pulp.LpInteger
    ) -> Variables:
        columns = _numbered(sum(block.columns.size for block in self.variables), directions, len(span))
        lower, upper = np.zeros(columns.shape), np.full(columns.shape, np.inf)
        block = Variables(name, span, category, columns, lower, upper)
        self.variables.append(block)
        return block

    def add_constraints(self, name: str, span: range, written: Sequence[Any]) -> Constraints:
        """Add constraints that are written once in PuLP (`<= 0` or `== 0`), repeating them for each slot of `span`.

        `written` holds one constraint for each direction, or a single one.
        """
        rows = _numbered(sum(block.rows.size for block in self.constraints), len(written), len(span))
        repeated = zip(*(_repeated(each.expr, span) for each in written), strict=True)
        lengths, columns, coefficients = map(np.concatenate, repeated)
        is_equation = written[0].sense == pulp.LpConstraintEQ
        starts, right = lengths.cumsum() - lengths, np.zeros(rows.shape)
        block = Constraints(name, span, is_equation, rows, starts, columns, coefficients, right)
        self.constraints.append(block)
        return block

    def costs(self, objective: Objective) -> Values:
        """Return the objective as a cost for each column."""
        cost = np.zeros(sum(block.columns.size for block in self.variables))
        for block, price in objective.items():
            cost[block.columns] = price
        return cost

    def in_pulp(self, objective: Objective) -> Any:
        """Return the program and this objective as an ordinary PuLP problem, to save to a file or pass to any solver."""
        problem = pulp.LpProblem("tidelane", pulp.LpMinimize)
        x = [
            problem.add_variable(name, float(lower), None if upper == np.inf else float(upper), each.category)
            for each in self.variables
            for name, lower, upper in zip(
                _names(each, each.lower), each.lower.flat, each.upper.flat, strict=True
            )
        ]
        prices = zip(x, self.costs(objective).tolist(), strict=True)
        problem += pulp.LpAffineExpression([term for term in prices if term[1]]), "eq1_penalty"
        for block in self.constraints:
            terms = list(zip(map(x.__getitem__, block.columns), block.coefficients.tolist(), strict=True))
            ends = [*block.starts[1:], len(terms)]
            for row, name in enumerate(_names(block, block.right)):
                left = terms[block.starts[row] : ends[row]]
                sense = pulp.LpConstraintEQ if block.is_equation else pulp.LpConstraintLE
                problem += pulp.LpConstraint(
                    pulp.LpAffineExpression(left), sense, name, block.right.item(row)
                )
        return problem


def _repeated(expression: Any, span: range) -> tuple[Indices, Indices, Values]:
    """Expand a PuLP expression for a generic slot into a sparse row for each slot of `span`.

    Return the number of terms in each row, and then all the terms' columns and coefficients.
    """
    first, displacement, length = (
        np.array([term.place for term in expression], dtype=np.int32).reshape(-1, 3).T
    )
    index = np.arange(span.start, span.stop, dtype=np.int32)[:, None] + displacement
    values = ((index >= 0) & (index < length)) * np.fromiter(expression.values(), dtype=float)
    for position, term in enumerate(expression):
        if term.times is not None:
            values[:, position] *= term.times
    present = values != 0
    return present.sum(axis=1), (first + index)[present], values[present]


def _names(block: Variables | Constraints, values: Values) -> list[str]:
    suffixes = ("_fwd", "_rev") if len(values) > 1 else ("",)
    return [f"{block.name}{suffix}_{t}" for suffix in suffixes for t in block.span]


def _numbered(first: int, directions: int, slots: int) -> Indices:
    return np.arange(first, first + directions * slots, dtype=np.int32).reshape(directions, slots)
