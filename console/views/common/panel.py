"""The base of every panel."""

import sys
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from console.state.observable import Observable
from console.views.common.widgets import column


class _Follower(QObject):
    """Calls one method of a panel with the values that it follows, once for each change."""

    def __init__(
        self, panel: QWidget, show: Callable[..., object], sources: tuple[Observable[Any], ...]
    ) -> None:
        super().__init__(panel)
        self._panel, self._show, self._sources = panel, show, sources
        self._shown: list[object] = []
        for source in sources:
            source.changed.connect(self.catch_up)

    def catch_up(self) -> None:
        if self._panel.isVisible():
            values = [source.value for source in self._sources]
            if not self._shown or any(new is not old for new, old in zip(values, self._shown, strict=True)):
                self._shown = values
                self._show(*values)


class Panel(QWidget):
    """Draws the values that it follows, but only while it can be seen, and emits what the operator asks for."""

    edited = Signal(object)  # an Edit

    def __init__(self) -> None:
        super().__init__()
        self._followers: list[_Follower] = []

    def follow(self, show: Callable[..., object], *sources: Observable[Any]) -> None:
        """Call `show` with the sources' values whenever they change. Followers first run in the order given."""
        self._followers.append(_Follower(self, show, sources))

    def showEvent(self, event: QShowEvent) -> None:
        for follower in self._followers:
            follower.catch_up()


class Lazy(QWidget):
    """Builds its content when it is first shown, which keeps the launch quick."""

    def __init__(self, build: Callable[[], QWidget]) -> None:
        super().__init__()
        self._build, self._layout = build, column()
        self.setLayout(self._layout)

    def setVisible(self, visible: bool) -> None:
        if visible and self._layout.isEmpty():
            try:
                self._layout.addWidget(self._build())
            except Exception as error:  # one that leaves this method would crash the interpreter
                sys.excepthook(type(error), error, error.__traceback__)
        super().setVisible(visible)
