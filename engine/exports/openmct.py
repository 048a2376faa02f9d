"""Writes a plan for Open MCT's timeline, with a group of activities for each lane."""

from engine.core.states import State
from engine.exports.identity import interval_id
from engine.exports.request import Output, Request
from engine.exports.wording import state_and_reason, superseded_note, synthetic_note

_COLOURS = {
    State.FORWARD: ("#1f66c1", "#ffffff"),
    State.REVERSE: ("#f0b13c", "#000000"),
    State.FLUSH: ("#c5cad3", "#000000"),
    State.RESERVED: ("#7447b8", "#ffffff"),
    State.CLOSED: ("#3c424d", "#ffffff"),
}


def write(request: Request) -> Output:
    plan = request.plan
    properties = {  # shown in Open MCT's inspector
        "revision": str(request.approval.revision),
        "status": superseded_note(request.superseded_by),
        "data": synthetic_note(plan),
    }

    def group(corridor_id: str, lane: int) -> str:
        return f"{corridor_id} Lane {lane}" if len(plan.corridors) > 1 else f"Lane {lane}"

    groups: dict[str, list[object]] = {
        group(each.corridor.id, lane): []
        for each in plan.corridors
        for lane in range(1, each.corridor.lanes + 1)
    }
    for interval in request.intervals():
        key, (colour, text_colour) = group(interval.corridor.id, interval.lane), _COLOURS[interval.state]
        groups[key].append(
            {
                # Open MCT keeps an activity's status under this id.
                "id": str(interval_id(interval, request.first_ids.of(interval.corridor))),
                "name": state_and_reason(interval),
                "start": round(interval.start.timestamp() * 1000),
                "end": round(interval.end.timestamp() * 1000),
                "type": key,
                "color": colour,
                "textColor": text_colour,
                "properties": {name: text for name, text in properties.items() if text},
            }
        )
    return Output.of_json(groups)
