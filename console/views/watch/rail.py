"""The column beside every page that says what is due and what is wrong."""

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QWidget

from console.state.observable import Observable
from console.views.common.panel import Panel
from console.views.common.widgets import column

_WIDTH = 290
_CHECKLIST_SHARE = 0.45  # of the height, at most, so that a long checklist never pushes the alerts out


class Rail(Panel):
    """The column beside every page with the checklist, the alerts and the next changes.

    Unless live, only the alerts show.
    """

    def __init__(
        self, checklist: QWidget, alerts: QWidget, coming: QWidget, is_live: Observable[bool]
    ) -> None:
        super().__init__()
        self._checklist, self._coming = checklist, coming
        self.setFixedWidth(max(_WIDTH, 18 * self.fontMetrics().height()))
        self.setLayout(column(checklist, (alerts, 1), coming, spacing=8))
        self.setContentsMargins(4, 4, 6, 6)
        self.follow(self._show_live, is_live)

    def resizeEvent(self, event: QEvent) -> None:
        self._checklist.setMaximumHeight(round(self.height() * _CHECKLIST_SHARE))

    def _show_live(self, is_live: bool) -> None:
        self._checklist.setVisible(is_live)
        self._coming.setVisible(is_live)
