"""Runs a plan against the demand that really came, with or without re-solving as the day goes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.core.checker import require_legal
from engine.core.commitment import Commitment
from engine.core.metrics import Metrics, score
from engine.core.plan import CorridorPlan
from engine.core.policy import Policy
from engine.core.problem import Demand, ObservedCounts, Problem
from engine.core.progress import Progress, no_progress, part
from engine.core.schedule import Schedule
from engine.demand.correction import corrected
from engine.planning.planner import Planner


@dataclass(frozen=True)
class Step:
    """The schedule in force during a slot, and the problem whose forecast it started from."""

    problem: Problem
    schedule: Schedule


@dataclass(frozen=True)
class Replay:
    """A replayed day, worked out ahead so that any moment can be shown in any order."""

    approved: CorridorPlan  # the plan with which the day began
    actual: Demand
    steps: tuple[Step, ...]  # one for each slot
    rolling: bool

    @cached_property
    def flown(self) -> CorridorPlan:
        last = self.steps[-1]
        policy = rolling_policy(last.problem.policy) if self.rolling else last.problem.policy
        real = replace(last.problem, demand=self.actual, past_days=(), seen=None, policy=policy)
        plan = CorridorPlan(real, last.schedule)
        require_legal(plan)
        return plan


def run_day(
    plan: CorridorPlan,
    actual: Demand,
    departure_cost: float | None = None,
    earlier: Replay | None = None,
    since: int = 0,
    progress: Progress = no_progress,
) -> Replay:
    """Replay a plan against actual demand. With a `departure_cost`, it is solved again in every slot.

    The `earlier` replay stands for the slots before `since`, and for those that the plan has frozen.
    """
    problem, now, slots = plan.problem, plan.problem.now, plan.problem.horizon.slots
    past, approved, flying, rolled = [], plan, plan.schedule, False
    if earlier and since > now:
        past, flying = list(earlier.steps[:since]), earlier.steps[since - 1].schedule
    elif earlier and now and earlier.steps[now - 1].schedule.before(now) == plan.schedule.before(now):
        past = list(earlier.steps[:now])
    if earlier and past:
        approved, rolled = earlier.approved, earlier.rolling
    steps = past + [Step(problem, flying)] * (slots - len(past))
    if departure_cost is not None:
        planner = Planner()
        for slot in range(max(now + 1, len(past)), slots):
            commitment = Commitment.at(slot, flying, approved.schedule, departure_cost)
            ahead = problem_for_replan(problem, actual.before(slot), commitment)
            schedule = planner.plan(ahead, flying, part(progress, slot, slots)).schedule
            flying = flying if schedule == flying else Schedule(schedule.rows)  # without its cached segments
            steps[slot] = Step(problem, flying)
    return Replay(approved, actual, tuple(steps), rolled or departure_cost is not None)


def rolling_policy(policy: Policy) -> Policy:
    """The policy that re-plans a day begun under this one. A timetable cannot, so the optimiser takes over."""
    return policy if policy.is_optimised else Policy.DYNAMIC


def problem_for_replan(problem: Problem, seen: ObservedCounts, commitment: Commitment) -> Problem:
    """The problem that a re-plan solves, once it has taken in what has been seen."""
    problem = replace(problem, policy=rolling_policy(problem.policy), commitment=commitment)
    if problem.policy is Policy.ROBUST:
        return replace(problem, seen=seen)
    forecast, horizon = problem.demand, problem.horizon
    days = tuple(corrected(forecast, seen, horizon, like=day) for day in problem.past_days)
    return replace(problem, demand=corrected(forecast, seen, horizon), past_days=days)


def day_report(replay: Replay, progress: Progress = no_progress) -> dict[str, Metrics]:
    """Score the day as approved, as flown, under each baseline and in hindsight, all on the actual demand.

    All but the first keep the day's overrides. The baselines act on the demand of the slot before.
    """
    real = replay.flown.problem.from_scratch(Policy.DYNAMIC)
    a_slot_late = replace(real, demand=Demand.of(np.pad(real.demand.array, ((0, 0), (1, 0)))[:, :-1]))
    baselines = {
        policy.label: Planner().plan(replace(a_slot_late, policy=policy), progress=progress).schedule
        for policy in Policy
        if not policy.is_optimised
    }
    schedules = {
        "As approved": replay.approved.schedule,
        "As flown": replay.flown.schedule,
        **baselines,
        "Best in hindsight": Planner().plan(real, progress=progress).schedule,
    }
    return {name: score(real, schedule) for name, schedule in schedules.items()}
