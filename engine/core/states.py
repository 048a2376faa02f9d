"""The states that a lane can be in, and the two directions of traffic."""

import re
from dataclasses import dataclass
from enum import IntEnum, StrEnum
from typing import Self

from engine.core.errors import InputError
from engine.core.limits import MAX_SLOTS


class State(StrEnum):
    """What a lane is doing in a slot."""

    FORWARD = "forward"
    REVERSE = "reverse"
    FLUSH = "flush"
    IDLE = "idle"
    RESERVED = "reserved"
    CLOSED = "closed"

    @property
    def direction(self) -> "Direction | None":
        """The direction in which the lane is open to ordinary flights, or None if it is not open."""
        return _DIRECTION_OF.get(self)


class Direction(IntEnum):
    """The way that traffic flies: forward is from a corridor's first end to its second.

    The value is the index along any array's axis for direction. Forward is 0, so never test a direction's truth.
    """

    FORWARD = 0
    REVERSE = 1

    @property
    def state(self) -> State:
        """The state of a lane that is open in this direction."""
        return DIRECTIONS[self]

    @property
    def opposite(self) -> "Direction":
        return Direction(1 - self)

    @classmethod
    def each_of(cls, direction: "Direction | None") -> "list[Direction]":
        """Return a list of just this direction, or of both directions if it is None."""
        return list(cls) if direction is None else [direction]


# The states of an open lane, in the order of `Direction`.
DIRECTIONS = (State.FORWARD, State.REVERSE)
_DIRECTION_OF = dict(zip(DIRECTIONS, Direction, strict=True))
OCCUPIED = (*DIRECTIONS, State.RESERVED)
OVERRIDE_STATES = (*OCCUPIED, State.CLOSED)


@dataclass(frozen=True)
class LaneStart:
    """A lane's state just before planning starts. A flushing lane needs `owed` more slots to finish its flush."""

    state: State = State.IDLE
    owed: int = 0

    @classmethod
    def parse(cls, text: str) -> Self:
        word = text.strip().lower()
        if word in (*OCCUPIED, State.IDLE, State.CLOSED):
            return cls(State.IDLE if word == State.CLOSED else State(word))
        match = re.fullmatch(r"flush:\s*(\d{1,4})", word)
        if match and 1 <= int(match[1]) <= MAX_SLOTS:
            return cls(State.FLUSH, int(match[1]))
        raise InputError(
            f"'{text}' is not an initial state; use idle, forward, reverse, reserved, "
            "or flush:N for a lane that owes N more slots, N from 1"
        )

    def __str__(self) -> str:
        return f"flush:{self.owed}" if self.state is State.FLUSH else self.state.value
