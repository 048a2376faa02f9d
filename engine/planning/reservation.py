"""Finds the lane that can be reserved soonest and at least cost, if need be by shortening other overrides."""

from dataclasses import dataclass, replace

from engine.core.corridor import Override
from engine.core.errors import RuleError
from engine.core.plan import CorridorPlan
from engine.core.problem import Problem
from engine.core.progress import Progress, no_progress, part
from engine.core.schedule import Schedule
from engine.core.states import DIRECTIONS, State
from engine.planning.overrides.conflicts import find_conflicts
from engine.planning.overrides.fixes import turning_points, with_overrides
from engine.planning.planner import Planner
from engine.scenario.overrides import making_way


@dataclass(frozen=True)
class ReservationOffer:
    """A proposed reservation of one lane and the plan that results. `cut` lists the overrides that it shortens."""

    override: Override
    plan: CorridorPlan
    cut: tuple[Override, ...] = ()


def cheapest_reservation(
    problem: Problem, previous_schedule: Schedule, start: int, slots: int, progress: Progress = no_progress
) -> ReservationOffer:
    """Return the earliest possible reservation of a lane for `slots` slots, at or after slot `start`.

    Among lanes that are free equally early, the one that gives the lowest penalty is chosen.
    """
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
    """Return the first conflict-free reservation of this lane at or after slot `wanted`, or None."""
    taken = [o for o in problem.corridor.overrides if o.lane == lane and o.state is State.RESERVED]
    for start in sorted({wanted, *turning_points(problem, lane)}):
        offer = Override(lane, State.RESERVED, start, start + slots)
        shared = any(other.start < offer.end and offer.start < other.end for other in taken)
        if start >= wanted and not shared and not find_conflicts(_with(problem, offer)):
            return offer
    return None


def reservation_offers(
    problem: Problem, shown: Schedule, start: int, slots: int, progress: Progress = no_progress
) -> list[ReservationOffer]:
    """List up to two ways to reserve a lane, the sooner first.

    One leaves every override alone. The other shortens overrides that fix a lane's direction, and is listed only if
    that frees a lane sooner.
    """
    offers, refusal = [], None
    try:
        offers.append(cheapest_reservation(problem, shown, start, slots, part(progress, 0, 2)))
    except RuleError as error:
        refusal = error
    if not offers or offers[0].override.start > start:
        urgent = _over_pins(problem, shown, start, slots, part(progress, 1, 2))
        if urgent and (not offers or urgent.override.start < offers[0].override.start):
            offers.insert(0, urgent)
    if refusal and not offers:
        raise refusal
    return offers


def _over_pins(
    problem: Problem, shown: Schedule, start: int, slots: int, progress: Progress
) -> ReservationOffer | None:
    """Return the earliest reservation if overrides that fix a lane's direction may be shortened, or None."""
    stop = max(problem.now, start - problem.corridor.flush_slots)
    unpinned = [
        replace(each, end=min(each.end, stop)) if each.state in DIRECTIONS else each
        for each in problem.corridor.overrides
        if each.state not in DIRECTIONS or each.start < stop
    ]
    try:
        override = cheapest_reservation(
            with_overrides(problem, unpinned), shown, start, slots, progress
        ).override
        overrides, cut = making_way(problem.corridor, [override])
        return ReservationOffer(
            override, Planner().plan(with_overrides(problem, overrides), shown, progress), tuple(cut)
        )
    except RuleError:
        return None
