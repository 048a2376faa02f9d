"""Every policy on one problem, scored by the one routine on the forecast, and over its spread."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from engine.core.metrics import Metrics
from engine.core.plan import CorridorPlan
from engine.core.policy import Policy
from engine.core.problem import Problem
from engine.core.progress import Progress, part, unwatched
from engine.core.schedule import LETTER, Schedule
from engine.core.states import DIRECTIONS, State
from engine.operations.expectation import Expectation, expectation_of, expectation_of_capacity
from engine.planning.planner import Planner
from engine.planning.policies.baselines import as_published, targets


@dataclass(frozen=True, eq=False)
class PolicyResult:
    """Only a result with flush enforced has a plan."""

    policy: Policy
    metrics: Metrics
    expected: Expectation
    open_lanes: NDArray[np.int64]
    plan: CorridorPlan | None = None
    illegal_slots: tuple[int, ...] = ()

    def lanes_as_drawn(self, lanes: int) -> Schedule:
        """Published counts name no lanes, so forward is stacked from lane 1 and reverse from the far side."""
        if self.plan:
            return self.plan.schedule
        lane, (forward, reverse) = np.arange(lanes)[:, None], self.open_lanes
        letters = np.select(
            [lane < forward, lane >= lanes - reverse], [LETTER[way] for way in DIRECTIONS], LETTER[State.IDLE]
        )
        return Schedule(tuple(map("".join, letters.tolist())))

    @classmethod
    def of(cls, plan: CorridorPlan, forecast: Problem) -> Self:
        """Scored on the demand of `forecast`, even if the plan's own has been corrected since."""
        plan = replace(plan, problem=replace(plan.problem, demand=forecast.demand))
        expected = expectation_of(plan, forecast=forecast)
        return cls(plan.problem.policy, plan.metrics, expected, plan.schedule.open_lanes(), plan)

    @classmethod
    def published(cls, problem: Problem) -> Self:
        (metrics, illegal), lanes = as_published(problem), targets(problem)
        expected = expectation_of_capacity(problem, lanes * problem.throughput_by_slot, metrics.deactivations)
        return cls(problem.policy, metrics, expected, lanes, None, tuple(np.flatnonzero(illegal).tolist()))


def compare_policies(problem: Problem, progress: Progress = unwatched) -> list[PolicyResult]:
    """Each baseline comes as published, which ignores overrides, and then with flush enforced."""
    results = []
    for index, policy in enumerate(Policy):
        under, watch = problem.from_scratch(policy), part(progress, index, len(Policy))
        watch(0)
        if policy.has_published_form:
            results.append(PolicyResult.published(under))
        results.append(PolicyResult.of(Planner().plan(under, progress=watch), under))
    return results
