"""Loads a file of aircraft tracks for a replay, and finds where the aircraft are at the cursor."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from console.state.notices import Notices
from console.state.observable import Variable
from console.state.worker import CANCELLED, Worker
from engine.core.plan import CorridorPlan, Plan
from engine.core.progress import Progress
from engine.operations.clock import wall_clock
from engine.tracks.results import CorridorPicture
from engine.tracks.sources.source import TrackSource

if TYPE_CHECKING:
    from engine.tracks.tracker import ReplayTracker

_LOAD, _LOOK = "replay tracks", "replay picture"


class ReplayTracks(QObject):
    """Holds the replay's file of tracks, for all corridors, and the picture of the aircraft at the cursor."""

    def __init__(self, parent: QObject, jobs: Worker, notices: Notices) -> None:
        super().__init__(parent)
        self.name = Variable("")  # of the file
        self.picture = Variable[CorridorPicture | None](None)
        self.tracker: ReplayTracker | None = None
        self._jobs, self._notices, self._worker = jobs, notices, Worker(self, "replay-tracks", threads=1)
        self._wanted: tuple[CorridorPlan, float] | None = None

    def load(self, source: TrackSource, plan: CorridorPlan) -> None:
        def read(progress: Progress) -> "ReplayTracker":
            from engine.tracks.report import within_day
            from engine.tracks.sources.following import read_once
            from engine.tracks.tracker import ReplayTracker

            options = source.options(plan.problem.horizon.zone, plan.problem.horizon.first_day)
            reports = read_once(source.address, options, wall_clock, progress=progress)
            return ReplayTracker(within_day(Plan("", (plan,)), reports), source.height_error_m)

        def take(tracker: "ReplayTracker") -> None:
            self.forget()
            self.tracker = tracker
            self.name.set(source.address.name)
            self._notices.warn(f"{source.address.name}: {each}." for each in tracker.reports.warnings)
            self._look()

        self._jobs.start(_LOAD, f"Reading {source.address.name}", read, take, self._fail)

    def forget(self) -> None:
        self._jobs.drop(_LOAD)
        self._worker.drop(_LOOK)
        self.tracker = None
        self.name.set("")
        self.picture.set(None)

    def follow(self, plan: CorridorPlan | None, position: float | None) -> None:
        """Show the tracked aircraft in this plan's corridor at time `position`, in slots from the plan's start."""
        self._wanted = (plan, position or 0) if plan else None
        self._look()

    def close(self) -> None:
        self._worker.close()

    def _look(self) -> None:
        """Compute the aircraft's positions at the cursor in the background. Repeat if the cursor moves meanwhile."""
        tracker, wanted = self.tracker, self._wanted
        if not (tracker and wanted):
            self.picture.set(None)
        elif not self._worker.is_running(_LOOK):
            plan, at = wanted[0], wanted[0].problem.horizon.utc(wanted[1])

            def show(picture: CorridorPicture) -> None:
                self.picture.set(picture)
                if self._wanted is not wanted:
                    self._look()

            self._worker.start(_LOOK, "Tracks", lambda _: tracker.picture(plan, at), show, self._fail)

    def _fail(self, cause: str) -> None:
        if cause != CANCELLED:
            self._notices.fail(f"The tracks cannot be used: {cause}.")
