"""The base of every panel."""

import sys
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from console.state.observable import Follower, Observable
from console.views.common.widgets import column, finish_layouts


class _VisibleFollower(Follower):
    """A follower that reads and draws nothing while its panel is hidden."""

    def __init__(
        self, panel: QWidget, show: Callable[..., object], sources: tuple[Observable[Any], ...]
    ) -> None:
        super().__init__(panel, self._draw, sources)
        self._panel, self._show = panel, show

    def catch_up(self) -> None:
        if self._panel.isVisible():
            super().catch_up()

    def _draw(self, *values: object) -> None:
        self._show(*values)
        QTimer.singleShot(0, self, finish_layouts)  # after the other panels have drawn, and before the paint


class Panel(QWidget):
    """The base of panels. A panel redraws from observables only while visible, and emits the operator's edits."""

    edited = Signal(object)  # an Edit

    def __init__(self) -> None:
        super().__init__()
        self._followers: list[_VisibleFollower] = []

    def follow(self, show: Callable[..., object], *sources: Observable[Any]) -> None:
        """Call `show` with the values of the `sources` whenever they change, while the panel is visible.

        When the panel appears, the callbacks run in the order in which they were registered.
        """
        self._followers.append(_VisibleFollower(self, show, sources))

    def redraw(self) -> None:
        """Show the values again though they have not changed, as when an edit typed into a form is refused."""
        for follower in self._followers:
            follower.forget()
            follower.catch_up()

    def showEvent(self, event: QShowEvent) -> None:
        for follower in self._followers:
            follower.catch_up()


class Lazy(QWidget):
    """A placeholder widget that builds its content when first shown, which keeps the launch quick."""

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
