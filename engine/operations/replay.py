"""Runs a plan against the demand that really came, with or without re-solving as the day goes."""

from dataclasses import dataclass, replace
from functools import cached_property

from engine.core.checker import require_legal
from engine.core.commitment import Commitment
from engine.core.metrics import Metrics, score
from engine.core.plan import CorridorPlan
from engine.core.policy import Policy
from engine.core.problem import Demand, Problem, Seen
from engine.core.progress import Progress, part, unwatched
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
    """The whole day, worked out ahead, so that any moment can be shown in any order."""

    approved: CorridorPlan  # the plan with which the day began
    actual: Demand
    steps: tuple[Step, ...]  # one for each slot
    rolling: bool

    @cached_property
    def flown(self) -> CorridorPlan:
        last = self.steps[-1]
        policy = Policy.DYNAMIC if self.rolling else last.problem.policy
        plan = CorridorPlan(
            replace(last.problem, demand=self.actual, past_days=(), policy=policy), last.schedule
        )
        require_legal(plan)
        return plan

    def outlook(self, slot: int) -> Demand:
        """The day as it looks at the start of a slot."""
        problem = self.steps[min(slot, len(self.steps) - 1)].problem
        return corrected(problem.demand, self.actual.before(slot), problem.horizon)


def run_day(
    plan: CorridorPlan,
    actual: Demand,
    departure_cost: float | None = None,
    earlier: Replay | None = None,
    since: int = 0,
    progress: Progress = unwatched,
) -> Replay:
    """With a `departure_cost`, each slot re-solves.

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
            ahead = _as_it_looks(problem, actual.before(slot), commitment)
            schedule = planner.plan(ahead, flying, part(progress, slot, slots)).schedule
            flying = flying if schedule == flying else Schedule(schedule.rows)  # without its cached segments
            steps[slot] = Step(problem, flying)
    return Replay(approved, actual, tuple(steps), rolled or departure_cost is not None)


def _as_it_looks(problem: Problem, seen: Seen, commitment: Commitment) -> Problem:
    forecast, horizon = problem.demand, problem.horizon
    days = tuple(corrected(forecast, seen, horizon, like=day) for day in problem.past_days)
    demand = corrected(forecast, seen, horizon)
    return replace(problem, demand=demand, past_days=days, policy=Policy.DYNAMIC, commitment=commitment)


def day_report(replay: Replay, progress: Progress = unwatched) -> dict[str, Metrics]:
    """Every row is scored on the actual demand, and all but the first keep the day's overrides."""
    real = replace(replay.flown.problem, commitment=None)
    results = {
        policy: Planner().plan(replace(real, policy=policy), progress=progress).metrics for policy in Policy
    }
    best = results.pop(Policy.DYNAMIC)
    return {
        "As approved": score(real, replay.approved.schedule),
        "As flown": replay.flown.metrics,
        **{policy.label: metrics for policy, metrics in results.items()},
        "Best in hindsight": best,
    }
