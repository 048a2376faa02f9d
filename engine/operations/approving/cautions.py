"""Warnings about a plan that an operator should see, but that do not prevent its approval."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import combinations, product

from engine.core.airspace import are_neighbours, clear_floor, footprint, stacks_meet
from engine.core.corridor import Corridor
from engine.core.plan import Plan
from engine.operations.checks.faults import (
    SharedAirspace,
    corridors_beside,
    hub_notes,
    placed_corridors,
    spans_beside,
)
from engine.operations.fitting.surroundings import neighbours
from engine.operations.flights.separation import separation_at_seams, separation_warnings
from engine.operations.record.holds import describe_lanes
from engine.operations.record.lanes import holds_by_lane
from engine.operations.record.model import Record, first_slot
from engine.operations.record.reservations import Reservation, dropped_reservations

_GEOID_TOLERANCE_M = 3  # the geoid itself varies about this much along a corridor


def cautions(plan: Plan) -> list[str]:
    """Return the warnings that follow from the plan alone, such as too little separation between aircraft."""
    return [
        *(f"{each.corridor.id}: {text}" for each in plan.corridors for text in separation_warnings(each)),
        *_geoid_warnings(combinations((each.corridor for each in plan.corridors), 2)),
    ]


def unchecked(corridors: Iterable[Corridor]) -> list[str]:
    """Return a warning that names the corridors with no geometry, whose flush and airspace go unchecked."""
    cause = (
        "no geometry, so neither the length of the flush nor airspace shared with other corridors is checked"
    )
    return _about([each.id for each in corridors if each.geometry is None], cause)


def left_to_others(record: Record, plan: Plan, at: datetime) -> list[str]:
    """Return notes on what approving a plan does not check: corridors with no geometry, and hubs where corridors meet."""
    placed = placed_corridors(record, plan, at)
    lost = [each.id for each, own in zip(placed, plan.corridors, strict=True) if each != own.corridor]
    is_placed = all(each.geometry for each in placed)
    beside = spans_beside(record, plan, at) if at < plan.horizon.end else []
    not_compared = [span.corridor.id for span in beside if not (is_placed and span.geometry)]
    return [
        *unchecked(placed),
        *_about(
            lost,
            "no geometry in this plan, so it keeps the airspace that another revision gives it. "
            "The length of its flush is not checked",
        ),
        *_about(
            not_compared, "in force, but this plan could not be checked against it, for want of geometry"
        ),
        *hub_notes(record, plan, at),
    ]


def _about(ids: Sequence[str], note: str) -> list[str]:
    return [f"{', '.join(dict.fromkeys(ids))}: {note}"] if ids else []


def cautions_of_fitting(record: Record, plan: Plan, at: datetime) -> list[str]:
    """Return warnings about a plan's held lanes, its neighbours, and separation from other revisions' aircraft."""
    if at >= plan.horizon.end:
        return []
    given_up = map(str, airspace_given_up(record, plan, at))
    beside = [span.corridor for span in spans_beside(record, plan, at)]
    geoids = _geoid_warnings(product(placed_corridors(record, plan, at), beside))
    approved = record.adding(plan, at)
    return [
        *_held_lanes(approved),
        *_reused_ids(approved),
        *given_up,
        *geoids,
        *separation_at_seams(record, plan, at),
    ]


def dropped_by(record: Record, plan: Plan, at: datetime) -> list[Reservation]:
    """Return the lane reservations in force that approving a plan at time `at` would remove."""
    since = plan.horizon.utc(first_slot(plan.horizon, at, plan.notice_minutes))
    return dropped_reservations(record, (each.corridor for each in plan.corridors), plan.horizon, since)


def warnings_of_approving(record: Record, plan: Plan, at: datetime) -> list[str]:
    """Return all the warnings about approving a plan, for commands and scripts, which show no review dialog."""
    dropped = [f"{each.corridor_id}: this plan drops {each}" for each in dropped_by(record, plan, at)]
    return [
        *dropped,
        *cautions(plan),
        *cautions_of_fitting(record, plan, at),
        *left_to_others(record, plan, at),
    ]


def airspace_given_up(record: Record, plan: Plan, at: datetime) -> list[SharedAirspace]:
    """Return a warning wherever a corridor of this plan shares airspace with an approved corridor outside it."""
    corridors, found = placed_corridors(record, plan, at), []
    beside = corridors_beside(record, plan)
    for corridor in corridors if beside else ():
        for other, spans in neighbours(record, corridor, plan.horizon):
            ahead = [span for span in spans if span.end > max(at, plan.horizon.start) and other in beside]
            if ahead and (ground := stacks_meet(corridor, (last := ahead[-1]).corridor)):
                others = [*beside, last.corridor, *(each for each in corridors if each is not corridor)]
                words = (
                    f"{corridor.id} shares airspace near {ground} with {last.corridor.id}, which has it under "
                    f"{last.revision.name} until {last.horizon.dated(last.end)}, "
                    "so it opens lanes only while those in its way are empty"
                )
                found.append(SharedAirspace(corridor.id, words, clear_floor(corridor, others)))
    return found


def _geoid_warnings(pairs: Iterable[tuple[Corridor, Corridor]]) -> list[str]:
    """Return a warning for each pair of neighbouring corridors that disagree about the height of sea level."""
    warnings = (
        f"{first.id} and {second.id} are neighbours, but their geoid offsets are {one.geoid_offset_m:g} m and "
        f"{other.geoid_offset_m:g} m. Lanes are kept apart by height above sea level, so their published heights "
        "above the ellipsoid may overlap. Check geoid_offset_m"
        for first, second in pairs
        if (one := first.geometry)
        and (other := second.geometry)
        and abs(one.geoid_offset_m - other.geoid_offset_m) > _GEOID_TOLERANCE_M
        and are_neighbours(footprint(one), footprint(other))
    )
    return list(dict.fromkeys(warnings))


def _reused_ids(approved: Record) -> Iterator[str]:
    """Yield a warning for each corridor of the record's latest revision that takes another over by a former id."""
    revision = approved.revisions[-1]
    for corridor in (each.corridor for each in revision.plan.corridors):
        earlier = [span for span in approved.spans(corridor) if span.start < revision.takes_effect]
        if earlier and (name := earlier[-1].corridor.id) not in corridor.all_ids:
            yield (
                f"{corridor.id} was the id of {name}, so this plan replaces {name} and takes over its holds. "
                "If it is another corridor, give it an id that has never been used"
            )


def _held_lanes(approved: Record) -> Iterator[str]:
    """Yield a warning for each corridor of the record's latest revision that has lanes which a hold closes."""
    revision = approved.revisions[-1]
    for corridor in (each.corridor for each in revision.plan.corridors):
        held = holds_by_lane(approved, corridor, revision.takes_effect, revision.end)
        if lanes := [lane for lane in held if lane <= corridor.lanes]:
            yield (
                f"{corridor.id}: entries to {describe_lanes(lanes)} are held. The plan assumes a release after "
                "the next slot; until somebody releases the hold, nothing enters, whatever is approved"
            )
