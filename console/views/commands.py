"""Every menu command, with its shortcut. Menus and buttons share these actions."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.common.files import ask_open, ask_save
from console.views.common.widgets import literal, tip
from console.views.dialogs.approve import ApproveDialog
from console.views.dialogs.export import ExportDialog
from console.views.dialogs.importer import ImportDialog
from console.views.dialogs.quick_overrides import CloseDialog, ReserveDialog
from console.views.dialogs.report import ReportDialog
from engine.formats.file_kinds import WORKSPACE_SUFFIX, FileKind, kind_of

_TABLES = "*.csv *.tsv *.txt *.gz *.xlsx *.parquet"


class Commands(QObject):
    """An action made with no effect here gets one from the view that it steers."""

    wants_operate = Signal()

    def __init__(self, window: QWidget, app_state: ConsoleState) -> None:
        super().__init__(window)
        self._window, self._app_state = window, app_state
        make, playback, stack = self._make, app_state.playback, app_state.document.undo_stack
        self.open = make("&Open…", "Ctrl+O", self._open)
        self.import_demand = make("&Import demand…", "Ctrl+I", lambda: self._import(as_actual=False))
        self.new_workspace = make("&New workspace…", "Ctrl+N", lambda: self._save_as(with_history=False))
        self.save_as = make("Save workspace &as…", "Ctrl+Shift+S", lambda: self._save_as(with_history=True))
        self.export = make("&Export…", "Ctrl+E", lambda: ExportDialog(window, app_state))
        self.quit = make("&Quit", "Ctrl+Q", window.close)
        self.undo = make("&Undo", "Ctrl+Z", stack.undo)
        self.redo = make("&Redo", "Ctrl+Shift+Z; Ctrl+Y", stack.redo)
        self.new_override = make("&New override", "Ctrl+L")
        self.reserve = make(
            "Re&serve a lane…", "Ctrl+R", lambda: ReserveDialog(window, app_state), "Reserve…"
        )
        self.close_corridor = make(
            "&Close the corridor…", "Ctrl+K", lambda: CloseDialog(window, app_state), "Close corridor…"
        )
        self.clear = make(
            "Remove &all overrides",
            "",
            lambda: app_state.editor.change_corridor("Remove all overrides", overrides=()),
        )
        self.zoom_in, self.zoom_out = make("Zoom &in", "Ctrl++; Ctrl+="), make("Zoom &out", "Ctrl+-")
        self.pan_left, self.pan_right = make("Pan &earlier", "Alt+Left"), make("Pan &later", "Alt+Right")
        self.fit = make("&Fit the whole plan", "Ctrl+0", short="Fit")
        self.focus_timeline = make("Go to the &timeline", "Ctrl+T")
        self.approve = make("&Approve…", "Ctrl+Return; Ctrl+Enter", lambda: ApproveDialog(window, app_state))
        self.next_day = make("Plan the &next day", "", app_state.editor.plan_next_day)
        self.unfreeze = make("&Unfreeze the past", "", app_state.editor.unfreeze)
        self.play = make("&Play or pause", "Space", playback.toggle_playing)
        self.step_back = make("Step &back", "Left", lambda: playback.step(-1))
        self.step_on = make("Step f&orward", "Right", lambda: playback.step(1))
        self.next_change = make("Next lane &change", "Ctrl+.", playback.to_next_change, "Next change")
        self.next_alert = make("Next &alert", "Ctrl+,", playback.to_next_alert)
        self.follow = make("Follow the &wall clock", "", self._toggle_following, "Live clock")
        self.replay_file = make(
            "Replay another &day's file…", "Ctrl+Shift+I", lambda: self._import(as_actual=True)
        )
        self.replan = make("&Re-plan from now", "Ctrl+Shift+R", app_state.editor.replan)
        self.report = make("Day re&port…", "", lambda: ReportDialog(window, app_state))
        self.stop = make("&End the replay", "Ctrl+Shift+E", playback.stop, "End replay")
        self.follow.setCheckable(True)
        for action in (self.play, self.step_back, self.step_on):  # elsewhere, fields need these keys
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            action.setIconVisibleInMenu(False)
        for action in (self.new_override, self.focus_timeline, self.play, self.replay_file, self.follow):
            action.triggered.connect(self.wants_operate)
        playback.clock.finished.connect(self.report.trigger)
        app_state.changed.connect(self._refresh)
        stack.indexChanged.connect(self._refresh_history)
        self._refresh()
        self._refresh_history()

    def open_path(self, path: Path) -> None:
        if kind_of(path) is FileKind.TABLE:
            ImportDialog(self._window, self._app_state, path)
        else:
            self._app_state.open(path)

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

    def _refresh(self) -> None:
        app_state = self._app_state
        document, playback, obstacle = app_state.document, app_state.playback, app_state.status.obstacle
        self.approve.setEnabled(not obstacle and not document.previewing)
        self.approve.setToolTip(tip(obstacle) or self._tip(self.approve))
        self.export.setEnabled(app_state.saver.approved is not None)
        self.export.setToolTip(
            self._tip(self.export) if app_state.saver.approved else tip("Approve a plan first.")
        )
        self.reserve.setEnabled(bool(document.outcome and document.outcome.plan))
        self.next_day.setEnabled(document.plan is not None)
        self.clear.setEnabled(bool(app_state.editor.overrides))
        self.unfreeze.setEnabled(
            playback.now > 0 or any(setup.commitment for setup in document.scenario.setups)
        )
        self.follow.setChecked(playback.clock.following)
        self.stop.setEnabled(playback.active)
        self.replan.setEnabled(
            playback.replay is not None and 0 < playback.now < playback.clock.horizon.slots
        )
        for action in (self.next_alert, self.report):
            action.setEnabled(playback.replay is not None)

    def _refresh_history(self) -> None:
        stack = self._app_state.document.undo_stack
        for action, verb, what in (
            (self.undo, "&Undo", stack.undoText()),
            (self.redo, "&Redo", stack.redoText()),
        ):
            action.setText(f"{verb}: {literal(what)}" if what else verb)
            action.setEnabled(bool(what))

    def _open(self) -> None:
        if path := ask_open(
            self._window,
            "Open",
            f"Scenarios, plans, workspaces and demand (*.toml *.json *{WORKSPACE_SUFFIX} {_TABLES})",
        ):
            self.open_path(path)

    def _import(self, *, as_actual: bool) -> None:
        if path := ask_open(self._window, "Demand file", f"Tables ({_TABLES})"):
            ImportDialog(self._window, self._app_state, path, as_actual=as_actual)

    def _save_as(self, *, with_history: bool) -> None:
        title = "Save workspace as" if with_history else "New workspace"
        if path := ask_save(self._window, title, f"workspace{WORKSPACE_SUFFIX}"):
            with self._app_state.notices.reporting():
                self._app_state.saver.save_as(path, with_history=with_history)
                self._app_state.remember_workspace()
                self._app_state.notices.tell(
                    f"Edits are now saved in {path}" + ", which starts from this draft." * (not with_history)
                )

    def _toggle_following(self) -> None:
        playback = self._app_state.playback
        playback.clock.pause() if playback.clock.following else playback.follow_wall_clock()
