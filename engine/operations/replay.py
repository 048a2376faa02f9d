"""Runs a plan against the demand that really came, with or without re-planning as the day goes."""

import math
from collections.abc import Iterator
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
from engine.core.states import Direction
from engine.demand.correction import corrected
from engine.planning.planner import Planner

_MOST_IN_A_LANE = 24  # more could not be told apart


@dataclass(frozen=True)
class Replay:
    """A day replayed against its actual demand. Every slot is computed in advance, so any moment can be shown."""

    approved: CorridorPlan  # the plan with which the day began
    actual: Demand
    steps: tuple[CorridorPlan, ...]  # the plan being flown in each slot, with the original forecast
    rolling: bool

    @cached_property
    def flown(self) -> CorridorPlan:
        """The plan as it was finally flown, with the actual demand in place of the forecast."""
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
    """Replay a plan against the day's actual demand, slot by slot.

    If `departure_cost` (the penalty for changing the approved plan) is given, re-plan in every slot using the counts
    so far. Slots before `since`, and slots that the plan marks as already flown, are copied from the `earlier`
    replay.
    """
    problem, now, slots = plan.problem, plan.problem.now, plan.problem.horizon.slots
    past, approved, flying, rolled = [], plan, plan.schedule, False
    if earlier and since > now:
        past, flying = list(earlier.steps[:since]), earlier.steps[since - 1].schedule
    elif earlier and now and earlier.steps[now - 1].schedule.before(now) == plan.schedule.before(now):
        past = list(earlier.steps[:now])
    if earlier and past:
        approved, rolled = earlier.approved, earlier.rolling
    step = CorridorPlan(problem, flying)
    steps = past + [step] * (slots - len(past))
    if departure_cost is not None:
        planner = Planner()
        for slot in range(max(now + 1, len(past)), slots):
            commitment = Commitment.at(slot, step.schedule, approved.schedule, departure_cost)
            ahead = problem_for_replan(problem, actual.before(slot), commitment)
            schedule = planner.plan(ahead, step.schedule, part(progress, slot, slots)).schedule
            if schedule != step.schedule:
                step = CorridorPlan(problem, Schedule(schedule.rows))  # without its cached segments
            steps[slot] = step
    return Replay(approved, actual, tuple(steps), rolled or departure_cost is not None)


def rolling_policy(policy: Policy) -> Policy:
    """Return the policy to re-plan with during the day: `policy` itself if it optimises, and otherwise `dynamic`."""
    return policy if policy.is_optimised else Policy.DYNAMIC


def problem_for_replan(problem: Problem, seen: ObservedCounts, commitment: Commitment) -> Problem:
    """Return the problem for re-planning during the day, with flown slots fixed and the forecast updated by `seen`."""
    problem = replace(problem, policy=rolling_policy(problem.policy), commitment=commitment)
    if problem.policy is Policy.ROBUST:
        return replace(problem, seen=seen)
    forecast, horizon = problem.demand, problem.horizon
    days = tuple(corrected(forecast, seen, horizon, like=day) for day in problem.past_days)
    return replace(problem, demand=corrected(forecast, seen, horizon), past_days=days)


def day_report(replay: Replay, progress: Progress = no_progress) -> dict[str, Metrics]:
    """Score several schedules against a replayed day's actual demand, and return the metrics by name.

    The schedules are the plan as approved, the plan as flown, each baseline policy, and the best plan in hindsight.
    All but the first obey the day's overrides. The baseline policies see demand one slot late.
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


def aircraft_at(
    plan: CorridorPlan, demand: Demand, position: float
) -> Iterator[tuple[int, Direction, float]]:
    """Yield (lane, direction, fraction of the corridor flown) for each aircraft to draw in a replay.

    `position` is the replay's time in slots. The aircraft only illustrate the counts: they are spread evenly over
    each slot and its open lanes.
    """
    geometry, minutes = plan.corridor.geometry, plan.problem.horizon.slot_minutes
    transit = geometry.transit_minutes / minutes if geometry else plan.corridor.flush_slots
    is_open = plan.schedule.is_open()
    for slot in range(max(0, math.floor(position - transit)), min(math.ceil(position), demand.slots)):
        for direction in Direction:
            lanes = np.flatnonzero(is_open[direction, :, slot]).tolist()
            served = round(min(demand.array[direction, slot], plan.capacity[direction, slot]))
            count = min(served, math.ceil(_MOST_IN_A_LANE * len(lanes) / transit))
            for index in range(count):
                share = (position - slot - (index + 0.5) / count) / transit
                if 0 <= share < 1:
                    yield lanes[index % len(lanes)] + 1, direction, share
