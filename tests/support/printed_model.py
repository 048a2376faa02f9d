"""Eqs. 1, 2, 3 and 5 exactly as the paper prints them: the oracle and the speed baseline."""

import warnings

import pulp

from engine.core.states import DIRECTIONS, State
from engine.planning.paper.whole_model import whole_model


def printed_optimum(problem, *, cbc=False):
    corridor, weights, slots = problem.corridor, problem.weights, range(problem.horizon.slots)
    model = pulp.LpProblem("printed", pulp.LpMinimize)
    keys = [(d, t) for d in (0, 1) for t in slots]
    y, v, a = (
        {key: model.add_variable(f"{n}_{key[0]}_{key[1]}", 0, None, "Integer") for key in keys} for n in "yva"
    )
    s, w = ({key: model.add_variable(f"{n}_{key[0]}_{key[1]}", 0) for key in keys} for n in "sw")
    model += pulp.lpSum(weights.unserved * s[k] + weights.switch * v[k] + weights.waste * w[k] for k in keys)
    owed = [corridor.flush_slots if lane.state is State.RESERVED else lane.owed for lane in corridor.initial]
    for t in slots:
        flushing = pulp.lpSum(v[0, k] + v[1, k] for k in range(max(0, t - corridor.flush_slots + 1), t + 1))
        model += y[0, t] + y[1, t] + flushing <= corridor.lanes - sum(t < count for count in owed)
        for d, demand in enumerate((problem.demand.forward, problem.demand.reverse)):
            before = y[d, t - 1] if t else sum(lane.state is DIRECTIONS[d] for lane in corridor.initial)
            model += y[d, t] == before - v[d, t] + a[d, t]
            model += corridor.throughput * y[d, t] - demand[t] == w[d, t] - s[d, t]
    return optimum_of(model, cbc=cbc)


def lane_by_lane_optimum(plan):
    """The optimum of the plan's problem with no price tiers, pooling of overridden lanes or routing."""
    return optimum_of(whole_model([plan]))


def optimum_of(model, *, cbc=False):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # PuLP 4 drops the bundled CBC
        model.solve(pulp.PULP_CBC_CMD(msg=False) if cbc else pulp.HiGHS(msg=False, gapRel=0, gapAbs=0))
    assert model.status == pulp.LpStatusOptimal
    return pulp.value(model.objective) or 0.0
