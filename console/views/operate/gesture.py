"""A drag on the timeline, as the override that it would make."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto

from engine.core.corridor import Override
from engine.core.schedule import Schedule
from engine.core.states import OCCUPIED, State


class Grip(Enum):
    NEW = auto()
    BODY = auto()
    START = auto()
    END = auto()


@dataclass(frozen=True)
class Gesture:
    grip: Grip
    index: int | None  # of the override that is held
    original: Override
    anchor: float  # where the button went down, in slots
    under: Schedule  # the plan as the drag found it

    def at(self, lane: int, position: float) -> Override:
        """With the pointer here, snapped to slots and kept inside the plan."""
        original, slots = self.original, self.under.slots
        if self.grip is Grip.NEW:
            low, high = sorted(round(min(max(each, 0), slots)) for each in (self.anchor, position))
            start = low if high > low else min(math.floor(self.anchor), slots - 1)
            return replace(original, start=start, end=max(high, start + 1))
        shift = round(position - self.anchor)
        if self.grip is Grip.START:
            return replace(original, start=max(0, min(original.start + shift, original.end - 1)))
        if self.grip is Grip.END:
            return replace(original, end=max(original.start + 1, min(original.end + shift, slots)))
        shift = max(-original.start, min(shift, slots - original.end))
        lane = min(max(lane, 1), self.under.lanes)
        return replace(original, lane=lane, start=original.start + shift, end=original.end + shift)

    def forced_flushes(self, override: Override, flush_slots: int) -> list[tuple[int, int]]:
        """Where the lane must be flushed for this override, given what it was going to do."""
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
