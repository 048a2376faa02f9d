"""Draws a corridor's tracked aircraft: from the side along their lanes, and on a small map."""

import math
from collections.abc import Mapping
from itertools import pairwise

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF, QTransform

from console.drawing.theme import Theme, current_theme, faded
from console.state.observable import Observable, follow
from console.views.common.panel import Panel
from console.views.common.widgets import Picture, holder, row
from engine.core.states import Direction
from engine.tracks.results import CorridorPicture, LanePicture, Sighting

_ARROW = QPolygonF([QPointF(1, 0), QPointF(-0.9, 0.85), QPointF(-0.4, 0), QPointF(-0.9, -0.85)])
_REACH = 8  # pixels from a mark within which the pointer names it
_HEAD, _LANE_MARGIN, _SMALLEST_TEXT = 13, 6, 9
_LEFT, _RIGHT = (
    side | Qt.AlignmentFlag.AlignVCenter for side in (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight)
)
_METRES_A_DEGREE, _MAP_MARGIN = 111_200, 11


class AircraftView(Picture):
    """The base of the widgets that draw a corridor's tracked aircraft.

    The tooltip describes the aircraft under the pointer, or else summarises the corridor's traffic.
    """

    def __init__(self, picture: Observable[CorridorPicture | None], name: str) -> None:
        super().__init__(accessibleName=name)
        self._picture: CorridorPicture | None = None
        self._marks: list[tuple[QPointF, Sighting]] = []
        follow(self, self._show, picture)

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

    def describe(self, point: QPointF) -> str:
        if (picture := self._picture) is None:
            return ""
        near = [seen for place, seen in self._marks if (place - point).manhattanLength() <= _REACH]
        return "\n".join(map(picture.describe_sighting, near[:8])) or self.accessibleDescription()

    def paintEvent(self, event: QPaintEvent) -> None:
        self._marks = []
        if picture := self._picture:
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                self.draw(painter, picture, current_theme())

    def _show(self, picture: CorridorPicture | None) -> None:
        self._picture = picture
        self.setAccessibleDescription(picture.summary if picture else "")
        self.update()


def alarming_last(picture: CorridorPicture) -> list[Sighting]:
    """Return a corridor's tracked aircraft with those that raise an alarm last, so that they are drawn on top."""
    return sorted(picture.aircraft, key=lambda seen: seen.is_alarming)


class LaneTraffic(AircraftView):
    """Draws tracked aircraft along their lanes, from the side, with lane 1 on top and the first end on the left.

    Without `names_lanes`, the lane numbers are left out.
    """

    def __init__(self, picture: Observable[CorridorPicture | None], *, names_lanes: bool = True) -> None:
        super().__init__(picture, "Aircraft in each lane")
        self._names_lanes = names_lanes

    def sizeHint(self) -> QSize:
        return QSize(230, 60)

    def minimumSizeHint(self) -> QSize:
        return QSize(150, 30)

    def draw(self, painter: QPainter, picture: CorridorPicture, theme: Theme) -> None:
        font, pitch = painter.font(), (self.height() - _HEAD) / len(picture.lanes)
        font.setPixelSize(10)
        painter.setFont(font)
        words = (
            painter.fontMetrics().horizontalAdvance("L0: 00 inside" if self._names_lanes else "±100 m high")
            + 4
        )
        area = QRectF(0, _HEAD, self.width() - words, self.height() - _HEAD)
        self._draw_head(painter, picture, area, theme)
        for index, lane in enumerate(picture.lanes):
            band = QRectF(0, area.top() + index * pitch + 0.5, area.width(), max(1, pitch - 1))
            painter.fillRect(
                band, faded(theme.blocks[lane.state][0], 0.18) if lane.state else QColor(theme.field)
            )
            if pitch >= _SMALLEST_TEXT:
                painter.setPen(QColor(theme.text if lane.aircraft else theme.muted))
                box = QRectF(area.right() + 4, band.top(), words, band.height())
                painter.drawText(
                    box, _LEFT | Qt.TextFlag.TextDontClip, f"L{lane.lane}: " * self._names_lanes + _word(lane)
                )
        for seen in alarming_last(picture):
            self._draw_aircraft(painter, seen, area, pitch, theme)

    def _draw_head(self, painter: QPainter, picture: CorridorPicture, area: QRectF, theme: Theme) -> None:
        box, metrics = QRectF(0, 0, area.width(), _HEAD), painter.fontMetrics()
        painter.setPen(QColor(theme.muted))
        if picture.corridor.geometry is None:
            painter.drawText(box, _LEFT, "No geometry")
            return
        for end, side in zip(picture.corridor.ends, (_LEFT, _RIGHT), strict=True):
            painter.drawText(
                box, side, metrics.elidedText(end, Qt.TextElideMode.ElideRight, int(area.width() / 2) - 4)
            )
        if picture.coarse_error_m is not None:
            painter.setPen(QColor(theme.directions[1]))
            beside = QRectF(area.right() + 4, 0, self.width() - area.right(), _HEAD)
            painter.drawText(beside, _LEFT, f"±{picture.coarse_error_m:g} m high")

    def _draw_aircraft(
        self, painter: QPainter, seen: Sighting, area: QRectF, pitch: float, theme: Theme
    ) -> None:
        x = area.left() + _LANE_MARGIN + seen.share * (area.width() - 2 * _LANE_MARGIN)
        if len(seen.lanes) > 1:  # a whisker through every lane that it may be in
            painter.setPen(QPen(faded(theme.muted, 0.6), 1))
            painter.drawLine(
                QLineF(
                    x,
                    area.top() + (seen.lanes[0] - 0.7) * pitch,
                    x,
                    area.top() + (seen.lanes[-1] - 0.3) * pitch,
                )
            )
        place = QPointF(x, area.top() + (seen.lane - 0.5) * pitch)
        self.mark(
            painter, seen, place, 180 * (seen.direction is Direction.REVERSE), min(4.5, max(2, pitch / 3))
        )
        if seen.is_alarming and pitch >= _SMALLEST_TEXT:
            metrics = painter.fontMetrics()
            name = metrics.elidedText(seen.name, Qt.TextElideMode.ElideRight, int(area.width() / 2) - 14)
            box = QRectF(0, 0, metrics.horizontalAdvance(name) + 4, min(pitch - 1, metrics.height()))
            box.moveCenter(place + QPointF((box.width() / 2 + 9) * (1 if seen.share < 0.5 else -1), 0))
            painter.fillRect(box, QColor(theme.danger))
            painter.setPen(QColor(theme.panel))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, name)


def _word(lane: LanePicture) -> str:
    return "not seen" if lane.clear is None else "empty" if lane.clear else f"{len(lane.aircraft)} inside"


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
            (self.width() - 2 * _MAP_MARGIN) / (bounds.width() + geometry.width_m),
            (self.height() - 2 * _MAP_MARGIN) / (bounds.height() + geometry.width_m),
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


class CorridorTraffic(Panel):
    """Shows one corridor's tracked aircraft from the side and on a map, and hides while there are no tracks."""

    def __init__(self, pictures: Observable[Mapping[str, CorridorPicture]], corridor_id: str) -> None:
        super().__init__()
        picture = pictures.map(lambda each: each.get(corridor_id))
        views = holder(row(LaneTraffic(picture, names_lanes=False), SmallMap(picture), spacing=2))
        self.setLayout(row(views))
        self.follow(views.setVisible, picture.map(lambda each: each is not None))
