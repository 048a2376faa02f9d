"""Places what is drawn over the lanes of a plan: its overrides, and the record's holds."""

from itertools import groupby

from console.drawing.scene import HeldLane, Pin
from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.states import State
from engine.operations.record.lanes import lane_intervals
from engine.operations.record.model import Record


def pins_of(corridor: Corridor, own: Horizon, drawn_on: Horizon, faults: dict[str, str]) -> tuple[Pin, ...]:
    """Return a pin for each of a corridor's overrides, with its slots converted from horizon `own` to `drawn_on`.

    `faults` maps the id of each override that cannot be met to the reason.
    """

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


def held_lanes(record: Record, corridor: Corridor, horizon: Horizon) -> tuple[HeldLane, ...]:
    """Return the corridor's holds that overlap a horizon, in slots. An unreleased hold runs to the horizon's end."""
    found = []
    for lane in range(1, corridor.lanes + 1) if record.hold_events else ():
        for hold, group in groupby(lane_intervals(record, corridor, lane), lambda each: each.hold):
            intervals = list(group)
            if hold and hold.since < horizon.end and horizon.start < intervals[-1].end:
                clear = max((each.end for each in intervals if each.state is State.FLUSH), default=hold.since)
                start, clear_at, end = (
                    min(max(horizon.position(each), 0), horizon.slots)
                    for each in (hold.since, clear, intervals[-1].end)
                )
                since = horizon.label(horizon.position(hold.since))
                until = horizon.label(horizon.position(hold.released)) if hold.released else "released"
                story = (
                    f"Held by {hold.by} from {since} until {until}{f': {hold.reason}' if hold.reason else ''}"
                )
                found.append(HeldLane(lane, start, clear_at, end, story, hold.released is None))
    return tuple(found)
