"""Sizes a corridor, by solving it over a grid of lane counts and levels of demand."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product

from engine.core.limits import MAX_LANES, MAX_SWEEP_POINTS, require_range
from engine.core.plan import CorridorPlan
from engine.core.policy import Policy
from engine.core.progress import Progress, no_progress, part
from engine.planning.planner import Planner
from engine.scenario.forecast import forecast_of
from engine.scenario.model import Adjustment, CorridorSetup, Scenario
from engine.studies.impact import Impact, impact_of

LANES = (2, 4, 6, 8, 10)
CAPTURE_RATES = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
MULTIPLIERS = (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0)
NO_TRIPS = (
    "This corridor's demand is a series of aircraft counts, with no trips behind it. So a multiplier on "
    "demand stands in for the capture rate, and there are no passenger figures."
)


@dataclass(frozen=True)
class Grid:
    """The values to sweep; empty means the usual. A level is a capture rate for trips, or else a multiplier."""

    lanes: tuple[int, ...] = LANES
    levels: tuple[float, ...] = ()
    flush_slots: tuple[int, ...] = ()
    throughputs: tuple[float, ...] = ()


@dataclass(frozen=True)
class Point:
    """One place on the grid, with its exact plan."""

    level: float
    setup: CorridorSetup
    plan: CorridorPlan
    impact: Impact | None

    @property
    def variant(self) -> tuple[int, float]:
        """The flush in minutes, and the throughput."""
        return self.plan.problem.flush_minutes, self.plan.corridor.throughput


def has_trips(setup: CorridorSetup) -> bool:
    return setup.source.capture_rate is not None


def usual_levels(setup: CorridorSetup) -> tuple[float, ...]:
    return CAPTURE_RATES if has_trips(setup) else MULTIPLIERS


def present_level(setup: CorridorSetup) -> float:
    return 1.0 if setup.source.capture_rate is None else setup.source.capture_rate


def unconstrained(setup: CorridorSetup) -> CorridorSetup:
    """Give the setup that a sweep starts from. Overrides name particular lanes, so they are left out."""
    corridor = replace(setup.corridor, overrides=())
    return replace(setup, corridor=corridor, policy=Policy.DYNAMIC, commitment=None, seen=None)


def sweep(
    scenario: Scenario, setup: CorridorSetup, grid: Grid, progress: Progress = no_progress
) -> Iterator[Point]:
    """Yield each point of the grid as it is solved."""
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
    """By level, the fewest lanes swept that reject no more than this share of flights; None if none does."""
    enough: dict[float, list[int]] = {}
    for point in points:
        lanes = enough.setdefault(point.level, [])
        if point.plan.metrics.shortfall_share <= shortfall_share + 1e-12:
            lanes.append(point.plan.corridor.lanes)
    return {level: min(lanes, default=None) for level, lanes in enough.items()}
