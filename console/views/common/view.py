"""The base of every panel."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState

_BATCH_MS = 120


class View(QWidget):
    """Redraws when the desk changes, but only while it can be seen."""

    def __init__(self, app_state: ConsoleState) -> None:
        super().__init__()
        self.app_state = app_state
        self._inputs: dict[str, tuple[object, ...]] = {}
        self._soon = QTimer(self, singleShot=True, interval=_BATCH_MS)
        self._soon.timeout.connect(self.refresh_if_visible)
        app_state.readings.published.connect(self.refresh_if_visible)

    def refresh(self) -> None:
        raise NotImplementedError

    def refresh_if_visible(self) -> None:
        if self.isVisible():
            self.refresh()

    def refresh_soon(self) -> None:
        """For results that arrive faster than they are worth drawing."""
        if not self._soon.isActive():
            self._soon.start()

    def forget(self, part: str) -> None:
        self._inputs.pop(part, None)

    def is_new(self, part: str, *inputs: object) -> bool:
        """Whether what a part is made from has changed since this was last asked."""
        changed, self._inputs[part] = self._inputs.get(part) != inputs, inputs
        return changed

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()
