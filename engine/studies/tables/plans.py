"""A plan's lanes and overrides as tables."""

from engine.core.changes import reasons
from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.sheet import Column, Sheet
from engine.core.states import State


def lanes_sheet(plan: CorridorPlan) -> Sheet:
    label = plan.problem.horizon.label
    rows = [
        (
            f"L{each.lane}",
            plan.corridor.describe(each.state),
            label(each.start),
            label(each.end),
            reasons(plan, each),
        )
        for lane in plan.schedule.segments
        for each in lane
        if each.state is not State.IDLE or len(lane) == 1
    ]
    return Sheet(tuple(map(Column, ("Lane", "State", "From", "To", "Reason"))), rows)


def overrides_sheet(corridor: Corridor, horizon: Horizon) -> Sheet:
    rows = [
        (
            "All" if others else f"L{each.lane}",
            corridor.describe(each.state),
            horizon.span(each.start, each.end),
            each.reason,
        )
        for each, *others in corridor.override_groups()
    ]
    return Sheet(tuple(map(Column, ("Lane", "State", "Time", "Reason"))), rows)
