"""From the plan on show and what has been seen, to the values that the Operate view draws."""

from dataclasses import replace

import numpy as np

from console.drawing.scene import Pin
from console.views.common.capacity_plot import Curves
from console.views.operate.headline import Figures
from engine.core.changes import same_grid
from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.metrics import Metrics, score
from engine.core.plan import CorridorPlan
from engine.core.problem import Demand, Seen
from engine.demand.spread import spread_of
from engine.operations.expectation import expectation_of


def pins_of(corridor: Corridor, own: Horizon, drawn_on: Horizon, faults: dict[str, str]) -> tuple[Pin, ...]:
    def place(slot: int) -> float:
        return slot if own is drawn_on else drawn_on.position(own.utc(slot))

    closures = (frozenset(each.id for each in group) for group in corridor.override_groups() if group[1:])
    closure_of = {key: closure for closure in closures for key in closure}
    return tuple(
        Pin(
            each,
            each.id,
            place(each.start),
            place(each.end),
            faults.get(each.id, ""),
            closure_of.get(each.id, frozenset()),
        )
        for each in corridor.overrides
    )


def _fitting(seen: Seen | None, plan: CorridorPlan) -> Seen | None:
    return seen if seen and seen.slots <= plan.schedule.slots else None


def curves_of(plan: CorridorPlan | None, before: CorridorPlan | None, seen: Seen | None) -> Curves | None:
    """Beyond what has been seen, the forecast is drawn as the counts have corrected it."""
    if plan is None:
        return None
    problem, seen = plan.problem, _fitting(seen, plan)
    spread, demand = spread_of(problem, seen), problem.demand.array
    if seen and seen.slots:
        demand = np.hstack([demand[:, : seen.slots], spread.expected[:, seen.slots :]])
    promised = np.where(problem.service_lanes, problem.service_lanes * problem.throughput_by_slot, np.nan)
    restricted = problem.throughput_by_slot < plan.corridor.throughput
    return Curves(
        demand,
        plan.capacity,
        ghost=before.capacity if before and before is not plan and same_grid(before, plan) else None,
        actual=seen.array if seen else None,
        spread=(spread.low, spread.high),
        promised=promised if plan.corridor.service else None,
        restricted=restricted.astype(float) if restricted.any() else None,
    )


def figures_of(
    plan: CorridorPlan | None,
    seen: Seen | None,
    replaying: bool,
    without_overrides: Metrics | None,
    is_stale: bool,
) -> Figures:
    if plan is None:
        return Figures()
    seen = _fitting(seen, plan)
    expected = expectation_of(plan, seen)
    if replaying and seen:
        so_far = Demand.of(np.hstack([seen.array, plan.problem.demand.array[:, seen.slots :]]))
        flown = score(replace(plan.problem, demand=so_far), plan.schedule.before(seen.slots))
        return Figures(flown, None, expected, is_so_far=True)
    return Figures(plan.metrics, without_overrides, expected, " (out of date)" if is_stale else " (forecast)")
