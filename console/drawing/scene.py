"""The immutable description of everything that a timeline shows."""

from dataclasses import dataclass
from itertools import groupby
from typing import Self

from engine.core.corridor import Corridor, Override
from engine.core.horizon import Horizon
from engine.core.intervals import Hold, LaneInterval
from engine.core.plan import CorridorPlan
from engine.core.schedule import Schedule
from engine.core.states import State
from engine.operations.record.lanes import lane_intervals
from engine.operations.record.model import Record


@dataclass(frozen=True)
class Pin:
    """An override as the timeline draws it.

    `start` and `end` are slots of the horizon that is drawn. They differ from the override's own slots only while
    the timeline still shows a plan from before a change of horizon.
    """

    override: Override
    id: str  # overrides compare equal whatever their ids, but pins must not
    start: float
    end: float
    conflict: str = ""
    group: frozenset[str] = frozenset()  # the ids of the closure that it is part of
    is_planned: bool = True  # False from the gesture until the solver has planned around it

    @classmethod
    def of(cls, override: Override, conflict: str = "") -> Self:
        return cls(override, override.id, override.start, override.end, conflict)

    def goes_with(self, override_id: str | None) -> bool:
        return override_id == self.id or override_id in self.group


@dataclass(frozen=True)
class Mark:
    """A flag on the timeline at one moment, such as a flight's entry. If `lane` is None it crosses every lane."""

    lane: int | None
    position: float
    label: str
    alarming: bool = False


@dataclass(frozen=True)
class HeldLane:
    """A hold on a lane, in slots. The lane flushes from `start`, is empty from `clear`, and is held until `end`."""

    lane: int
    start: float
    clear: float
    end: float
    story: str  # who held it, when and why
    lasts: bool  # nobody has released it


@dataclass(frozen=True)
class Scene:
    """Everything that a timeline draws: a corridor's schedule, and the overrides, holds and marks over it."""

    horizon: Horizon
    corridor: Corridor
    schedule: Schedule
    pins: tuple[Pin, ...] = ()
    changed: tuple[LaneInterval[int, None], ...] = ()  # highlighted
    illegal_slots: tuple[int, ...] = ()
    frozen_until: int = 0
    out_of_date: bool = False
    unapproved: tuple[LaneInterval[int, None], ...] = ()  # where a draft differs from what is in force
    marks: tuple[Mark, ...] = ()
    holds: tuple[HeldLane, ...] = ()

    @classmethod
    def of(cls, plan: CorridorPlan, changed: tuple[LaneInterval[int, None], ...] = ()) -> Self:
        pins = tuple(map(Pin.of, plan.corridor.overrides))
        return cls(plan.problem.horizon, plan.corridor, plan.schedule, pins, changed)

    @property
    def backdrop(self) -> object:
        """A value to compare between two scenes: if it differs, the whole timeline must be repainted."""
        shape = self.horizon, self.corridor.ends, self.schedule.lanes, self.rows
        return shape, self.illegal_slots, self.frozen_until, self.out_of_date, self.marks, self.holds

    @property
    def rows(self) -> int:
        return max([self.schedule.lanes, *(pin.override.lane for pin in self.pins)])


def pins_of(corridor: Corridor, own: Horizon, drawn_on: Horizon, faults: dict[str, str]) -> tuple[Pin, ...]:
    """Return a drawable `Pin` for each of a corridor's overrides.

    Slots are converted from the overrides' horizon, `own`, to the timeline's horizon, `drawn_on`. `faults` gives, by
    override id, the reason why an override cannot be met.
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
    for lane in range(1, corridor.lanes + 1) if record.holds else ():
        for holds, group in groupby(lane_intervals(record, corridor, lane), lambda each: each.holds):
            intervals = list(group)
            began, ended = intervals[0].start, intervals[-1].end
            if holds and began < horizon.end and horizon.start < ended:
                clear = max((each.end for each in intervals if each.state is State.FLUSH), default=began)
                start, clear_at, end = (
                    min(max(horizon.position(each), 0), horizon.slots) for each in (began, clear, ended)
                )
                story = "\n".join(_story(each, horizon) for each in holds)
                found.append(
                    HeldLane(lane, start, clear_at, end, story, any(not each.released for each in holds))
                )
    return tuple(found)


def _story(hold: Hold, horizon: Horizon) -> str:
    since = horizon.label(horizon.position(hold.since))
    until = horizon.label(horizon.position(hold.released)) if hold.released else "released"
    return f"Held by {hold.by} from {since} until {until}" + (f": {hold.reason}" if hold.reason else "")
