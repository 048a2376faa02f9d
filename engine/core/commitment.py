"""The limits that earlier approvals put on a new plan: its frozen past, approved lane counts and limits on lanes."""

from dataclasses import dataclass
from typing import Self

from engine.core.schedule import Schedule
from engine.core.states import State

NO_PROMISE = -1


@dataclass(frozen=True)
class Commitment:
    """What binds a plan made in mid-day: the slots already flown, and the lane counts approved for the rest."""

    past: Schedule
    promised: tuple[tuple[int, ...], ...]  # open lanes by direction and slot, or NO_PROMISE
    departure_cost: float  # for each lane-slot more or fewer than promised

    @classmethod
    def at(cls, slot: int, flying: Schedule, approved: Schedule, departure_cost: float) -> Self:
        return cls(flying.before(slot), tuple(map(tuple, approved.open_lanes().tolist())), departure_cost)


@dataclass(frozen=True)
class BoundaryCondition:
    """A limit that other approved plans put on one lane (from 1) of a new plan, from slot `start` up to slot `end`.

    If `keeps` is None, the lane must not be occupied in those slots, so a running lane stops. Otherwise the lane
    may be occupied only in the state `keeps`, and once in that state must stay so until `end`. To make a running
    lane run on, begin one slot before the first that can be changed. Boundary conditions may overlap.
    """

    lane: int
    start: int
    end: int
    keeps: State | None
    reason: str  # a clause that completes "L1 …", such as "opens CC → SV at 04:00 under revision 3"
