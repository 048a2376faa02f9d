"""The lane model's Eqs. 1, 2, 3 and 5, from arXiv:2605.22726, and the promises of service. See docs/model.md.

y is lanes open, v lanes deactivated, s flights rejected and w capacity unused, by direction d and slot t. The solver
gets Eqs. 2 and 3 as they stand, and Eqs. 1 and 5 as `solver.model.PriceTiers`. The model file has all four. Overrides
enter as bounds on a `LaneGroup`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pulp
from numpy.typing import NDArray

from engine.core.problem import Weights
from engine.core.states import Direction
from engine.planning.overrides.fixings import LaneFixings
from engine.planning.paper.program import Constraints, Objective, Program, Values, Variables


def penalty(
    weights: Weights, days: Sequence[tuple[Variables, Variables]], v: Sequence[Variables]
) -> Objective:
    """Return the objective, Eq. 1:  Σ unserved·s + switch·v + waste·w.

    Each of `days` holds one day's rejected flights s and unused capacity w, and the days are averaged.
    """
    objective = dict.fromkeys(v, weights.switch)
    for s, w in days:
        objective |= {s: weights.unserved / len(days), w: weights.waste / len(days)}
    return objective


def lane_budget(program: Program, name: str, y: Variables, v: Variables, flush: int) -> Constraints:
    """Add Eq. 2, which keeps open and flushing lanes within the lanes available, L.

    y[fwd,t] + y[rev,t] + Σ v[d,k] over both d and t − τ < k ≤ t  ≤  L[t].
    """
    total_open = y.at(Direction.FORWARD) + y.at(Direction.REVERSE)
    flushing = pulp.lpSum(v.at(d, -k) for d in Direction for k in range(min(flush, len(y.span))))
    return program.add_constraints(f"eq2_lane_budget_{name}", y.span, [total_open + flushing <= 0])


def lane_flow(program: Program, name: str, y: Variables, v: Variables) -> Constraints:
    """Add Eq. 3, which makes each drop in open lanes y a deactivation v:  y[d,t−1] − y[d,t] − v[d,t] ≤ 0."""
    rows = [y.at(d, -1) - y.at(d) - v.at(d) <= 0 for d in Direction]
    return program.add_constraints(f"eq3_lane_flow_{name}", y.span, rows)


def demand_balance(
    program: Program, name: str, y: Sequence[Variables], throughput: Values, demand: Values
) -> tuple[Variables, Variables]:
    """Add Eq. 5, which balances capacity with demand, and return its variables s (rejected) and w (unused).

    K[t]·y[d,t] − w[d,t] + s[d,t] = F[d,t], with y summed over the groups of lanes. With q, r = divmod(F, K), whole
    lanes also meet  s ≥ r·(q + 1 − y),  which spares a solver most branching.
    """
    span = y[0].span
    s, w = (program.add_variables(f"{each}_{name}", span, category=pulp.LpContinuous) for each in "sw")
    rows = [total(y, d, times=throughput) - w.at(d) + s.at(d) == 0 for d in Direction]
    program.add_constraints(f"eq5_demand_balance_{name}", span, rows).right[:] = demand
    q, r = np.divmod(demand, np.where(throughput > 0, throughput, np.inf))
    cuts = [-total(y, d, times=r[d]) - s.at(d) <= 0 for d in Direction]
    program.add_constraints(f"whole_lanes_{name}", span, cuts).right[:] = -r * (q + 1)
    return s, w


class Service:
    """The constraints that enforce service promises, allowing only a limited total shortfall of lanes (gaps, g).

    y[d,t] + g[d,t] ≥ lanes promised, and Σ g ≤ the gaps allowed.
    """

    def __init__(self, program: Program, name: str, y: Sequence[Variables]) -> None:
        span = y[0].span
        self.gaps = g = program.add_variables(f"g_{name}", span)
        self._promises = program.add_constraints(
            f"service_{name}", span, [-total(y, d) - g.at(d) <= 0 for d in Direction]
        )
        in_all = pulp.lpSum(g.at(d, t) for d in Direction for t in span)
        self._allowed = program.add_constraints(f"service_gaps_{name}", range(1), [in_all <= 0])

    def bind(self, promised: NDArray[np.int64], gaps_allowed: int) -> None:
        self._promises.right[:] = -promised
        self.gaps.upper[:] = np.minimum(promised, gaps_allowed)
        self._allowed.right[:] = gaps_allowed


def total(blocks: Sequence[Variables], direction: Direction, times: Values | None = None) -> Any:
    """Return a PuLP expression for the sum of these blocks of variables, in one direction at the symbolic slot t."""
    return pulp.lpSum(block.at(direction, times=times) for block in blocks)


class LaneGroup:
    """The solver variables that count a group's open lanes (y) and stopping lanes (v), with Eqs. 2 and 3 on them.

    The model knows which lanes are in the group only through the variables' bounds. This is exact for a single lane,
    or for lanes with no overrides or other limits. Otherwise it only requires enough lanes in each state in each
    slot, so its optimum is a lower bound.
    """

    def __init__(self, program: Program, name: str, y: Variables, flush_slots: int) -> None:
        self.open, self.stopped = y, program.add_variables(f"v_{name}", y.span)
        self._budget = lane_budget(program, name, self.open, self.stopped, flush_slots)
        self._flow = lane_flow(program, name, self.open, self.stopped)

    def bind(self, fixings: LaneFixings, lanes: Sequence[int]) -> None:
        """Set the group's variable bounds and right-hand sides from these lanes' overrides and starting states."""
        span = self.open.span
        must_open, barred, must_stay, clear = (
            mask[..., lanes, span.start : span.stop].sum(axis=-2)
            for mask in (fixings.must_open, fixings.barred, fixings.must_stay, fixings.clear)
        )
        self.open.lower[:] = must_open
        self.open.upper[:] = len(lanes) - barred
        self.stopped.upper[:] = len(lanes) - must_stay
        self._budget.right[:] = len(lanes) - clear
        # The past is emptied, and the y that it left moves to the right of Eq. 3. A later span starts free.
        past = max(0, fixings.now - span.start)
        self.open.upper[:, :past] = self.stopped.upper[:, :past] = 0
        self._flow.right[:] = 0
        if fixings.now in span:
            self._flow.right[:, past] = -fixings.was_open[:, lanes].sum(axis=1)


class LaneSplit:
    """Solver variables for all lanes over a range of slots (`span`), divided into groups of lanes.

    Each lane in `separate` forms a group, each list of lanes in `pools` forms a group, and the remaining lanes form
    the last group.
    """

    def __init__(
        self,
        program: Program,
        name: str,
        span: range,
        fixings: LaneFixings,
        separate: Sequence[int],
        pools: Sequence[Sequence[int]] = (),
    ) -> None:
        members = {f"L{lane + 1}": [lane] for lane in separate}
        members |= {f"likeL{pool[0] + 1}": list(pool) for pool in pools}
        if others := sorted(set(range(len(fixings.starts))).difference(*members.values())):
            members["pool"] = others
        self.by_lanes: dict[frozenset[int], LaneGroup] = {}
        for label, lanes in members.items():
            y = program.add_variables(f"y_{name}_{label}", span)
            self.by_lanes[frozenset(lanes)] = LaneGroup(program, f"{name}_{label}", y, fixings.flush_slots)
        self.open = [group.open for group in self.by_lanes.values()]
        self.stopped = [group.stopped for group in self.by_lanes.values()]
        self.bind(fixings)

    def bind(self, fixings: LaneFixings) -> None:
        for lanes, group in self.by_lanes.items():
            group.bind(fixings, list(lanes))
