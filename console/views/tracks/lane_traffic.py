"""The corridor from the side: a band for each lane, with its tracked aircraft along it."""

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from console.drawing.theme import Theme, faded
from console.state.observable import Observable
from console.views.tracks.marks import AircraftView, alarming_last
from engine.core.states import Direction
from engine.tracks.results import CorridorPicture, LanePicture, Sighting

_HEAD, _MARGIN, _SMALLEST_TEXT = 13, 6, 9
_LEFT, _RIGHT = (
    side | Qt.AlignmentFlag.AlignVCenter for side in (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight)
)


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
        x = area.left() + _MARGIN + seen.share * (area.width() - 2 * _MARGIN)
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
