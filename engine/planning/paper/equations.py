"""The paper's Eqs. 1, 2, 3 and 5, and the promises of service. docs/model.md explains them.

y is lanes open, v lanes deactivated, s flights rejected and w capacity unused, by direction d and slot t.
The solver gets Eqs. 2 and 3 as they stand, and Eqs. 1 and 5 as `solver.price_tiers`. The model file has all four.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pulp
from numpy.typing import NDArray

from engine.core.problem import Weights
from engine.planning.paper.program import WAYS, Constraints, Objective, Program, Values, Variables


def penalty(
    weights: Weights, days: Sequence[tuple[Variables, Variables]], v: Sequence[Variables]
) -> Objective:
    """Eq. 1.  Minimise Σ unserved·s + switch·v + waste·w. Over several days, each an (s, w), take the mean."""
    objective = dict.fromkeys(v, weights.switch)
    for s, w in days:
        objective |= {s: weights.unserved / len(days), w: weights.waste / len(days)}
    return objective


def lane_budget(program: Program, name: str, y: Variables, v: Variables, flush: int) -> Constraints:
    """Eq. 2.  y[fwd,t] + y[rev,t] + Σ v[d,k] over both d and t − τ < k ≤ t  ≤  L[t]."""
    flushing = pulp.lpSum(v.at(d, -k) for d in WAYS for k in range(min(flush, len(y.span))))
    return program.add_constraints(f"eq2_lane_budget_{name}", y.span, [y.at(0) + y.at(1) + flushing <= 0])


def lane_flow(program: Program, name: str, y: Variables, v: Variables) -> Constraints:
    """Eq. 3, with the activations a ≥ 0 as its slack.  y[d,t−1] − y[d,t] − v[d,t] ≤ 0."""
    rows = [y.at(d, -1) - y.at(d) - v.at(d) <= 0 for d in WAYS]
    return program.add_constraints(f"eq3_lane_flow_{name}", y.span, rows)


def demand_balance(
    program: Program, name: str, y: Sequence[Variables], throughput: Values, demand: Values
) -> tuple[Variables, Variables]:
    """Eq. 5.  K[t]·y[d,t] − w[d,t] + s[d,t] = F[d,t], with y summed over the groups of lanes. Return s and w.

    With q, r = divmod(F, K), whole lanes also meet  s ≥ r·(q + 1 − y), which spares a solver most branching.
    """
    span = y[0].span
    s, w = (program.add_variables(f"{each}_{name}", span, category=pulp.LpContinuous) for each in "sw")
    rows = [total(y, d, times=throughput) - w.at(d) + s.at(d) == 0 for d in WAYS]
    program.add_constraints(f"eq5_demand_balance_{name}", span, rows).right[:] = demand
    q, r = np.divmod(demand, np.where(throughput > 0, throughput, np.inf))
    cuts = [-total(y, d, times=r[d]) - s.at(d) <= 0 for d in WAYS]
    program.add_constraints(f"whole_lanes_{name}", span, cuts).right[:] = -r * (q + 1)
    return s, w


class Service:
    """Promises of service, with gaps g.  y[d,t] + g[d,t] ≥ lanes promised,  and  Σ g ≤ the gaps allowed."""

    def __init__(self, program: Program, name: str, y: Sequence[Variables]) -> None:
        span = y[0].span
        self.gaps = g = program.add_variables(f"g_{name}", span)
        self._promises = program.add_constraints(
            f"service_{name}", span, [-total(y, d) - g.at(d) <= 0 for d in WAYS]
        )
        in_all = pulp.lpSum(g.at(d, t) for d in WAYS for t in span)
        self._allowed = program.add_constraints(f"service_gaps_{name}", range(1), [in_all <= 0])

    def bind(self, promised: NDArray[np.int64], gaps_allowed: int) -> None:
        self._promises.right[:] = -promised
        self.gaps.upper[:] = np.minimum(promised, gaps_allowed)
        self._allowed.right[:] = gaps_allowed


def total(blocks: Sequence[Variables], way: int, times: Values | None = None) -> Any:
    """Sum the blocks' variables for one direction in slot t."""
    return pulp.lpSum(block.at(way, times=times) for block in blocks)
