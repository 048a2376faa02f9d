"""Runs the track monitor against a clock: the wall clock of a live shift, or the cursor of a replay."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from engine.core.plan import CorridorPlan, Plan
from engine.core.progress import Progress, no_progress
from engine.operations.shift.alert import Alert
from engine.tracks.alerts import TrackAlerts
from engine.tracks.lane_stacks import LaneStack, stacks_of_plan
from engine.tracks.monitor import Monitor
from engine.tracks.reports import Reports
from engine.tracks.results import CorridorPicture, moment_of

_CLOCK_ERROR_SECONDS = 5
_MOST_NOTES = 20
_FLUSHES_RECALLED = 3  # after a seek
_AHEAD = "reports are dated ahead of this clock, and were passed over; check the source's clock and time zone"
_RECORDING = "some reports are dated ahead of this clock, and are used only as their time comes"


@dataclass(frozen=True)
class Sight:
    """What live tracking shows at one moment: each corridor's aircraft, the alerts, and whether reports are stale."""

    at: datetime
    pictures: Mapping[str, CorridorPicture]
    alerts: tuple[Alert, ...]
    last_heard: datetime | None
    is_stale: bool
    reports: int  # so far
    bad: int
    notes: tuple[str, ...]


class LiveTracker:
    """Passes live position reports to a `Monitor` once the clock reaches them. It belongs to one thread at a time."""

    def __init__(self, height_error_m: float | None = None) -> None:
        self._monitor, self._alerts = Monitor((), height_error_m, history=0), TrackAlerts()
        self._waiting = Reports.of()  # until their time comes
        self._reports = self._bad = 0
        self._notes: dict[str, None] = {}

    def update(
        self,
        stacks: Sequence[LaneStack],
        batches: Sequence[Reports],
        now: datetime,
        progress: Progress = no_progress,
    ) -> Sight:
        monitor = self._monitor
        if monitor.last_heard > now.timestamp() + _CLOCK_ERROR_SECONDS:  # the clock has been set back
            monitor = self._monitor = Monitor((), monitor.height_error_m, history=0)
        monitor.follow(stacks)
        for batch in batches:
            self._accept(batch, now.timestamp())
        is_due = self._waiting.time < now.timestamp() + 1  # the clock may give whole seconds
        due, self._waiting = self._waiting[is_due], self._waiting[~is_due].bare()
        monitor.take(due, progress)
        pictures = monitor.pictures(now)
        heard = moment_of(monitor.last_heard) if monitor.last_heard > 0 else None
        notes, alerts = tuple(self._notes), self._alerts.update(pictures.values())
        return Sight(now, pictures, alerts, heard, monitor.is_stale(now), self._reports, self._bad, notes)

    def _accept(self, batch: Reports, now: float) -> None:
        """Queue a batch of position reports for the monitor, dropping reports dated in the future.

        Future dates in the very first batch are kept, since they indicate a recording. In a later batch they mean
        that the sender's clock is wrong.
        """
        notes, is_ahead = list(batch.notes), batch.time > now + _CLOCK_ERROR_SECONDS
        if is_ahead.any() and not self._reports:
            notes.append(_RECORDING)
        elif is_ahead.any():
            notes.append(_AHEAD)
            if 2 * is_ahead.sum() >= len(batch):  # the rest only seem current, and so does all that waits
                is_ahead[:], self._waiting = True, Reports.of()
            batch = batch.passing_over(is_ahead)
        self._waiting += batch
        self._reports, self._bad = self._reports + len(batch), self._bad + batch.bad
        self._notes = dict.fromkeys([*self._notes, *notes][-_MOST_NOTES:])


class ReplayTracker:
    """Shows a corridor's aircraft at any moment of a recorded day. Stepping forward is incremental.

    A jump in time rereads the reports of the last few flush times.
    """

    def __init__(self, reports: Reports, height_error_m: float | None = None) -> None:
        self.reports, self.height_error_m = reports[np.argsort(reports.time, kind="stable")], height_error_m
        self._last: tuple[CorridorPlan, float, Monitor] | None = None

    def picture(self, plan: CorridorPlan, at: datetime) -> CorridorPicture:
        now = at.timestamp()
        since = now - _FLUSHES_RECALLED * 60 * plan.problem.flush_minutes
        if self._last and self._last[0] is plan and since <= self._last[1] <= now:
            _, since, monitor = self._last
        else:
            monitor = Monitor(stacks_of_plan(Plan("", (plan,))), self.height_error_m, history=0)
        monitor.take(self.reports[slice(*np.searchsorted(self.reports.time, (since, now), side="right"))])
        self._last = plan, now, monitor
        return monitor.pictures(at)[plan.corridor.id]
