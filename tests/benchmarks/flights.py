"""Giving flights their entries, on the example's plan."""

import random
from dataclasses import replace
from functools import partial

import numpy as np

from engine.operations.flights.allocation import allocate
from engine.operations.flights.model import SECOND, Flight, FlightList, span_of
from engine.operations.flights.modelled import dispatched_flights
from engine.planning.planner import Planner
from tests.benchmarks.common import example, first_problem, time_ratio, timed
from tests.support.printed_model import printed_optimum

FEW, MANY, ROUNDS = 10_000, 100_000, 7


def random_flights(plan, count):
    """In no order, with one in a hundred a priority flight."""
    chance, span = random.Random(1), span_of(plan.problem.horizon)
    flights = (
        Flight(
            f"TL{number}",
            chance.randrange(span.start, span.stop, SECOND),
            chance.randrange(2),
            f"Operator {number % 7}",
            int(chance.random() < 0.01),
        )
        for number in range(count)
    )
    return FlightList(tuple(flights), plan.corridor.ends)


def with_throughput(plan, throughput):
    return replace(
        plan, problem=replace(plan.problem, corridor=replace(plan.corridor, throughput=throughput))
    )


def growth(plan_for):
    """Timed in turns."""
    few, many = (partial(allocate, plan_for(n), random_flights(plan_for(n), n)) for n in (FEW, MANY))
    rounds = np.array([(np.mean([timed(few) for _ in range(3)]), timed(many)) for _ in range(ROUNDS)])
    return f"{np.median(rounds[:, 1] / rounds[:, 0]):.1f}×; {np.median(rounds[:, 1]):.2f} s for {MANY:,}"


def measure():
    scenario, problem = example(), first_problem(example())
    plan = Planner().plan(problem)
    day = partial(allocate, plan, flights := dispatched_flights(scenario.setups[0], scenario.horizon))
    baselines = time_ratio(day, lambda: printed_optimum(problem, cbc=True))
    yield (
        f"Entries for the example's {len(flights.flights):,} flights",
        f"{baselines:.2f} baselines; {timed(day) * 1000:.0f} ms",
        "1 baseline",
    )
    against = f"Entries for {MANY:,} flights against {FEW:,}"
    yield (
        f"{against}, with throughput to match",
        growth(lambda count: with_throughput(plan, count / 400)),
        "12×",
    )
    yield f"{against}, on the example's throughput", growth(lambda count: plan), "12×"
