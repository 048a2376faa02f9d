"""A plan for Open MCT's timeline: a group of activities for each lane."""

from engine.core.changes import reasons
from engine.core.states import State
from engine.exports.request import Output, Request

_COLOURS = {
    State.FORWARD: ("#1f66c1", "#ffffff"),
    State.REVERSE: ("#f0b13c", "#000000"),
    State.FLUSH: ("#c5cad3", "#000000"),
    State.RESERVED: ("#7447b8", "#ffffff"),
    State.CLOSED: ("#3c424d", "#ffffff"),
}


def write(request: Request) -> Output:
    plan, groups = request.plan, {}
    for each in plan.corridors:
        for lane, segments in enumerate(each.schedule.segments, start=1):
            key = f"{each.corridor.id} Lane {lane}" if len(plan.corridors) > 1 else f"Lane {lane}"
            groups[key] = [
                {
                    "name": ": ".join(
                        filter(None, (each.corridor.describe(segment.state), reasons(each, segment)))
                    ),
                    "start": round(plan.horizon.utc(segment.start).timestamp() * 1000),
                    "end": round(plan.horizon.utc(segment.end).timestamp() * 1000),
                    "type": key,
                    "color": _COLOURS[segment.state][0],
                    "textColor": _COLOURS[segment.state][1],
                }
                for segment in segments
                if segment.state is not State.IDLE
            ]
    return Output.of_json(groups)
