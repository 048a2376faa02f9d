"""A plan for Open MCT's timeline: a group of activities for each lane."""

from engine.core.states import State
from engine.exports.request import Output, Request
from engine.exports.wording import stretch_id, stretch_name, synthetic_note

_COLOURS = {
    State.FORWARD: ("#1f66c1", "#ffffff"),
    State.REVERSE: ("#f0b13c", "#000000"),
    State.FLUSH: ("#c5cad3", "#000000"),
    State.RESERVED: ("#7447b8", "#ffffff"),
    State.CLOSED: ("#3c424d", "#ffffff"),
}


def write(request: Request) -> Output:
    plan, groups = request.plan, {}
    properties = {"revision": str(request.approval.revision)}  # shown in Open MCT's inspector
    if note := synthetic_note(plan):
        properties["data"] = note
    for each in plan.corridors:
        for lane, segments in enumerate(each.schedule.segments, start=1):
            key = f"{each.corridor.id} Lane {lane}" if len(plan.corridors) > 1 else f"Lane {lane}"
            groups[key] = [
                {
                    "id": str(stretch_id(each, segment)),  # Open MCT keeps an activity's status under it
                    "name": stretch_name(each, segment),
                    "start": round(plan.horizon.utc(segment.start).timestamp() * 1000),
                    "end": round(plan.horizon.utc(segment.end).timestamp() * 1000),
                    "type": key,
                    "color": _COLOURS[segment.state][0],
                    "textColor": _COLOURS[segment.state][1],
                    "properties": properties,
                }
                for segment in segments
                if segment.state is not State.IDLE
            ]
    return Output.of_json(groups)
