"""The shift brief: an approved plan on A4, in black and white."""

import os
from collections.abc import Iterable, Sequence

import numpy as np
from PySide6.QtCore import QBuffer, QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QGuiApplication,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
    QPen,
    QTextOption,
)

from console.drawing.lanes import LaneGrid, LanePainter
from console.drawing.scale import GUTTER, RULER_HEIGHT, TimeScale, paint_ruler, ticks
from console.drawing.scene import Scene
from console.drawing.theme import PRINT
from engine.core.changes import describe_override, lane_changes
from engine.core.plan import CorridorPlan, Plan
from engine.core.states import DIRECTIONS

_PLOT_HEIGHT = 78
_LEGEND = (
    "Hatched: flush. Blank: idle. Outlined with a dot: override. "
    "Plots, in aircraft per slot: capacity solid, demand dashed, shortfall shaded."
)


class _Pages:
    """A pen that moves down the page, and on to the next."""

    def __init__(self, writer: QPdfWriter, footer: str) -> None:
        self.painter, self._writer, self._footer = QPainter(writer), writer, footer
        self.width, self.height = writer.width(), writer.height() - 24
        self.y, self._number = 0.0, 1
        self._sign()

    def font(self, pixels: int, *, bold: bool = False) -> None:
        font = QFont()
        font.setPixelSize(pixels)
        font.setBold(bold)
        self.painter.setFont(font)
        self.painter.setPen(QColor(PRINT.text))

    def turn(self) -> None:
        self._writer.newPage()
        self.y, self._number = 0, self._number + 1
        self._sign()

    def room(self, height: float) -> None:
        if self.y and self.y + height > self.height:
            self.turn()

    def text(self, text: str, pixels: int = 11, *, bold: bool = False, above: float = 0) -> None:
        self.y += above
        self.room(60 if bold else 0)  # a heading stays with what follows
        self.row([text], [0], pixels, bold=bold)

    def row(
        self, cells: Sequence[str], lefts: Sequence[float], pixels: int = 11, *, bold: bool = False
    ) -> None:
        wrap = QTextOption()
        wrap.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        boxes = [
            QRectF(a, 0, b - a - 6, self.height) for a, b in zip(lefts, [*lefts[1:], self.width], strict=True)
        ]
        self.font(pixels, bold=bold)
        height = max(
            self.painter.boundingRect(box, cell, wrap).height()
            for box, cell in zip(boxes, cells, strict=True)
        )
        self.room(height)
        self.font(pixels, bold=bold)
        for box, cell in zip(boxes, cells, strict=True):
            self.painter.drawText(box.translated(0, self.y), cell, wrap)
        self.y += height + 2

    def _sign(self) -> None:
        self.font(9)
        self.painter.drawText(QPointF(0, self.height + 20), f"{self._footer} · page {self._number}")


def shift_brief(plan: Plan) -> bytes:
    if QGuiApplication.instance() is None:  # fonts need one; Qt keeps it alive
        QGuiApplication(["tidelane", *(["-platform", "offscreen"] if os.name != "nt" else [])])
    approval, horizon = plan.approval, plan.horizon
    assert approval is not None
    output = QBuffer()
    output.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(output)
    writer.setResolution(96)
    writer.setTitle(f"{plan.name}, revision {approval.revision}")
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(14, 14, 14, 14), QPageLayout.Unit.Millimeter)
    pages = _Pages(
        writer, f"Tidelane is a planning aid, not certified for separation · revision {approval.revision}"
    )
    try:
        pages.text(f"Shift brief: {plan.name}", 19, bold=True)
        pages.text(f"{horizon.headline(plan.synthetic)}, {horizon.timezone}")
        pages.text(
            f"Revision {approval.revision}, approved by {approval.by} on {approval.at:%Y-%m-%d at %H:%M %z}",
            above=4,
        )
        for line in f"Note: {approval.note}".splitlines() if approval.note else ():
            pages.text(line)
        pages.text(f"SHA-256 {approval.sha256}", 9)
        for index, corridor in enumerate(plan.corridors):
            if index:
                pages.turn()
            _corridor(pages, corridor)
    finally:
        pages.painter.end()
    return bytes(output.data().data())


def _corridor(pages: _Pages, plan: CorridorPlan) -> None:
    corridor, horizon, metrics = plan.corridor, plan.problem.horizon, plan.metrics
    pages.text(f"{corridor.title} ({corridor.id})", 14, bold=True, above=10)
    pages.text(
        f"{corridor.lanes} lanes, {corridor.throughput:g} aircraft per lane per {horizon.slot_minutes} min, "
        f"flush {plan.problem.flush_minutes} min, {plan.problem.policy} policy"
    )
    pages.text(
        f"Flights served {metrics.served:,.0f}, rejected {metrics.shortfall:,.0f} · waste {metrics.waste:,.0f} · "
        f"utilization {metrics.utilization:.0%} · deactivations {metrics.deactivations}"
    )
    _charts(pages, plan)
    pages.text(_LEGEND, 9)
    pages.text("Overrides", 12, bold=True, above=8)
    for override in corridor.overrides:
        pages.row([describe_override(override, corridor, horizon), override.reason], [0, 300])
    if not corridor.overrides:
        pages.text("None.")
    pages.text("Lane changes", 12, bold=True, above=8)
    lefts = (0, 110, 160, 340, 450)
    pages.row(("Time", "Lane", "Action", "Until", "Reason"), lefts, 10, bold=True)
    for change in lane_changes(plan):
        cells = (
            horizon.label(change.slot),
            f"L{change.lane}",
            change.action,
            horizon.label(change.until),
            change.reason,
        )
        pages.row(cells, lefts, 10)


def _charts(pages: _Pages, plan: CorridorPlan) -> None:
    painter, horizon, lanes = pages.painter, plan.problem.horizon, plan.corridor.lanes
    scale = TimeScale(horizon, 0, horizon.slots, pages.width)
    grid = LaneGrid(scale, min(24, max(11, 400 // lanes)), lanes)
    height = RULER_HEIGHT + grid.area.height() + 2 * (_PLOT_HEIGHT + 22) + 14
    pages.room(height)
    pages.font(9)
    painter.save()
    painter.translate(0, pages.y + 6)
    paint_ruler(painter, scale, PRINT)
    painter.translate(0, RULER_HEIGHT)
    LanePainter(painter, grid, Scene.of(plan), PRINT).paint()
    painter.setClipping(False)
    painter.translate(0, grid.area.height())
    for way in (0, 1):
        painter.translate(0, 22)
        _plot(painter, scale, plan, way)
        painter.translate(0, _PLOT_HEIGHT)
    painter.restore()
    pages.y += height


def _plot(painter: QPainter, scale: TimeScale, plan: CorridorPlan, way: int) -> None:
    demand, capacity = plan.problem.demand.array[way], plan.capacity[way]
    top = float(np.ceil(max(1, plan.problem.demand.array.max(), plan.capacity.max())))

    def steps(values: Iterable[float]) -> list[QPointF]:
        heights = (_PLOT_HEIGHT * (1 - value / top) for value in values)
        return [QPointF(scale.x(slot + edge), y) for slot, y in enumerate(heights) for edge in (0, 1)]

    painter.setPen(QColor(PRINT.line))
    painter.drawPolyline(steps([0] * len(demand)))
    for slot, _ in ticks(scale):
        painter.drawLine(QPointF(scale.x(slot), 0), QPointF(scale.x(slot), _PLOT_HEIGHT))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor("#999999"))
    painter.drawPolygon(steps(np.maximum(demand, capacity)) + steps(capacity)[::-1])
    painter.setPen(QPen(QColor(PRINT.text), 0.7, Qt.PenStyle.DashLine))
    painter.drawPolyline(steps(demand))
    painter.setPen(QPen(QColor(PRINT.text), 1.3))
    painter.drawPolyline(steps(capacity))
    painter.drawText(QPointF(GUTTER, -5), plan.corridor.describe(DIRECTIONS[way]))
    for value, y in ((top, 0), (0, _PLOT_HEIGHT)):
        painter.drawText(QRectF(0, y - 6, GUTTER - 6, 12), Qt.AlignmentFlag.AlignRight, f"{value:,.0f}")
