"""Sums up a corridor's visits at one moment: who is in each lane, and whether each opening will be clear."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

from engine.tracks.layouts import Layout, Use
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

AHEAD_SECONDS = 2 * 3600  # in which openings are listed


@dataclass(frozen=True)
class PictureMaker:
    """Makes the picture of each corridor at one moment."""

    at: datetime
    stale: bool
    callsigns: Mapping[str, str]

    @cached_property
    def now(self) -> float:
        return self.at.timestamp()

    def picture(self, visits: Mapping[Layout, Iterable[Visit]]) -> CorridorPicture:
        """Draw one corridor from each of its layouts' visits. The lanes shown are those of the layout in force."""
        now = self.now
        inside = {layout: [each for each in own if each.is_inside(now)] for layout, own in visits.items()}
        layout, corridor = next((each, shape) for each in visits if (shape := each.corridor_at(now)))
        findings, openings = list[Finding](), list[Opening]()
        for each, present in inside.items():
            found = [finding for visit in present for finding in self._findings(visit)]
            findings += found
            openings += self._openings(each, present, found) if each.geometry else ()
        alarming = {each.aircraft for each in findings}
        aircraft = sorted(
            (self._sighting(each, alarming) for each in inside[layout]), key=lambda s: s.aircraft
        )
        lanes = [self._lane(layout, lane, aircraft) for lane in range(1, layout.lanes + 1)]
        while len(lanes) > corridor.lanes and not (lanes[-1].aircraft or lanes[-1].state):
            lanes.pop()  # the revision in force has fewer
        error = max((each.last.height_error_m for each in inside[layout]), default=0)
        return CorridorPicture(
            layout.corridor_id,
            self.at,
            corridor,
            layout.clock,
            self.stale,
            tuple(lanes),
            tuple(aircraft),
            tuple(sorted(openings, key=lambda each: (each.at, each.lane))),
            tuple(findings),
            error if layout.geometry and 2 * error > layout.geometry.lane_spacing_m else None,
        )

    def _lane(self, layout: Layout, lane: int, aircraft: list[Sighting]) -> LanePicture:
        now, present = self.now, tuple(each.aircraft for each in aircraft if lane in each.lanes)
        uses = [use for use in layout.uses[lane - 1] if use.start <= now < use.flushed]
        clear = None if self.stale or layout.geometry is None else not present
        return LanePicture(
            lane, present, clear, uses[-1].state if uses else None, any(now < use.end for use in uses)
        )

    def _sighting(self, visit: Visit, alarming: set[str]) -> Sighting:
        leg, silence = visit.last, self.now - visit.last.end
        return Sighting(
            leg.aircraft,
            self._name(leg.aircraft),
            range(leg.lowest, leg.highest + 1),
            min(max(leg.lane, leg.lowest), leg.highest),
            visit.share_at(self.now),
            leg.way,
            leg.longitude,
            leg.latitude,
            _until(visit, self._exit(visit)),
            silence >= STALE_SECONDS,
            leg.aircraft in alarming,
        )

    def _findings(self, visit: Visit) -> Iterator[Finding]:
        corridor, leg = visit.layout.corridor_id, visit.last
        if visit.finding and (visit.is_wrong_way or visit.finding.kind is FindingKind.NOT_OPEN):
            lane = min(max(leg.lane, leg.lowest), leg.highest) if visit.is_wrong_way else visit.finding.lane
            yield replace(visit.finding, corridor=corridor, lane=lane)
        for lane, use in visit.blocked_openings(self.now).items():
            until = _until(visit, self._exit(visit))
            yield Finding(
                FindingKind.NOT_CLEAR, corridor, leg.aircraft, lane, self.at, moment_of(use.start), until
            )

    def _openings(self, layout: Layout, present: list[Visit], findings: list[Finding]) -> Iterator[Opening]:
        now = self.now
        # The speed of one that has only just come in is so unsure that every opening would be in doubt.
        exits = {each: each.exits.latest if each.is_speed_known else self._exit(each) for each in present}
        for lane, uses in enumerate(layout.uses, start=1):
            own = {
                visit: out for visit, out in exits.items() if visit.last.lowest <= lane <= visit.last.highest
            }
            for use in uses:
                at = moment_of(use.start)
                blocking = [each for each in findings if (each.lane, each.opens) == (lane, at)]
                if blocking:
                    who = (
                        f"{self._name(f.aircraft)} {inside_until(layout.clock, f.until)}" for f in blocking
                    )
                    yield Opening(lane, use.state, at, False, "; ".join(who))
                elif not now < use.start <= now + AHEAD_SECONDS:
                    continue
                elif not self.stale and any(now < u.end <= use.start and u.way != use.way for u in uses):
                    yield Opening(
                        lane, use.state, at, None, "other traffic may still enter before then", True
                    )
                else:
                    yield Opening(lane, use.state, at, *self._verdict(layout, lane, use, own))

    def _verdict(
        self, layout: Layout, lane: int, use: Use, exits: dict[Visit, float]
    ) -> tuple[bool | None, str]:
        """Judge an opening that raises no alarm. It is clear only if no aircraft even may be in its way."""
        if self.stale:
            return None, "no reports are coming"
        others = {visit: out for visit, out in exits.items() if visit.is_other_traffic(lane, use)}
        if not others:
            return True, "no other traffic is in the lane"
        last = max(others, key=others.__getitem__)
        until = _until(last, others[last])
        if others[last] <= use.start and until:
            return True, f"those now in the lane will be out by {time_on(layout.clock, until, round_up=True)}"
        end = f" until {time_on(layout.clock, until, round_up=True)}" if until else ""
        return None, f"{self._name(last.last.aircraft)} may be in the lane{end}"

    def _exit(self, visit: Visit) -> float:
        is_lost = self.now - visit.last.end >= STALE_SECONDS
        return visit.exits.latest if is_lost else visit.exits.likely

    def _name(self, aircraft: str) -> str:
        return self.callsigns.get(aircraft, aircraft)


def _until(visit: Visit, out: float) -> datetime | None:
    return moment_of(out) if out < visit.last.end + LONGEST_STAY_SECONDS else None
