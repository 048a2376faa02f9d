"""Plans one problem under every policy, and scores each on the forecast and over its spread."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from engine.core.metrics import Metrics
from engine.core.plan import CorridorPlan
from engine.core.policy import Policy
from engine.core.problem import Problem
from engine.core.progress import Progress, no_progress, part
from engine.core.schedule import LETTER, Schedule
from engine.core.states import DIRECTIONS, State
from engine.demand.spread import spread_of
from engine.operations.outlook.expectation import Expectation
from engine.operations.outlook.rejections import Outlook, Rejections
from engine.planning.planner import Planner
from engine.planning.policies.baselines import as_published, targets


@dataclass(frozen=True, eq=False)
class PolicyResult:
    """One policy's lanes and scores. Only a result with flush enforced has a plan."""

    problem: Problem
    metrics: Metrics  # if the day goes just as forecast
    rejections: Rejections
    open_lanes: NDArray[np.int64]
    plan: CorridorPlan | None = None
    illegal_slots: tuple[int, ...] = ()

    @property
    def policy(self) -> Policy:
        return self.problem.policy

    @property
    def expected(self) -> Expectation:
        return Expectation.of(self.rejections, self.problem.weights, self.metrics.deactivations)

    def lanes_as_drawn(self, lanes: int) -> Schedule:
        """Give lanes to draw. Published counts name none, so forward stacks from lane 1 and reverse from the last."""
        if self.plan:
            return self.plan.schedule
        lane, (forward, reverse) = np.arange(lanes)[:, None], self.open_lanes
        letters = np.select(
            [lane < forward, lane >= lanes - reverse], [LETTER[way] for way in DIRECTIONS], LETTER[State.IDLE]
        )
        return Schedule(tuple(map("".join, letters.tolist())))

    def scored_like(self, outlook: Outlook) -> Self:
        """Score the same lanes on an outlook's counts and slots, so that they can stand beside its draft."""
        return replace(self, rejections=outlook.of_capacity(self.rejections.capacity))

    @classmethod
    def of(cls, plan: CorridorPlan) -> Self:
        rejections = Rejections(spread_of(plan.problem), plan.capacity)
        return cls(plan.problem, plan.metrics, rejections, plan.schedule.open_lanes(), plan)

    @classmethod
    def of_draft(cls, outlook: Outlook) -> Self:
        """Score the operator's plan, with the very rejections that every other view shows."""
        plan = replace(outlook.plan, problem=replace(outlook.plan.problem, demand=outlook.forecast.demand))
        return cls(plan.problem, plan.metrics, outlook.draft, plan.schedule.open_lanes(), plan)

    @classmethod
    def published(cls, problem: Problem) -> Self:
        """Score a baseline's lane counts as the paper does, with no flush."""
        (metrics, illegal), lanes = as_published(problem), targets(problem)
        rejections = Rejections(spread_of(problem), lanes * problem.throughput_by_slot)
        return cls(problem, metrics, rejections, lanes, None, tuple(np.flatnonzero(illegal).tolist()))


def compare_policies(problem: Problem, progress: Progress = no_progress) -> list[PolicyResult]:
    """Score every policy. A baseline comes as published, ignoring overrides, and then with flush enforced."""
    results = []
    for index, policy in enumerate(Policy):
        under, watch = problem.from_scratch(policy), part(progress, index, len(Policy))
        watch(0)
        if policy.has_published_form:
            results.append(PolicyResult.published(under))
        results.append(PolicyResult.of(Planner().plan(under, progress=watch)))
    return results
