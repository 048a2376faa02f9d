"""Lays out the History page."""

from PySide6.QtWidgets import QGridLayout, QWidget

from console.state.observable import Observable
from console.views.common.panel import Panel


class HistoryView(Panel):
    """Arranges the History page.

    The comparison has the full height, except that while live the log has the full width.
    """

    def __init__(self, lists: QWidget, log: QWidget, comparison: QWidget, is_live: Observable[bool]) -> None:
        super().__init__()
        self._log, self._comparison, self._grid = log, comparison, QGridLayout(self)
        self._grid.setContentsMargins(6, 6, 6, 6)
        self._grid.addWidget(lists, 0, 0)
        self._grid.setColumnStretch(0, 3)
        self._grid.setColumnStretch(1, 2)
        self._grid.setRowStretch(1, 2)
        self._arrange(is_live.value)
        self.follow(self._arrange, is_live)

    def _arrange(self, is_live: bool) -> None:
        self._grid.addWidget(self._comparison, 0, 1, 1 if is_live else 2, 1)
        self._grid.addWidget(self._log, 1, 0, 1, 2 if is_live else 1)
        self._grid.setRowStretch(0, 3 if is_live else 2)
