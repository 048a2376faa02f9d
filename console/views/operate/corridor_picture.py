"""The corridor from the side at the cursor's moment: stacked lanes, with aircraft moving along them."""

from collections import defaultdict

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from console.drawing.theme import current_theme, faded
from console.state.observable import Observable
from engine.core.plan import CorridorPlan
from engine.core.problem import Demand
from engine.core.states import Direction, State
from engine.operations.replay import aircraft_at

_HEAD, _LEFT, _RIGHT = 18, 26, 66


class ReplayPicture(QWidget):
    """Draws a corridor's lanes from the side, with made-up aircraft that illustrate a replay's counts."""

    def __init__(
        self,
        plan: Observable[CorridorPlan | None],
        demand: Observable[Demand | None],
        position: Observable[float | None],
    ) -> None:
        """Draw `plan` at `position`, in slots. `demand` is None outside a replay, and then no aircraft are drawn."""
        super().__init__(accessibleName="The corridor now")
        self._plan, self._demand, self._position = plan, demand, position
        self.setFixedHeight(114)
        for each in (plan, demand, position):
            each.changed.connect(self.update)

    def paintEvent(self, event: QPaintEvent) -> None:
        plan, demand, theme = self._plan.value, self._demand.value, current_theme()
        position = self._position.value or 0
        if plan is None or not 0 <= position <= plan.schedule.slots:
            with QPainter(self) as painter:
                painter.setPen(QColor(theme.muted))
                text = "The time now is outside the plan on show." if plan else ""
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, text)
            return
        position = min(position, plan.schedule.slots - 1e-6)
        aircraft = (
            aircraft_at(plan, demand, position) if demand and demand.slots == plan.schedule.slots else ()
        )
        corridor, width = plan.corridor, self.width() - _LEFT - _RIGHT
        height = min(24, (self.height() - _HEAD) / corridor.lanes)
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.muted))
            for end, side in zip(
                corridor.ends, (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight), strict=True
            ):
                name = painter.fontMetrics().elidedText(end, Qt.TextElideMode.ElideRight, width // 2 - 4)
                painter.drawText(QRectF(_LEFT, 0, width, _HEAD), side, name)
            for lane in range(1, corridor.lanes + 1):
                state, top = plan.schedule.state(lane, int(position)), _HEAD + (lane - 1) * height
                ground = faded(theme.blocks[state][0], 0.3) if state in theme.blocks else QColor(theme.field)
                painter.fillRect(track := QRectF(_LEFT, top, width, max(1, height - 2)), ground)
                if state is State.FLUSH:
                    painter.fillRect(track, QBrush(faded(theme.muted, 0.5), Qt.BrushStyle.BDiagPattern))
                if height >= painter.fontMetrics().height() - 2:
                    painter.drawText(
                        QRectF(0, top, _LEFT, height - 2), Qt.AlignmentFlag.AlignVCenter, f"L{lane}"
                    )
                    word = {State.FORWARD: "open ▶", State.REVERSE: "◀ open"}.get(state, state.value)
                    painter.drawText(
                        QRectF(track.right() + 6, top, _RIGHT, height - 2),
                        Qt.AlignmentFlag.AlignVCenter,
                        word,
                    )
            chevrons: dict[Direction, list[QLineF]] = defaultdict(list)
            size = min(4, height / 3)
            for lane, direction, share in aircraft:
                nose = QPointF(
                    _LEFT + width * (1 - share if direction is Direction.REVERSE else share),
                    _HEAD + (lane - 0.5) * height - 1,
                )
                chevrons[direction] += [
                    QLineF(nose, nose + QPointF(size if direction is Direction.REVERSE else -size, dy))
                    for dy in (-size, size)
                ]
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for direction, lines in chevrons.items():
                painter.setPen(QPen(QColor(theme.directions[direction]), 1.6))
                painter.drawLines(lines)
