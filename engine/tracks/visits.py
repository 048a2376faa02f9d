"""Follows one aircraft through a corridor: whether it flew along it, what it did wrong, and when it will be out."""

import math
from datetime import UTC, datetime
from typing import NamedTuple

from engine.core.states import Direction, State
from engine.operations.record.model import RecordInterval
from engine.tracks.centreline import Centreline
from engine.tracks.lane_stacks import LaneStack
from engine.tracks.placing import GAP_SECONDS, HOVER_MPS, Leg
from engine.tracks.results import Finding, FindingKind, Passage, moment_of
from engine.tracks.trails import WINDOW

ALARM_SECONDS = 10  # of evidence that an alarm needs, and of grace for an entry
LONGEST_STAY_SECONDS = 3 * 3600  # no aircraft hovers for longer
_RETURN_SECONDS = 600  # an aircraft that is back within this long, and further on, is on the same visit
_HUB_M = 2_000  # corridors may overlap for this far
_STRAY_M = 500  # how far a report may seem to be behind the one before it
_LONGEST_SPIKE_SECONDS = 30
_COMMITTED_WIDTHS = 6  # traffic that crosses at 10° or more is out within this many widths


class Exits(NamedTuple):
    """The soonest, likeliest and latest times at which an aircraft will leave the corridor, as its speed is uncertain."""

    soonest: float
    likely: float
    latest: float


class Visit:
    """One aircraft's stay in a corridor's lanes, built from successive runs of its position reports (legs)."""

    def __init__(self, leg: Leg, stack: LaneStack, line: Centreline, slowest_mps: float) -> None:
        self.stack, self._line, self._slowest_mps = stack, line, slowest_mps
        self._first = self.last = leg  # `last` is the latest leg inside
        self.direction: Direction | None = None  # in which the aircraft last flew along the axis
        self._entered = self._earliest = leg.start
        self._settled: Leg | None = None
        self._outside = (0, math.inf, -math.inf)  # reports since `last`, and their first and last times
        self._against_since = math.inf
        self._is_judged = False
        self._exits: Exits | None = None
        self.passage: Passage | None = None
        self.finding: Finding | None = None
        self.is_wrong_way = False  # true until the aircraft flies with its lane again

    @property
    def flown_m(self) -> float:
        return abs(self.last.along_m - self._first.start_along_m)

    @property
    def is_speed_known(self) -> bool:
        return self.last.fitted_seconds >= ALARM_SECONDS - 0.001

    def goes_on_with(self, leg: Leg) -> bool:
        """Return whether a run of position reports (`leg`) belongs to this stay in the corridor, not a later flight."""
        back = None if self.direction is None else self.direction.opposite
        if self.passage and leg.direction is back and self._is_at_the_end:
            return False
        if leg.start - self.last.end <= GAP_SECONDS:
            return True
        moved = leg.start_along_m - self.last.along_m
        has_gone_back = abs(moved) >= _STRAY_M and _direction_of(moved) is back
        is_expected = self.is_inside(leg.start)
        return not self.is_over(leg.start) and not has_gone_back and (is_expected or not self._is_at_the_end)

    def follow(self, leg: Leg) -> None:
        if not (leg.inside and leg.against) or leg.gap_before > GAP_SECONDS:
            self._against_since = math.inf
        if not leg.inside:
            self._outside = (self._outside[0] + leg.reports, min(self._outside[1], leg.start), leg.end)
            return
        self.last, self._exits, self._outside = leg, None, (0, math.inf, -math.inf)
        if leg.direction is not None and leg.direction is not self.direction:
            self.direction = leg.direction
            if not self._is_judged:
                self._reckon_entry(leg.start_speed_mps)
        if leg.steady and not self._settled:
            self._settled = leg
        self._check_direction(leg)
        if not self._is_judged and self.flown_m >= self._line.length_m / 2:
            self._judge_passage()
        if self.passage and self.flown_m >= self._line.length_m / 2:
            self.passage.speed_mps = self.flown_m / (leg.end - self._first.start)

    def _reckon_entry(self, speed_mps: float) -> None:
        """Estimate when the aircraft entered. If it was first heard part of the way along, that may be long before."""
        first, is_forward = self._first, self.direction is Direction.FORWARD
        behind = max(0, first.start_along_m if is_forward else self._line.length_m - first.start_along_m)
        unseen = min(first.gap_before, behind / speed_mps)
        self._entered = first.start - (unseen if behind / speed_mps <= GAP_SECONDS else 0)
        self._earliest = first.start - min(first.gap_before, behind / min(speed_mps, self._slowest_mps))

    def _check_direction(self, leg: Leg) -> None:
        if leg.against:
            self._against_since = min(self._against_since, leg.start)
        self.is_wrong_way &= not leg.obeys
        if leg.end - self._against_since >= ALARM_SECONDS - 0.001:
            self.is_wrong_way = True
            if not self.finding or self.finding.kind is FindingKind.NOT_OPEN:
                self._find(FindingKind.WRONG_WAY, leg.lane, self._against_since + ALARM_SECONDS)

    def _judge_passage(self) -> None:
        self._is_judged, leg = True, self._settled or self.last
        direction = _direction_of(self.last.along_m - self._first.start_along_m)
        admitted = self._admitted(leg, direction)
        is_in_stack = 1 <= leg.lane <= self.stack.lanes
        if admitted and (is_in_stack or not self.last.obeys_another):
            lane = min(admitted, key=lambda each: abs(each - leg.lane))
        elif is_in_stack and self._is_stack_in_force and not self.last.obeys_another:
            lane = leg.lane
            if not self.finding and not self._admitted(self.last, direction):
                self._find(FindingKind.NOT_OPEN, lane, self._entered)
        else:
            return  # the aircraft passes over or under the lanes, or belongs to another stack
        entered = moment_of(self._entered)
        self.passage = Passage(
            self.stack.corridor_id, leg.aircraft, lane, direction, entered, 0, self._line.length_m
        )

    @property
    def _is_stack_in_force(self) -> bool:
        """Whether these lanes were at their approved location when the aircraft entered, as revisions can move lanes."""
        return self.stack.corridor_at(datetime.fromtimestamp(self._entered, UTC)) is not None

    def _find(self, kind: FindingKind, lane: int, time: float) -> None:
        self.finding = Finding(kind, self.stack.corridor_id, self.last.aircraft, lane, moment_of(time))

    def _admitted(self, leg: Leg, direction: Direction | None) -> dict[int, RecordInterval]:
        """Map each lane that the aircraft may be in to the interval, if any, that allowed it to enter in `direction`."""
        start, end = self._earliest - ALARM_SECONDS, self._entered + ALARM_SECONDS
        lanes = range(leg.lowest, min(leg.highest, self.stack.lanes) + 1)
        return {lane: each for lane in lanes if (each := self.stack.admitting(lane, direction, start, end))}

    @property
    def has_left(self) -> bool:
        """True once the aircraft has been outside the corridor for more reports, or longer, than a glitch lasts."""
        reports, first, last = self._outside
        return reports > WINDOW // 2 or last - first >= _LONGEST_SPIKE_SECONDS

    def is_inside(self, time: float) -> bool:
        return not self.has_left and time <= self.exits.latest

    def is_over(self, time: float) -> bool:
        """Return whether the aircraft has been out of the corridor for so long, at `time`, that it can be forgotten."""
        return time > self.last.end + _RETURN_SECONDS and not self.is_inside(time - _RETURN_SECONDS)

    def share_at(self, time: float) -> float:
        """Estimate the aircraft's distance from the corridor's first end at `time`, as a share of the length."""
        along = self.last.along_m + self.last.speed_mps * max(0, time - self.last.end)
        return min(max(along / self._line.length_m, 0), 1)

    @property
    def exits(self) -> Exits:
        if self._exits is None:
            leg, speed, doubt = self.last, abs(self.last.speed_mps), self.last.speed_doubt_mps
            least = max(speed - doubt, min(speed, self._slowest_mps) / 2)
            ahead_m = self._remaining_m(_direction_of(leg.speed_mps))
            self._exits = Exits(
                self._exit(speed + doubt, ahead_m, may_drift_out=True),
                self._exit(speed if self.is_speed_known else None, ahead_m, may_drift_out=True),
                self._exit(
                    least if leg.fitted_seconds else None, ahead_m, may_drift_out=leg.direction is None
                ),
            )
        return self._exits

    def _exit(self, speed_mps: float | None, ahead_m: float, *, may_drift_out: bool) -> float:
        """Estimate when the aircraft leaves the corridor at this speed, or at the corridor's slowest speed if None.

        `ahead_m` is the distance left on its present heading. A hovering aircraft goes by its last direction instead.
        """
        leg = self.last
        if speed_mps is None or speed_mps < HOVER_MPS:
            ahead_m = self._remaining_m(self.direction)
        seconds = ahead_m / max(self._slowest_mps if speed_mps is None else speed_mps, 1e-9)
        if (
            may_drift_out
            and (drift := abs(leg.drift_mps) - leg.drift_doubt_mps) > 0.01
            and not self._is_committed
        ):
            room = self._line.half_width_m - leg.across_m * math.copysign(1, leg.drift_mps)
            seconds = min(seconds, room / drift)
        return leg.end + min(seconds, LONGEST_STAY_SECONDS)

    def _remaining_m(self, direction: Direction | None) -> float:
        """Return the distance to the end that lies in this direction, or to the further end if the direction is None."""
        ahead, behind = self._line.length_m - self.last.along_m, self.last.along_m
        return max(0, max(ahead, behind) if direction is None else (ahead, behind)[direction])

    @property
    def _is_at_the_end(self) -> bool:
        return self._remaining_m(self.direction) < min(_HUB_M, self._line.length_m / 4)

    @property
    def _is_committed(self) -> bool:
        """Whether the aircraft has flown so far inside that it must be following the corridor, and not crossing it."""
        return self.flown_m >= min(_COMMITTED_WIDTHS * 2 * self._line.half_width_m, self._line.length_m / 2)

    def is_other_traffic(self, opening: RecordInterval) -> bool:
        """Return whether a lane's `opening` admits flights that conflict with this aircraft, such as oncoming ones."""
        own = self._admitted(self.last, self.direction).get(opening.lane)
        if own and own.state is State.RESERVED:
            return opening.state is not State.RESERVED
        return self.direction is None or opening.direction is not self.direction

    def blocked_openings(self, now: float) -> dict[int, RecordInterval]:
        """Return, by lane, the next opening to conflicting traffic that will surely come before this aircraft leaves.

        Only lanes that fit the aircraft's height and were open to it on entry are checked. If there are no such
        lanes, the lane at its measured height is checked.
        """
        leg, out = self.last, self.exits.soonest
        openings = self.stack.openings_between(leg.lowest, leg.highest, self._first.start, out, now)
        if not (openings and now < out and self._follows_the_corridor()):
            return {}
        own = self._admitted(leg, self.direction) or (leg.lane,)
        return {
            each.lane: each for each in reversed(openings) if each.lane in own and self.is_other_traffic(each)
        }

    def _follows_the_corridor(self) -> bool:
        """Return whether the aircraft surely keeps to this corridor, and is not crossing it or in a neighbour."""
        leg = self.last
        if leg.obeys_another and (self.flown_m < _HUB_M or not 1 <= leg.lane <= self.stack.lanes):
            return False
        is_hovering = math.hypot(leg.speed_mps, leg.drift_mps) < HOVER_MPS
        return self.is_speed_known and (leg.steady or is_hovering or self._is_committed)


def _direction_of(along: float) -> Direction:
    return Direction.FORWARD if along > 0 else Direction.REVERSE
