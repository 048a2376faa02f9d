"""Shows a `Sheet`, the engine's value for a table, as a read-only table in the window."""

from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelection,
    QModelIndex,
    QPersistentModelIndex,
    QRect,
    QRectF,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QTableView

from console.drawing.text import TextWriter
from console.drawing.theme import Theme, current_theme
from console.views.common.long_names import breakable
from console.views.common.widgets import paint_alone, tip
from engine.core.sheet import Sheet
from engine.core.text import one_line

_LEAST_WIDTH = 50
Index = QModelIndex | QPersistentModelIndex
_ROLE, _ALIGN = Qt.ItemDataRole, Qt.AlignmentFlag
_FOR_TEXT, _FOR_FIGURES = (_ALIGN.AlignVCenter | side for side in (_ALIGN.AlignLeft, _ALIGN.AlignRight))
_NEVER_ELIDED = "2000-00-00 00:00 WWW"
_ROW_PADDING = 7
_PADDING = 6  # each side of a cell, as in the header's style


def fitted_widths(wanted: list[int], is_text: list[bool], room: int, narrowest: int) -> list[int]:
    """Return column widths that share `room` pixels, given the width that each column wants.

    Columns of figures never shrink. If room is short, the widest text columns shrink to `narrowest`, and then the
    last text column shrinks further.
    """
    widths, texts = list(wanted), [index for index, each in enumerate(is_text) if each]
    spare = room - sum(widths)
    if spare >= 0 and widths:
        takers = texts[-1:] if is_text[-1] else range(len(widths))
        return [width + spare // len(takers) if i in takers else width for i, width in enumerate(widths)]
    left = room - sum(width for width, each in zip(widths, is_text, strict=True) if not each)
    for place, index in enumerate(sorted(texts, key=wanted.__getitem__)):
        widths[index] = min(wanted[index], max(narrowest, left // (len(texts) - place)))
        left -= widths[index]
    for index in texts[-1:]:
        widths[index] = max(min(widths[index], _LEAST_WIDTH), widths[index] + min(0, left))
    return widths


class _Model(QAbstractTableModel):
    sheet = Sheet((), [])
    alarming: frozenset[int] = frozenset()

    def take(self, sheet: Sheet, alarming: frozenset[int]) -> None:
        """Replace the sheet, and the set of `alarming` rows.

        The model is reset only if the columns or row count change.
        """
        is_reshaped = (sheet.columns, len(sheet.rows)) != (self.sheet.columns, len(self.sheet.rows))
        if is_reshaped:
            self.beginResetModel()
        self.sheet, self.alarming = sheet, alarming
        if is_reshaped:
            self.endResetModel()
        elif sheet.rows:
            self.dataChanged.emit(self.index(0, 0), self.index(len(sheet.rows) - 1, len(sheet.columns) - 1))

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.sheet.rows)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.sheet.columns)

    def data(self, index: Index, role: int = _ROLE.DisplayRole) -> Any:
        if role == _ROLE.DisplayRole:
            return self.text(index.row(), index.column())
        return tip(self.data(index)) if role == _ROLE.ToolTipRole else None

    def text(self, row: int, column: int) -> str:
        return self.sheet.columns[column].show(self.sheet.rows[row][column])

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _ROLE.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal or section >= len(self.sheet.columns):
            return None
        if role == _ROLE.DisplayRole:
            return self.sheet.columns[section].title
        return self.alignment(section) if role == _ROLE.TextAlignmentRole else None

    def alignment(self, column: int) -> Qt.AlignmentFlag:
        return _FOR_FIGURES if self.sheet.columns[column].style else _FOR_TEXT


def _write_long(painter: QPainter, writer: TextWriter, room: QRectF, text: str, *, is_figure: bool) -> None:
    """Write text that is too wide for its cell: wrapped if the row has two lines, and otherwise elided."""
    metrics = painter.fontMetrics()
    if room.height() > 2 * metrics.height():
        alignment = _FOR_FIGURES if is_figure else _FOR_TEXT
        painter.drawText(room, alignment | Qt.TextFlag.TextWordWrap, breakable(text))
    else:
        elided = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(room.width()))
        writer.write(room, elided, at_right=is_figure)


class SheetView(QTableView):
    """A read-only table that shows a `Sheet`, or the message `when_empty` if the sheet has no rows."""

    picked = Signal(int)  # by the operator

    def __init__(self, name: str, when_empty: str = "", *, wraps: bool = False) -> None:
        """With `wraps`, each row grows tall enough for its last cell. That is slow, so use it for short sheets."""
        super().__init__(showGrid=False, wordWrap=False)
        self.setTabKeyNavigation(False)
        self.setAccessibleName(name)
        self.when_empty, self._model, self._showing = when_empty, _Model(self), False
        self._widths: list[int] = []
        self._wraps = wraps
        paint_alone(self.viewport())
        self.setModel(self._model)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + _ROW_PADDING)
        self.horizontalHeader().setHighlightSections(False)

    @property
    def sheet(self) -> Sheet:
        return self._model.sheet

    @property
    def row(self) -> int | None:
        rows = self.selectionModel().selectedRows()
        return rows[0].row() if rows else None

    def show_sheet(self, sheet: Sheet, alarming: frozenset[int] = frozenset()) -> None:
        """Show a sheet. The rows whose numbers are in `alarming` are red."""
        if (sheet, alarming) == (self._model.sheet, self._model.alarming):
            return
        # Measured here, because Qt would ask the model for every role of every cell.
        advance, sample = self.fontMetrics().horizontalAdvance, sheet.rows[:60]
        texts = (
            {column.title, *(column.show(row[i]) for row in sample)} for i, column in enumerate(sheet.columns)
        )
        self._widths = [2 * _PADDING + 2 + max(map(advance, each)) for each in texts]
        self._model.take(sheet, alarming)
        self.show_row(None)
        self._share_width()

    def show_row(self, row: int | None) -> None:
        self._showing = True
        if row is None:
            self.clearSelection()
        elif row != self.row:
            self.selectRow(row)
        self._showing = False

    def fit_rows(self, rows: int) -> None:
        self.setFixedHeight((rows + 1) * self.verticalHeader().defaultSectionSize() + 8)

    def sizeHint(self) -> QSize:
        return QSize(240, 100)

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        super().selectionChanged(selected, deselected)
        if not self._showing and self.row is not None:
            self.picked.emit(self.row)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def paintEvent(self, event: QPaintEvent) -> None:
        """Paint the cells directly. Qt would ask the model for every role of every cell, which is slow in Python."""
        theme, wanted = current_theme(), event.rect()
        with QPainter(self.viewport()) as painter:
            painter.fillRect(wanted, theme.panel)
            if self.sheet.rows:
                self._paint_rows(painter, wanted, theme)
            else:
                painter.setPen(theme.muted)
                area = self.viewport().rect().adjusted(12, 4, -12, -4)
                painter.drawText(area, _ALIGN.AlignCenter | Qt.TextFlag.TextWordWrap, self.when_empty)

    def _paint_rows(self, painter: QPainter, wanted: QRect, theme: Theme) -> None:
        sheet, writer, selected = self.sheet, TextWriter(painter), self.row
        ink = self.palette().text().color()
        places = [(self.columnViewportPosition(i), self.columnWidth(i)) for i in range(len(sheet.columns))]
        first = self.rowAt(wanted.top())
        for row in range(first, len(sheet.rows)) if first >= 0 else ():
            top, height = self.rowViewportPosition(row), self.rowHeight(row)
            if top > wanted.bottom():
                break
            if row == selected:
                painter.fillRect(0, top, sum(places[-1]), height, theme.line)
            painter.setPen(theme.danger if row in self._model.alarming else ink)
            for column, cell, (left, width) in zip(sheet.columns, sheet.rows[row], places, strict=False):
                if text := one_line(column.show(cell)):
                    room = QRectF(left + _PADDING, top, width - 2 * _PADDING, height)
                    if writer.width(text) < width - 2 * _PADDING + 0.5:
                        writer.write(room, text, at_right=bool(column.style))
                    else:
                        _write_long(painter, writer, room, text, is_figure=bool(column.style))

    def _share_width(self) -> None:
        narrowest = self.fontMetrics().horizontalAdvance(_NEVER_ELIDED) + 2 * _PADDING
        is_text = [not column.style for column in self.sheet.columns]
        for index, width in enumerate(
            fitted_widths(self._widths, is_text, self.viewport().width(), narrowest)
        ):
            self.setColumnWidth(index, width)
        if self._wraps:
            self._wrap_last_column()

    def _wrap_last_column(self) -> None:
        metrics, last = self.fontMetrics(), len(self._widths) - 1
        room = QRect(0, 0, self.columnWidth(last) - 2 * _PADDING, 0)
        for row, cells in enumerate(self.sheet.rows):
            text = breakable(one_line(str(cells[last])))
            height = metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, text).height()
            self.setRowHeight(row, max(height, metrics.height()) + _ROW_PADDING)
