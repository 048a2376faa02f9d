"""Promises of service, their gaps, and restrictions, as bars on the time axis above the lanes."""

from dataclasses import dataclass

from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from console.drawing.scale import GUTTER
from console.drawing.theme import current_theme, faded
from console.views.common.time_axis import AxisLink, TimeAxis
from console.views.common.widgets import tip
from engine.core.changes import describe_promise, describe_restriction
from engine.core.plan import CorridorPlan
from engine.planning.overrides.gaps import service_gaps

_MOST_ROWS = 4


@dataclass(frozen=True)
class _Bar:
    row: int
    start: int
    end: int
    text: str
    kind: str  # "promise", "restriction" or "gap"


def _bars(plan: CorridorPlan) -> list[_Bar]:
    """Lay the rules out, on rows of their own where they overlap, and mark each gap on the promise that it breaks."""
    corridor, horizon, bars = plan.corridor, plan.problem.horizon, list[_Bar]()

    def place(start: int, end: int, text: str, kind: str) -> int:
        taken = {bar.row for bar in bars if bar.start < end and start < bar.end}
        row = min(set(range(_MOST_ROWS)) - taken, default=_MOST_ROWS - 1)
        bars.append(_Bar(row, start, end, text, kind))
        return row

    gaps = service_gaps(plan) if plan.metrics.service_gaps else []
    for promise in corridor.service:
        row = place(promise.start, promise.end, describe_promise(promise, corridor, horizon), "promise")
        for gap in gaps:
            start, end = max(gap.start, promise.start), min(gap.end, promise.end)
            if start < end and promise.direction in (gap.direction, None):
                bars.append(_Bar(row, start, end, gap.message, "gap"))
    for restriction in corridor.restrictions:
        place(restriction.start, restriction.end, describe_restriction(restriction, horizon), "restriction")
    return bars


class RulesStrip(QWidget):
    """Draws a plan's rules above the lanes, and hides if it has none."""

    def __init__(self, axis: TimeAxis) -> None:
        super().__init__(accessibleName="Rules on the timeline")
        self._link, self.bars = AxisLink(axis, self), list[_Bar]()
        self.hide()

    def show_plan(self, plan: CorridorPlan | None) -> None:
        if (bars := _bars(plan) if plan else []) == self.bars:
            return
        self.bars = bars
        self.setVisible(bool(self.bars))
        self.setFixedHeight(max((bar.row + 1 for bar in self.bars), default=0) * self._row_height + 1)
        self.update()

    @property
    def _row_height(self) -> int:
        return self.fontMetrics().height() + 3

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            texts = (bar.text for bar in self.bars if self._box(bar).contains(event.pos()))
            QToolTip.showText(event.globalPos(), tip("\n".join(texts)), self)
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        with QPainter(self) as painter:
            for bar in self.bars:
                box = self._box(bar)
                if bar.kind == "gap":
                    painter.fillRect(box.adjusted(0, box.height() - 4, 0, 0), QColor(theme.directions[1]))
                elif box.width() > 0:
                    painter.fillRect(
                        box, faded(theme.accent if bar.kind == "promise" else theme.series[3], 0.25)
                    )
                    painter.setPen(QColor(theme.text))
                    text = self.fontMetrics().elidedText(
                        bar.text, Qt.TextElideMode.ElideRight, int(box.width()) - 6
                    )
                    painter.drawText(box.adjusted(4, -1, 0, -1), Qt.AlignmentFlag.AlignVCenter, text)
            self._link.paint_cursors(painter)

    def _box(self, bar: _Bar) -> QRectF:
        scale = self._link.scale
        left, right = max(scale.x(bar.start), GUTTER), min(scale.x(bar.end), GUTTER + scale.width)
        return QRectF(left, bar.row * self._row_height, max(0, right - left), self._row_height - 1)
