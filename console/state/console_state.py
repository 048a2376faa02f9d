"""Creates and connects the state behind one window: its draft, workspace, live shift and background jobs."""

import gc
import sys
from collections.abc import Callable
from datetime import datetime

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import QObject, Signal

from console.drawing.theme import current_theme
from console.state.document import Document
from console.state.editing.approver import Approver
from console.state.editing.editor import Editor
from console.state.editing.merging import ApprovalMerger
from console.state.editing.status import Status, airspace_of, status_of
from console.state.exporter import Exporter
from console.state.files import Files
from console.state.flights.entries import FlightEntries
from console.state.notices import Notices
from console.state.observable import Derived, Observable, Variable, follow
from console.state.preferences import Preferences
from console.state.readings import Readings
from console.state.replay.cursor import Cursor
from console.state.replay.playback import Playback
from console.state.replay.tracks_replay import ReplayTracks
from console.state.shift.advice import Adviser
from console.state.shift.alerts import AlertCentre
from console.state.shift.checklist import Checklist
from console.state.shift.demand_alerts import DemandAlerts
from console.state.shift.holds import HoldRequests, hold_alerts
from console.state.shift.live import LiveShift
from console.state.storage.opening import Opened, example_draft, last_work
from console.state.storage.operator_name import OperatorName
from console.state.storage.replacement import Replacements
from console.state.storage.saver import WorkspaceSaver
from console.state.storage.workspace import OpenWorkspace
from console.state.watching.watching import Watching
from console.state.worker import Worker
from engine.operations.clock import wall_clock
from engine.operations.record.model import Record
from engine.operations.situation import Situation

_GIVE_WAY_SECONDS = 0.15
_SWITCH_SECONDS = 0.0005  # with the usual 5 ms, a busy worker delays the GUI that long after each call to Qt


class ConsoleState(QObject):
    """Builds and connects the parts of a window's state. Views receive single observables, never this object."""

    went_live = Signal()  # at this window's own request

    def __init__(self, opened: Opened | None = None, now: Callable[[], datetime] = wall_clock) -> None:
        """Start on the file `opened`, or else on the workspace that was used last, or else on the example."""
        super().__init__()
        # Python's own collector might run on a worker, and destroy a widget there.
        self._collector = GarbageCollector()
        sys.setswitchinterval(_SWITCH_SECONDS)
        self.now, self.preferences, self.notices = now, Preferences(), Notices()
        self.jobs, self.theme = Worker(self, "job", threads=4), Variable(current_theme())
        is_workspace = opened and (opened.workspace or opened.is_locked)
        home = opened if opened and is_workspace else last_work(self.preferences.get("workspace"))
        draft = home.draft or (opened and opened.draft) or example_draft()
        self.document = Document(self, draft, Situation(Record(), now()), is_empty=home.is_empty)
        self.readings = Readings(self.document.drawn)
        self._build_storage(home)
        self._build_planning()
        self._build_shift()
        self.files = Files(
            self.document,
            self.workspace,
            self.saver,
            self.holds,
            self.playback,
            self.live,
            self.watching,
            self.jobs,
            self.preferences,
            self.notices,
        )
        self.live.resume()
        self.document.solve()
        self.files.start_on(home, opened)

    def go_live(self, since: datetime | None = None) -> None:
        """Start the live shift. If the plan's day is over, start a replay that follows the time of day instead."""
        self.live.tick()
        snapshot = self.document.snapshot
        if snapshot.situation.can_go_live(snapshot.horizon):
            self.playback.stop()
            self.live.go_live(since)
            self.went_live.emit()
        else:
            self.notices.tell("This plan's day is over, so it follows the time of day as a replay.")
            self.playback.follow_time_of_day()

    def show_corridor(self, corridor_id: str) -> bool:
        """Make this the corridor that the window shows. If the draft lacks it, tell the operator and return False."""
        snapshot = self.document.snapshot
        if setup := snapshot.setup_of(corridor_id):
            self.document.choose(snapshot.scenario.setups.index(setup))
        else:
            self.notices.fail(f"{corridor_id} is not in this draft. The Watch page can bring it back.")
        return setup is not None

    def close(self) -> None:
        self.live.close()
        self.holds.close()
        self.alerts.close()
        self.playback.stop()
        self.replay_tracks.close()
        self.flights.close()
        self.jobs.close()
        self.watching.close()
        self.document.close()
        self.saver.save_plans()
        self.workspace.close()
        self._collector.timer.stop()
        gc.enable()

    def _build_storage(self, home: Opened) -> None:
        document, notices = self.document, self.notices
        document.edited.connect(notices.move_on)
        self.operator = OperatorName(notices)
        horizon = document.latest.map(lambda snapshot: snapshot.horizon)
        self.workspace = OpenWorkspace(self, horizon, self.operator, notices, self.now)
        self.saver = WorkspaceSaver(self, document, self.workspace, notices)
        self.replacements = Replacements(self, document, self.workspace, self.saver, notices)
        if home.workspace:
            self.workspace.take(home.workspace)

    def _build_planning(self) -> None:
        document, workspace, jobs, notices = self.document, self.workspace, self.jobs, self.notices
        self.playback = Playback(self, document, jobs, notices, self.now)
        self.replay_tracks = ReplayTracks(self, jobs, notices)
        self.cursor = Cursor(self, document, self.playback, notices)
        self.editor = Editor(self, document, notices)
        self._merger = ApprovalMerger(document, workspace, notices, self.now())
        self.approver = Approver(document, workspace, self.operator, self._merger, jobs, notices, self.now)
        self.exporter = Exporter(document, workspace, self.preferences, jobs, notices, self.now)
        self.flights = FlightEntries(self, document, workspace, jobs, notices, self.now)
        self.airspace = airspace_of(document.drawn)
        self.status: Observable[Status] = Derived(status_of, document.drawn, self.airspace)
        document.begun.connect(self.replay_tracks.forget)
        follow(self, self._give_way, document.latest.map(lambda snapshot: snapshot.pending))

    def _build_shift(self) -> None:
        document, readings, workspace, notices = self.document, self.readings, self.workspace, self.notices
        self.holds = HoldRequests(self, workspace, self.operator, notices, self.now)
        self.live = LiveShift(
            self, document, workspace, self.operator, self._merger, self.preferences, notices, self.now
        )
        self.is_live = workspace.shift_log.map(
            lambda log: log.is_live
        )  # even while this window is in a replay
        self.checklist: Observable[Checklist] = Derived(
            Checklist.of, readings.record, workspace.shift_log, readings.moment, readings.names
        )
        self.watching = Watching(self, readings.scenario, workspace, self.preferences, notices, self.now)
        feeds = self.watching.feeds
        self.stale_feeds = feeds.map(lambda each: each.stale)
        self.live.take_counts_from(feeds.map(lambda each: each.observed))
        self.adviser = Adviser(
            self, document, readings, self.stale_feeds, self.jobs, self.editor.perform, notices
        )
        counts = feeds.map(lambda each: each.counts)
        self.demand = DemandAlerts(self, readings, counts, self.stale_feeds, self.adviser.advice)
        self.alerts = AlertCentre(self, workspace, readings.situation.map(lambda situation: situation.now))
        for source in (
            self.watching.snapshot.map(lambda snapshot: snapshot.alerts),
            self.replacements.alerts,
            self.demand.alerts,
            self.flights.alerts,
            Derived(hold_alerts, readings.record, readings.moment),
        ):
            self.alerts.add_source(source)

    def _give_way(self, is_solving: bool) -> None:
        if is_solving:
            self.jobs.give_way(_GIVE_WAY_SECONDS)
