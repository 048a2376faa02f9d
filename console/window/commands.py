"""Every menu command, with its shortcut. Menus and buttons share these actions."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.observable import Derived, follow
from console.state.shift.checklist import Checklist
from console.state.shift.corridor_watch import holdable
from console.state.snapshot import Snapshot, UndoStep
from console.views.common.files import TABLE_PATTERNS, ask_open, ask_save
from console.views.common.widgets import literal, tip
from console.window.dialogs import Dialogs
from console.window.medical import ask_for_medical_flight
from console.window.setup_actions import SetupActions
from console.window.shift_actions import ShiftActions
from engine.formats.file_kinds import WORKSPACE_SUFFIX, FileKind, kind_of
from engine.operations.shift.log import ShiftLog
from engine.operations.shift.rollover import current_day


class Commands(QObject):
    """Holds the window's menu actions, and enables each action when it can be used."""

    wants_operate = Signal()

    def __init__(self, window: QWidget, app_state: ConsoleState) -> None:
        super().__init__(window)
        self._window, self._state = window, app_state
        self.dialogs, self.setup = Dialogs(window, app_state), SetupActions(window, app_state)
        self.shift = ShiftActions(window, app_state)
        self._for_files()
        self._for_plans()
        self._for_the_view()
        self._for_the_shift()
        for action in (
            self.new_override,
            self.focus_timeline,
            self.play,
            self.replay_file,
            self.follow,
        ):
            action.triggered.connect(self.wants_operate)
        self.setup.began.connect(self.wants_operate)
        self.shift.replanned.connect(self.wants_operate)
        app_state.playback.clock.finished.connect(self.report.trigger)
        self._follow_state()

    def open_paths(self, paths: Sequence[Path]) -> None:
        """Open dropped or chosen files.

        If all are tables, such as CSV files, import them as demand. Otherwise open the first file that is not a
        table.
        """
        tables = [path for path in paths if kind_of(path) is FileKind.TABLE]
        if len(tables) < len(paths):
            self._state.files.open(next(path for path in paths if path not in tables))
        elif self._state.readings.is_empty.value:
            self._state.notices.tell(
                "A table is the demand of a corridor. Choose New corridor, and give it there."
            )
        else:
            self.dialogs.import_demand(tables)

    def open_path(self, path: Path) -> None:
        self.open_paths([path])

    def ask_for_medical_flight(self, corridor_id: str | None = None, flight_id: str = "") -> None:
        ask_for_medical_flight(self._window, self._state, self.dialogs.reserve, corridor_id, flight_id)

    def _for_files(self) -> None:
        make, files = self._make, self._state.files
        self.open = make("&Open…", "Ctrl+O", self._open)
        self.import_demand = make("&Import demand…", "Ctrl+I", lambda: self._import(as_actual=False))
        self.new_workspace = make(
            "New &workspace…",
            "Ctrl+Shift+N",
            partial(self._name_workspace, "New workspace", files.new_workspace),
        )
        self.save_as = make(
            "Save workspace &as…",
            "Ctrl+Shift+S",
            partial(self._name_workspace, "Save workspace as", files.save_as),
        )
        self.compact = make("Co&mpact workspace…", "", self.dialogs.compact)
        self.export = make("&Export…", "Ctrl+E", self.dialogs.export)
        self.publish = make("&Publish…", "", self.dialogs.publish)
        self.quit = make("&Quit", "Ctrl+Q", self._window.close)

    def _for_plans(self) -> None:
        make, editor, dialogs = self._make, self._state.editor, self.dialogs
        self.undo, self.redo = (
            make("&Undo", "Ctrl+Z", editor.undo),
            make("&Redo", "Ctrl+Shift+Z; Ctrl+Y", editor.redo),
        )
        self.new_override = make("&New override", "Ctrl+L")
        self.reserve = make("Re&serve a lane…", "Ctrl+R", dialogs.reserve, "Reserve…")
        self.close_corridor = make(
            "&Close the corridor…", "Ctrl+K", dialogs.close_corridor, "Close corridor…"
        )
        self.clear = make("Remove &all overrides", "", editor.remove_all_overrides)
        self.approve = make("&Approve…", "Ctrl+Return; Ctrl+Enter", dialogs.approve)
        self.next_day = make("Plan the &next day", "", editor.plan_next_day)
        self.replan = make("&Re-plan from now", "Ctrl+Shift+R", self._state.adviser.replan)
        self.afresh = make("Plan on the &forecast alone", "", editor.start_afresh)

    def _for_the_view(self) -> None:
        make = self._make
        self.zoom_in, self.zoom_out = make("Zoom &in", "Ctrl++; Ctrl+="), make("Zoom &out", "Ctrl+-")
        self.pan_left, self.pan_right = make("Pan &earlier", "Alt+Left"), make("Pan &later", "Alt+Right")
        self.fit = make("&Fit the whole plan", "Ctrl+0", short="Fit")
        self.focus_timeline = make("Go to the &timeline", "Ctrl+T")

    def _for_the_shift(self) -> None:
        make, state, cursor = self._make, self._state, self._state.cursor
        self.go_live = make("Go &live", "Ctrl+G", self._toggle_live)
        self.acknowledge = make("&Acknowledge what is due", "Ctrl+D")
        self.stop_entries = make("&Stop entries now…", "Ctrl+H; F9", self.shift.stop_entries)
        self.release = make("&Release a hold…", "Ctrl+Shift+H", self.shift.release, "Release…")
        self.medical = make("&Medical flight…", "Ctrl+M", self.ask_for_medical_flight)
        self.sign_on = make("Sign &on…", "", self.shift.sign_on)
        self.hand_over = make("&Hand over…", "", self.shift.hand_over)
        self.last_handover = make("The last hando&ver", "", self.shift.show_last_handover)
        self.back_to_now = make("Back to &now", "Ctrl+Home", cursor.look_at_now, "Now")
        self.in_force = make("Open the day in &force", "", state.live.open_current_day)
        # Their keys are the timeline's own. As shortcuts of these actions they would fire inside the menus too.
        self.play = make("&Play or pause", "", state.playback.toggle_playing)
        self.step_back = make("Step &back", "", lambda: cursor.step(-1))
        self.step_on = make("Step f&orward", "", lambda: cursor.step(1))
        for action in (self.play, self.step_back, self.step_on):
            action.setIconVisibleInMenu(False)
        self.next_change = make("Next lane &change", "Ctrl+.", cursor.to_next_change, "Next change")
        self.next_alert = make("Next &alert", "Ctrl+,", cursor.to_next_alert)
        self.follow = make("Follow the &time of day", "", self._toggle_following)
        self.follow.setCheckable(True)
        self.replay_file = make(
            "Replay another &day's file…", "Ctrl+Shift+I", lambda: self._import(as_actual=True)
        )
        self.report = make("Day re&port…", "", self.dialogs.report)
        self.stop = make("&End the replay", "Ctrl+Shift+E", self.dialogs.end_replay, "End replay")

    def _make(
        self, text: str, keys: str, effect: Callable[[], object] | None = None, short: str = ""
    ) -> QAction:
        action = QAction(text, self)
        action.setShortcuts(QKeySequence.listFromString(keys) if keys else [])
        action.setIconText(short or text.replace("&", ""))
        action.setToolTip(self._tip(action))
        if effect:
            action.triggered.connect(lambda: effect())
        return action

    @staticmethod
    def _tip(action: QAction) -> str:
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        return tip(action.text().replace("&", "") + (f" ({keys})" if keys else ""))

    def _follow_state(self) -> None:
        state, snapshot = self._state, self._state.readings.snapshot
        obstacle = state.status.map(lambda status: status.obstacle)
        conditions = Derived(
            self._conditions,
            snapshot,
            obstacle,
            state.checklist,
            state.workspace.shift_log,
            state.stale_feeds,
            state.cursor.looking_at,
        )
        follow(self, self._enable, conditions, state.readings.is_empty)
        follow(self, self._explain, obstacle, snapshot.map(_has_approval))
        follow(self, self._name_go_live, snapshot.map(lambda each: each.is_live))
        follow(self, self.follow.setChecked, state.playback.clock.state.map(lambda clock: clock.following))
        latest = state.document.latest  # so that a second Ctrl+Z need not wait for the first to be solved
        follow(self, partial(_name_step, self.undo, "&Undo"), latest.map(lambda each: _next_label(each.undo)))
        follow(self, partial(_name_step, self.redo, "&Redo"), latest.map(lambda each: _next_label(each.redo)))

    def _conditions(
        self,
        snapshot: Snapshot,
        obstacle: str,
        checklist: Checklist,
        shift_log: ShiftLog,
        stale_feeds: frozenset[str],
        looking_at: float | None,
    ) -> dict[QAction, bool]:
        """Say whether each action can be used now. An action that is left out always can."""
        situation, corridor, is_live = snapshot.situation, snapshot.setup.corridor, snapshot.is_live
        record, seen = situation.record, situation.seen.get(corridor.id)
        has_time = snapshot.first_open_slot < snapshot.horizon.slots
        return {
            self.approve: not obstacle and not snapshot.previewing,
            self.export: _has_approval(snapshot),
            self.reserve: bool(snapshot.outcome and snapshot.outcome.plan) and has_time,
            self.close_corridor: has_time,
            self.next_day: snapshot.plan is not None,
            self.clear: bool(corridor.overrides),
            self.afresh: any(setup.commitment or setup.seen for setup in snapshot.scenario.setups),
            self.replan: bool(seen and seen.slots)
            and has_time
            and not (is_live and corridor.id in stale_feeds),
            self.acknowledge: bool(checklist.due),
            self.stop_entries: bool(holdable(record, situation.now)),
            self.release: any(each.is_standing for each in record.holds),
            self.last_handover: bool(shift_log.last_handover),
            self.back_to_now: looking_at is not None,
            self.in_force: is_live and current_day(situation, corridor) is not None,
            self.stop: snapshot.is_replaying,
            **dict.fromkeys((self.next_alert, self.report), snapshot.replayed_day is not None),
            **dict.fromkeys((self.play, self.follow, self.replay_file), not is_live),
        }

    def _enable(self, conditions: Mapping[QAction, bool], is_empty: bool) -> None:
        always = (self.open, self.new_workspace, self.quit, self.undo, self.redo)
        for action in (*self.findChildren(QAction), self.setup.save_scenario, *self.setup.on_corridors):
            if action not in always:
                action.setEnabled(conditions.get(action, True) and not is_empty)

    def _explain(self, obstacle: str, has_approval: bool) -> None:
        self.approve.setToolTip(tip(obstacle) or self._tip(self.approve))
        self.export.setToolTip(self._tip(self.export) if has_approval else tip("Approve a plan first."))

    def _name_go_live(self, is_live: bool) -> None:
        self.go_live.setText("Leave &live" if is_live else "Go &live")
        self.go_live.setIconText("Leave live" if is_live else "Go live")
        self.go_live.setToolTip(self._tip(self.go_live))

    def _open(self) -> None:
        kinds = (
            f"Scenarios, plans, workspaces and demand (*.toml *.json *{WORKSPACE_SUFFIX} {TABLE_PATTERNS})"
        )
        if path := ask_open(self._window, "Open", kinds):
            self.open_path(path)

    def _import(self, *, as_actual: bool) -> None:
        if path := ask_open(self._window, "Demand file", f"Tables ({TABLE_PATTERNS})"):
            self.dialogs.import_demand([path], as_actual=as_actual)

    def _name_workspace(self, title: str, go_on_in: Callable[[Path], None]) -> None:
        if path := ask_save(self._window, title, f"workspace{WORKSPACE_SUFFIX}"):
            with self._state.notices.reporting():
                go_on_in(path)

    def _toggle_live(self) -> None:
        if self._state.document.snapshot.is_live:
            self.shift.leave_live()
        else:
            self.dialogs.end_replay(then=self._state.go_live)

    def _toggle_following(self) -> None:
        playback = self._state.playback
        if playback.clock.state.value.following:
            playback.clock.pause()
        else:
            playback.follow_time_of_day()


def _has_approval(snapshot: Snapshot) -> bool:
    return bool(snapshot.from_file or snapshot.situation.record.latest)


def _next_label(steps: Sequence[UndoStep]) -> str:
    return steps[-1].label if steps else ""


def _name_step(action: QAction, verb: str, label: str) -> None:
    action.setText(f"{verb}: {literal(label)}" if label else verb)
    action.setEnabled(bool(label))
