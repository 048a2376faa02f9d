"""Builds the whole mixed-integer program as arXiv:2605.22726 prints it, for any solver to read and check."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pulp

from engine.core.commitment import NO_PROMISE, Commitment
from engine.core.metrics import score
from engine.core.plan import CorridorPlan
from engine.core.states import Direction
from engine.planning.overrides.fixings import fixings_of
from engine.planning.paper.equations import LaneSplit, Service, demand_balance, penalty, total
from engine.planning.paper.program import Objective, Program, Variables


def whole_model(plans: Iterable[CorridorPlan]) -> Any:
    """Return the full model of these corridors as one PuLP problem, whose optimum is the sum of the plans' objectives.

    The plans must be under the `dynamic` policy. Each overridden lane has variables of its own throughout. A plan's
    schedule supplies only two numbers: the fewest service gaps, and a constant in the objective.
    """
    program, constant = Program(), 0.0
    objective: Objective = {}
    for number, plan in enumerate(plans, start=1):
        if plan.problem.now < plan.problem.horizon.slots:
            objective = {**objective, **_state_corridor(program, f"c{number}", plan)}
        constant += _objective_offset(plan)
    # Solvers do not agree on how a file states a constant, so it is the cost of a variable held at 1.
    one = program.add_variables("constant", range(1), directions=1, category=pulp.LpContinuous)
    program.add_constraints("constant_is_one", one.span, [one.at(Direction.FORWARD) == 0]).right[:] = 1
    return program.in_pulp({**objective, one: round(constant, 9)})


def _state_corridor(program: Program, name: str, plan: CorridorPlan) -> Objective:
    problem, fixings = plan.problem, fixings_of(plan.problem)
    span = range(problem.now, problem.horizon.slots)
    groups = LaneSplit(program, name, span, fixings, fixings.overridden)
    y = groups.open
    days = {f"{name}_day{number}": day for number, day in enumerate(problem.past_days, start=1)}
    balances = [
        demand_balance(program, label, y, problem.throughput_by_slot[span], day.array[:, span])
        for label, day in (days or {name: problem.demand}).items()
    ]
    if problem.corridor.service:
        promised = problem.service_lanes[:, span]
        fewest = np.maximum(0, promised - plan.schedule.open_lanes()[:, span]).sum()
        Service(program, name, y).bind(promised, int(fewest))
    objective = penalty(problem.weights, balances, groups.stopped)
    if problem.commitment and problem.commitment.departure_cost:
        return {**objective, **_departures(program, name, y, problem.commitment)}
    return objective


def _departures(program: Program, name: str, y: list[Variables], commitment: Commitment) -> Objective:
    """Add variables for the lanes opened above and below the approved counts, and return their cost.

    y[d,t] − more[d,t] + fewer[d,t] = the lanes approved.
    """
    span = y[0].span
    approved = np.array(commitment.promised)[:, span]
    more, fewer = (program.add_variables(f"{side}_{name}", span) for side in ("more", "fewer"))
    rows = [total(y, d) - more.at(d) + fewer.at(d) == 0 for d in Direction]
    program.add_constraints(f"as_approved_{name}", span, rows).right[:] = np.maximum(0, approved)
    return dict.fromkeys((more, fewer), commitment.departure_cost * (approved != NO_PROMISE))


def _objective_offset(plan: CorridorPlan) -> float:
    """Return the constant that makes the model's objective equal the plan's reported one, for the same schedule.

    This is the penalty of the slots already flown. If the model averages over earlier days' demand, or charges for
    departing from the approved plan, the constant also turns that into the penalty on the forecast.
    """
    problem, schedule = plan.problem, plan.schedule
    days = [replace(problem, demand=day) for day in problem.past_days or (problem.demand,)]
    past = schedule.before(problem.now)
    charged = np.mean([score(day, schedule).objective - score(day, past).objective for day in days])
    if problem.commitment:
        approved = np.array(problem.commitment.promised)
        departures = np.abs(schedule.open_lanes() - approved) * (approved != NO_PROMISE)
        charged += problem.commitment.departure_cost * departures[:, problem.now :].sum()
    return plan.metrics.objective - float(charged)
