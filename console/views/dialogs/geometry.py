"""The dialog that gives a corridor its centreline and dimensions, with a preview of the route."""

from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QCheckBox, QWidget

from console.drawing.theme import current_theme
from console.views.common.dialog import Dialog
from console.views.common.fields import Choice, FileBox, NumberBox, OptionalNumber
from console.views.common.widgets import button, column, form, label, named, row
from engine import InputError
from engine.core.geometry import Geometry, LonLat
from engine.demand.trips.geography import Projection
from engine.maps.routes import RouteFile, read_routes

_MOST_MARKED = 60  # points; a recorded track has too many to show one by one
_MARGIN = 34
# Label, unit, range, and the value offered to a corridor that has no geometry yet.
_DIMENSIONS = {
    "width_m": ("Width", "m", (1, 20_000), 300),
    "floor_m": ("Floor above sea level", "m", (-500, 20_000), 500),
    "lane_spacing_m": ("Lane spacing", "m", (1, 1_000), 50),
    "geoid_offset_m": ("Geoid offset", "m", (-120, 120), 0),
    "slowest_speed_mps": ("Slowest aircraft", "m/s", (1, 340), Geometry.slowest_speed_mps),
}
_NOTE = (
    "The flush must last as long as the slowest aircraft takes to fly the centreline. "
    "The geoid offset turns heights above sea level into WGS 84 heights. "
    "The separation is the least distance between aircraft in one lane."
)
_MOST_WARNINGS = 3  # on show here; all of them go to the window
_SYNTHETIC = "This geometry is synthetic, and is marked so until its centreline is replaced."


class RoutePreview(QWidget):
    """A map of a corridor's centreline, with its length and end points, to show whether a file was read correctly."""

    def __init__(self, ends: tuple[str, str]) -> None:
        super().__init__()
        self._ends, self._picture = ends, _RouteMap(ends)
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


class _RouteMap(QWidget):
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
        """Return the centreline's points in pixels, centred and scaled to fit the widget without distortion."""
        low, high, size = self._metres.min(axis=0), self._metres.max(axis=0), np.array(self.size().toTuple())
        scale = ((size - 2 * _MARGIN) / np.maximum(high - low, 1)).min()
        return [
            QPointF(x, y)
            for x, y in (size / 2 + (self._metres - (low + high) / 2) * (scale, -scale)).tolist()
        ]

    def _mark_end(self, painter: QPainter, name: str, end: QPointF, *, is_below: bool) -> None:
        """Draw a dot at one end of the route, with the end's name above it or, if `is_below`, under it."""
        colour, metrics = QColor(current_theme().text), self.fontMetrics()
        text = metrics.elidedText(name, Qt.TextElideMode.ElideRight, self.width() // 3)
        width = metrics.horizontalAdvance(text)
        painter.setPen(colour)
        painter.setBrush(colour)
        painter.drawEllipse(end, 4, 4)
        left = min(max(end.x() - width / 2, 6), self.width() - width - 36)
        painter.drawText(QPointF(left, end.y() + (8 + metrics.ascent() if is_below else -10)), text)


class GeometryDialog(Dialog):
    """Edits a corridor's dimensions and reads its centreline from a file, with a preview of the route."""

    chosen = Signal(object, list)  # a Geometry, or None to have none; and the warnings from its file

    def __init__(self, parent: QWidget, old: Geometry | None, ends: tuple[str, str]) -> None:
        super().__init__(parent, "Corridor geometry", "Apply")
        self._old = old
        self._file: RouteFile | None = None
        self._file_warnings: list[str] = []
        self._line = FileBox("Centreline", "keep the present one" if old else "a map file or a table")
        self._route, self._reversed = Choice("Route"), QCheckBox("Reverse the centreline")
        self._boxes = {}
        for key, (name, unit, (low, high), usual) in _DIMENSIONS.items():
            self._boxes[key] = NumberBox(name, low, high, decimals=2, unit=unit)
            self._boxes[key].show_value(getattr(old, key, usual))
        self._separation = OptionalNumber("Separation", 100_000, "not set", unit="m")
        self._separation.show_number(old.separation_m if old else None)
        self._preview = RoutePreview((ends[0] or "First end", ends[1] or "Second end"))
        self._warnings = named(label(role="caution", wrap=True), "Route warnings")
        self._lay_out()
        self._line.committed.connect(self._open_file)
        for signal in (
            self._route.committed,
            self._reversed.clicked,
            self._boxes["slowest_speed_mps"].committed,
        ):
            signal.connect(self._show_route)
        self._open_file()

    def _lay_out(self) -> None:
        is_synthetic = self._old is not None and self._old.synthetic
        note = label(f"{_NOTE}\n\n{_SYNTHETIC}" if is_synthetic else _NOTE, "muted", wrap=True)
        remove = button("Remove the geometry", self._remove)
        self._fields = form(self._line, self._route, *self._boxes.values(), self._separation)
        self._fields.insertRow(2, "", self._reversed)
        self.setMinimumWidth(52 * self.fontMetrics().height())
        left = column(self._fields, note, None, row(remove, None))
        self.present((row((left, 1), (self._preview, 1), spacing=16), 1), self._warnings)
        remove.setVisible(self._old is not None)

    def carry_out(self) -> None:
        self._read_file()  # a path may have been typed and not yet entered
        self.chosen.emit(*self._geometry())

    def _open_file(self) -> None:
        self._file = None  # it may have been mended
        self._show_route()

    def _read_file(self) -> None:
        path = self._line.path
        if self._file is None or self._file.path != path:
            self._file, self._file_warnings = None, []
            self._offer_routes([])
            if path:
                self._file = read_routes(path, self._file_warnings)
                self._offer_routes(list(self._file.routes))

    def _offer_routes(self, names: list[str]) -> None:
        self._route.offer([("choose…", None), *((name, name) for name in names)])
        self._fields.setRowVisible(self._route, len(names) > 1)

    def _show_route(self) -> None:
        warnings, fault = list[str](), ""
        try:
            self._read_file()
            geometry, warnings = self._geometry()
            self._preview.show_route(geometry)
        except InputError as error:
            fault = "" if self._question else str(error)
            self._preview.show_nothing(self._question or "This file gives no centreline.")
        self.complain(fault)
        self._warnings.setText("\n".join(warnings[:_MOST_WARNINGS]))
        self._warnings.setVisible(bool(warnings))

    @property
    def _question(self) -> str:
        if self._file and len(self._file.routes) > 1 and self._route.chosen is None:
            return f"The file holds {len(self._file.routes):,} routes. Choose one."
        return "" if self._line.path or self._old else "Choose the file that holds the centreline."

    def _geometry(self) -> tuple[Geometry, list[str]]:
        """Return the geometry that the form describes, and the warnings from reading its centreline's file."""
        if self._question:
            raise InputError(self._question)
        warnings, old = list(self._file_warnings), self._old
        kept = old.centreline if old else ()
        line = self._file.centreline(self._route.chosen, warnings) if self._file else kept
        dimensions: dict[str, Any] = {key: box.value() for key, box in self._boxes.items()}
        return Geometry(
            line[::-1] if self._reversed.isChecked() else line,
            **dimensions,
            separation_m=self._separation.number or None,
            synthetic=old is not None and old.synthetic and set(line) == set(kept),
        ), warnings

    def _remove(self) -> None:
        self.chosen.emit(None, [])
        self.close()
