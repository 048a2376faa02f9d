"""A scrolling column of rows that keeps each row's widget for as long as its key is listed."""

from collections.abc import Callable, Hashable, Iterable
from typing import Generic, TypeVar

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Signal
from PySide6.QtWidgets import QScrollArea, QWidget

from console.views.common.widgets import column, holder

Key = TypeVar("Key", bound=Hashable)
Row = TypeVar("Row", bound=QWidget)
_MOVES = (QEvent.Type.Move, QEvent.Type.Resize, QEvent.Type.Show)


class KeyedList(QScrollArea, Generic[Key, Row]):
    """A scrolling list with one row widget for each key.

    A row is kept while its key stays listed, so that an update never steals the focus or swallows a click.
    """

    sight_changed = Signal()  # other rows may be wholly on show

    def __init__(self, name: str, make_row: Callable[[Key], Row], spacing: int = 3) -> None:
        super().__init__(widgetResizable=True)
        self.setAccessibleName(name)
        self.rows: dict[Key, Row] = {}
        self._make_row, self._column = make_row, column(None, spacing=spacing)
        self._content = holder(self._column)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWidget(self._content)
        self._content.setAutoFillBackground(False)
        self.viewport().installEventFilter(self)

    def show_keys(self, keys: Iterable[Key], stretch: int = 0) -> None:
        """Show a row for each key, in this order. With `stretch`, the rows share any spare height."""
        keys = list(keys)
        if keys == list(self.rows):
            return
        old, self.rows = self.rows, {}
        for place, key in enumerate(keys):
            row = self.rows[key] = old.pop(key) if key in old else self._make_row(key)
            row.installEventFilter(self)
            self._column.removeWidget(row)
            self._column.insertWidget(place, row, stretch)
            row.show()
        for row in old.values():
            self._column.removeWidget(row)
            row.hide()
            row.deleteLater()
        self.updateGeometry()
        self.sight_changed.emit()

    def wholly_on_show(self) -> list[Key]:
        """Return the keys of the rows that are fully visible, and not partly scrolled out of view."""
        sight = self.viewport().rect().translated(-self._content.pos())
        return [
            key
            for key, row in self.rows.items()
            if row.isVisible() and sight.top() <= row.y() and row.geometry().bottom() <= sight.bottom()
        ]

    def sizeHint(self) -> QSize:
        return QSize(0, max(self._content.heightForWidth(self.viewport().width()), 0))

    def minimumSizeHint(self) -> QSize:
        return QSize(0, 0)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in _MOVES:
            self.sight_changed.emit()
        elif event.type() == QEvent.Type.LayoutRequest:
            self.updateGeometry()
        return super().eventFilter(watched, event)
