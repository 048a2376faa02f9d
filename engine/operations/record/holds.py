"""Builds lane holds from stored events. A hold stops aircraft entering a lane at once, until it is released."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from engine.core.intervals import Hold
from engine.operations.record.events import Event

# The kinds of event. Their data has "lanes": a list, or null for every lane, even one that is added later.
HOLD, RELEASE = "hold", "release"


def holds_from(events: Iterable[Event], lane: int) -> list[Hold]:
    """List one lane's holds, oldest first, from its corridor's events. Holding a held lane changes nothing."""
    holds: list[Hold] = []
    for event in events:
        if event.data["lanes"] is None or lane in event.data["lanes"]:
            is_held = bool(holds) and holds[-1].released is None
            if event.kind == HOLD and not is_held:
                holds.append(Hold(lane, event.at, event.who, event.why, number=event.number))
            elif event.kind == RELEASE and is_held:
                holds[-1] = replace(holds[-1], released=max(event.at, holds[-1].since))
    return holds


def describe_lanes(lanes: Sequence[int] | None) -> str:
    """Return the lanes of a hold or a release in words, such as "L1, L3". None means every lane."""
    return "every lane" if lanes is None else ", ".join(f"L{lane}" for lane in lanes)
