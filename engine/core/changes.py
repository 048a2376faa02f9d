"""Lists a plan's lane changes, and describes changes, overrides, service promises and restrictions for operators."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.core.corridor import Corridor, Override, Restriction, ServicePromise
from engine.core.horizon import Horizon
from engine.core.intervals import LaneInterval
from engine.core.plan import CorridorPlan
from engine.core.states import DIRECTIONS, LaneStart, State


@dataclass(frozen=True)
class LaneChange:
    """One lane's change of state at the start of a slot, with the operator's instruction for it."""

    slot: int
    lane: int
    before: State
    after: State
    until: int
    action: str
    reason: str


def lane_changes(plan: CorridorPlan) -> list[LaneChange]:
    """List a plan's lane changes in time order, starting from the initial state."""
    changes = []
    for opening, segments in zip(plan.corridor.initial, plan.schedule.segments, strict=True):
        before = opening.state
        for segment in segments:
            lane, after, start, end = segment[:4]
            if after is not before:
                action = action_for(plan.corridor, before, after)
                changes.append(LaneChange(start, lane, before, after, end, action, reasons(plan, segment)))
            before = after
    return sorted(changes, key=lambda change: (change.slot, change.lane))


def action_for(corridor: Corridor, before: State, after: State) -> str:
    if after in DIRECTIONS:
        return f"open {corridor.describe(after)}"
    if after is State.IDLE:
        return "clear, idle" if before is State.FLUSH else "closure ends"
    return {State.FLUSH: "stop entries", State.RESERVED: "reserve", State.CLOSED: "closed"}[after]


def reasons(plan: CorridorPlan, segment: LaneInterval[int, None]) -> str:
    """Return the reasons given for the overrides that overlap a lane interval, joined by semicolons."""
    if not plan.corridor.overrides:
        return ""
    overlapping = (
        override.reason
        for override in plan.corridor.overrides
        if override.lane == segment.lane and override.start < segment.end and segment.start < override.end
    )
    return "; ".join(dict.fromkeys(filter(None, overlapping)))


def describe_override(override: Override, corridor: Corridor, horizon: Horizon) -> str:
    return (
        f"L{override.lane} {corridor.describe(override.state)} {horizon.span(override.start, override.end)}"
    )


def describe_overrides(group: Sequence[Override], corridor: Corridor, horizon: Horizon) -> str:
    """Return a phrase for operators that names one override, or a group of overrides that closes every lane."""
    if len(group) == 1:
        return describe_override(group[0], corridor, horizon)
    return f"the closure {horizon.span(group[0].start, group[0].end)}"


def describe_promise(promise: ServicePromise, corridor: Corridor, horizon: Horizon) -> str:
    direction = "each way" if promise.direction is None else corridor.describe(promise.direction.state)
    lanes = "1 lane" if promise.lanes == 1 else f"{promise.lanes} lanes"
    return f"{lanes} open {direction} {horizon.span(promise.start, promise.end)}"


def describe_restriction(restriction: Restriction, horizon: Horizon) -> str:
    text = (
        f"{restriction.throughput_percent:g}% throughput {horizon.span(restriction.start, restriction.end)}"
    )
    return f"{restriction.reason}: {text}" if restriction.reason else text


def lane_starts(
    corridor: Corridor, segments: tuple[tuple[LaneInterval[int, None], ...], ...]
) -> tuple[LaneStart, ...]:
    """Return each lane's state at the end of its intervals (`segments`), with any flush slots still to run."""
    starts = []
    for opening, lane in zip(corridor.initial, segments, strict=True):
        if not lane:
            starts.append(opening)
        elif lane[-1].state is State.FLUSH:
            length = (opening.owed if len(lane) == 1 else 0) or corridor.flush_slots
            owed = length - (lane[-1].end - lane[-1].start)
            starts.append(LaneStart(State.FLUSH, owed) if owed > 0 else LaneStart())
        else:
            starts.append(LaneStart.parse(lane[-1].state))
    return tuple(starts)


def same_grid(first: CorridorPlan, second: CorridorPlan) -> bool:
    """Return whether two plans have the same lanes and slots, and so can be compared cell by cell."""
    return first.problem.horizon == second.problem.horizon and first.corridor.lanes == second.corridor.lanes
