"""What binds a plan besides its own settings: the past, the lanes promised, and the revisions on either side."""

from dataclasses import dataclass
from typing import Self

from engine.core.schedule import Schedule
from engine.core.states import State

NO_PROMISE = -1


@dataclass(frozen=True)
class Commitment:
    """The terms of a plan made in mid-day: the frozen past, and the lane counts that were approved."""

    past: Schedule
    promised: tuple[tuple[int, ...], ...]  # open lanes by direction and slot, or NO_PROMISE
    departure_cost: float  # for each lane-slot more or fewer than promised

    @classmethod
    def at(cls, slot: int, flying: Schedule, approved: Schedule, departure_cost: float) -> Self:
        return cls(flying.before(slot), tuple(map(tuple, approved.open_lanes().tolist())), departure_cost)


@dataclass(frozen=True)
class BoundaryCondition:
    """A limit that the record puts on a lane (from 1), from slot `start` up to slot `end`.

    The lane is not occupied then, unless in the state that it `keeps`; and once it is in that state within
    the window, it stays so until `end`. With no `keeps` it is a plain bar, and a running lane stops for it.
    To make a running lane run on, begin one slot before the first that can be changed. Boundary conditions may overlap.
    """

    lane: int
    start: int
    end: int
    keeps: State | None
    reason: str  # a clause that completes "L1 …", such as "opens CC → SV at 04:00 under revision 3"
