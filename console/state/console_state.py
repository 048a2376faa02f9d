"""Everything that one window works on, wired together."""

import gc
import sys
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from pathlib import Path

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QObject, Qt, Signal

from console.drawing.theme import current_theme
from console.state.cursor import Cursor
from console.state.document import Document
from console.state.editing.airspace import AirspaceReader
from console.state.editing.approver import Approver
from console.state.editing.editor import Editor
from console.state.editing.merging import ApprovalMerger
from console.state.editing.status import status_of
from console.state.exporter import Exporter
from console.state.flights.entries import Flights
from console.state.notices import Notices
from console.state.observable import Derived, Observable
from console.state.preferences import Preferences
from console.state.readings import Readings
from console.state.replay.playback import Playback
from console.state.replay.tracks_replay import ReplayTracks
from console.state.shift.advice import Adviser
from console.state.shift.alerts import AlertCentre
from console.state.shift.checklist import Checklist
from console.state.shift.demand_alerts import DemandAlerts
from console.state.shift.holds import Holds, hold_alerts
from console.state.shift.journal import ShiftJournal
from console.state.shift.live import LiveShift
from console.state.storage.opening import Opened, example_draft, last_work, once_unlocked
from console.state.storage.saver import NOT_SAVED, WorkspaceSaver
from console.state.watching.feed import Feeds
from console.state.watching.publisher import Publisher
from console.state.watching.tracks import Tracks
from console.state.worker import CANCELLED, Worker
from engine.operations.approving.approval import Revision
from engine.operations.clock import wall_clock
from engine.operations.record.model import Record
from engine.operations.situation import Situation
from engine.operations.watch.alert import Alert
from engine.operations.watch.wording import ShiftClock, corridor_names
from engine.scenario.model import CorridorSetup
from resources import FOLDER

_GIVE_WAY_SECONDS = 0.15
_SWITCH_SECONDS = 0.0005  # with the usual 5 ms, a busy worker delays the GUI that long after each call to Qt


class ConsoleState(QObject):
    """Builds and connects the window's state. Only wiring is given this; views get its observable values."""

    went_live = Signal()  # at this window's own request

    def __init__(self, opened: Opened | None = None, now: Callable[[], datetime] = wall_clock) -> None:
        """Start on `opened`, or else on the last work, or else on the example."""
        super().__init__()
        # Python's own collector might run on a worker, and destroy a widget there.
        self._collector = GarbageCollector()
        sys.setswitchinterval(_SWITCH_SECONDS)
        self.now, self.preferences, self.notices = now, Preferences(), Notices(self)
        self.jobs, self.theme = Worker(self, "job", threads=4), Observable(current_theme(), self)
        home = (
            opened
            if opened and (opened.workspace or opened.is_locked)
            else last_work(self.preferences.get("workspace"))
        )
        draft = home.draft or (opened and opened.draft) or example_draft()
        self.document = document = Document(self, draft, Situation(Record(), now()))
        document.edited.connect(self.notices.move_on)
        self.saver = WorkspaceSaver(
            self, document, self.notices, home.workspace, is_empty=home.is_empty, clock=now
        )
        self.playback = Playback(self, document, self.jobs, self.notices, now)
        self.journal, self.holds = ShiftJournal(self, self.saver, now), Holds(self, self.saver, self.notices)
        self.live = LiveShift(self, document, self.saver, self.journal, self.preferences, self.notices)
        self.editor = Editor(self, document, self.playback, self.notices)
        self._merger = ApprovalMerger(self, document, self.saver, self.notices)
        self.approver = Approver(self, document, self.saver, self._merger, self.jobs, self.notices)
        self.cursor = Cursor(self, document, self.playback, self.live, self.notices)
        self.readings = Readings(self, document)
        airspace = AirspaceReader(document)
        self.airspace = self.readings.watch(airspace.clashes)
        self.status = self.readings.watch(
            lambda: status_of(
                document,
                self.playback,
                self.saver.from_file.plan if self.saver.from_file else None,
                airspace.clashes(),
            )
        )
        self.is_empty = self.readings.watch(lambda: self.saver.is_empty)
        self.is_live = self.journal.log.map(lambda log: log.is_live)  # even while this window is in a replay
        zone = self.readings.horizon.map(lambda horizon: horizon.zone)
        self.time: Observable[ShiftClock] = Derived(ShiftClock, self.live.moment, zone)
        self.names: Observable[Mapping[str, str]] = Derived(
            corridor_names, self.readings.scenario, self.readings.record
        )
        self.checklist: Observable[Checklist] = Derived(
            Checklist.of, self.readings.record, self.journal.log, self.live.moment, self.names
        )
        self.exporter = Exporter(self, self.saver, self.preferences, self.notices, now, self.jobs, document)
        self.publisher = Publisher(self, self.saver, self.preferences, self.notices, now)
        self.flights = Flights(
            self, self.readings, self.readings.visited, self.saver, self.jobs, self.notices
        )
        self.feeds = Feeds(self, self.readings.scenario, self.saver, self.preferences, self.notices, now)
        self.adviser = Adviser(self, document, self.readings, self.jobs, self.editor.perform, self.notices)
        self.demand = DemandAlerts(self, self.readings, self.feeds.counts, self.adviser)
        self.tracks = Tracks(self, self.readings.horizon, self.saver, self.preferences, now)
        self.replay_tracks = ReplayTracks(self, self.jobs, self.notices)
        self.alerts = AlertCentre(self, self.journal, self.live.now)
        self._gather_alerts()
        self._connect()
        self.live.resume()
        document.solve()
        if home.workspace:
            self.remember_workspace()
        if home.is_locked:
            self._wait_for(home.path, None if opened is home else opened)
        elif opened and opened is not home:
            self._take(opened)
            document.undo_stack.clear()
        self.readings.publish()
        self.notices.warn([*home.warnings, *(opened.warnings if opened else ())])

    def open(self, path: Path) -> None:
        """Open a scenario, plan or workspace. If it cannot be read, the open plan stays as it is."""
        self.jobs.start(
            "open",
            f"Opening {path.name}",
            lambda watch: once_unlocked(path, watch),
            self._take,
            self.job_failed,
        )

    def show_revision(self, number: int | None) -> None:
        """Show a revision in place of the draft, or with None the draft again."""
        with self.notices.reporting():
            draft = self.saver.require().draft_of_revision(number) if number else None
            self.playback.forget()
            self.document.visit(draft, number)
            self.saver.refresh()

    def go_live(self, since: datetime | None = None) -> None:
        """Start the live shift. A day that is over cannot be flown, so it follows the time of day as a replay."""
        self.live.tick()
        if self.document.situation.can_go_live(self.document.scenario.horizon):
            self.playback.stop()
            self.live.set_live(True, since)
            self.went_live.emit()
        else:
            self.notices.tell("This plan's day is over, so it follows the time of day as a replay.")
            self.playback.follow_time_of_day()

    def setup_of(self, corridor_id: str) -> CorridorSetup | None:
        """Find the corridor of the draft that has this id, or has had it."""
        return next(
            (each for each in self.document.scenario.setups if corridor_id in each.corridor.all_ids), None
        )

    def show_corridor(self, corridor_id: str) -> bool:
        """Bring a corridor on show. If the draft lacks it, say so and return False."""
        if setup := self.setup_of(corridor_id):
            self.document.choose(self.document.scenario.setups.index(setup))
        else:
            self.notices.fail(f"{corridor_id} is not in this draft. The Watch page can bring it back.")
        return setup is not None

    def job_failed(self, cause: str) -> None:
        if cause != CANCELLED:
            self.notices.fail(cause)

    def remember_workspace(self) -> None:
        path = self.saver.require().path
        self.preferences.set("workspace", str(path.resolve()))
        self.preferences.add_recent(path)

    def close(self) -> None:
        self.live.close()
        self.holds.close()
        self.alerts.close()
        self.playback.stop()
        self.feeds.close()
        self.tracks.close()
        self.replay_tracks.close()
        self.flights.close()
        self.jobs.close()
        self.publisher.close()
        self.document.close()
        self.saver.close()
        self._collector.timer.stop()
        gc.enable()

    def _gather_alerts(self) -> None:
        holds: Observable[tuple[Alert, ...]] = Derived(hold_alerts, self.readings.record, self.live.moment)
        for source in (
            self.tracks.alerts,
            self.demand.alerts,
            self.flights.alerts,
            self.feeds.alerts,
            self.publisher.alerts,
            holds,
        ):
            self.alerts.add_source(source)

    def _connect(self) -> None:
        self.document.begun.connect(self.replay_tracks.forget)
        self.playback.changed.connect(self.live.follow_log)  # a replay may have ended
        self.live.now.changed.connect(self._merger.catch_up)
        self.readings.record.changed.connect(self._merger.catch_up)
        self.document.requested.connect(self._give_way)
        self.editor.refused.connect(self._count_refusal)
        for each in (self.feeds.seen, self.feeds.statuses, self.readings.clock, self.readings.index):
            each.changed.connect(self._follow_feeds)
        self.saver.switched.connect(self._follow_workspace)
        # What lies under the first draft of an empty workspace is another workspace's.
        self.is_empty.changed.connect(self._forget_undo, Qt.ConnectionType.QueuedConnection)
        for part in (self.document, self.saver, self.playback, self.live):
            part.changed.connect(self.readings.publish)

    def _follow_feeds(self) -> None:
        status = self.feeds.statuses.value.get(self.document.setup.corridor.id)
        self.readings.feed_is_stale.set(bool(self.live.active and status and status.is_stale))
        self.adviser.silent.set(
            frozenset(key for key, each in self.feeds.statuses.value.items() if each.is_stale)
        )
        self.live.see(self.feeds.seen.value)

    def _forget_undo(self) -> None:
        self.document.undo_stack.clear()

    def _count_refusal(self) -> None:
        self.readings.refusals.set(self.readings.refusals.value + 1)

    def _give_way(self) -> None:
        self.jobs.give_way(_GIVE_WAY_SECONDS)

    def _follow_workspace(self, same_work: bool) -> None:
        self.remember_workspace()
        if not same_work:
            self.playback.start_over()
            self.live.resume()
            self._follow_feeds()

    def _wait_for(self, path: Path, then: Opened | None) -> None:
        """Open a locked workspace once it is free, and `then` the file that was asked for at launch."""

        def take(*files: Opened | None) -> None:
            for each in filter(None, files):
                self._take(each)

        def give_up(cause: str) -> None:
            take(then)
            self.notices.warn([f"{path} is not open: {cause}"])

        self.notices.warn([f"Another program has locked {path}. It opens here as soon as that lets go."])
        work = partial(once_unlocked, path)
        self.jobs.start("open", f"Waiting for {path.name}", work, lambda home: take(home, then), give_up)

    def _take(self, opened: Opened) -> None:
        if opened.workspace and self.saver.unsaved:
            opened.workspace.close()
            self.notices.fail(NOT_SAVED)
            return
        self.notices.dismiss()
        if opened.workspace:
            self.playback.stop()
            self.saver.switch(opened.workspace, opened.draft)
        elif opened.draft:
            self.document.begin(f"Open {opened.draft.scenario.name}", opened.draft)
            self.saver.from_file = opened.approved
            if opened.approved and (number := self._own_number(opened.approved)):
                self.show_revision(number)
            if not opened.path.is_relative_to(FOLDER):
                self.preferences.add_recent(opened.path)
        self.notices.warn(opened.warnings)

    def _own_number(self, revision: Revision) -> int | None:
        """Return the number of an opened plan's revision, if it was approved in this workspace."""
        own = self.saver.record.revision(revision.approval.revision)
        return own.number if own and own.plan.approval == revision.approval else None
