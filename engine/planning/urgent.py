"""Offers a reservation sooner, where cutting back the operator's own overrides allows that."""

from dataclasses import replace

from engine.core.errors import RuleError
from engine.core.problem import Problem
from engine.core.progress import Progress, no_progress, part
from engine.core.schedule import Schedule
from engine.core.states import DIRECTIONS
from engine.planning.overrides.fixes import with_overrides
from engine.planning.planner import Planner
from engine.planning.reservation import ReservationOffer, cheapest_reservation
from engine.scenario.overrides import making_way


def reservation_offers(
    problem: Problem, shown: Schedule, start: int, slots: int, progress: Progress = no_progress
) -> list[ReservationOffer]:
    """List the soonest offer that leaves every override alone, after a sooner one that cuts some back."""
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
