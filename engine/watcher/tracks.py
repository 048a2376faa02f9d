"""Reads the source of aircraft positions, and compares the positions with the lanes in force once a second."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from engine.core.errors import InputError
from engine.core.horizon import Horizon
from engine.core.progress import Progress
from engine.operations.record.model import Record
from engine.operations.shift.alert import Alert, Priority
from engine.tracks.results import STALE_SECONDS, CorridorPicture, Opening, time_on
from engine.tracks.sources.source import TrackSource
from engine.watcher.threads import Failure, Task, Threads

if TYPE_CHECKING:  # these load pandas and pyproj, which the first window does not wait for
    from engine.tracks.reports import Reports
    from engine.tracks.synthetic import SyntheticTraffic
    from engine.tracks.tracker import LiveTracker, Sight

_UPDATE_EVERY = timedelta(seconds=1)
_PATIENCE = timedelta(seconds=STALE_SECONDS)


@dataclass(frozen=True)
class TrackStatus:
    """The health of the source of tracks, worded for the operator."""

    headline: str = "No tracks, so no lane is seen to be clear"
    is_running: bool = False
    is_amiss: bool = False
    notes: tuple[str, ...] = ()
    source: TrackSource | None = None  # the last that the operator chose


@dataclass(frozen=True)
class TracksSnapshot:
    """What the tracks show at one moment: whether position reports are coming, and the aircraft in each corridor."""

    status: TrackStatus = TrackStatus()
    pictures: Mapping[str, CorridorPicture] = field(default_factory=dict)  # by corridor id
    # Whether each lane is clear for its next opening, by corridor id, lane and the opening's time.
    verdicts: Mapping[tuple[str, int, datetime], Opening] = field(default_factory=dict)
    alerts: tuple[Alert, ...] = ()


class Tracks:
    """The watcher's one source of tracks, which serves every corridor. `horizon` gives the time zone."""

    def __init__(self, horizon: Horizon, clock: Callable[[], datetime], threads: Threads) -> None:
        self.horizon, self._clock, self._threads = horizon, clock, threads
        self._source: TrackSource | None = None  # the last that was chosen, even if it has been stopped
        self._run: _Run | None = None

    @property
    def source(self) -> TrackSource | None:
        """The source of aircraft positions that is being read, or None if tracks are stopped or synthetic."""
        return self._source if self._run and not self._run.traffic else None

    @property
    def is_busy(self) -> bool:
        """True while the latest positions are being checked and `step` has not yet collected the result."""
        return bool(self._run and self._run.is_busy)

    def start(self, source: TrackSource) -> None:
        """Start reading aircraft positions from `source`, stopping any previous source.

        If the address lacks its credentials, nothing is read and the status asks the operator for them.
        """
        self.stop()
        self._source, zone, clock = source, self.horizon.zone, self._clock

        def read(progress: Progress) -> "Iterator[Reports | InputError]":
            from engine.tracks.sources.following import keep_reading

            options = source.options(zone, clock().astimezone(zone).date())
            return keep_reading(source.address, options, clock, progress)

        if not source.address.is_partial:
            self._run = _Run(self._threads, source, self._threads.stream("tracks-source", read))

    def simulate(self, traffic: "SyntheticTraffic") -> None:
        """Show made-up traffic in place of real aircraft positions."""
        self.stop()
        self._run = _Run(self._threads, traffic=traffic)

    def stop(self) -> None:
        if self._run:
            self._run.cancel()
        self._run = None

    def refresh(self) -> None:
        """Check the aircraft positions again at the next call of `step`, even if a second has not yet passed."""
        if self._run:
            self._run.updated_at = None

    def step(self, now: datetime, record: Record, is_current: bool = True) -> TracksSnapshot:
        """Advance the background work, and return a snapshot of the tracked aircraft and their alerts.

        `record` holds the workspace's revisions and holds. If it may no longer be current, alarms go on against it,
        but no lane is said to be clear.
        """
        if not (run := self._run):
            return TracksSnapshot(self._stopped_status())
        run.step(now, record)
        # A picture that has grown old, because the monitor is slow or has failed, must not pass for the present.
        sight = run.sight if run.sight and abs(now - run.sight.at) < _PATIENCE else None
        pictures, status = sight.pictures if sight else {}, self._running_status(run, sight)
        alerts = run.sight.alerts if run.sight else ()
        silent_since = run.started_at if run.sight and run.sight.is_stale else run.awaited_since
        if status.is_amiss and silent_since and abs(now - silent_since) >= _PATIENCE:
            text = f"{status.headline}. No lane is seen to be clear."
            alerts += (Alert("tracks-silent", "", Priority.HIGH, text),)
        verdicts = {(key, o.lane, o.at): o for key, each in pictures.items() for o in each.openings}
        if not is_current:
            verdicts = {key: each for key, each in verdicts.items() if not each.is_clear}
            headline = f"{status.headline}. The workspace cannot be read, so the lanes are as last read"
            status = replace(status, headline=headline, is_amiss=True)
        return TracksSnapshot(status, pictures, verdicts, alerts)

    def _stopped_status(self) -> TrackStatus:
        source, status = self._source, TrackStatus(source=self._source)
        if source and source.address.is_partial:
            headline = f"Start the tracks from {source.address.name} again: credentials are not kept"
            return replace(status, headline=headline, is_amiss=True)
        return status

    def _running_status(self, run: "_Run", sight: "Sight | None") -> TrackStatus:
        name = f"Tracks from {run.source.address.name}" if run.source else "SYNTHETIC tracks"
        notes = (*filter(None, [run.fault]), *(sight.notes if sight else ()))
        status = TrackStatus(is_running=True, notes=notes, source=self._source)
        if sight and not sight.is_stale:
            inside = len({each.aircraft for picture in sight.pictures.values() for each in picture.aircraft})
            bad = f"; {sight.bad:,} bad of {sight.bad + sight.reports:,} reports" if sight.bad else ""
            return replace(status, headline=f"{name}: {inside:,} aircraft in the corridors{bad}")
        heard = run.sight.last_heard if run.sight else None
        silence = f"no report since {time_on(self.horizon, heard)}" if heard else "no report yet"
        cause = run.fault.removeprefix(f"{run.source.address.name}: ") if run.source else run.fault
        return replace(status, headline=f"{name}: {'; '.join(filter(None, (silence, cause)))}", is_amiss=True)


@dataclass
class _Run:
    """The state of reading one source of tracks, from start to stop. It hands the position reports to a tracker."""

    threads: Threads
    source: TrackSource | None = None
    reading: "Task[Reports | InputError] | None" = None
    traffic: "SyntheticTraffic | None" = None  # in place of a source
    batches: "list[Reports]" = field(default_factory=list)  # that the tracker has yet to be given
    tracker: "LiveTracker | None" = None
    updating: "Task[tuple[LiveTracker, Sight]] | None" = None
    sight: "Sight | None" = None
    fault: str = ""
    started_at: datetime | None = None
    updated_at: datetime | None = None  # when the latest update began
    awaited_since: datetime | None = None  # when the first update without an answer fell due

    @property
    def is_busy(self) -> bool:
        return bool(self.updating) or self.updated_at is None

    def step(self, now: datetime, record: Record) -> None:
        self.started_at = self.started_at or now
        self._collect()
        if not self.updating and (self.updated_at is None or abs(now - self.updated_at) >= _UPDATE_EVERY):
            self.awaited_since = self.awaited_since or now
            self._update(now, record)

    def cancel(self) -> None:
        for task in (self.reading, self.updating):
            if task:
                task.cancel()

    def _collect(self) -> None:
        for batch in self.reading.collect() if self.reading else ():
            if isinstance(batch, Failure):
                self._fail(batch)
            elif isinstance(batch, InputError):
                self.fault = str(batch)
            else:
                self.fault = "" if len(batch) else self.fault
                self.batches.append(batch)
        for result in self.updating.collect() if self.updating else ():
            self.updating = None
            if isinstance(result, Failure):
                self._fail(result)
            else:
                (self.tracker, self.sight), self.awaited_since = result, None

    def _fail(self, failure: Failure) -> None:
        self.fault = self.source.address.scrub(failure.cause) if self.source else failure.cause

    def _update(self, now: datetime, record: Record) -> None:
        batches, traffic, earlier = self.batches, self.traffic, self.tracker
        height_error_m = self.source.height_error_m if self.source else None

        def update(progress: Progress) -> "tuple[LiveTracker, Sight]":
            from engine.tracks.lane_stacks import stacks_in_force
            from engine.tracks.tracker import LiveTracker

            tracker, stacks = earlier or LiveTracker(height_error_m), stacks_in_force(record)
            reports = [traffic.read(stacks, now)] if traffic else batches
            return tracker, tracker.update(stacks, reports, now, progress)

        self.batches, self.updated_at = [], now
        self.updating = self.threads.compute(update)
