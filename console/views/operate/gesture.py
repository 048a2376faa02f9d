"""Turns a drag on the timeline into the override that it would make."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

from engine.core.corridor import Override
from engine.core.schedule import Schedule
from engine.core.states import OCCUPIED, State


class Grip(Enum):
    """The part of an override that a drag has taken hold of."""

    NEW = auto()
    BODY = auto()
    START = auto()
    END = auto()
    FLOWN = auto()  # it can be selected, but not dragged


@dataclass(frozen=True)
class Gesture:
    """A drag in progress, as it stood when the button went down."""

    grip: Grip
    original: Override
    anchor: float  # where the button went down, in slots
    under: Schedule  # the plan as the drag found it
    first_open: int = 0  # nothing is dragged into the slots before this
    is_closure: bool = False

    def at(self, lane: int, position: float) -> Override | None:
        """Give the override for a pointer here, snapped to slots and kept out of the past."""
        original, first, slots = self.original, self.first_open, self.under.slots
        if self.grip is Grip.FLOWN or first >= slots:
            return None
        if self.grip is Grip.NEW:
            low, high = sorted(round(min(max(each, 0), slots)) for each in (self.anchor, position))
            start = low if high > low else min(math.floor(self.anchor), slots - 1)
            end = max(high, start + 1)
            return replace(original, start=max(start, first), end=end) if end > first else None
        displacement = round(position - self.anchor)
        if self.grip is Grip.START:
            return replace(original, start=min(max(original.start + displacement, first), original.end - 1))
        if self.grip is Grip.END:
            return replace(
                original, end=max(original.start + 1, first, min(original.end + displacement, slots))
            )
        displacement = max(first - original.start, min(displacement, slots - original.end))
        lane = original.lane if self.is_closure else min(max(lane, 1), self.under.lanes)
        return replace(
            original, lane=lane, start=original.start + displacement, end=original.end + displacement
        )

    def forced_flushes(self, override: Override, flush_slots: int) -> list[tuple[int, int]]:
        """List the slots in which the lane must flush for this override, given what it was going to do."""
        start, windows = override.start, []
        if override.lane <= self.under.lanes and 0 < start < self.under.slots:
            closing = override.state is State.CLOSED
            earlier = range(max(0, start - (1 if closing else flush_slots + 1)), start)
            if any(
                self.under.state(override.lane, slot) in set(OCCUPIED) - {override.state} for slot in earlier
            ):
                windows.append((start, start + flush_slots) if closing else (start - flush_slots, start))
        if override.state is State.RESERVED:
            windows.append((override.end, override.end + flush_slots))
        return windows
