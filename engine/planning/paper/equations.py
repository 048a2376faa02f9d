"""The paper's Eqs. 1, 2, 3 and 5, and the promises of service. docs/model.md explains them.

y is lanes open, v lanes deactivated, s flights rejected and w capacity unused, by direction d and slot t.
A constraint that an edit can change is a class: it is stated once, and `bind` sets its right-hand side.
"""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pulp
from numpy.typing import NDArray

from engine.core.problem import Weights
from engine.planning.paper.program import NO_WAY, Objective, Program, Terms, Values, Variables, at_most, equal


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
        rows = (
            at_most(
                [(way[t], 1) for way in y.pulp]
                + [(stopped, 1) for way in v.pulp for stopped in way[max(0, t - flush_slots + 1) : t + 1]]
            )
            for t in range(len(y.span))
        )
        self._rows = program.add_constraints(f"eq2_lane_budget_{name}", y.span, rows, NO_WAY)

    def bind(self, lanes_at_hand: NDArray[np.int64]) -> None:
        self._rows.right[:] = lanes_at_hand


class LaneFlow:
    """Eq. 3, with the activations a ≥ 0 as its slack.  y[d,t−1] − y[d,t] − v[d,t] ≤ 0."""

    def __init__(self, program: Program, name: str, y: Variables, v: Variables) -> None:
        rows = (
            at_most([(open_[t], -1), (stopped[t], -1)] + ([(open_[t - 1], 1)] if t else []))
            for open_, stopped in zip(y.pulp, v.pulp, strict=True)
            for t in range(len(y.span))
        )
        self._rows = program.add_constraints(f"eq3_lane_flow_{name}", y.span, rows)

    def bind(self, now: int, open_before: NDArray[np.int64]) -> None:
        """y[d, now − 1] is known, and moves to the right. A span that begins later may begin anyhow."""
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
        self.rejected = program.add_variables(f"s_{name}", span, category=pulp.LpContinuous)
        self.unused = program.add_variables(f"w_{name}", span, category=pulp.LpContinuous)
        s, w = self.rejected.pulp, self.unused.pulp
        rows = (equal([*total(y, d, t, throughput[t]), (w[d][t], -1), (s[d][t], 1)]) for d, t in cells(span))
        program.add_constraints(f"eq5_demand_balance_{name}", span, rows).right[:] = demand

        q, r = np.divmod(demand, np.where(throughput > 0, throughput, np.inf))
        cuts = (at_most([*total(y, d, t, -r[d, t]), (s[d][t], -1)]) for d, t in cells(span))
        program.add_constraints(f"whole_lanes_{name}", span, cuts).right[:] = -r * (q + 1)


class Service:
    """y[d,t] + g[d,t] ≥ lanes promised,  and  Σ g ≤ the gaps allowed."""

    def __init__(self, program: Program, name: str, y: Sequence[Variables]) -> None:
        span = y[0].span
        self.gaps = program.add_variables(f"g_{name}", span)
        g = self.gaps.pulp
        rows = (at_most([*total(y, d, t, -1), (g[d][t], -1)]) for d, t in cells(span))
        self._promises = program.add_constraints(f"service_{name}", span, rows)
        in_all = at_most([(gap, 1) for way in g for gap in way])
        self._allowed = program.add_constraints(f"service_gaps_{name}", range(1), [in_all], NO_WAY)

    def bind(self, promised: NDArray[np.int64], gaps_allowed: int) -> None:
        self._promises.right[:] = -promised
        self.gaps.upper[:] = np.minimum(promised, gaps_allowed)
        self._allowed.right[:] = gaps_allowed


def total(blocks: Sequence[Variables], way: int, t: int, times: float = 1) -> Terms:
    """The sum over the blocks, for one direction and slot."""
    return [(block.pulp[way][t], float(times)) for block in blocks if times]


def cells(span: range) -> Iterator[tuple[int, int]]:
    """Each direction and slot, in the order of a block's rows."""
    return product((0, 1), range(len(span)))
