"""Works out when a new plan must keep each lane empty or running, so as not to conflict with approved traffic."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from engine.core.commitment import BoundaryCondition
from engine.core.corridor import Override
from engine.core.problem import Problem
from engine.core.states import DIRECTIONS, OCCUPIED, LaneStart, State
from engine.operations.fitting.surroundings import (
    Surroundings,
    air_clear,
    carried_on_by_name,
    carried_on_in_the_air,
    traffic_in,
)
from engine.operations.record.model import RecordInterval, Span, transit_time


def last_traffic(spans: Sequence[Span], lane: int, moment: datetime) -> RecordInterval | None:
    """Return the last interval that let aircraft into a lane before a moment, or None if there is none."""
    begun = (each for each in traffic_in(spans, lane) if each.start < moment or each.state is State.FLUSH)
    return max((each for each in begun if each.span.start <= moment), key=lambda each: each.end, default=None)


def clear_slot(problem: Problem, spans: Sequence[Span], last: RecordInterval, until: datetime) -> int:
    """Return the first slot in which a lane is empty again after its `last` interval of traffic.

    If that interval runs past `until`, the lane is taken to stop admitting aircraft at `until`.
    """
    stop = min(last.end, until)
    clear = last.clear if last.state is State.FLUSH else stop + _longest_flush(problem, spans, stop, until)
    return _slot_from(problem, clear)


def unbroken(traffic: list[RecordInterval], moment: datetime) -> list[RecordInterval]:
    """Return the intervals of `traffic` that form a gapless chain ending or beginning at `moment`."""
    joints, found = {moment}, list[RecordInterval]()
    for each in sorted(traffic, key=lambda each: abs(each.start - moment)):
        if (each.end if each.end <= moment else each.start) in joints:
            joints |= {each.start, each.end}
            found.append(each)
    return found


@dataclass(frozen=True)
class LaneFit:
    """Works out when one lane of a new plan must be empty or keep running, because of approved traffic.

    `around` holds that traffic, and `start` is the lane's state when the plan takes effect.
    """

    problem: Problem
    around: Surroundings
    lane: int
    start: LaneStart

    def boundary_conditions(self, held_since: datetime | None = None) -> list[BoundaryCondition]:
        """List the limits that approved traffic and holds put on this lane in the new plan.

        A held lane is also kept closed in the first slot that the plan can change, unless an override or approved
        traffic requires the lane to run.
        """
        first, flush = self.problem.now, self.problem.corridor.flush_slots
        bars = _simplified([*self._to_later_revisions(), *self._for_airspace()])
        free = self._from_earlier(bars) + self._running_on_if_too_late(bars)
        if held_since is None or any(each.start < first and each.end == self._slots for each in free):
            return free
        closed = self._bar(first, first + 1, f"is held since {self.problem.horizon.dated(held_since)}")
        stopped = self._from_earlier([*bars, closed])
        clear = max([first + 1 + flush, *(each.end for each in stopped)])
        is_needed = any(each.state in OCCUPIED and each.start < clear for each in self._overrides)
        return (
            free if is_needed else [closed, *stopped, *(replace(b, start=max(b.start, first)) for b in bars)]
        )

    @property
    def _slots(self) -> int:
        return self.problem.horizon.slots

    @property
    def _overrides(self) -> list[Override]:
        return [
            o for o in self.problem.corridor.overrides if o.lane == self.lane and o.end > self.problem.now
        ]

    def _bar(self, start: int, end: int, reason: str) -> BoundaryCondition:
        return BoundaryCondition(self.lane, max(start, self.problem.now), min(end, self._slots), None, reason)

    def _twins(self, state: State) -> list[RecordInterval]:
        """List the approved intervals that occupy exactly this lane's airspace and match `state`, such as forward."""
        traffic = self.around.in_the_air_of(self.lane)
        return [
            each for each in traffic if carried_on_in_the_air(each, self.around.placed, self.lane) is state
        ]

    def _leading_up(self) -> list[RecordInterval]:
        """List the approved intervals whose traffic runs straight on into this lane when the new plan takes effect."""
        moment = self.around.takes_effect
        return unbroken([each for each in self._twins(self.start.state) if each.end <= moment], moment)

    def _for_airspace(self) -> Iterator[BoundaryCondition]:
        """Yield limits that keep this lane empty whenever approved traffic uses its airspace.

        If that traffic starts right at the plan's end on the same route, the lane may instead stay open in the same
        direction.
        """
        problem, horizon, carried_on = self.problem, self.problem.horizon, self._leading_up()
        following = {
            each: state
            for state in OCCUPIED
            for each in unbroken(
                [each for each in self._twins(state) if each.start >= horizon.end], horizon.end
            )
        }
        for each in self.around.in_the_air_of(self.lane):
            if each not in carried_on and air_clear(each) > self.around.takes_effect:
                aloft = max(timedelta(minutes=problem.flush_minutes), transit_time(self.around.placed))
                stop_by = _slot_until(
                    problem, each.span.start if each.state is State.FLUSH else each.start - aloft
                )
                reason = f"shares airspace with {each.corridor.id} under {each.span.revision.name}"
                clear = min(_slot_from(problem, air_clear(each)), self._slots)
                yield BoundaryCondition(self.lane, stop_by, clear, following.get(each), reason)

    def _to_later_revisions(self) -> Iterator[BoundaryCondition]:
        """Yield limits that make the lane end the plan flushed, or open in the direction that the next revision needs."""
        problem, horizon = self.problem, self.problem.horizon
        for later in self.around.later:
            if following := next(
                (each for each in traffic_in(later, self.lane) if each.state in OCCUPIED), None
            ):
                stop_by = following.start - _longest_flush(problem, later, horizon.end, following.start)
                keeps = (
                    carried_on_by_name(following, problem.corridor)
                    if following.start == horizon.end
                    else None
                )
                since, name = horizon.dated(following.start), following.span.revision.name
                reason = f"is {following.label} from {since} under {name}"
                yield BoundaryCondition(self.lane, _slot_until(problem, stop_by), self._slots, keeps, reason)

    def _running_on_if_too_late(self, bars: list[BoundaryCondition]) -> list[BoundaryCondition]:
        """Trim a lane's limits, `bars`, so that none starts before the first slot that the plan can change.

        If the lane is open and may stay open, a limit may start one slot earlier. This forces the lane to keep
        running when there is no time left to flush it before the next revision's traffic.
        """
        first, state = self.problem.now, self.start.state
        may_run = state in DIRECTIONS and not self._owed()[0] and self._must_stop_by(bars, ()) == self._slots
        return [replace(each, start=max(each.start, first - may_run)) for each in bars]

    def _owed(self) -> tuple[int, int, str]:
        """Return the slot until which this lane must flush an earlier revision's aircraft, in two cases.

        The result is (the slot whatever the lane does, the slot if the lane stops at once, the revision's name). A
        slot is 0 if no flush is needed.
        """
        problem, moment = self.problem, self.around.takes_effect
        surely, if_stopped, name = 0, 0, ""
        for earlier in self.around.earlier:
            last = last_traffic(earlier, self.lane, moment)
            if last and (clear := clear_slot(problem, earlier, last, moment)) > problem.now + self.start.owed:
                name = last.span.revision.name
                if_stopped = max(if_stopped, clear)
                if last.end != moment or carried_on_by_name(last, problem.corridor) is not self.start.state:
                    surely = max(surely, clear)
        return surely, if_stopped, name

    def _from_earlier(self, bars: list[BoundaryCondition]) -> list[BoundaryCondition]:
        """Return limits that let an earlier revision's aircraft leave the lane, if the new plan's flush is shorter."""
        problem, first, flush = self.problem, self.problem.now, self.problem.corridor.flush_slots
        surely, at_the_seam, name = self._owed()
        # A lane that runs past the seam owes only its own flush by the seam rules, but its aircraft are no faster.
        slowest = max(self._leading_up(), key=air_clear, default=None)
        in_the_air = _slot_from(problem, air_clear(slowest)) if slowest else 0
        name = slowest.span.revision.name if slowest and in_the_air > at_the_seam else name
        pinned = self._pinned_until()
        stop = (
            first
            if surely
            else max(
                pinned, self._must_stop_by(bars, self._overrides) if self.start.state in DIRECTIONS else first
            )
        )
        run_until = min(max(first + (at_the_seam > first + flush), in_the_air - flush), self._slots)
        found = []
        if (end := min(stop, run_until)) > pinned:
            reason = f"would owe {name} a longer flush if it stopped before {problem.horizon.label(end)}"
            found.append(BoundaryCondition(self.lane, first - 1, end, self.start.state, reason))
        if surely or stop < run_until:
            clear = min(max(in_the_air, at_the_seam if stop == first else 0), self._slots)
            found.append(self._bar(stop, clear, f"owes {name} a flush until {problem.horizon.label(clear)}"))
        return [each for each in found if each.start < each.end]

    def _pinned_until(self) -> int:
        slot = self.problem.now
        for each in sorted(self._overrides, key=lambda each: each.start):
            if each.state is self.start.state and each.start <= slot:
                slot = max(slot, each.end)
        return slot

    def _must_stop_by(self, bars: list[BoundaryCondition], overrides: Sequence[Override]) -> int:
        flush, state = self.problem.corridor.flush_slots, self.start.state
        others = (o.start - flush * (o.state in OCCUPIED) for o in overrides if o.state is not state)
        return min([self._slots, *others, *(each.start for each in bars if each.keeps is not state)])


def _longest_flush(problem: Problem, spans: Sequence[Span], stop: datetime, until: datetime) -> timedelta:
    concerned = (span.flush for span in spans if stop <= span.end and span.start <= until)
    return max([timedelta(minutes=problem.flush_minutes), *concerned])


def _slot_from(problem: Problem, moment: datetime) -> int:
    return math.ceil(round(problem.horizon.position(moment), 9))


def _slot_until(problem: Problem, moment: datetime) -> int:
    return math.floor(round(problem.horizon.position(moment), 9))


def _simplified(boundary_conditions: list[BoundaryCondition]) -> list[BoundaryCondition]:
    """Sort a lane's limits by start slot, dropping empty or redundant limits and merging those that touch.

    A limit is dropped if it lies within another that allows the same lane state. Merging also needs the same reason.
    """
    kept: list[BoundaryCondition] = []
    for each in sorted(boundary_conditions, key=lambda each: each.start):
        last = next((other for other in reversed(kept) if other.keeps is each.keeps), None)
        if last and each.start <= last.end and (each.end <= last.end or each.reason == last.reason):
            kept[kept.index(last)] = replace(last, end=max(last.end, each.end))
        elif each.start < each.end:
            kept.append(each)
    return kept
