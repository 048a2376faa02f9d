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
    """A follower that reads and draws nothing while its panel is hidden.

    While a value cannot be worked out or drawn, the panel is disabled, so that its old content does not pass for current.
    """

    def __init__(
        self, panel: "Panel", show: Callable[..., object], sources: tuple[Observable[Any], ...]
    ) -> None:
        super().__init__(panel, self._draw, sources)
        self._panel, self._show, self.has_failed = panel, show, False

    def catch_up(self) -> None:
        if self._panel.isVisible():
            try:
                super().catch_up()
            except Exception:
                self._note(has_failed=True)
                raise
            self._note(has_failed=False)

    def _note(self, *, has_failed: bool) -> None:
        if has_failed != self.has_failed:
            self.has_failed = has_failed
            self._panel.setEnabled(not any(each.has_failed for each in self._panel.followers))

    def _draw(self, *values: object) -> None:
        self._show(*values)
        QTimer.singleShot(0, self, finish_layouts)  # after the other panels have drawn, and before the paint


class Panel(QWidget):
    """The base of panels. A panel redraws from observables only while visible, and emits the operator's edits."""

    edited = Signal(object)  # an Edit

    def __init__(self) -> None:
        super().__init__()
        self.followers: list[_VisibleFollower] = []

    def follow(self, show: Callable[..., object], *sources: Observable[Any]) -> None:
        """Call `show` with the values of the `sources` whenever they change, while the panel is visible.

        When the panel appears, the callbacks run in the order in which they were registered.
        """
        self.followers.append(_VisibleFollower(self, show, sources))

    def redraw(self) -> None:
        """Show the values again though they have not changed, as when an edit typed into a form is refused."""
        for follower in self.followers:
            follower.forget()
            follower.catch_up()

    def showEvent(self, event: QShowEvent) -> None:
        for follower in self.followers:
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
