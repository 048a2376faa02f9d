"""Keeps the shortcut that stops entries working wherever the focus is."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QDialog,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from console.views.dialogs.holds import HoldDialog

_FIELDS = (QLineEdit, QAbstractSpinBox, QComboBox, QPlainTextEdit)


class HoldKey(QObject):
    """Keeps the "stop entries" shortcut working in modal dialogs, which block it, and text fields, which take Ctrl+H."""

    def __init__(self, window: QWidget, stop_entries: QAction) -> None:
        super().__init__(window)
        self._window, self._action = window, stop_entries
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow_focus)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        return QKeySequence(event.keyCombination()) in self._action.shortcuts()

    def _follow_focus(self) -> None:
        if isinstance(focus := QApplication.focusWidget(), _FIELDS):
            focus.installEventFilter(self)
        dialog = QApplication.activeModalWidget()
        if dialog and dialog in self._window.findChildren(QDialog) and not isinstance(dialog, HoldDialog):
            dialog.addAction(self._action)
