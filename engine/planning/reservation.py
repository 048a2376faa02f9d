"""Finds the lane that can be reserved soonest and at least cost."""

from dataclasses import dataclass

from engine.core.corridor import Override
from engine.core.errors import RuleError
from engine.core.plan import CorridorPlan
from engine.core.problem import Problem
from engine.core.progress import Progress, no_progress, part
from engine.core.schedule import Schedule
from engine.core.states import State
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.overrides.fixes import turning_points, with_overrides
from engine.planning.planner import Planner


@dataclass(frozen=True)
class ReservationOffer:
    """A lane to reserve and the plan that results. `cut` are the overrides that are cut back to make way."""

    override: Override
    plan: CorridorPlan
    cut: tuple[Override, ...] = ()


def cheapest_reservation(
    problem: Problem, previous_schedule: Schedule, start: int, slots: int, progress: Progress = no_progress
) -> ReservationOffer:
    """Find the earliest reservation from `start` on and, of lanes that are equally early, the cheapest."""
    lanes = range(1, problem.corridor.lanes + 1)
    offers = [offer for lane in lanes if (offer := _earliest(problem, lane, start, slots))]
    if not offers:
        raise RuleError(
            f"no lane can be clear for {slots * problem.horizon.slot_minutes} min between "
            f"{problem.horizon.label(start)} and the end of the plan"
        )
    soonest = min(offer.start for offer in offers)
    offers = [offer for offer in offers if offer.start == soonest]
    planner = Planner()
    priced = [
        ReservationOffer(
            offer, planner.plan(_with(problem, offer), previous_schedule, part(progress, index, len(offers)))
        )
        for index, offer in enumerate(offers)
    ]

    def cost(reservation: ReservationOffer) -> tuple[float, int]:
        changed = (
            reservation.plan.schedule.differences(previous_schedule)
            if previous_schedule.slots == problem.horizon.slots
            else ()
        )
        return round(reservation.plan.metrics.objective, 6), sum(each.end - each.start for each in changed)

    return min(priced, key=cost)


def _with(problem: Problem, override: Override) -> Problem:
    return with_overrides(problem, (*problem.corridor.overrides, override))


def _earliest(problem: Problem, lane: int, wanted: int, slots: int) -> Override | None:
    # Two reservations may overlap by the rules, but a second one is for somebody else.
    taken = [o for o in problem.corridor.overrides if o.lane == lane and o.state is State.RESERVED]
    for start in sorted({wanted, *turning_points(problem, lane)}):
        offer = Override(lane, State.RESERVED, start, start + slots)
        shared = any(other.start < offer.end and offer.start < other.end for other in taken)
        if start >= wanted and not shared and not find_conflicts(_with(problem, offer)):
            return offer
    return None
