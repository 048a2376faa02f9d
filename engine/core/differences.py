"""What differs between two plans, in operators' words."""

from dataclasses import asdict

from engine.core.changes import describe_overrides, describe_promise, describe_restriction, same_grid
from engine.core.plan import CorridorPlan, Plan

_GEOMETRY = {
    "width_m": "Width, m",
    "floor_m": "Floor, m",
    "lane_spacing_m": "Lane spacing, m",
    "geoid_offset_m": "Geoid offset, m",
    "slowest_speed_mps": "Slowest aircraft, m/s",
    "separation_m": "Separation, m",
    "synthetic": "Synthetic geometry",
}


def plan_differences(old: Plan, new: Plan, *, with_lanes: bool = True) -> list[str]:
    """Describe each setting, override and rule that differs between two plans. `with_lanes` adds changed lane states."""
    pairs = [(_earlier(old, each), each) for each in new.corridors]
    lines = [f"{p.corridor.id}: removed" for p in old.corridors if all(p is not was for was, _ in pairs)]
    lines += _changed(_day_facts(old), _day_facts(new))
    for earlier, plan in pairs:
        prefix = f"{plan.corridor.id}: " if len(new.corridors) > 1 or earlier is None else ""
        found = _corridor_differences(earlier, plan, with_lanes) if earlier else ["added"]
        lines += [prefix + line for line in found]
    return lines


def _earlier(old: Plan, plan: CorridorPlan) -> CorridorPlan | None:
    return next((each for each in old.corridors if each.corridor.all_ids & plan.corridor.all_ids), None)


def _changed(was: dict[str, object], now: dict[str, object]) -> list[str]:
    def shown(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return f"{value:.10g}" if isinstance(value, float) else str(value)

    def change(old: object, new: object) -> str:
        if old is None:
            return f"set to {shown(new)}"
        return f"{shown(old)} is dropped" if new is None else f"{shown(old)} becomes {shown(new)}"

    names = (name for name in was | now if was.get(name) != now.get(name))
    return [f"{name}: {change(was.get(name), now.get(name))}" for name in names]


def _day_facts(plan: Plan) -> dict[str, object]:
    horizon, weights = plan.horizon, plan.weights
    return {
        "Name": plan.name,
        "Horizon": f"{horizon.title()} {horizon.span(0, horizon.slots)}, {horizon.slots} slots",
        "Time zone": horizon.timezone,
        "Penalties": f"{weights.unserved:g} / {weights.switch:g} / {weights.waste:g}",
        "Notice": f"{plan.notice_minutes:g} min",
        "Synthetic demand": plan.synthetic,
    }


def _corridor_facts(plan: CorridorPlan) -> dict[str, object]:
    corridor, problem = plan.corridor, plan.problem
    shape = asdict(corridor.geometry) if corridor.geometry else {}
    return {
        "Id": corridor.id,
        "Ends": corridor.title,
        "Lanes": corridor.lanes,
        "Throughput": corridor.throughput,
        "Flush": f"{problem.flush_minutes} min",
        "Policy": problem.policy.value,
        "Initial state": ", ".join(map(str, corridor.initial)),
        "Blocks": "; ".join(f"{b.forward} / {b.reverse} until {b.until}" for b in corridor.blocks) or None,
        "Past days": len(problem.past_days),
        "Uncertainty of level, %": problem.uncertainty.level_percent,
        "Uncertainty of timing, min": problem.uncertainty.timing_minutes,
        "Timetable's mean delay, min": problem.uncertainty.delay_minutes or None,
        "Zeros in the demand are real": problem.uncertainty.real_zeros,
        "Demand seen until": problem.horizon.label(problem.seen.slots) if problem.seen else None,
        **{_GEOMETRY[key]: value for key, value in shape.items() if key != "centreline"},
    }


def _listed(plan: CorridorPlan) -> dict[str, list[str]]:
    corridor, horizon = plan.corridor, plan.problem.horizon
    return {
        "Override": [
            describe_overrides(group, corridor, horizon)
            + (f" ({group[0].reason})" if group[0].reason else "")
            for group in corridor.override_groups()
        ],
        "Promise": [describe_promise(each, corridor, horizon) for each in corridor.service],
        "Restriction": [describe_restriction(each, horizon) for each in corridor.restrictions],
    }


def _corridor_differences(old: CorridorPlan, new: CorridorPlan, with_lanes: bool) -> list[str]:
    lines = _changed(_corridor_facts(old), _corridor_facts(new))
    if (old.problem.demand, old.problem.past_days) != (new.problem.demand, new.problem.past_days):
        lines.append(f"Demand changed: {old.metrics.demand:,.0f} flights become {new.metrics.demand:,.0f}")
    first, second = (plan.corridor.geometry and plan.corridor.geometry.centreline for plan in (old, new))
    if first != second:
        lines.append("Centreline changed")
    for (kind, before), after in zip(_listed(old).items(), _listed(new).values(), strict=True):
        lines += [f"{kind} removed: {line}" for line in before if line not in after]
        lines += [f"{kind} added: {line}" for line in after if line not in before]
    if with_lanes and same_grid(old, new):
        for lane, state, start, end, *_ in new.schedule.differences(old.schedule):
            earlier = dict.fromkeys(old.schedule.state(lane, slot) for slot in range(start, end))
            lines.append(
                f"L{lane} {new.problem.horizon.span(start, end)}: now {new.corridor.describe(state)}, "
                f"was {', '.join(map(old.corridor.describe, earlier))}"
            )
    return lines
