"""The base of the widgets that draw tracked aircraft, and the mark that stands for one."""

from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QPainter, QPaintEvent, QPen, QPolygonF, QTransform
from PySide6.QtWidgets import QToolTip, QWidget

from console.drawing.theme import Theme, current_theme
from console.state.observable import Observable
from console.views.common.widgets import tip
from engine.tracks.results import CorridorPicture, Sighting

_ARROW = QPolygonF([QPointF(1, 0), QPointF(-0.9, 0.85), QPointF(-0.4, 0), QPointF(-0.9, -0.85)])
_REACH = 8  # pixels from a mark within which the pointer names it


class AircraftView(QWidget):
    """The base of the widgets that draw a corridor's tracked aircraft.

    The tooltip describes the aircraft under the pointer, or else summarises the corridor's traffic.
    """

    def __init__(self, picture: Observable[CorridorPicture | None], name: str) -> None:
        super().__init__(accessibleName=name)
        self._picture = picture
        self._marks: list[tuple[QPointF, Sighting]] = []
        picture.changed.connect(self._refresh)
        self._refresh()

    def draw(self, painter: QPainter, picture: CorridorPicture, theme: Theme) -> None:
        raise NotImplementedError

    def mark(self, painter: QPainter, seen: Sighting, place: QPointF, degrees: float, size: float) -> None:
        """Draw one aircraft: an arrowhead if it flies along the corridor, or else a dot. A lost one is hollow."""
        theme = current_theme()
        plain = theme.muted if seen.direction is None else theme.directions[seen.direction]
        colour, size = (
            QColor(theme.danger if seen.is_alarming else plain),
            size * (1.4 if seen.is_alarming else 1),
        )
        painter.setPen(QPen(colour, 1))
        painter.setBrush(Qt.BrushStyle.NoBrush if seen.is_lost else colour)
        if seen.direction is not None:
            turned = QTransform().translate(place.x(), place.y()).rotate(degrees).scale(size, size)
            painter.drawPolygon(turned.map(_ARROW))
        else:
            painter.drawEllipse(place, 0.7 * size, 0.7 * size)
        self._marks.append((place, seen))

    def describe_at(self, point: QPointF) -> str:
        if (picture := self._picture.value) is None:
            return ""
        near = [seen for place, seen in self._marks if (place - point).manhattanLength() <= _REACH]
        return "\n".join(map(picture.describe_sighting, near[:8])) or self.accessibleDescription()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), tip(self.describe_at(QPointF(event.pos()))), self)
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        self._marks = []
        if picture := self._picture.value:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                self.draw(painter, picture, current_theme())

    def _refresh(self) -> None:
        self.setAccessibleDescription(self._picture.value.summary if self._picture.value else "")
        self.update()


def alarming_last(picture: CorridorPicture) -> list[Sighting]:
    """Return the picture's aircraft with the alarming ones last, so that those are drawn on top."""
    return sorted(picture.aircraft, key=lambda seen: seen.is_alarming)
