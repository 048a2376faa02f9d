"""Lays out text and tables that flow from one page of a PDF to the next."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise, zip_longest

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPdfWriter, QTextLayout, QTextOption

from console.drawing.theme import PRINT
from engine.core.sheet import Sheet
from engine.core.text import one_line

_MARGIN_HEIGHT = 26  # of the running head, and of the footer
_COLUMN_GAP = 6
_TABLE_START_HEIGHT = 80  # a title stays with its header and first rows
_MOST_LINES_KEPT_TOGETHER = 8
Column = tuple[float, float]  # its left and right edges


class Pages:
    """Writes text and tables down the pages of a PDF, starting a new page when one is full.

    Text is never read as markup, and is wrapped and not cut off.
    """

    def __init__(
        self, writer: QPdfWriter, running_head: str, footer: str, on_row: Callable[[], None]
    ) -> None:
        self.painter, self._writer, self._on_row = QPainter(writer), writer, on_row
        self._running_head, self._footer = running_head, footer
        self.width, self._bottom = writer.width(), writer.height() - _MARGIN_HEIGHT
        self.subject = ""  # named at the head of each further page
        self.y, self._top, self._number = 0.0, 0.0, 1
        self._after_turn: Callable[[], None] | None = None
        self._margin_line(self._bottom + 10, footer, "page 1")

    def close(self) -> None:
        self.painter.end()
        self._after_turn = None  # a cycle would leave the writer to be freed on another thread

    def use_font(self, pixels: int, *, bold: bool = False) -> None:
        font = QFont()
        font.setPixelSize(pixels)
        font.setBold(bold)
        font.setFeature(QFont.Tag("liga"), 0)  # or a search for "flush" finds nothing
        self.painter.setFont(font)
        self.painter.setPen(QColor(PRINT.text))

    def turn(self) -> None:
        self._writer.newPage()
        self._number += 1
        self._margin_line(0, self._running_head, self.subject)
        self._margin_line(self._bottom + 10, self._footer, f"page {self._number}")
        self._rule(15)
        self.y = self._top = _MARGIN_HEIGHT
        if self._after_turn:
            self._after_turn()

    def make_room(self, height: float) -> None:
        if self.y > self._top and self.y + height > self._bottom:
            self.turn()

    def text(self, text: str, pixels: int, *, bold: bool = False, above: float = 0) -> None:
        if self.y > self._top:
            self.y += above
        self._row([text], [(0, self.width)], pixels, bold=bold)

    def table(self, title: str, sheet: Sheet, widths: Sequence[float]) -> None:
        """Draw a table, whose title and header come again on each page."""
        columns = list(pairwise(self.width * edge / sum(widths) for edge in accumulate(widths, initial=0)))

        def begin(heading: str) -> None:
            self.text(heading, 12, bold=True, above=10)
            self._row(sheet.header, columns, 10, bold=True)
            self._rule(self.y - 1)
            self.y += 1

        self.make_room(_TABLE_START_HEIGHT)
        if not sheet.rows:
            self.text(title, 12, bold=True, above=10)
            self.text("None.", 10)
            return
        begin(title)
        self._after_turn = lambda: begin(f"{title}, continued")
        for row in sheet.rows:
            self._row([str(cell) for cell in row], columns, 10)
        self._after_turn = None

    def _row(
        self, cells: Sequence[str], columns: Sequence[Column], pixels: int, *, bold: bool = False
    ) -> None:
        self._on_row()
        self.use_font(pixels, bold=bold)
        spacing = self.painter.fontMetrics().lineSpacing()
        layouts = [
            self._wrapped(cell, right - left) for cell, (left, right) in zip(cells, columns, strict=True)
        ]
        rows = list(zip_longest(*(map(each.lineAt, range(each.lineCount())) for each in layouts)))
        self.make_room(spacing * min(len(rows), _MOST_LINES_KEPT_TOGETHER))
        for lines in rows:
            self.make_room(spacing)
            self.painter.setPen(QColor(PRINT.text))
            for line, (left, _) in zip(lines, columns, strict=True):
                if line is not None:
                    line.draw(self.painter, QPointF(left, self.y))
            self.y += spacing
        self.y += 2

    def _wrapped(self, text: str, width: float) -> QTextLayout:
        layout = QTextLayout(one_line(text), self.painter.font(), self._writer)
        option = QTextOption(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignAbsolute)
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout.setTextOption(option)
        layout.setCacheEnabled(True)
        layout.beginLayout()
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width - _COLUMN_GAP)
        layout.endLayout()
        return layout

    def _rule(self, y: float) -> None:
        self.painter.setPen(QColor(PRINT.line))
        self.painter.drawLine(QLineF(0, y, self.width, y))

    def _margin_line(self, y: float, left: str, right: str) -> None:
        self.use_font(9)
        metrics, box, cut = (
            self.painter.fontMetrics(),
            QRectF(0, y, self.width, 14),
            Qt.TextElideMode.ElideRight,
        )
        right = metrics.elidedText(one_line(right), cut, self.width // 3)
        left = metrics.elidedText(one_line(left), cut, self.width - metrics.horizontalAdvance(right) - 20)
        self.painter.drawText(box, Qt.AlignmentFlag.AlignLeft, left)
        self.painter.drawText(box, Qt.AlignmentFlag.AlignRight, right)
