"""Reads the source of tracks and runs the monitor, both off the GUI thread."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from console.state.observable import Observable
from console.state.preferences import Preferences
from console.state.storage.workspace import OpenWorkspace
from console.state.worker import Worker
from engine import InputError
from engine.core.horizon import Horizon
from engine.core.progress import Progress
from engine.operations.watch.alert import Alert, Priority
from engine.tracks.results import STALE_SECONDS, CorridorPicture, Opening, time_on
from engine.tracks.sources.address import TrackSource

if TYPE_CHECKING:  # these load pandas and pyproj, which the first window does not wait for
    from engine.tracks.reports import Reports
    from engine.tracks.synthetic import SyntheticTraffic
    from engine.tracks.tracker import LiveTracker, Sight

_TICK_MS = 1000
_PATIENCE = timedelta(seconds=STALE_SECONDS)


@dataclass(frozen=True)
class TrackStatus:
    """How the source of tracks stands."""

    headline: str = "No tracks, so no lane is seen to be clear"
    is_running: bool = False
    is_amiss: bool = False
    notes: tuple[str, ...] = ()
    source: TrackSource | None = None  # the last that the operator chose


class Tracks(QObject):
    """One source serves every corridor. Only the operator starts it, and only their own preferences recall it."""

    def __init__(
        self,
        parent: QObject,
        horizon: Observable[Horizon],
        saver: OpenWorkspace,
        preferences: Preferences,
        now: Callable[[], datetime],
    ) -> None:
        super().__init__(parent)
        self.status = Observable(TrackStatus(), self)
        self.pictures: Observable[Mapping[str, CorridorPicture]] = Observable({}, self)  # by corridor id
        self.verdicts: Observable[Mapping[tuple[str, int, datetime], Opening]] = Observable({}, self)
        self.alerts: Observable[tuple[Alert, ...]] = Observable((), self)
        self._horizon, self._saver, self._preferences, self._now = horizon, saver, preferences, now
        self._worker = Worker(self, "tracks", threads=4)  # a source that was stopped may yet be connecting
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self.tick)
        self._source: TrackSource | None = None
        self._traffic: SyntheticTraffic | None = None
        self._tracker: LiveTracker | None = None
        self._sight: Sight | None = None
        self._batches: list[Reports] = []
        self._started, self._fault = now(), ""
        self._asked: datetime | None = None  # since when the monitor has owed a picture
        saver.switched.connect(self._follow_workspace)
        self._resume()

    @property
    def is_busy(self) -> bool:
        return self._worker.is_running("monitor")

    def start(self, source: TrackSource) -> None:
        self._listen(source)
        self._remember()
        self._saver.log(f"Start tracks from {source.address.name}")

    def simulate(self, traffic: "SyntheticTraffic") -> None:
        """Show synthetic traffic in place of a source. It is never remembered."""
        self._halt()
        self._traffic = traffic
        self._begin()

    def stop(self) -> None:
        self._halt()
        self._remember()
        self._saver.log("Stop tracks")

    def close(self) -> None:
        self._timer.stop()
        self._worker.close()

    def tick(self) -> None:
        """Hand the monitor what has come, unless it is still at work."""
        if not self._timer.isActive():
            return
        if not self.is_busy:
            batches, self._batches = self._batches, []
            record, now, traffic, tracker = self._saver.record, self._now(), self._traffic, self._tracker
            height_error_m = self._source.height_error_m if self._source and not traffic else None

            def look(progress: Progress) -> "tuple[LiveTracker, Sight]":
                from engine.tracks.layouts import layouts_in_force
                from engine.tracks.tracker import LiveTracker

                own, layouts = tracker or LiveTracker(height_error_m), layouts_in_force(record)
                return own, own.update(
                    layouts, [traffic.read(layouts, now)] if traffic else batches, now, progress
                )

            self._asked = self._asked or now
            self._worker.start("monitor", "Tracks", look, self._take_sight, self._fail)
        self._publish()

    def _listen(self, source: TrackSource) -> None:
        self._halt()
        self._source, zone, now = source, self._horizon.value.zone, self._now

        def read(progress: Progress) -> "Iterator[Reports | InputError]":
            from engine.tracks.sources.following import keep_reading

            return keep_reading(
                source.address, source.options(zone, now().astimezone(zone).date()), now, progress
            )

        self._worker.stream("source", source.address.name, read, self._take_batch, self._fail)
        self._begin()

    def _begin(self) -> None:
        self._started = self._now()
        self._timer.start()
        self.tick()

    def _halt(self) -> None:
        self._timer.stop()
        for key in ("source", "monitor"):
            self._worker.drop(key)
        self._traffic = self._tracker = self._sight = self._asked = None
        self._batches, self._fault = [], ""
        self._publish()

    def _take_batch(self, outcome: "Reports | InputError") -> None:
        if isinstance(outcome, InputError):
            self._fault = str(outcome)
        else:
            self._fault = "" if len(outcome) else self._fault
            self._batches.append(outcome)

    def _take_sight(self, result: "tuple[LiveTracker, Sight]") -> None:
        (self._tracker, self._sight), self._asked = result, None
        self._publish()

    def _fail(self, cause: str) -> None:
        self._fault = self._source.address.scrub(cause) if self._source else cause

    def _publish(self) -> None:
        # A picture that has grown old, because the monitor is slow or has failed, must not pass for the present.
        sight = self._sight if self._sight and abs(self._now() - self._sight.at) < _PATIENCE else None
        pictures, status = sight.pictures if sight else {}, self._status(sight)
        alerts = self._sight.alerts if self._sight else ()
        silent_since = self._started if self._sight and self._sight.is_stale else self._asked
        if status.is_amiss and silent_since and abs(self._now() - silent_since) >= _PATIENCE:
            alerts += (
                Alert("tracks-silent", "", Priority.HIGH, f"{status.headline}. No lane is seen to be clear."),
            )
        self.status.set(status)
        self.pictures.set(pictures)
        self.verdicts.set({(key, o.lane, o.at): o for key, each in pictures.items() for o in each.openings})
        self.alerts.set(alerts)

    def _status(self, sight: "Sight | None") -> TrackStatus:
        source, status = self._source, TrackStatus(source=self._source)
        if not self._timer.isActive():
            if source and source.address.is_partial:
                headline = f"Start the tracks from {source.address.name} again: credentials are not kept"
                return replace(status, headline=headline, is_amiss=True)
            return status
        name = f"Tracks from {source.address.name}" if source and not self._traffic else "SYNTHETIC tracks"
        notes = (*filter(None, [self._fault]), *(sight.notes if sight else ()))
        if sight and not sight.is_stale:
            inside = len({each.aircraft for picture in sight.pictures.values() for each in picture.aircraft})
            bad = f"; {sight.bad:,} bad of {sight.bad + sight.reports:,} reports" if sight.bad else ""
            return TrackStatus(
                f"{name}: {inside:,} aircraft in the corridors{bad}", True, False, notes, source
            )
        heard = self._sight.last_heard if self._sight else None
        silence = f"no report since {time_on(self._horizon.value, heard)}" if heard else "no report yet"
        cause = self._fault.removeprefix(f"{source.address.name}: ") if source else self._fault
        return TrackStatus(f"{name}: {'; '.join(filter(None, (silence, cause)))}", True, True, notes, source)

    def _follow_workspace(self, same_work: bool) -> None:
        if same_work:
            self._remember()
        else:
            self._source = None
            self._halt()
            self._resume()

    def _preference(self) -> str:
        path = self._saver.store.path.resolve() if self._saver.store else None
        return f"tracks/{hashlib.sha256(bytes(path)).hexdigest()[:16]}" if path else ""

    def _remember(self) -> None:
        source = self._source if self._timer.isActive() and not self._traffic else None
        if key := self._preference():
            self._preferences.set(key, json.dumps(source.stored()) if source else "")

    def _resume(self) -> None:
        with suppress(ValueError, TypeError, AttributeError, InputError):  # none, or edited by hand
            self._source = TrackSource.from_stored(
                json.loads(self._preferences.get(self._preference() or "none"))
            )
        if self._source and not self._source.address.is_partial:
            self._listen(self._source)
        self._publish()
