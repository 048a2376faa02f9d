"""The schedule: the state of every lane in every slot."""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from engine.core.intervals import LaneInterval
from engine.core.states import Direction, State

LETTER = {
    State.FORWARD: "F",
    State.REVERSE: "R",
    State.FLUSH: "x",
    State.IDLE: ".",
    State.RESERVED: "V",
    State.CLOSED: "C",
}
STATE = {letter: state for state, letter in LETTER.items()}
_RUN = re.compile("|".join(f"{re.escape(letter)}+" for letter in STATE))


def _runs(lane: int, row: str) -> tuple[LaneInterval[int, None], ...]:
    """Parse one lane's string of state letters, such as "FFFxx", into intervals. Other characters are skipped."""
    spans = map(re.Match.span, _RUN.finditer(row))
    return tuple([LaneInterval(lane, STATE[row[start]], start, end, None) for start, end in spans])


_cached_runs = lru_cache(maxsize=128)(_runs)  # an edit leaves most lanes as they were


@dataclass(frozen=True)
class Schedule:
    """The state of every lane in every slot, as one string for each lane with one letter for each slot.

    For example, the lane "..FFFxxRR" is idle, runs forward, flushes and then runs in reverse.
    """

    rows: tuple[str, ...]

    @property
    def lanes(self) -> int:
        return len(self.rows)

    @property
    def slots(self) -> int:
        return len(self.rows[0])

    def state(self, lane: int, slot: int) -> State:
        return STATE[self.rows[lane - 1][slot]]

    def before(self, slot: int) -> Self:
        return type(self)(tuple(row[:slot] for row in self.rows))

    def after(self, past: "Schedule") -> Self:
        """Return this schedule with its first slots replaced by `past`."""
        return type(self)(
            tuple(done + row[len(done) :] for done, row in zip(past.rows, self.rows, strict=True))
        )

    @cached_property
    def segments(self) -> tuple[tuple[LaneInterval[int, None], ...], ...]:
        """For each lane, its intervals of one state, in slots and in time order."""
        return tuple(_cached_runs(lane, row) for lane, row in enumerate(self.rows, start=1))

    def segment_at(self, lane: int, slot: int) -> LaneInterval[int, None]:
        return next(segment for segment in self.segments[lane - 1] if slot < segment.end)

    def _letters(self) -> NDArray[np.uint8]:
        return np.frombuffer("".join(self.rows).encode(), np.uint8).reshape(self.lanes, self.slots)

    def is_open(self) -> NDArray[np.bool_]:
        """Return a Boolean array, by direction, lane and slot, that is true where the lane is open in that direction."""
        letters = self._letters()
        return np.array([letters == ord(LETTER[direction.state]) for direction in Direction])

    def open_lanes(self) -> NDArray[np.int64]:
        """Count the open lanes, by direction and slot."""
        return np.asarray(self.is_open().sum(axis=1))

    def differences(self, other: "Schedule") -> tuple[LaneInterval[int, None], ...]:
        """Return the parts of this schedule's lane intervals that differ from `other`, a schedule of the same size."""
        differs = self._letters() != other._letters()
        letters = np.where(differs, self._letters(), 0).astype(np.uint8)
        changed = np.flatnonzero(differs.any(axis=1)).tolist()
        return tuple(each for row in changed for each in _runs(row + 1, letters[row].tobytes().decode()))
