"""The day report's section on tracks: flights seen against flights planned, transit times, and rule breaches."""

import math
from dataclasses import dataclass
from statistics import median

import numpy as np

from engine.core.errors import InputError
from engine.core.plan import CorridorPlan, Plan
from engine.core.progress import Progress, no_progress, part
from engine.core.sheet import Column, Sheet
from engine.core.states import Direction
from engine.tracks.lane_stacks import stacks_of_plan
from engine.tracks.monitor import Monitor
from engine.tracks.reports import Reports
from engine.tracks.results import Finding, Passage, inside_until, moment_of, time_on

_SPEED_TOLERANCE = 0.99  # a measured speed is no truer than this
_NUMBERS = (("Entries", ",.0f"), ("Passages", ","))
_MINUTES = ("Median transit (min)", "Longest (min)", "Flush (min)")


@dataclass(frozen=True)
class TrackReport:
    """What the tracks show of one corridor during a plan's day. The plan's demand is taken as the flights that came."""

    flown: CorridorPlan
    passages: tuple[Passage, ...]
    findings: tuple[Finding, ...]  # a NOT_CLEAR one for each aircraft that was inside as its lane opened
    covered: tuple[float, float]  # the first and last report, in slots

    @property
    def entries(self) -> list[float]:
        """For each direction, the number of flights that the plan admitted during the time that the tracks cover."""
        slots = np.arange(self.flown.schedule.slots)
        share = np.clip(np.minimum(slots + 1, self.covered[1]) - np.maximum(slots, self.covered[0]), 0, 1)
        return list(map(float, np.minimum(self.flown.problem.demand.array, self.flown.capacity) @ share))

    @property
    def slowest(self) -> Passage | None:
        """The slowest flight through the corridor, or None if none flew below the corridor's assumed slowest speed."""
        return min(self._too_slow(), key=lambda each: each.speed_mps, default=None)

    @property
    def flush_slots_needed(self) -> int | None:
        slowest, slot = self.slowest, self.flown.problem.horizon.slot_seconds
        return math.ceil(slowest.transit_seconds / slot) if slowest else None

    def _too_slow(self) -> list[Passage]:
        geometry = self.flown.corridor.geometry
        least = _SPEED_TOLERANCE * geometry.slowest_speed_mps if geometry else 0
        return [each for each in self.passages if each.speed_mps < least]

    def summary(self) -> str:
        """Return sentences on the time that the tracks cover and, if aircraft were too slow, the flush that they need."""
        horizon, corridor, slowest = self.flown.problem.horizon, self.flown.corridor, self.slowest
        cover = f"The tracks cover {horizon.span(*self.covered)}."
        if not (slowest and corridor.geometry and (needed := self.flush_slots_needed)):
            return f"{cover} No passage was slower than the flush allows for." if self.passages else cover
        verdict = "is too short" if needed > corridor.flush_slots else "is still enough"
        return (
            f"{cover} {len(self._too_slow()):,} of {len(self.passages):,} passages flew slower than "
            f"{corridor.geometry.slowest_speed_mps:g} m/s, the corridor's slowest speed. The slowest, {slowest.aircraft} "
            f"at {slowest.speed_mps:.1f} m/s, needs a flush of {needed * horizon.slot_minutes} minutes "
            f"(flush_slots = {needed}). The flush of {self.flown.problem.flush_minutes:g} minutes {verdict}."
        )

    def passages_sheet(self) -> Sheet:
        rows = []
        for direction, entries in zip(Direction, self.entries, strict=True):
            minutes = [each.transit_seconds / 60 for each in self.passages if each.direction is direction]
            transits = (median(minutes), max(minutes)) if minutes else (None, None)
            flush = self.flown.problem.flush_minutes
            rows.append(
                (self.flown.corridor.describe(direction.state), entries, len(minutes), *transits, flush)
            )
        numbers = (*(Column(*each) for each in _NUMBERS), *(Column(each, ".1f") for each in _MINUTES))
        return Sheet((Column("Direction"), *numbers), rows)

    def findings_sheet(self) -> Sheet:
        clock = self.flown.problem.horizon
        rows = [
            (
                time_on(clock, each.opens or each.at),
                each.kind.replace("_", " ").capitalize(),
                f"L{each.lane}",
                f"{each.aircraft} {inside_until(clock, each.until)}" if each.opens else each.aircraft,
            )
            for each in self.findings
        ]
        return Sheet(tuple(map(Column, ("Time", "Finding", "Lane", "Aircraft"))), rows)


def within_day(day: Plan, reports: Reports) -> Reports:
    """Return the position reports from a plan's start to two flush times after its end, in time order.

    Raise InputError if there are none, or if no corridor has geometry.
    """
    if not any(each.corridor.geometry for each in day.corridors):
        raise InputError("the corridor has no geometry, so tracks cannot be placed in it")
    horizon, flush = day.horizon, max(each.problem.flush_minutes for each in day.corridors)
    kept = reports[
        (reports.time >= horizon.start.timestamp()) & (reports.time <= horizon.end.timestamp() + 120 * flush)
    ]
    if not len(kept):
        first = moment_of(reports.time.min()).astimezone(horizon.zone) if len(reports) else None
        raise InputError(
            f"the tracks have no report on {horizon.title()}, {horizon.span(0, horizon.slots)}"
            + (f"; they begin on {first:%Y-%m-%d at %H:%M}" if first else "")
        )
    return kept[np.argsort(kept.time, kind="stable")]


def track_reports(
    flown: Plan, reports: Reports, height_error_m: float | None = None, progress: Progress = no_progress
) -> list[TrackReport]:
    """Check a day's position reports against the plan flown, and return a summary for each corridor with geometry.

    Each lane is checked for aircraft one second before it opens.
    """
    horizon, reports, stacks = flown.horizon, within_day(flown, reports), stacks_of_plan(flown)
    monitor, taken, blocked = Monitor(stacks, height_error_m, history=None), 0, list[Finding]()
    openings = (each for stack in stacks for lane in stack.openings for each in lane)
    for opens in sorted({each.start.timestamp() for each in openings}):
        due = int(np.searchsorted(reports.time, opens - 1, side="right"))
        monitor.take(reports[taken:due], part(progress, taken, len(reports)))
        taken = due
        for picture in monitor.pictures(moment_of(opens - 1)).values():
            blocked += [each for each in picture.findings if each.opens == moment_of(opens)]
    monitor.take(reports[taken:])
    first, last = (min(horizon.position(moment_of(time)), horizon.slots) for time in reports.time[[0, -1]])
    findings = sorted([*blocked, *monitor.findings], key=lambda each: each.at)
    return [
        TrackReport(
            plan,
            tuple(each for each in monitor.passages if each.corridor == plan.corridor.id),
            tuple(each for each in findings if each.corridor == plan.corridor.id),
            (first, last),
        )
        for plan in flown.corridors
        if plan.corridor.geometry
    ]
