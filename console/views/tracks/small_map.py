"""A small map of one corridor and its tracked aircraft, with north at the top."""

import math
from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from console.drawing.theme import Theme
from console.state.observable import Observable
from console.views.tracks.marks import AircraftView, alarming_last
from engine.core.states import Direction
from engine.tracks.results import CorridorPicture

_METRES_A_DEGREE, _MARGIN = 111_200, 11


class SmallMap(AircraftView):
    """A small map of a corridor, with each aircraft at its last reported position and the ends' names abbreviated."""

    def __init__(self, picture: Observable[CorridorPicture | None]) -> None:
        super().__init__(picture, "Map of the aircraft")

    def sizeHint(self) -> QSize:
        return QSize(96, 60)

    def minimumSizeHint(self) -> QSize:
        return QSize(70, 30)

    def draw(self, painter: QPainter, picture: CorridorPicture, theme: Theme) -> None:
        if (geometry := picture.corridor.geometry) is None:
            return
        origin, squeeze = geometry.centreline[0], math.cos(math.radians(geometry.centreline[0][1]))

        def flat(longitude: float, latitude: float) -> QPointF:
            east = ((longitude - origin[0] + 180) % 360 - 180) * squeeze
            return QPointF(east, origin[1] - latitude) * _METRES_A_DEGREE

        corners = [flat(*point) for point in geometry.centreline]
        bounds = QPolygonF(corners).boundingRect()
        scale = min(
            (self.width() - 2 * _MARGIN) / (bounds.width() + geometry.width_m),
            (self.height() - 2 * _MARGIN) / (bounds.height() + geometry.width_m),
        )

        def placed(point: QPointF) -> QPointF:
            return (point - bounds.center()) * scale + QRectF(self.rect()).center()

        line = [placed(each) for each in corners]
        painter.fillRect(self.rect().adjusted(0, 1, 0, 0), QColor(theme.field))
        pen = QPen(QColor(theme.line), max(5, geometry.width_m * scale), c=Qt.PenCapStyle.FlatCap)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        painter.setPen(pen)
        painter.drawPolyline(line)
        self._name_ends(painter, picture, line, theme)
        legs = [QLineF(*pair) for pair in pairwise(line)]
        for seen in alarming_last(picture):
            heading = -_leg_at(legs, seen.share).angle() + 180 * (seen.direction is Direction.REVERSE)
            self.mark(painter, seen, placed(flat(seen.longitude, seen.latitude)), heading, 3)

    def _name_ends(
        self, painter: QPainter, picture: CorridorPicture, line: list[QPointF], theme: Theme
    ) -> None:
        font = painter.font()
        font.setPixelSize(9)
        painter.setFont(font)
        painter.setPen(QColor(theme.muted))
        for name, end, other in zip(
            picture.corridor.ends, (line[0], line[-1]), (line[-1], line[0]), strict=True
        ):
            outward = QLineF(other, end)
            outward.setLength(outward.length() + 6)
            box = QRectF(0, 0, painter.fontMetrics().horizontalAdvance(name[:3]) + 2, 12)
            is_sideways = abs(outward.dx()) > abs(outward.dy())
            box.moveCenter(end + QPointF(0, math.copysign(9, outward.dy())) if is_sideways else outward.p2())
            box.moveLeft(min(max(box.left(), 0), self.width() - box.width()))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, name[:3])


def _leg_at(legs: list[QLineF], share: float) -> QLineF:
    left = share * sum(leg.length() for leg in legs)
    for leg in legs:
        if (left := left - leg.length()) <= 0:
            return leg
    return legs[-1]
