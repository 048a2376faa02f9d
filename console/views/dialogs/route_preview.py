"""Draws a centreline with north up, and says how long it is and where it lies."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from console.drawing.theme import current_theme
from console.views.common.widgets import column, label, named
from engine.core.geometry import Geometry, LonLat
from engine.demand.trips.geography import Projection

_MOST_MARKED = 60  # points; a recorded track has too many to show one by one
_MARGIN = 34


class RoutePreview(QWidget):
    """The picture of a route above its description, by which an operator sees that a file was misread."""

    def __init__(self, ends: tuple[str, str]) -> None:
        super().__init__()
        self._ends, self._picture = ends, _Picture(ends)
        self._summary = named(label(role="heading", wrap=True), "Route length")
        self._position = named(label(role="muted", wrap=True), "Route position")
        self.setLayout(column((self._picture, 1), self._summary, self._position))

    def show_route(self, geometry: Geometry) -> None:
        line = geometry.centreline
        self._picture.show_line(line, "")
        self._summary.setText(
            f"{geometry.length_m / 1000:,.1f} km through {len(line):,} points, "
            f"or {geometry.transit_minutes:,.1f} min for the slowest aircraft"
        )
        self._position.setText(
            "\n".join(f"{end}: {_position(line[i])}" for end, i in zip(self._ends, (0, -1), strict=True))
        )

    def show_nothing(self, advice: str) -> None:
        self._picture.show_line((), advice)
        self._summary.clear()
        self._position.clear()


def _position(point: LonLat) -> str:
    longitude, latitude = point
    return f"{abs(latitude):.4f}° {'NS'[latitude < 0]}, {abs(longitude):.4f}° {'EW'[longitude < 0]}"


class _Picture(QWidget):
    def __init__(self, ends: tuple[str, str]) -> None:
        super().__init__()
        self.setAccessibleName("Map of the route")
        self.setMinimumSize(340, 220)
        self._ends, self._metres, self._advice = ends, np.empty((0, 2)), ""

    def show_line(self, line: tuple[LonLat, ...], advice: str) -> None:
        self._metres, self._advice = Projection(*line[0])(line) if line else np.empty((0, 2)), advice
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, frame = current_theme(), QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(theme.line))
            painter.setBrush(QColor(theme.panel))
            painter.drawRoundedRect(frame, 4, 4)
            painter.setPen(QColor(theme.muted))
            inner = frame.adjusted(8, 6, -8, -6)
            if not len(self._metres):
                painter.drawText(inner, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self._advice)
                return
            painter.drawText(inner, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop, "N ↑")
            points = self._on_screen()
            painter.setPen(QPen(QColor(theme.directions[0]), 2))
            painter.drawPolyline(QPolygonF(points))
            for point in points if len(points) <= _MOST_MARKED else ():
                painter.drawEllipse(point, 3, 3)
            for name, end, neighbour in zip(
                self._ends, (points[0], points[-1]), (points[1], points[-2]), strict=True
            ):
                self._mark_end(painter, name, end, is_below=end.y() > neighbour.y())

    def _on_screen(self) -> list[QPointF]:
        """Fit the line to the picture, at one scale both ways."""
        low, high, size = self._metres.min(axis=0), self._metres.max(axis=0), np.array(self.size().toTuple())
        scale = ((size - 2 * _MARGIN) / np.maximum(high - low, 1)).min()
        return [
            QPointF(x, y)
            for x, y in (size / 2 + (self._metres - (low + high) / 2) * (scale, -scale)).tolist()
        ]

    def _mark_end(self, painter: QPainter, name: str, end: QPointF, *, is_below: bool) -> None:
        """Write an end's name on the side that its line leaves free."""
        colour, metrics = QColor(current_theme().text), self.fontMetrics()
        text = metrics.elidedText(name, Qt.TextElideMode.ElideRight, self.width() // 3)
        width = metrics.horizontalAdvance(text)
        painter.setPen(colour)
        painter.setBrush(colour)
        painter.drawEllipse(end, 4, 4)
        left = min(max(end.x() - width / 2, 6), self.width() - width - 36)
        painter.drawText(QPointF(left, end.y() + (8 + metrics.ascent() if is_below else -10)), text)
