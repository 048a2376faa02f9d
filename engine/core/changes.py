"""Lane changes: the moments at which an operator has something to do."""

from dataclasses import dataclass

from engine.core.corridor import Corridor, Override
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan, Plan
from engine.core.schedule import Segment
from engine.core.states import DIRECTIONS, LaneStart, State


@dataclass(frozen=True)
class LaneChange:
    slot: int
    lane: int
    before: State
    after: State
    until: int
    action: str
    reason: str


def lane_changes(plan: CorridorPlan) -> list[LaneChange]:
    """In time order, starting from the initial state."""
    changes = []
    for opening, segments in zip(plan.corridor.initial, plan.schedule.segments, strict=True):
        before = opening.state
        for segment in segments:
            lane, after, start, end = segment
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


def reasons(plan: CorridorPlan, segment: Segment) -> str:
    """The reasons given for the overrides that bear on a segment."""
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


def lane_starts(corridor: Corridor, segments: tuple[tuple[Segment, ...], ...]) -> tuple[LaneStart, ...]:
    """Each lane's state once it has been through these segments, unfinished flushes included."""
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
    """Whether two plans can be compared cell by cell."""
    return first.problem.horizon == second.problem.horizon and first.corridor.lanes == second.corridor.lanes


def plan_differences(old: Plan, new: Plan) -> list[str]:
    """What changed from one plan to another, a line for each thing."""
    lines = [f"{p.corridor.id}: removed" for p in old.corridors if not new.find(p.corridor.id)]
    if old.name != new.name:
        lines.append(f"Name: {old.name} becomes {new.name}")
    if old.horizon != new.horizon:
        was, now = (f"{h.title()} {h.span(0, h.slots)}, {h.slots} slots" for h in (old.horizon, new.horizon))
        lines.append(f"Horizon: {was} becomes {now}")
    if old.weights != new.weights:
        was, now = (f"{w.unserved:g} / {w.switch:g} / {w.waste:g}" for w in (old.weights, new.weights))
        lines.append(f"Weights: {was} become {now}")
    for plan in new.corridors:
        earlier = old.find(plan.corridor.id)
        prefix = f"{plan.corridor.id}: " if len(new.corridors) > 1 or earlier is None else ""
        lines += [prefix + line for line in (_corridor_differences(earlier, plan) if earlier else ["added"])]
    return lines


def _corridor_differences(old: CorridorPlan, new: CorridorPlan) -> list[str]:
    was, now = _facts(old), _facts(new)
    lines = [f"{name}: {was[name]} becomes {now[name]}" for name in now if was[name] != now[name]]
    if old.problem.demand != new.problem.demand:
        lines.append(f"Demand changed: {old.metrics.demand:,.0f} flights become {new.metrics.demand:,.0f}")
    if old.corridor.geometry != new.corridor.geometry:
        lines.append("Geometry changed")
    before, after = _override_lines(old), _override_lines(new)
    lines += [f"Override removed: {line}" for line in before if line not in after]
    lines += [f"Override added: {line}" for line in after if line not in before]
    if same_grid(old, new):
        for lane, state, start, end in new.schedule.differences(old.schedule):
            earlier = dict.fromkeys(old.schedule.state(lane, slot) for slot in range(start, end))
            lines.append(
                f"L{lane} {new.problem.horizon.span(start, end)}: now {new.corridor.describe(state)}, "
                f"was {', '.join(map(old.corridor.describe, earlier))}"
            )
    return lines


def _facts(plan: CorridorPlan) -> dict[str, object]:
    return {
        "Lanes": plan.corridor.lanes,
        "Throughput": f"{plan.corridor.throughput:g}",
        "Flush": f"{plan.problem.flush_minutes} min",
        "Policy": plan.problem.policy.value,
        "Initial state": ", ".join(map(str, plan.corridor.initial)),
    }


def _override_lines(plan: CorridorPlan) -> list[str]:
    return [
        describe_override(override, plan.corridor, plan.problem.horizon)
        + (f" ({override.reason})" if override.reason else "")
        for override in plan.corridor.overrides
    ]
