"""Warns where aircraft in one lane, flying at the slowest speed, come closer than a corridor's `separation_m`."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from datetime import datetime
from itertools import groupby, pairwise

from engine.core.corridor import Corridor
from engine.core.geometry import Geometry, LonLat
from engine.core.plan import CorridorPlan, Plan
from engine.core.problem import Problem
from engine.core.states import Direction
from engine.operations.flights.openings import Openings, level_of
from engine.operations.record.model import Record, RecordInterval

_ROUNDING_M = 0.01
_Pair = tuple[RecordInterval, RecordInterval]  # two that follow each other at one height


def separation_warnings(plan: CorridorPlan) -> list[str]:
    """List warnings of lost separation within one plan: between following aircraft, and when a lane reverses."""
    if not _separation(plan):
        return []
    return [*filter(None, [separation_warning(plan.problem)]), *_summed_up(_pairs(Openings.of_plan(plan)))]


def separation_at_seams(record: Record, plan: Plan, at: datetime) -> list[str]:
    """List warnings of lost separation where a plan, if approved at `at`, would follow or precede another revision."""
    plans = (plan, *(each.plan for each in record.revisions))
    if not any(_separation(*each.corridors) for each in plans):
        return []
    proposed = record.adding(plan, at).up_to(record.latest + 1)  # without holds, which may be released
    return [
        f"{own.corridor.id}: {warning}"
        for own in plan.corridors
        for warning in _summed_up(
            (a, b)
            for a, b in _pairs_in_force(proposed, own.corridor, at)
            if (a.span.plan is own) != (b.span.plan is own)
        )
    ]


def separation_in_force(record: Record, corridor: Corridor, now: datetime) -> list[str]:
    """List warnings of lost separation under the revisions in force in a corridor, from `now` on."""
    following = (separation_warning(span.plan.problem) for span in record.spans(corridor) if span.end > now)
    found = [*dict.fromkeys(filter(None, following)), *_summed_up(_pairs_in_force(record, corridor, now))]
    return [f"{corridor.id}: {warning}" for warning in found]


def separation_warning(problem: Problem) -> str | None:
    """Return a warning if the throughput puts successive aircraft in a lane closer than `separation_m`, or None."""
    geometry, throughput = problem.corridor.geometry, float(problem.throughput_by_slot.max())
    if geometry is None or geometry.separation_m is None or not throughput:
        return None
    from engine.operations.flights.bends import least_distance  # shapely and pyproj are slow to load

    separation = geometry.separation_m
    flown_in_a_slot = geometry.slowest_speed_mps * problem.horizon.slot_seconds

    def closest(each: float) -> float:
        return least_distance(geometry.centreline, flown_in_a_slot / each) + _ROUNDING_M

    if closest(throughput) >= separation:
        return None
    hundredths = range(1, math.ceil(throughput * 100))
    most = bisect_left(hundredths, True, key=lambda each: closest(each / 100) < separation) / 100
    along, straight = (math.floor(each) for each in (flown_in_a_slot / throughput, closest(throughput)))
    on_a_bend = f" along the lane and {straight:,} m in a straight line on a bend" if straight < along else ""
    return (
        f"aircraft in one lane come too close: {throughput:g} a slot enter "
        f"{round(problem.horizon.slot_seconds / throughput, 1):g} s apart, which at {geometry.slowest_speed_mps:g} m/s "
        f"is {along:,} m{on_a_bend}, less than the separation of {separation:,g} m. "
        + (f"A throughput of at most {most:g} keeps it" if most else "No throughput keeps it")
    )


def _separation(*plans: CorridorPlan) -> float:
    return max((each.corridor.geometry and each.corridor.geometry.separation_m) or 0 for each in plans)


def _pairs(openings: Openings) -> Iterator[_Pair]:
    def level(each: RecordInterval) -> float:
        return level_of(each.span.plan, each.lane)

    for _, lane in groupby(sorted(openings.intervals, key=lambda each: (level(each), each.start)), level):
        yield from pairwise(lane)


def _pairs_in_force(record: Record, corridor: Corridor, since: datetime) -> Iterator[_Pair]:
    spans = [each for each in record.spans(corridor) if each.end + 2 * each.flush > since]
    if spans and _separation(*(each.plan for each in spans)):
        pairs = _pairs(Openings.of_record(record, corridor, spans[0].start, spans[-1].end))
        yield from (pair for pair in pairs if pair[1].start >= since)


def _summed_up(pairs: Iterator[_Pair]) -> list[str]:
    """Check successive uses of a lane for lost separation, and return at most two warnings.

    One describes the first head-on case, and one the first case of catching up. Each counts the further cases.
    """
    found: dict[bool, list[str]] = {}
    for before, after in sorted(pairs, key=lambda pair: (pair[1].start, pair[1].lane)):
        first, second = before.corridor.geometry, after.corridor.geometry
        if first and second and (separation := _separation(before.span.plan, after.span.plan)):
            turns = _turns(_route(before, first), _route(after, second))
            if warning := (_head_on if turns else _catching_up)(before, after, first, second, separation):
                opens = after.span.horizon.dated(after.start)
                found.setdefault(turns, []).append(f"L{after.lane} at {opens}: {warning}")
    return [first + (f" (and at {len(more)} more)" if more else "") for first, *more in found.values()]


def _route(interval: RecordInterval, geometry: Geometry) -> tuple[LonLat, ...]:
    return geometry.centreline if interval.direction is Direction.FORWARD else geometry.centreline[::-1]


def _turns(first: tuple[LonLat, ...], second: tuple[LonLat, ...]) -> bool:
    """Return whether the second route runs the opposite way to the first, judging by where the second begins."""
    return math.dist(second[0], first[-1]) < math.dist(second[0], first[0])


def _head_on(
    before: RecordInterval, after: RecordInterval, first: Geometry, second: Geometry, separation: float
) -> str | None:
    """Return a warning if a lane reverses so soon that the last aircraft out and the first one in come too close.

    The last aircraft is assumed to enter just as the lane stops, and to fly straight on after leaving the lane.
    """
    speed = first.slowest_speed_mps
    beyond = (after.start - before.end).total_seconds() * speed - first.length_m
    if beyond + _ROUNDING_M >= separation:
        return None
    minutes = math.ceil((first.length_m + separation) / speed / 60)
    return (
        f"the last aircraft out and the first one back come too close: the last may be only "
        f"{max(0, math.floor(beyond)):,} m past the exit when the first enters there, less than the separation of "
        f"{separation:,g} m. A flush of {minutes} min keeps it"
    )


def _catching_up(
    before: RecordInterval, after: RecordInterval, first: Geometry, second: Geometry, separation: float
) -> str | None:
    """Return a warning if a new revision's faster aircraft would catch up with the previous revision's last aircraft."""
    problems = (before.span.plan.problem, after.span.plan.problem)
    headways = (each.horizon.slot_seconds / (each.throughput_by_slot.max() or math.inf) for each in problems)
    chasing = first.transit_minutes * 60 - max((after.start - before.end).total_seconds(), *headways)
    left = first.length_m - chasing * second.slowest_speed_mps
    if second.slowest_speed_mps <= first.slowest_speed_mps or chasing <= 0 or left >= separation:
        return None
    return (
        f"aircraft at {second.slowest_speed_mps:g} m/s follow ones at {first.slowest_speed_mps:g} m/s and come too "
        f"close: {max(0, math.floor(left)):,} m, less than the separation of {separation:,g} m. "
        "Closing the lane for a flush keeps it"
    )
