"""Sizes a corridor, by solving it over a grid of lane counts and levels of demand, and tabulates the results."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from engine.core.limits import MAX_LANES, MAX_SWEEP_POINTS, require_range
from engine.core.plan import CorridorPlan
from engine.core.policy import Policy
from engine.core.progress import Progress, no_progress, part
from engine.core.sheet import Column, Sheet
from engine.planning.planner import Planner
from engine.scenario.forecast import forecast_of
from engine.scenario.model import Adjustment, CorridorSetup, Scenario
from engine.studies.impact import Impact, impact_of
from engine.studies.sheets import METRIC_COLUMNS, SERVICE_GAPS, TENTHS, WHOLE, metric_cells

LANES = (2, 4, 6, 8, 10)
CAPTURE_RATES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
MULTIPLIERS = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0)
NO_TRIPS = (
    "This corridor's demand is a series of aircraft counts, with no trips behind it. So a multiplier on "
    "demand stands in for the capture rate, and there are no passenger figures."
)

_VARIANT = (Column("Flush min", "d"), Column("Throughput", "g"))
_PEOPLE = (Column("Passengers", WHOLE), Column("Hours saved", WHOLE), Column("Trip min", TENTHS))


@dataclass(frozen=True)
class Grid:
    """The lane counts, demand levels, flush times and throughputs that a sweep tries. An empty tuple means the default.

    A level of demand is the share of travellers who fly if the demand comes from trips, and otherwise a multiplier.
    """

    lanes: tuple[int, ...] = LANES
    levels: tuple[float, ...] = ()
    flush_slots: tuple[int, ...] = ()
    throughputs: tuple[float, ...] = ()


@dataclass(frozen=True)
class Point:
    """One tried combination of lanes, demand, flush and throughput, with its optimal plan and any passenger impact."""

    level: float
    setup: CorridorSetup
    plan: CorridorPlan
    impact: Impact | None

    @property
    def variant(self) -> tuple[int, float]:
        """The point's flush time in minutes and its lane throughput, by which a sweep's results are grouped."""
        return self.plan.problem.flush_minutes, self.plan.corridor.throughput


def has_trips(setup: CorridorSetup) -> bool:
    return setup.source.capture_rate is not None


def usual_levels(setup: CorridorSetup) -> tuple[float, ...]:
    return CAPTURE_RATES if has_trips(setup) else MULTIPLIERS


def present_level(setup: CorridorSetup) -> float:
    return 1.0 if setup.source.capture_rate is None else setup.source.capture_rate


def unconstrained(setup: CorridorSetup) -> CorridorSetup:
    """Return a corridor's setup with the `dynamic` policy, and without overrides, flown slots or observed counts."""
    corridor = replace(setup.corridor, overrides=())
    return replace(setup, corridor=corridor, policy=Policy.DYNAMIC, commitment=None, seen=None)


def sweep(
    scenario: Scenario, setup: CorridorSetup, grid: Grid, progress: Progress = no_progress
) -> Iterator[Point]:
    """Solve the corridor for every combination of the grid's values, yielding each result as it is ready."""
    free = unconstrained(setup)
    corridor = free.corridor
    for lanes in grid.lanes:
        require_range("lanes", lanes, 1, MAX_LANES)
    axes = (
        grid.flush_slots or (corridor.flush_slots,),
        grid.throughputs or (corridor.throughput,),
        grid.lanes,
    )
    levels = grid.levels or usual_levels(setup)
    total = len(levels) * len(axes[0]) * len(axes[1]) * len(axes[2])
    require_range("the number of points", total, 1, MAX_SWEEP_POINTS)
    corridors = [
        replace(corridor.with_lanes(n), flush_slots=flush, throughput=k) for flush, k, n in product(*axes)
    ]
    setups = [_at_level(free, level, scenario.horizon.slots) for level in levels]
    for row, (level, scaled) in enumerate(zip(levels, setups, strict=True)):
        forecast = forecast_of(scaled, scenario.horizon)
        for column, sized in enumerate(corridors):
            point = replace(scaled, corridor=sized)
            plan = Planner().plan(
                forecast.problem(scenario, point), None, part(progress, row * len(corridors) + column, total)
            )
            yield Point(level, point, plan, impact_of(forecast.dispatch, plan) if forecast.dispatch else None)


def _at_level(setup: CorridorSetup, level: float, slots: int) -> CorridorSetup:
    if has_trips(setup):
        return replace(setup, source=setup.source.with_capture_rate(level))
    require_range("a demand multiplier", level, 0, 100)
    scaling = (Adjustment(None, 0, slots, round(100 * level - 100, 9)),) if level != 1 else ()
    return replace(setup, adjustments=setup.adjustments + scaling)


def fewest_lanes(points: Iterable[Point], shortfall_share: float) -> dict[float, int | None]:
    """Return, for each level of demand, the fewest lanes that reject at most this share of flights; None if none do."""
    enough: dict[float, list[int]] = {}
    for point in points:
        lanes = enough.setdefault(point.level, [])
        if point.plan.metrics.shortfall_share <= shortfall_share + 1e-12:
            lanes.append(point.plan.corridor.lanes)
    return {level: min(lanes, default=None) for level, lanes in enough.items()}


def level_title(with_trips: bool) -> str:
    return "Capture rate" if with_trips else "Demand ×"


def fewest_lanes_sheet(points: Sequence[Point], shortfall_share: float) -> Sheet:
    most = {
        (p.variant, p.level): p.plan.corridor.lanes
        for p in sorted(points, key=lambda p: p.plan.corridor.lanes)
    }
    rows = [
        (level, *variant, str(lanes or f"more than {most[variant, level]}"))
        for variant in dict.fromkeys(point.variant for point in points)
        for level, lanes in fewest_lanes((p for p in points if p.variant == variant), shortfall_share).items()
    ]
    return _by_level(points, (Column("Fewest lanes", "s"),), rows)


def sweep_sheet(points: Sequence[Point]) -> Sheet:
    rows = []
    for point in points:
        metrics, impact = point.plan.metrics, point.impact
        place = (point.level, *point.variant, point.plan.corridor.lanes)
        people = (
            (impact.passengers_served, impact.hours_saved, impact.trip_minutes_captured)
            if impact
            else (None, None, None)
        )
        rows.append((*place, *metric_cells(metrics), metrics.shortfall_share, *people))
    columns = (Column("Lanes", "d"), *METRIC_COLUMNS, Column("Rejected", ".1%"), *_PEOPLE)
    return _by_level(points, columns, rows)


def _by_level(
    points: Sequence[Point], columns: tuple[Column, ...], rows: Sequence[tuple[object, ...]]
) -> Sheet:
    """Make a table of sweep results that starts with demand level, flush and throughput. Unused columns are dropped."""
    with_trips = any(point.impact for point in points)
    idle: list[Column] = []
    if len({point.variant for point in points}) <= 1:
        idle += _VARIANT
    if not with_trips:
        idle += _PEOPLE
    if not any(point.plan.corridor.service for point in points):
        idle.append(SERVICE_GAPS)
    sheet = Sheet((Column(level_title(with_trips), "g"), *_VARIANT, *columns), rows)
    return sheet.without(*(column.title for column in idle))


def impact_sheet(points: Iterable[Point]) -> Sheet:
    figures = {
        "passengers_served": Column("Passengers flown", WHOLE),
        "hours_saved": Column("Hours saved", WHOLE),
        "hours_lost_to_spill": Column("Lost to spill, h", WHOLE),
        "hours_lost_to_shortfall": Column("Lost to rejections, h", WHOLE),
        "trip_minutes_captured": Column("Captured, min", TENTHS),
        "drive_minutes_captured": Column("Captured, no UAM", TENTHS),
        "trip_minutes_all": Column("All trips, min", TENTHS),
        "drive_minutes_all": Column("All trips, no UAM", TENTHS),
    }
    rows = [
        (p.plan.corridor.lanes, *(getattr(p.impact, name) for name in figures)) for p in points if p.impact
    ]
    return Sheet((Column("Lanes", "d"), *figures.values()), rows)
