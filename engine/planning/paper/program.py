"""A MILP in PuLP, held in named blocks whose bounds and right-hand sides are arrays.

An edit changes only those numbers, so the variables and the left-hand sides are built once.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pulp
from numpy.typing import ArrayLike, NDArray

Indices = NDArray[np.int32]
Values = NDArray[np.float64]
Terms = list[tuple[Any, float]]  # PuLP variables with their coefficients

BOTH_WAYS = ("_fwd", "_rev")
NO_WAY = ("",)


@dataclass(eq=False)
class Variables:
    """One for each direction (if any) and slot of a span. The arrays count slots from the span's start."""

    name: str
    span: range
    ways: tuple[str, ...]
    category: str
    added_to: "Constraints | None"  # each is also a term of the constraint for its direction and slot
    columns: Indices
    lower: Values
    upper: Values

    @cached_property
    def pulp(self) -> list[list[Any]]:
        """Made when first needed, which for a price tier is not until the model is printed."""
        new = pulp.LpProblem().add_variable
        grid = [
            [new(f"{self.name}{way}_{t}", 0, None, self.category) for t in self.span] for way in self.ways
        ]
        for variable, column in zip(chain(*grid), self.columns.ravel().tolist(), strict=True):
            variable.column = column
        return grid


@dataclass(eq=False)
class Constraints:
    """One for each direction (if any) and slot of a span. `right` is the right-hand side."""

    name: str
    span: range
    ways: tuple[str, ...]
    pulp: list[Any]
    rows: Indices
    is_equation: NDArray[np.bool_]
    right: Values


Objective = Mapping[Variables, ArrayLike]  # the cost of each block's variables


def at_most(terms: Terms) -> Any:
    # Built from terms because PuLP's operators copy the expression at every step.
    return pulp.LpConstraint(pulp.LpAffineExpression(terms), pulp.LpConstraintLE)


def equal(terms: Terms) -> Any:
    return pulp.LpConstraint(pulp.LpAffineExpression(terms), pulp.LpConstraintEQ)


class Program:
    """Every variable is non-negative. Bounds start at 0 and infinity, and right-hand sides at 0."""

    def __init__(self) -> None:
        self.variables: list[Variables] = []
        self.constraints: list[Constraints] = []

    def add_variables(
        self,
        name: str,
        span: range,
        ways: tuple[str, ...] = BOTH_WAYS,
        category: str = pulp.LpInteger,
        added_to: Constraints | None = None,
    ) -> Variables:
        columns = _numbered(sum(block.columns.size for block in self.variables), len(ways), len(span))
        lower, upper = np.zeros(columns.shape), np.full(columns.shape, np.inf)
        block = Variables(name, span, ways, category, added_to, columns, lower, upper)
        self.variables.append(block)
        return block

    def add_constraints(
        self, name: str, span: range, constraints: Iterable[Any], ways: tuple[str, ...] = BOTH_WAYS
    ) -> Constraints:
        """`constraints` come direction by direction, each in slot order."""
        made = list(constraints)
        rows = _numbered(sum(block.rows.size for block in self.constraints), len(ways), len(span))
        is_equation = np.array([each.sense == pulp.LpConstraintEQ for each in made], dtype=bool)
        block = Constraints(name, span, ways, made, rows, is_equation, np.zeros(rows.shape))
        self.constraints.append(block)
        return block

    def costs(self, objective: Objective) -> Values:
        """The objective by column."""
        cost = np.zeros(sum(block.columns.size for block in self.variables))
        for block, price in objective.items():
            cost[block.columns] = price
        return cost

    def in_pulp(self, objective: Objective) -> Any:
        """The whole problem as it stands, to print, write or give to any solver."""
        problem = pulp.LpProblem("tidelane", pulp.LpMinimize)
        variables = []
        for family in self.variables:
            members = list(chain(*family.pulp))
            for variable, lower, upper in zip(members, family.lower.flat, family.upper.flat, strict=True):
                variable.bounds(float(lower), None if upper == np.inf else float(upper))
            if family.added_to:
                for constraint, variable in zip(family.added_to.pulp, members, strict=True):
                    constraint.expr[variable] = 1
            variables += members
        prices = zip(variables, self.costs(objective).tolist(), strict=True)
        problem += pulp.LpAffineExpression([term for term in prices if term[1]]), "eq1_penalty"
        for block in self.constraints:
            names = (f"{block.name}{way}_{t}" for way in block.ways for t in block.span)
            for name, constraint, right in zip(names, block.pulp, block.right.ravel().tolist(), strict=True):
                constraint.changeRHS(right)
                problem.addConstraint(constraint, name)
        return problem


def _numbered(first: int, ways: int, slots: int) -> Indices:
    return np.arange(first, first + ways * slots, dtype=np.int32).reshape(ways, slots)
