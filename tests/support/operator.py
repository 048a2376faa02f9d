"""Works the console with mouse and key events, finding controls by the names that a screen reader would give."""

import gc
import time
from unittest.mock import patch

from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QContextMenuEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QDialog,
    QFileDialog,
    QLabel,
    QMenu,
    QMessageBox,
    QTabWidget,
    QWidget,
)

from console.state.console_state import ConsoleState
from console.state.storage.opening import read_file
from console.window.main import MainWindow
from engine.operations.clock import wall_clock

LEFT, NO_KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while True:
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if condition():
            return
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.001)


def living_widgets():
    for _ in range(2):  # pyqtgraph's helpers go only after their owners
        wait_until(lambda: True)
        gc.collect()
    return len(QApplication.allWidgets())


class Operator:
    def __init__(self, path=None, size=(1366, 738), now=wall_clock):
        self.window = MainWindow(ConsoleState(read_file(path) if path else None, now))
        self.app_state, self.board = self.window.app_state, self.window.operate.board
        self.document, self.timeline, self.playback = (
            self.app_state.document,
            self.board.timeline,
            self.app_state.playback,
        )
        if size:
            self.window.resize(*size)
        self.window.show()
        self.settle()

    def quit(self):
        with (
            patch.object(self.window.commands.shift, "ask_first", return_value=False),
            patch.object(QMessageBox, "warning", return_value=QMessageBox.StandardButton.Discard),
        ):
            self.window.close()
        self.window.deleteLater()
        vars(self).clear()

    @property
    def top(self):
        dialogs = [each for each in self.window.findChildren(QDialog) if each.isVisible()]
        return dialogs[-1] if dialogs else self.window

    @property
    def overrides(self):
        return [(each.lane, each.state, each.start, each.end) for each in self.app_state.editor.overrides]

    @property
    def banner(self):
        parts = ("Clock", "In force", "Feed", "Status", "Status detail", "Obstacle")
        shown = {each.accessibleName(): each for each in self.window.findChildren(QLabel) if each.isVisible()}
        return " ".join(shown[name].text() for name in parts if name in shown)

    @property
    def alerts(self):
        return self.app_state.alerts.listed.value

    @property
    def due(self):
        """The checklist as it is shown."""
        return (
            [row.findChild(QLabel).text() for row in self.find("Checklist").rows.values()]
            if self.find("Due").text() != "Nothing is due"
            else []
        )

    @property
    def notice(self):
        return self.find("Notice", self.window).text()

    def settle(self):
        wait_until(lambda: not self.document.snapshot.pending and not self.app_state.jobs.tickets.value)
        for _ in range(4):  # a layout request climbs one level in each turn of the event loop
            QApplication.processEvents()
        if not QApplication.activePopupWidget() and QApplication.activeWindow() is not self.top:
            self.top.activateWindow()
            wait_until(lambda: QApplication.activeWindow() is self.top)

    def find(self, name, within=None):
        found = [
            widget
            for widget in (within or self.top).findChildren(QWidget)
            if widget.isVisible()
            and name
            in (widget.accessibleName(), widget.text() if isinstance(widget, QAbstractButton) else None)
        ]
        assert found, f"nothing on show is called {name!r}"
        return found[0]

    def click(self, name):
        widget = self.find(name)
        assert widget.isEnabled(), f"{name!r} is disabled"
        QTest.mouseClick(widget, LEFT, pos=QPoint(8, widget.height() // 2))
        self.settle()

    def press(self, *chords):
        for chord in chords:
            keys = QKeySequence(chord)[0]
            target = QApplication.activePopupWidget() or QApplication.focusWidget() or self.top
            QTest.keyClick(target, keys.key(), keys.keyboardModifiers())
            self.settle()

    def write(self, text):
        self.press("Ctrl+A")
        QTest.keyClicks(QApplication.focusWidget(), text)

    def fill(self, name, text):
        self.find(name).setFocus()
        self.write(str(text))
        self.press("Tab")

    def tab_to(self, name):
        wanted = self.find(name)
        for _ in range(120):
            if QApplication.focusWidget() is wanted:
                return
            self.press("Tab")
        raise AssertionError(f"Tab never reaches {name!r}")

    def choose(self, name, text):
        box = self.find(name)
        index = box.findText(text, Qt.MatchFlag.MatchStartsWith)
        assert index >= 0, f"{name!r} does not offer {text!r}"
        box.setFocus()
        self.press("F4")
        box.view().setCurrentIndex(box.model().index(index, 0))
        QTest.keyClick(box.view(), Qt.Key.Key_Return)
        self.settle()

    def page(self, *titles):
        for title in titles:
            bar, index = next(
                (tabs.tabBar(), index)
                for tabs in self.top.findChildren(QTabWidget)
                for index in range(tabs.count())
                if tabs.isVisible() and tabs.tabText(index).startswith(title)
            )
            QTest.mouseClick(bar, LEFT, pos=bar.tabRect(index).center())
            self.settle()

    def menu(self, text):
        menus = (
            [QApplication.activePopupWidget()]
            if QApplication.activePopupWidget()
            else self.window.menuBar().findChildren(QMenu)
        )
        for menu in menus:
            menu.aboutToShow.emit()
        entries = [(each.text().replace("&", ""), menu, each) for menu in menus for each in menu.actions()]
        matches = [entry for entry in entries if text in entry[0]]
        assert matches, f"no menu has {text!r}"
        _, menu, action = next((entry for entry in matches if entry[0] == text), matches[0])
        assert action.isEnabled(), f"{text!r} is disabled"
        menu.hide()
        action.trigger()
        self.settle()

    def picking(self, path):
        """File dialogs answer with this path."""
        answer = staticmethod(lambda *_: (str(path), ""))
        return patch.multiple(QFileDialog, getOpenFileName=answer, getSaveFileName=answer)

    def point(self, lane, slot):
        grid = self.timeline.grid
        return QPoint(round(grid.scale.x(slot)), round((lane - 0.5) * grid.row_height))

    def drag(self, start, *stops, release=True):
        """Each place is a lane and a slot."""
        QTest.mousePress(self.timeline, LEFT, NO_KEYS, self.point(*start))
        for stop in stops:
            QTest.mouseMove(self.timeline, self.point(*stop))
            self.settle()
        if release:
            QTest.mouseRelease(self.timeline, LEFT, NO_KEYS, self.point(*stops[-1]))
            self.settle()

    def right_click(self, lane, slot):
        point = self.point(lane, slot)
        QApplication.sendEvent(
            self.timeline,
            QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, self.timeline.mapToGlobal(point)),
        )

    def go_live(self, page="Operate"):
        self.menu("Go live")
        self.page(page)

    def approve(self, note=""):
        self.click("Approve…")
        self.fill("Approved by", "Shift lead")
        self.fill("Note", note)
        self.click("Approve")
