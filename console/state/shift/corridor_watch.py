"""What the Watch page shows of each corridor, as one value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

from console.drawing.scene import Scene
from engine.core.corridor import Corridor
from engine.core.horizon import Horizon
from engine.core.schedule import LETTER, Schedule
from engine.core.states import OCCUPIED, State
from engine.operations.record.lanes import holds_by_lane, lane_intervals
from engine.operations.record.model import Record, RecordInterval, lanes_of
from engine.operations.roster import missing_spans
from engine.operations.shift.handover import drafted_changes
from engine.operations.shift.wording import ShiftClock, describe_in_force
from engine.planning.incremental import ScenarioOutcome
from engine.scenario.model import Scenario

MINUTES_AHEAD = 120


@dataclass(frozen=True)
class LanesAhead:
    """The state of a corridor's lanes over the next two hours, holds included, drawn with one slot a minute."""

    scene: Scene
    now: tuple[tuple[State, bool], ...]  # each lane's state, and whether it is held
    openings: tuple[tuple[int, datetime], ...]  # the lane and the time of each


@dataclass(frozen=True)
class CorridorWatch:
    """One row of the Watch page."""

    id: str
    draft_id: str  # which differs while a rename awaits approval
    index: int | None  # in the draft, if that has it
    in_force: str
    lanes: LanesAhead | None  # None if nothing is in force within sight
    can_hold: bool
    is_missing: bool  # a revision binds it, but the draft lacks it


def holdable(record: Record, now: datetime) -> list[Corridor]:
    """Return the corridors that can be put on hold: those with an approved plan in force now or later.

    They are in the order of their latest plans.
    """
    return [each for each in record.corridors() if any(span.end > now for span in record.spans(each))]


def corridor_watches(scenario: Scenario, record: Record, time: ShiftClock) -> tuple[CorridorWatch, ...]:
    """Return a Watch row for each corridor of the draft, and for any other with a revision, flush or hold."""
    rows, now, recorded = list[CorridorWatch](), time.now, record.by_id
    drafted = [setup.corridor for setup in scenario.setups]
    corridors = [next((recorded[n] for n in (c.id, *c.former_ids) if n in recorded), c) for c in drafted]
    missing = {recorded[span.plan.corridor.id].id for span in missing_spans(scenario, record, now)}
    can_hold = {each.id for each in holdable(record, now)}
    for index, corridor in enumerate([*corridors, *(c for c in record.corridors() if c not in corridors)]):
        lanes, is_drafted = lanes_ahead(record, corridor, time), index < len(drafted)
        if corridor.id not in (row.id for row in rows) and (is_drafted or lanes or corridor.id in missing):
            in_force, key = describe_in_force(record, corridor, time), corridor.id
            draft_id, place = (drafted[index].id, index) if is_drafted else (key, None)
            rows.append(CorridorWatch(key, draft_id, place, in_force, lanes, key in can_hold, key in missing))
    return tuple(rows)


def lanes_ahead(record: Record, corridor: Corridor, time: ShiftClock) -> LanesAhead | None:
    horizon = Horizon(time.now.replace(second=0, microsecond=0), time.zone.key, 1, MINUTES_AHEAD)
    spans, now, end = record.spans(corridor), time.now, horizon.end
    near = [span for span in spans if span.start < end and now < span.end + span.flush]
    held = holds_by_lane(record, corridor, now)
    if not near and not held:
        return None
    shape = near[0].plan.corridor if near else corridor
    lanes = [
        [each for each in lane_intervals(record, corridor, lane) if now < each.end and each.start < end]
        for lane in lanes_of(near) or range(1, corridor.lanes + 1)
    ]
    schedule = Schedule(tuple(_by_the_minute(lane, horizon, shape) for lane in lanes))
    states = tuple((lane[0].state_between(shape.ends), n in held) for n, lane in enumerate(lanes, start=1))
    openings = tuple(
        (number, after.start)
        for number, lane in enumerate(lanes, start=1)
        for before, after in pairwise(lane)
        if after.state in OCCUPIED and after.label != before.label
    )
    return LanesAhead(Scene(horizon, shape, schedule), states, openings)


def _by_the_minute(lane: Sequence[RecordInterval], horizon: Horizon, shape: Corridor) -> str:
    row = ""
    for each in lane:
        minutes = math.ceil((min(each.end, horizon.end) - horizon.start) / timedelta(minutes=1))
        row = row.ljust(minutes, LETTER[each.state_between(shape.ends)])
    return row


def draft_notes(answer: ScenarioOutcome | None, record: Record, now: datetime) -> list[str]:
    """Return a note on each corridor's draft, such as "2 changes not approved". Return [] during a solve."""
    if answer is None:
        return []
    changes = (
        [each.instruction.corridor for each in drafted_changes(record, answer.plan, now)]
        if answer.plan
        else []
    )
    notes = []
    for outcome in answer.outcomes:
        count = changes.count(outcome.setup.corridor.id)
        if outcome.plan is None:
            notes.append("Draft: conflict" if outcome.conflicts else "Draft: not solved")
        else:
            notes.append(f"{count} change{'s' * (count > 1)} not approved" if count else "")
    return notes
