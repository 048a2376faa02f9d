"""The limits that approved plans put on a new plan: slots already flown, approved lane counts and barred lanes."""

from dataclasses import dataclass
from typing import Self

from engine.core.schedule import Schedule
from engine.core.states import State

NO_PROMISE = -1


@dataclass(frozen=True)
class Commitment:
    """What a mid-day re-plan inherits: the slots already flown, and the approved lane counts for later slots."""

    past: Schedule
    promised: tuple[tuple[int, ...], ...]  # open lanes by direction and slot, or NO_PROMISE
    departure_cost: float  # for each lane-slot more or fewer than promised

    @classmethod
    def at(cls, slot: int, flying: Schedule, approved: Schedule, departure_cost: float) -> Self:
        return cls(flying.before(slot), tuple(map(tuple, approved.open_lanes().tolist())), departure_cost)


@dataclass(frozen=True)
class BoundaryCondition:
    """A limit that other approved plans put on one lane (from 1) of a new plan, from slot `start` up to slot `end`.

    If `keeps` is None, the lane must not be open or reserved in those slots. Otherwise `keeps` is the only open or
    reserved state allowed, and a lane in that state must stay in it until `end`. To force an open lane to stay open,
    set `start` one slot before the first slot that can be changed. Boundary conditions may overlap.
    """

    lane: int
    start: int
    end: int
    keeps: State | None
    reason: str  # a clause that completes "L1 …", such as "opens CC → SV at 04:00 under revision 3"
