"""The main window, which only assembles the views."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, QMargins, QSize
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QMessageBox, QSplitter

from console.drawing.theme import current_theme
from console.state.console_state import ConsoleState
from console.state.notices import Tone
from console.views.common.appearance import apply_theme
from console.views.common.panel import Lazy
from console.views.common.widgets import column, holder, tabs
from console.window.commands import Commands
from console.window.footer import build_footer
from console.window.menus import MenuBar
from console.window.pages import LATER_PAGES, build_page, operate
from console.window.top import build_top

_FRAME = QMargins(0, 30, 0, 0)  # room for the title bar
_FIRST_HINT = (
    "To override the plan, drag along a lane or right-click a block; the rest of the day re-plans around it. "
    "Ctrl+Z undoes, and F1 lists the keys."
)


class MainWindow(QMainWindow):
    def __init__(self, app_state: ConsoleState) -> None:
        apply_theme(app_state.preferences.get("theme"))
        app_state.theme.set(current_theme())
        super().__init__()
        self.setAcceptDrops(True)
        self.app_state, self.commands = app_state, Commands(self, app_state)
        app_state.setParent(self)
        self.operate = operate.build(app_state, self.commands)
        later = {title: Lazy(partial(build_page, title, app_state, self.commands)) for title in LATER_PAGES}
        self.pages = tabs("Views", {"Operate": self.operate, **later})
        self._work = holder(column(build_top(app_state, self.commands), (self.pages, 1), spacing=0))
        self._start = Lazy(partial(self.commands.setup.start_page, self.commands.open))
        self._start.hide()
        self.setCentralWidget(
            holder(column((self._work, 1), (self._start, 1), build_footer(app_state), spacing=0))
        )
        self.setMenuBar(MenuBar(app_state, self.commands, self.pages))
        self.commands.wants_operate.connect(self._show_operate)
        app_state.readings.scenario.changed.connect(self._retitle)
        app_state.is_empty.changed.connect(self._show_work)
        app_state.live.fell_due.connect(self._announce)
        self._show_work()
        self._restore_layout()
        self.operate.board.timeline.setFocus()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.commands.open_paths(
            [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        )

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.app_state.live.tick()

    def closeEvent(self, event: QCloseEvent) -> None:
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

    def _show_operate(self) -> None:
        self.pages.setCurrentWidget(self.operate)

    def _retitle(self) -> None:
        is_empty, name = self.app_state.is_empty.value, self.app_state.document.scenario.name
        self.setWindowTitle("Tidelane" if is_empty else f"{name} – Tidelane")

    def _show_work(self) -> None:
        """An empty workspace has nothing to show but the ways to begin."""
        self._work.setVisible(not self.app_state.is_empty.value)
        self._start.setVisible(self.app_state.is_empty.value)
        self._retitle()

    def _announce(self) -> None:
        QApplication.beep()
        QApplication.alert(self)

    def _restore_layout(self) -> None:
        preferences = self.app_state.preferences
        if not self.restoreGeometry(preferences.get("geometry", QByteArray())):
            self.resize(self.screen().availableSize().shrunkBy(_FRAME).boundedTo(QSize(1500, 900)))
            if self.app_state.notices.latest is None:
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
        preferences.set("corridor", self.app_state.document.index)
        preferences.set("page", self.pages.currentIndex())
