"""The monitor: takes reports as they come, and keeps each corridor's aircraft, passages and findings."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from datetime import datetime

import numpy as np

from engine.core.geometry import Geometry
from engine.core.limits import require_range
from engine.core.progress import Progress, no_progress
from engine.tracks.centreline import Centreline
from engine.tracks.lane_stacks import LaneStack, place_of
from engine.tracks.pictures import PictureMaker
from engine.tracks.placing import Leg, Placed
from engine.tracks.reports import Mask, Reports
from engine.tracks.results import STALE_SECONDS, CorridorPicture, Finding, FindingKind, Passage
from engine.tracks.trails import LATE_SECONDS, TrailMemory, Trails
from engine.tracks.visits import ALARM_SECONDS, Visit

_BATCH = 100_000  # reports that are worked on at once
_TIDY_SECONDS = 60


class _StackVisits:
    """The visits to one layout, by aircraft."""

    def __init__(self, stack: LaneStack, geometry: Geometry) -> None:
        self.stack, self.geometry, self.line = stack, geometry, Centreline(geometry)
        self.visits: dict[str, Visit] = {}

    def concerns(self, trails: Trails) -> Mask:
        """Mark the reports that are near, and all of each aircraft that has not yet been seen to leave."""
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
    """Holds reports against layouts. It reads no clock, and belongs to one thread at a time.

    `height_error_m` replaces the usual error of each kind of height. Only the latest `history` passages and
    findings are kept, or all if it is None.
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
        """Wrong way and not open, at most one for each visit. Not clear is in the pictures."""
        return sorted(self._findings, key=lambda each: (each.at, each.aircraft))

    def findings_with(self, picture: CorridorPicture) -> list[Finding]:
        """Give a corridor's findings so far, and then the lanes that its picture shows will not be clear."""
        past = [each for each in self.findings if each.corridor == picture.id]
        return past + [each for each in picture.findings if each.kind is FindingKind.NOT_CLEAR]

    def follow(self, stacks: Sequence[LaneStack]) -> None:
        """Go by these layouts from now on, as after an approval or a hold. No aircraft is forgotten."""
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
        """Take a batch of any size and order. A report no newer than its aircraft's last is passed over."""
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
        """Give each corridor's picture, by its id, at a moment that is not before the reports taken."""
        visits = {followed.stack: followed.visits.values() for followed in self._followed}
        maker = PictureMaker(at, self.is_stale(at), self._callsigns)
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
        """Tell whether another layout has this passage, as it may if the aircraft entered just as they changed."""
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
