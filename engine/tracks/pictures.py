"""Sums up a corridor's visits at one moment: who is in each lane, and whether each opening will be clear."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property

from engine.operations.record.model import RecordInterval
from engine.tracks.lane_stacks import LaneStack
from engine.tracks.results import (
    STALE_SECONDS,
    CorridorPicture,
    Finding,
    FindingKind,
    LanePicture,
    Opening,
    Sighting,
    inside_until,
    moment_of,
    time_on,
)
from engine.tracks.visits import LONGEST_STAY_SECONDS, Visit

_AHEAD = timedelta(hours=2)  # in which openings are listed


@dataclass(frozen=True)
class PictureMaker:
    """Makes the picture of each corridor at one moment."""

    at: datetime
    stale: bool
    callsigns: Mapping[str, str]

    @cached_property
    def now(self) -> float:
        return self.at.timestamp()

    def picture(self, visits: Mapping[LaneStack, Iterable[Visit]]) -> CorridorPicture:
        """Draw one corridor from each of its layouts' visits. The lanes shown are those of the layout in force."""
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
        """Judge an opening that raises no alarm. It is clear only if no aircraft even may be in its way."""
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
    """Return when an opening begins, to the whole second, as every time in a picture is."""
    return moment_of(opening.start.timestamp())
