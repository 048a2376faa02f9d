"""The aircraft that a published folder sends in, and whether any two of them meet or lose their spacing."""

from itertools import combinations
from typing import NamedTuple

from tests.simulation.air import Passage, meet, overlap
from tests.simulation.folder import Entry
from tests.simulation.logbook import Approved
from tests.simulation.plans import SLOT, told


class Stream(NamedTuple):
    """Aircraft that enter one lane from the end named `origin`, at every instant from `first` up to `last`.

    A reserved lane has no origin: its traffic flies both ways, and keeps itself apart.
    """

    approved: Approved
    lane: int
    origin: str | None
    first: float
    last: float
    placed: Approved | None  # the corridor whose geometry they fly by, or None if there has never been one

    @property
    def clear(self):
        return self.last + self.approved.corridor.transit

    @property
    def air(self):
        return self.placed and self.placed.corridor.place.air(self.lane)

    @property
    def ways(self):
        """For each way in which its aircraft fly, whether that is against the route's own order of points."""
        if not self.origin:
            return False, True
        return (self.placed.corridor.place.is_turned != (self.origin == self.placed.corridor.ends[1]),)

    @property
    def course(self):
        return (self.air, self.ways) if self.placed else (self.approved.line, self.lane, self.origin)

    def passages(self):
        transit = self.approved.corridor.transit
        return [Passage(self.air, way, self.first, self.last, transit) for way in self.ways]

    def __str__(self):
        way = f"from {self.origin}" if self.origin else "reserved"
        return (
            f"{self.approved} L{self.lane} {way}, entered {told(self.first)} to {told(self.last)}, "
            f"in {self.air or 'unknown air'}"
        )


class Flight(NamedTuple):
    """An aircraft with an entry, and the stream of which it is one."""

    entry: Entry
    stream: Stream

    def __str__(self):
        return f"{self.entry.flight} into {self.stream.approved} L{self.entry.lane} at {told(self.entry.at)}"


def meetings(flown, ahead):
    """Yield each pair of streams whose aircraft meet, where at least one stream is still to be flown."""
    streams = sorted([*flown, *ahead], key=lambda each: each.first)
    for place, earlier in enumerate(streams):
        for later in streams[place + 1 :]:
            if later.first >= earlier.clear:
                break
            if (earlier in ahead or later in ahead) and _do_meet(earlier, later):
                yield earlier, later


def too_close(flights):
    """Yield each pair of flights on one course that are closer in time than the wider of their two spacings."""
    for one, other in combinations(flights, 2):
        spacing = max(each.stream.approved.corridor.headway for each in (one, other))
        if abs(one.entry.at - other.entry.at) < spacing - 0.001 and one.stream.course == other.stream.course:
            yield one, other


def _do_meet(earlier, later):
    if (earlier.approved, earlier.lane, earlier.origin) == (later.approved, later.lane, later.origin):
        return False  # one stream, even if an approval has since said otherwise of where it is
    if earlier.placed and later.placed:
        if max(earlier.last, later.last) <= max(
            e.placed.at * (e.placed is not e.approved) for e in (earlier, later)
        ):
            return False  # both had entered before an approval said where one of them was
        if not overlap(earlier.air, later.air, may_be_hub=earlier.approved.line != later.approved.line):
            return False
        if earlier.course != later.course:
            return any(meet(one, other) for one in earlier.passages() for other in later.passages())
        return later.first < earlier.last  # one behind another, unless they enter together
    one, other = earlier.approved, later.approved
    # A part that is approved by itself after a merge is a corridor of its own again.
    is_carried_on = one.line == other.line or (one.line in other.lines and one.revision < other.revision)
    is_one_lane = earlier.lane == later.lane and is_carried_on
    return is_one_lane and earlier.origin != later.origin


def slots_of(start, end):
    """Return the moments at which a period begins and at which each later slot of it does."""
    return [start, *range(int(start // SLOT + 1) * SLOT, int(end), SLOT)] if start < end else []
