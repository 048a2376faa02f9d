"""The main window."""

from functools import partial

from PySide6.QtCore import QByteArray, QEvent, QMargins, QSize, QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QMessageBox, QSplitter, QWidget

from console.drawing.theme import current_theme
from console.state.console_state import ConsoleState
from console.state.notices import Tone
from console.state.observable import follow
from console.views.common.appearance import apply_theme
from console.views.common.files import dragged_files
from console.views.common.panel import Lazy
from console.views.common.widgets import action_button, column, holder, row, tabs
from console.window.commands import Commands
from console.window.frame import build_footer, build_rail, build_top
from console.window.hold_key import HoldKey
from console.window.menus import MenuBar
from console.window.pages import LATER_PAGES, build_page, operate
from console.window.responses import connect_responses
from engine.operations.record.lanes import Instruction
from engine.operations.shift.alert import Priority

_FRAME = QMargins(0, 30, 0, 0)  # room for the title bar
_PAGES_BESIDE_RAIL = 960  # their least width
_FIRST_HINT = (
    "To override the plan, drag along a lane or right-click a block; the rest of the day re-plans around it. "
    "Ctrl+Z undoes, and F1 lists the keys."
)


class MainWindow(QMainWindow):
    """Assembles the views, remembers their arrangement, and asks for attention when something new is due."""

    def __init__(self, app_state: ConsoleState) -> None:
        apply_theme(app_state.preferences.get("theme"))
        app_state.theme.set(current_theme())
        super().__init__()
        self.setAcceptDrops(True)
        self.app_state, self.commands = app_state, Commands(self, app_state)
        app_state.setParent(self)
        connect_responses(app_state, self.commands)
        HoldKey(self, self.commands.stop_entries)
        self.operate = operate.build(app_state, self.commands)
        later = {title: Lazy(partial(build_page, title, app_state, self.commands)) for title in LATER_PAGES}
        self.pages = tabs("Views", {"Operate": self.operate, **later})
        self._watch = later["Watch"]
        self.pages.setCornerWidget(holder(row(action_button(self.commands.stop_entries), QWidget())))
        self._rail = Lazy(partial(build_rail, app_state, self.commands))
        self._rail.hide()
        beside = row((self.pages, 1), self._rail, spacing=0)
        self._work = holder(column(build_top(app_state, self.commands), (beside, 1), spacing=0))
        self._may_quit = False
        self._start = Lazy(partial(self.commands.setup.start_page, self.commands.open))
        self._start.hide()
        self.setCentralWidget(
            holder(column((self._work, 1), (self._start, 1), build_footer(app_state), spacing=0))
        )
        self.setMenuBar(MenuBar(app_state, self.commands, self.pages))
        self.commands.wants_operate.connect(self._show_operate)
        app_state.went_live.connect(self._show_watch)
        app_state.alerts.arrived.connect(self._announce)
        readings, due = (
            app_state.readings,
            app_state.checklist.map(lambda checklist: frozenset(checklist.due)),
        )
        self._due = due.value
        follow(self, self._announce_due, due)
        follow(
            self,
            self._retitle,
            readings.scenario.map(lambda each: each.name),
            readings.is_empty,
            app_state.operator.given,
        )
        follow(self, self._show_work, readings.is_empty)
        follow(self, self._show_rail, app_state.is_live, app_state.alerts.listed.map(bool))
        self._restore_layout()
        self.operate.board.timeline.setFocus()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if dragged_files(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.commands.open_paths(dragged_files(event))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.app_state.live.tick()

    def closeEvent(self, event: QCloseEvent) -> None:
        staying = "The shift and its holds stay as they are, but this window will no longer watch them."
        if not self._may_quit and self.commands.shift.ask_first("Quit", staying, self.quit_unasked):
            event.ignore()
            return
        self._may_quit = False
        saver, buttons = self.app_state.saver, QMessageBox.StandardButton
        if saver.unsaved:
            saver.retry()
        question = "Your last edits could not be saved. File ▸ Save workspace as can keep them. Quit anyway?"
        if (
            saver.unsaved
            and QMessageBox.warning(self, "Not saved", question, buttons.Discard | buttons.Cancel)
            != buttons.Discard
        ):
            event.ignore()
            return
        self._save_layout()
        self.hide()
        self.app_state.close()

    def quit_unasked(self) -> None:
        """Close the window without asking for confirmation. Used once the operator has confirmed, or on an OS signal."""
        self._may_quit = True
        QTimer.singleShot(0, self, self.close)  # once any question has gone

    def _show_watch(self) -> None:
        self.pages.setCurrentWidget(self._watch)
        self.app_state.notices.move_on()

    def _show_rail(self, is_live: bool, has_alerts: bool) -> None:
        is_wanted = is_live or has_alerts
        self.pages.setMinimumWidth(_PAGES_BESIDE_RAIL if is_wanted else 0)
        self._rail.setVisible(is_wanted)

    def _show_operate(self) -> None:
        self.pages.setCurrentWidget(self.operate)

    def _retitle(self, scenario_name: str, is_empty: bool, operator: str) -> None:
        self.setWindowTitle(
            " – ".join(filter(None, ("" if is_empty else scenario_name, operator, "Tidelane")))
        )

    def _show_work(self, is_empty: bool) -> None:
        self._work.setVisible(not is_empty)
        self._start.setVisible(is_empty)

    def _announce_due(self, due: frozenset[Instruction]) -> None:
        before, self._due = self._due, due
        if self._due - before:
            self._announce(Priority.HIGH)

    def _announce(self, priority: Priority) -> None:
        if priority is not Priority.LOW:
            QApplication.beep()
            QApplication.alert(self)

    def _restore_layout(self) -> None:
        preferences = self.app_state.preferences
        if not self.restoreGeometry(preferences.get("geometry", QByteArray())):
            self.resize(self.screen().availableSize().shrunkBy(_FRAME).boundedTo(QSize(1500, 900)))
            if self.app_state.notices.latest.value is None and not self.app_state.is_live.value:
                self.app_state.notices.post(Tone.HINT, _FIRST_HINT)
        for splitter in self.operate.findChildren(QSplitter):
            splitter.restoreState(preferences.get(f"splitters/{splitter.objectName()}", QByteArray()))
        self.operate.board.rows = preferences.get("rows", 0)
        self.app_state.document.choose(preferences.get("corridor", 0))
        self.pages.setCurrentIndex(preferences.get("page", 0))

    def _save_layout(self) -> None:
        preferences = self.app_state.preferences
        preferences.set("geometry", self.saveGeometry())
        for splitter in self.operate.findChildren(QSplitter):
            preferences.set(f"splitters/{splitter.objectName()}", splitter.saveState())
        preferences.set("rows", self.operate.board.rows)
        preferences.set("corridor", self.app_state.document.snapshot.index)
        preferences.set("page", self.pages.currentIndex())
