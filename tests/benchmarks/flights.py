"""Giving flights their entries, on the example's plan."""

import random
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from engine.core.plan import Plan
from engine.core.states import Direction
from engine.operations.flights.allocation import allocate
from engine.operations.flights.codec import encode_flights
from engine.operations.flights.model import SECOND, Flight, FlightList, span_of
from engine.operations.flights.modelled import dispatched_flights
from engine.planning.planner import Planner
from engine.workspace.store import Workspace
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
            Direction(chance.randrange(2)),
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


def hold_during_approval(plan):
    """A hold is given from another connection as soon as an approval has begun to allocate."""
    day, before = Plan("Day", (plan,)), plan.problem.horizon.utc(-1)
    with TemporaryDirectory() as folder, Workspace(Path(folder) / "day.tidelane", create=True) as store:
        store.log.clock = lambda: before
        store.approve(day, "Benchmark")
        store.flights.save_table(
            plan.corridor, day.horizon, encode_flights(random_flights(plan, MANY)), "Import"
        )
        holds = []

        def hold_once(share):
            if not holds:
                with Workspace(store.path) as other:
                    holds.append(
                        timed(lambda: other.holds.add(plan.corridor.id, [1], "Benchmark", now=before))
                    )

        approval = timed(lambda: store.approve(day, "Benchmark", now=before, progress=hold_once))
    return f"{holds[0] / approval:.3f} of the approval's time; {holds[0] * 1000:.0f} ms in {approval:.1f} s"


def measure():
    scenario, problem = example(), first_problem(example())
    plan = Planner().plan(problem)
    day = partial(allocate, plan, flights := dispatched_flights(scenario.setups[0], scenario.horizon))
    baselines = time_ratio(day, lambda: printed_optimum(problem, cbc=True))
    yield (
        f"Entries for the example's {len(flights.flights):,} flights",
        f"{baselines:.2f} baselines; {timed(day) * 1000:.0f} ms",
    )
    against = f"Entries for {MANY:,} flights against {FEW:,}"
    yield (
        f"{against}, with throughput to match",
        growth(lambda count: with_throughput(plan, count / 400)),
    )
    yield f"{against}, on the example's throughput", growth(lambda count: plan)
    yield (
        f"A hold while an approval allocates {MANY:,} flights",
        hold_during_approval(with_throughput(plan, MANY / 400)),
    )
