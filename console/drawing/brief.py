"""Draws the shift brief as a PDF on A4, in black and white."""

import os
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, count, pairwise, zip_longest

import numpy as np
from PySide6.QtCore import QBuffer, QLineF, QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QGuiApplication,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QPen,
    QTextLayout,
    QTextOption,
)

from console.drawing.lanes import LaneGrid, LanePainter
from console.drawing.scale import GUTTER, RULER_HEIGHT, TimeScale, paint_ruler, ticks
from console.drawing.scene import Scene
from console.drawing.theme import PRINT, faded
from engine.core.plan import CorridorPlan
from engine.core.progress import Progress, no_progress
from engine.core.sheet import Sheet
from engine.core.states import Direction
from engine.core.text import one_line
from engine.exports.document import Block, BriefContents, LaneChart, ReportTable, Text

_MARGIN_HEIGHT = 26  # of the running head, and of the footer
_COLUMN_GAP = 6
_TABLE_START_HEIGHT = 80  # a title stays with its header and first rows
_MOST_LINES_KEPT_TOGETHER = 8
Column = tuple[float, float]  # its left and right edges
_PLOT_HEIGHT = 78
_PLOT_GAP = 22
_SECTION_TEXT_HEIGHT = 90  # a corridor's title and figures, which stay with its timeline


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
        """Draw a table, repeating its title and header row on each new page."""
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


def draw_pdf(document: BriefContents, progress: Progress = no_progress) -> bytes:
    """Draw the brief and return the PDF's bytes. No widget is touched, so any thread may call this."""
    if QGuiApplication.instance() is None:  # fonts need one; Qt keeps it alive
        QGuiApplication(["tidelane", *(["-platform", "offscreen"] if os.name != "nt" else [])])
    output = QBuffer()
    output.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(output)
    writer.setResolution(96)
    writer.setTitle(one_line(document.running_head))
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(14, 14, 14, 14), QPageLayout.Unit.Millimeter)
    rows, drawn = sum(_rows(block) for each in document.sections for block in each.blocks), count()
    pages = Pages(
        writer, document.running_head, document.footer, lambda: progress(min(1, next(drawn) / rows))
    )
    try:
        for index, section in enumerate(document.sections):
            pages.subject = section.title if index else ""
            if section.new_page:
                pages.turn()
            timelines = (block.plan for block in section.blocks if isinstance(block, LaneChart))
            pages.make_room(_SECTION_TEXT_HEIGHT + max(map(_timeline_height, timelines), default=0))
            pages.text(section.title, 14 if index else 19, bold=True, above=12)
            for block in section.blocks:
                _draw(pages, block)
    finally:
        pages.close()
    return bytes(output.data().data())


def _rows(block: Block) -> int:
    """Return the number of rows of text in a block of the brief. Progress is measured in these rows."""
    return len(block.sheet.rows) + 2 if isinstance(block, ReportTable) else 1


def _draw(pages: Pages, block: Block) -> None:
    match block:
        case Text():
            pages.text(block.text, 9 if block.small else 11, bold=block.strong)
        case ReportTable():
            pages.table(block.title, block.sheet, block.widths)
        case LaneChart():
            _timeline(pages, block)


def _row_height(plan: CorridorPlan) -> int:
    return min(24, max(10, 400 // plan.corridor.lanes))


def _timeline_height(plan: CorridorPlan) -> int:
    return RULER_HEIGHT + _row_height(plan) * plan.corridor.lanes + 2 * (_PLOT_HEIGHT + _PLOT_GAP) + 14


def _timeline(pages: Pages, chart: LaneChart) -> None:
    plan, first_slot = chart.plan, chart.first_slot
    painter, horizon, lanes = pages.painter, plan.problem.horizon, plan.corridor.lanes
    scale = TimeScale(horizon, 0, horizon.slots, pages.width)
    grid = LaneGrid(scale, _row_height(plan), lanes)
    height = _timeline_height(plan)
    pages.make_room(height)
    pages.use_font(9)
    painter.save()
    painter.translate(0, pages.y + 6)
    paint_ruler(painter, scale, PRINT)
    painter.translate(0, RULER_HEIGHT)
    LanePainter(painter, grid, Scene.of(plan), PRINT).paint()
    if first_slot:
        earlier = QRectF(GUTTER, 0, scale.x(first_slot) - GUTTER, grid.area.height())
        painter.fillRect(earlier, faded(PRINT.panel, 0.88))  # less, and forward would pass for reverse
        painter.setPen(QPen(QColor(PRINT.text), 1.5))
        painter.drawLine(earlier.topRight(), earlier.bottomRight())
    painter.setClipping(False)
    painter.translate(0, grid.area.height())
    for direction in Direction:
        painter.translate(0, _PLOT_GAP)
        _plot(painter, scale, chart, direction)
        painter.translate(0, _PLOT_HEIGHT)
    painter.restore()
    pages.y += height


def _plot(painter: QPainter, scale: TimeScale, chart: LaneChart, direction: Direction) -> None:
    figures = chart.rejections
    demand, capacity, with_rejected = (
        figures.spread.expected,
        figures.capacity,
        figures.capacity + figures.by_slot,
    )
    top = float(np.ceil(max(1, demand.max(), with_rejected.max())))

    def steps(values: Iterable[float]) -> list[QPointF]:
        heights = (_PLOT_HEIGHT * (1 - value / top) for value in values)
        return [QPointF(scale.x(slot + edge), y) for slot, y in enumerate(heights) for edge in (0, 1)]

    painter.setPen(QColor(PRINT.line))
    painter.drawPolyline(steps([0] * len(demand[direction])))
    for slot, _ in ticks(scale):
        painter.drawLine(QPointF(scale.x(slot), 0), QPointF(scale.x(slot), _PLOT_HEIGHT))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor("#999999"))
    painter.drawPolygon(steps(with_rejected[direction]) + steps(capacity[direction])[::-1])
    painter.setPen(QPen(QColor(PRINT.text), 0.7, Qt.PenStyle.DashLine))
    painter.drawPolyline(steps(demand[direction]))
    painter.setPen(QPen(QColor(PRINT.text), 1.3))
    painter.drawPolyline(steps(capacity[direction]))
    painter.drawText(QPointF(GUTTER, -5), one_line(chart.plan.corridor.describe(direction.state)))
    for value, y in ((top, 0), (0, _PLOT_HEIGHT)):
        painter.drawText(QRectF(0, y - 6, GUTTER - 6, 12), Qt.AlignmentFlag.AlignRight, f"{value:,.0f}")
