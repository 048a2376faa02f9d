"""The four policies on one problem, scored by the one routine."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from engine.core.metrics import Metrics
from engine.core.plan import CorridorPlan
from engine.core.policy import Policy
from engine.core.problem import Problem
from engine.core.progress import Progress, unwatched
from engine.core.schedule import LETTER, Schedule
from engine.core.states import DIRECTIONS, State
from engine.planning.baselines import as_published, targets
from engine.planning.planner import Planner


@dataclass(frozen=True, eq=False)
class PolicyResult:
    """Only a result with flush enforced has a plan."""

    policy: Policy
    metrics: Metrics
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
    def of(cls, plan: CorridorPlan) -> Self:
        return cls(plan.problem.policy, plan.metrics, plan.schedule.open_lanes(), plan)


def compare_policies(problem: Problem, progress: Progress = unwatched) -> list[PolicyResult]:
    """The optimum, then each baseline as published and with flush enforced. The published ignore overrides."""
    results = []
    for policy in Policy:
        under = replace(problem, policy=policy, commitment=None, seen=None)
        if policy.has_published_form:
            metrics, illegal = as_published(under)
            results.append(
                PolicyResult(policy, metrics, targets(under), None, tuple(np.flatnonzero(illegal).tolist()))
            )
        results.append(PolicyResult.of(Planner().plan(under, progress=progress)))
    return results
