"""The airspace check: two lanes may not use the same air at the same time, unless one simply continues the other.

The check goes by outlines, heights and times, and treats ids, lane numbers and ends as mere labels. Like the other
checks, it shares no code with the planner.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import product
from typing import ClassVar

from engine.core.airspace import Band, SharedGround, band, bands_overlap, footprint, meeting_stacks
from engine.core.corridor import Corridor
from engine.core.states import State
from engine.operations.checks.seams import occupations
from engine.operations.record.model import RecordInterval, Span


@dataclass(eq=False)
class Claim:
    """The air that an occupied lane interval needs, from its first admission until its last aircraft has left."""

    interval: RecordInterval
    heights: Band
    course: object  # the outline, band, use and direction over the ground
    unbroken_since: datetime  # aircraft have been let in on this course with no gap

    @classmethod
    def of(cls, interval: RecordInterval) -> "Claim":
        geometry = interval.corridor.geometry
        assert geometry is not None
        routes = {State.FORWARD: geometry.centreline, State.REVERSE: geometry.centreline[::-1]}
        heights = band(geometry, interval.lane)
        course = footprint(geometry), heights, routes.get(interval.state, interval.state)
        return cls(interval, heights, course, interval.start)

    @property
    def lane(self) -> int:
        return self.interval.lane

    @property
    def corridor(self) -> Corridor:
        return self.interval.corridor

    @property
    def clear(self) -> datetime:
        return self.interval.end + self.interval.span.time_aloft

    @property
    def key(self) -> tuple[int, str, int]:
        return self.interval.span.revision.number, self.corridor.id, self.lane

    def carries_on(self, earlier: "Claim") -> bool:
        return (
            self.course == earlier.course
            and self.unbroken_since <= earlier.interval.end <= self.interval.start
        )


@dataclass(frozen=True)
class Overlap:
    """A safety fault: two lanes need the same air at the same time."""

    kind: ClassVar[str] = "shared airspace"
    earlier: Claim
    later: Claim
    ground: SharedGround

    @property
    def at(self) -> datetime:
        return self.later.interval.start

    @property
    def until(self) -> datetime:
        return min(self.earlier.clear, self.later.clear)

    @property
    def lane(self) -> int:
        return self.later.lane

    @property
    def revisions(self) -> tuple[int, int]:
        return self.earlier.key[0], self.later.key[0]

    @property
    def where(self) -> str:
        (low, high), (other_low, other_high) = self.earlier.heights, self.later.heights
        return f"near {self.ground}, at {max(low, other_low):,.10g}–{min(high, other_high):,.10g} m"

    def is_ahead_of(self, moment: datetime) -> bool:
        """Return whether the overlap is still to come: after `moment`, a lane admits aircraft into the shared air."""
        return moment < self.until and moment < max(self.earlier.interval.end, self.later.interval.end)

    def __str__(self) -> str:
        earlier, later = self.earlier.interval, self.later.interval
        dated = later.span.horizon.dated
        was = "in use" if earlier.state is State.FLUSH else earlier.label
        return (
            f"{self.later.corridor.id}: L{self.lane} is {later.label} from {dated(later.start)} under "
            f"{later.span.revision.name}, in airspace that {self.earlier.corridor.id} L{self.earlier.lane} "
            f"({was}, under {earlier.span.revision.name}) has until {dated(self.earlier.clear)}, {self.where}"
        )


def overlaps(spans: Iterable[Span], concerning: Collection[Span] | None = None) -> list[Overlap]:
    """List, in time order, each case of two lanes using the same air at once under the revisions in `spans`.

    If `concerning` is given, only the airspace of those revisions is searched. Overlaps at a shared vertiport (a hub)
    are included, so the caller must filter them out.
    """
    stacks: dict[object, list[Span]] = defaultdict(list)
    for span in spans:
        if span.corridor.geometry:
            stacks[_stack_of(span)].append(span)
    groups, wanted = list(stacks.values()), None if concerning is None else set(map(_stack_of, concerning))
    is_wanted = [wanted is None or key in wanted for key in stacks]
    shapes = [span.corridor for span, *_ in groups]
    meetings = [
        (one, other, ground)
        for one, other, ground in meeting_stacks(shapes, is_wanted)
        if one != other or groups[one][1:]
    ]
    lanes = {index: _claims_by_lane(groups[index]) for index in {each for m in meetings for each in m[:2]}}
    _link([claim for stack in lanes.values() for lane in stack for claim in lane])
    found = [
        Overlap(*pair, ground)
        for one, other, ground in meetings
        for first, second in product(lanes[one], lanes[other])
        if bands_overlap(first[0].heights, second[0].heights)
        for pair in _at_one_time(first, second)
    ]
    return sorted(found, key=lambda each: (each.at, each.lane))


def _stack_of(span: Span) -> object:
    corridor, geometry = span.corridor, span.corridor.geometry
    return geometry and (footprint(geometry), geometry.floor_m, geometry.lane_spacing_m, corridor.lanes)


def _claims_by_lane(spans: Sequence[Span]) -> list[list[Claim]]:
    lanes = range(1, spans[0].plan.corridor.lanes + 1)
    return [claims for lane in lanes if (claims := [Claim.of(each) for each in occupations(spans, lane)])]


def _link(claims: list[Claim]) -> None:
    """Set each claim's `unbroken_since` to when back-to-back traffic began on the same route and height."""
    begun: dict[tuple[object, datetime], datetime] = {}
    for claim in sorted(claims, key=lambda each: each.interval.start):
        claim.unbroken_since = since = begun.get((claim.course, claim.interval.start), claim.interval.start)
        ending = claim.course, claim.interval.end
        begun[ending] = min(since, begun.get(ending, since))


def _at_one_time(first: list[Claim], second: list[Claim]) -> Iterator[tuple[Claim, Claim]]:
    """Yield the pairs of lane uses, one from each list, that need the air at the same time, the earlier first.

    The two lists may be the same list.
    """
    sides = [(claim, False) for claim in first] + [(claim, True) for claim in second if first is not second]
    airborne: list[tuple[Claim, bool]] = []
    for later, side in sorted(sides, key=lambda each: (each[0].interval.start, each[0].key)):
        # Aircraft that a plan declares at its start are there already, whatever is approved.
        if later.interval.state is not State.FLUSH:
            airborne = [each for each in airborne if each[0].clear > later.interval.start]
            for earlier, other_side in airborne:
                if (first is second or side != other_side) and _clashes(earlier, later):
                    yield earlier, later
        airborne.append((later, side))


def _clashes(earlier: Claim, later: Claim) -> bool:
    if earlier.interval.span is later.interval.span:
        return False  # the rule checker's business
    if earlier.interval.state is State.FLUSH:
        return earlier.interval.span.start <= later.interval.start
    return not later.carries_on(earlier)
