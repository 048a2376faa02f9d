"""The track monitor: from position reports, it lists each corridor's aircraft, flights through and rule breaches."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property

import numpy as np

from engine.core.geometry import Geometry
from engine.core.limits import require_range
from engine.core.progress import Progress, no_progress
from engine.operations.record.model import RecordInterval
from engine.tracks.centreline import Centreline
from engine.tracks.lane_stacks import LaneStack, place_of
from engine.tracks.placing import Leg, Placed
from engine.tracks.reports import Mask, Reports
from engine.tracks.results import (
    STALE_SECONDS,
    CorridorPicture,
    Finding,
    FindingKind,
    LanePicture,
    Opening,
    Passage,
    Sighting,
    inside_until,
    moment_of,
    time_on,
)
from engine.tracks.trails import LATE_SECONDS, TrailMemory, Trails
from engine.tracks.visits import ALARM_SECONDS, LONGEST_STAY_SECONDS, Visit

_BATCH = 100_000  # reports that are worked on at once
_TIDY_SECONDS = 60
_AHEAD = timedelta(hours=2)  # in which openings are listed


class _StackVisits:
    """The aircraft being tracked through one stack of lanes, as a `Visit` for each aircraft id."""

    def __init__(self, stack: LaneStack, geometry: Geometry) -> None:
        self.stack, self.geometry, self.line = stack, geometry, Centreline(geometry)
        self.visits: dict[str, Visit] = {}

    def concerns(self, trails: Trails) -> Mask:
        """Mark the position reports to check: all near these lanes, and all from aircraft not yet seen to leave."""
        visits = map(self.visits.get, trails.reports.aircraft[trails.firsts])
        is_visiting = [visit is not None and not visit.has_left for visit in visits]
        marked = np.repeat(is_visiting, np.diff(trails.firsts, append=len(trails))) | self.line.is_near(
            trails.places
        )
        return trails.around(marked & trails.is_new)

    def visit_for(self, leg: Leg) -> Visit | None:
        visit = self.visits.get(leg.aircraft)
        if leg.inside and not (visit and visit.goes_on_with(leg)):
            visit = self.visits[leg.aircraft] = Visit(
                leg, self.stack, self.line, self.geometry.slowest_speed_mps
            )
        return visit


class Monitor:
    """Checks aircraft position reports against the lanes. It reads no clock, and belongs to one thread at a time.

    `height_error_m` replaces the usual error of each kind of height. Only the latest `history` flights through a
    corridor and rule breaches are kept, or all if it is None.
    """

    def __init__(
        self, stacks: Sequence[LaneStack], height_error_m: float | None = None, history: int | None = 10_000
    ) -> None:
        if height_error_m is not None:
            require_range("the height error", height_error_m, 0, 10_000)
        self.height_error_m, self._memory = height_error_m, TrailMemory()
        self._stacks: Sequence[LaneStack] = ()
        self._followed: list[_StackVisits] = []
        self._passages: deque[Passage] = deque(maxlen=history)
        self._findings: deque[Finding] = deque(maxlen=history)
        self._callsigns: dict[str, str] = {}
        self._tidied = -math.inf
        self.last_heard = -math.inf  # the time of the latest report of any kind
        self.follow(stacks)

    @property
    def passages(self) -> list[Passage]:
        return sorted(self._passages, key=lambda each: (each.entered, each.aircraft))

    @property
    def findings(self) -> list[Finding]:
        """Return the breaches so far, in time order: aircraft flying the wrong way, or entering a lane that is not open.

        Aircraft that will block a lane's opening are reported by `pictures` instead.
        """
        return sorted(self._findings, key=lambda each: (each.at, each.aircraft))

    def findings_with(self, picture: CorridorPicture) -> list[Finding]:
        """Return a corridor's rule breaches so far, then the aircraft in `picture` that will block a lane's opening."""
        past = [each for each in self.findings if each.corridor == picture.id]
        return past + [each for each in picture.findings if each.kind is FindingKind.NOT_CLEAR]

    def follow(self, stacks: Sequence[LaneStack]) -> None:
        """Check future position reports against `stacks`, for example after an approval. Tracked aircraft are kept."""
        if stacks is self._stacks:
            return
        known, added = self._followed, []
        self._stacks, self._followed = stacks, []
        for stack in stacks:
            if stack.geometry is None:
                continue
            followed = next((each for each in known if _is_same(each.stack, stack)), None)
            if followed is None:
                added.append(followed := _StackVisits(stack, stack.geometry))
            else:
                known.remove(followed)  # corridors that were merged answer to each other's ids
            followed.stack, followed.geometry = stack, stack.geometry
            for visit in followed.visits.values():
                visit.stack = stack
            self._followed.append(followed)
        if added:
            self._place(self._memory.replay(), added)

    def take(self, reports: Reports, progress: Progress = no_progress) -> None:
        """Process a batch of position reports, in any order. Reports no newer than an aircraft's latest are ignored."""
        self._callsigns.update(reports.callsigns)
        if not len(reports):
            return
        rows = np.flatnonzero(~np.isnan(reports.latitude) & (reports.time > self.last_heard - LATE_SECONDS))
        rows = rows[np.argsort(reports.time[rows], kind="stable")]
        for start in range(0, len(rows), _BATCH):
            progress(start / len(rows))
            batch = reports[rows[start : start + _BATCH]]
            self._tidy(batch.time[0], reports.callsigns)
            self._place(self._memory.extend(batch), self._followed)
        self.last_heard = max(self.last_heard, float(reports.time.max()))
        self._tidy(self.last_heard, reports.callsigns)  # even if no report had a position

    def is_stale(self, at: datetime) -> bool:
        return abs(at.timestamp() - self.last_heard) >= STALE_SECONDS

    def pictures(self, at: datetime) -> dict[str, CorridorPicture]:
        """Return each corridor's aircraft and lanes at a moment, by id. `at` must not precede the reports taken."""
        visits = {followed.stack: followed.visits.values() for followed in self._followed}
        maker = _PictureMaker(at, self.is_stale(at), self._callsigns)
        by_corridor: dict[str, dict[LaneStack, Iterable[Visit]]] = {}
        for stack in self._stacks:
            by_corridor.setdefault(stack.corridor_id, {})[stack] = visits.get(stack, ())
        return {corridor_id: maker.picture(own) for corridor_id, own in by_corridor.items()}

    def _place(self, trails: Trails, among: list[_StackVisits]) -> None:
        if not len(trails):
            return
        placings, obeyed = [], np.zeros(len(trails), np.int16)
        for followed in among:
            if (rows := followed.concerns(trails)).any():
                placed = Placed(
                    trails[rows], followed.stack, followed.geometry, followed.line, self.height_error_m
                )
                obeyed[rows] += placed.obeys
                placings.append((followed, rows, placed))
        for followed, rows, placed in placings:
            for leg in placed.legs(obeyed[rows] > placed.obeys):
                if visit := followed.visit_for(leg):
                    self._follow(visit, leg)

    def _follow(self, visit: Visit, leg: Leg) -> None:
        passage, finding = visit.passage, visit.finding
        visit.follow(leg)
        if visit.passage and not passage and not self._is_counted(visit, visit.passage):
            self._passages.append(visit.passage)
        if visit.finding and visit.finding is not finding:
            if finding and finding in self._findings:
                self._findings.remove(finding)
            self._findings.append(visit.finding)

    def _is_counted(self, visit: Visit, passage: Passage) -> bool:
        """Return whether this flight was already counted under another stack of lanes of the same corridor.

        That happens when a revision moves the lanes just as the aircraft enters.
        """
        others = (
            each.visits.get(passage.aircraft) for each in self._followed if each.stack is not visit.stack
        )
        return any(
            each.passage.corridor == passage.corridor
            and abs(each.passage.entered - passage.entered).total_seconds() <= 2 * ALARM_SECONDS
            for each in others
            if each and each.passage
        )

    def _tidy(self, now: float, named: Iterable[str]) -> None:
        if now - self._tidied < _TIDY_SECONDS:
            return
        self._tidied = now
        for followed in self._followed:
            followed.visits = {key: visit for key, visit in followed.visits.items() if not visit.is_over(now)}
        remaining = self._memory.forget(now, [key for followed in self._followed for key in followed.visits])
        self._callsigns = {
            key: self._callsigns[key] for key in remaining.union(named) & self._callsigns.keys()
        }


def _is_same(old: LaneStack, new: LaneStack) -> bool:
    return old.corridor_id in new.ids and place_of(old.geometry) == place_of(new.geometry)


@dataclass(frozen=True)
class _PictureMaker:
    """Makes a `CorridorPicture`: a corridor's aircraft, lanes and rule breaches at one moment."""

    at: datetime
    stale: bool
    callsigns: Mapping[str, str]

    @cached_property
    def now(self) -> float:
        return self.at.timestamp()

    def picture(self, visits: Mapping[LaneStack, Iterable[Visit]]) -> CorridorPicture:
        """Return a corridor's aircraft and lanes now, given the aircraft at each location that its lanes have had."""
        now = self.now
        inside = {stack: [each for each in own if each.is_inside(now)] for stack, own in visits.items()}
        stack, corridor = next((each, shape) for each in visits if (shape := each.corridor_at(self.at)))
        findings, openings = list[Finding](), list[Opening]()
        for each, present in inside.items():
            found = [finding for visit in present for finding in self._findings(visit)]
            findings += found
            openings += self._openings(each, present, found) if each.geometry else ()
        alarming = {each.aircraft for each in findings}
        aircraft = sorted(
            (self._sighting(each, alarming) for each in inside[stack]), key=lambda s: s.aircraft
        )
        lanes = [self._lane(stack, lane, aircraft) for lane in range(1, stack.lanes + 1)]
        while len(lanes) > corridor.lanes and not (lanes[-1].aircraft or lanes[-1].state):
            lanes.pop()  # the revision in force has fewer
        error = max((each.last.height_error_m for each in inside[stack]), default=0)
        return CorridorPicture(
            stack.corridor_id,
            self.at,
            corridor,
            stack.clock,
            self.stale,
            tuple(lanes),
            tuple(aircraft),
            tuple(sorted(openings, key=lambda each: (each.at, each.lane))),
            tuple(findings),
            error if stack.geometry and 2 * error > stack.geometry.lane_spacing_m else None,
        )

    def _lane(self, stack: LaneStack, lane: int, aircraft: list[Sighting]) -> LanePicture:
        at, present = self.at, tuple(each.aircraft for each in aircraft if lane in each.lanes)
        flying = [each for each in stack.occupied[lane - 1] if each.start <= at and at < each.clear]
        clear = None if self.stale or stack.geometry is None else not present
        return LanePicture(
            lane, present, clear, flying[-1].state if flying else None, any(at < each.end for each in flying)
        )

    def _sighting(self, visit: Visit, alarming: set[str]) -> Sighting:
        leg, silence = visit.last, self.now - visit.last.end
        return Sighting(
            leg.aircraft,
            self._name(leg.aircraft),
            range(leg.lowest, leg.highest + 1),
            min(max(leg.lane, leg.lowest), leg.highest),
            visit.share_at(self.now),
            leg.direction,
            leg.longitude,
            leg.latitude,
            _until(visit, self._exit(visit)),
            silence >= STALE_SECONDS,
            leg.aircraft in alarming,
        )

    def _findings(self, visit: Visit) -> Iterator[Finding]:
        corridor, leg = visit.stack.corridor_id, visit.last
        if visit.finding and (visit.is_wrong_way or visit.finding.kind is FindingKind.NOT_OPEN):
            lane = min(max(leg.lane, leg.lowest), leg.highest) if visit.is_wrong_way else visit.finding.lane
            yield replace(visit.finding, corridor=corridor, lane=lane)
        for lane, opening in visit.blocked_openings(self.now).items():
            until = _until(visit, self._exit(visit))
            yield Finding(
                FindingKind.NOT_CLEAR, corridor, leg.aircraft, lane, self.at, _opens(opening), until
            )

    def _openings(self, stack: LaneStack, present: list[Visit], findings: list[Finding]) -> Iterator[Opening]:
        now = self.at.astimezone(UTC)
        # The speed of one that has only just come in is so unsure that every opening would be in doubt.
        exits = {each: each.exits.latest if each.is_speed_known else self._exit(each) for each in present}
        for lane, openings in enumerate(stack.openings, start=1):
            own = {
                visit: out for visit, out in exits.items() if visit.last.lowest <= lane <= visit.last.highest
            }
            to_come = [each for each in openings if now < each.end]
            for opening in to_come:
                at, state = _opens(opening), opening.state
                if blocking := [each for each in findings if (each.lane, each.opens) == (lane, at)]:
                    who = (f"{self._name(f.aircraft)} {inside_until(stack.clock, f.until)}" for f in blocking)
                    yield Opening(lane, state, at, False, "; ".join(who))
                elif not now < opening.start <= now + _AHEAD:
                    continue
                elif not self.stale and any(e.end <= opening.start and e.state is not state for e in to_come):
                    yield Opening(lane, state, at, None, "other traffic may still enter before then", True)
                else:
                    yield Opening(lane, state, at, *self._verdict(stack, opening, own))

    def _verdict(
        self, stack: LaneStack, opening: RecordInterval, exits: dict[Visit, float]
    ) -> tuple[bool | None, str]:
        """Return whether a lane will be empty of other traffic when it opens (True, or None if unsure), and the reason.

        This is called only for openings that no aircraft is known to block.
        """
        if self.stale:
            return None, "no reports are coming"
        others = {visit: out for visit, out in exits.items() if visit.is_other_traffic(opening)}
        if not others:
            return True, "no other traffic is in the lane"
        last = max(others, key=others.__getitem__)
        until = _until(last, others[last])
        if others[last] <= opening.start.timestamp() and until:
            return True, f"those now in the lane will be out by {time_on(stack.clock, until, round_up=True)}"
        end = f" until {time_on(stack.clock, until, round_up=True)}" if until else ""
        return None, f"{self._name(last.last.aircraft)} may be in the lane{end}"

    def _exit(self, visit: Visit) -> float:
        is_lost = self.now - visit.last.end >= STALE_SECONDS
        return visit.exits.latest if is_lost else visit.exits.likely

    def _name(self, aircraft: str) -> str:
        return self.callsigns.get(aircraft, aircraft)


def _until(visit: Visit, out: float) -> datetime | None:
    return moment_of(out) if out < visit.last.end + LONGEST_STAY_SECONDS else None


def _opens(opening: RecordInterval) -> datetime:
    # Every time in a `CorridorPicture` is in whole seconds.
    return moment_of(opening.start.timestamp())
