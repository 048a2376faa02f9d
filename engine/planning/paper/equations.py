"""The paper's Eqs. 1, 2, 3 and 5, and the promises of service. docs/model.md explains them.

y is lanes open, v lanes deactivated, s flights rejected and w capacity unused, by direction d and slot t.
Eqs. 2 and 3 go to the solver as they stand here. Eqs. 1 and 5 stand here as the model file has them; the
solver gets them with s and w eliminated, from `price_tiers`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pulp
from numpy.typing import NDArray

from engine.core.problem import Weights
from engine.planning.paper.program import WAYS, Objective, Program, Values, Variables


def penalty(weights: Weights, balances: Sequence["DemandBalance"], stopped: Sequence[Variables]) -> Objective:
    """Eq. 1.  Minimise Σ unserved·s + switch·v + waste·w. Over several days, s and w are averaged."""
    objective = dict.fromkeys(stopped, weights.switch)
    for day in balances:
        objective[day.rejected] = weights.unserved / len(balances)
        objective[day.unused] = weights.waste / len(balances)
    return objective


class LaneBudget:
    """Eq. 2.  y[fwd,t] + y[rev,t] + Σ v[d,k] over both d and t − τ < k ≤ t  ≤  L[t]."""

    def __init__(self, program: Program, name: str, y: Variables, v: Variables, flush_slots: int) -> None:
        flushing = pulp.lpSum(v.at(d, -k) for d in WAYS for k in range(min(flush_slots, len(y.span))))
        self._rows = program.add_constraints(
            f"eq2_lane_budget_{name}", y.span, [y.at(0) + y.at(1) + flushing <= 0]
        )

    def bind(self, lanes_available: NDArray[np.int64]) -> None:
        self._rows.right[:] = lanes_available


class LaneFlow:
    """Eq. 3, with the activations a ≥ 0 as its slack.  y[d,t−1] − y[d,t] − v[d,t] ≤ 0."""

    def __init__(self, program: Program, name: str, y: Variables, v: Variables) -> None:
        rows = [y.at(d, -1) - y.at(d) - v.at(d) <= 0 for d in WAYS]
        self._rows = program.add_constraints(f"eq3_lane_flow_{name}", y.span, rows)

    def bind(self, now: int, open_before: NDArray[np.int64]) -> None:
        """Move the known y[d, now − 1] to the right-hand side. A span that begins after `now` starts free."""
        self._rows.right[:] = 0
        if now in self._rows.span:
            self._rows.right[:, now - self._rows.span.start] = -open_before


class DemandBalance:
    """Eq. 5.  K[t]·y[d,t] − w[d,t] + s[d,t] = F[d,t], with y summed over the groups of lanes.

    With q, r = divmod(F, K), whole lanes also meet  s ≥ r·(q + 1 − y), which spares a solver most branching.
    """

    def __init__(
        self, program: Program, name: str, y: Sequence[Variables], throughput: Values, demand: Values
    ) -> None:
        span = y[0].span
        self.rejected = s = program.add_variables(f"s_{name}", span, category=pulp.LpContinuous)
        self.unused = w = program.add_variables(f"w_{name}", span, category=pulp.LpContinuous)
        rows = [total(y, d, times=throughput) - w.at(d) + s.at(d) == 0 for d in WAYS]
        program.add_constraints(f"eq5_demand_balance_{name}", span, rows).right[:] = demand

        q, r = np.divmod(demand, np.where(throughput > 0, throughput, np.inf))
        cuts = [-total(y, d, times=r[d]) - s.at(d) <= 0 for d in WAYS]
        program.add_constraints(f"whole_lanes_{name}", span, cuts).right[:] = -r * (q + 1)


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
