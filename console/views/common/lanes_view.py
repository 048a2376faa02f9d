"""The read-only timeline of a corridor's lanes. Its tooltips give each block's state, times and load."""

from collections.abc import Iterable
from typing import cast

from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QRegion

from console.drawing.lanes import LaneGrid, LanePainter
from console.drawing.scene import Scene
from console.drawing.theme import current_theme
from console.views.common.time_axis import AxisLink, TimeAxis
from console.views.common.widgets import Picture, paint_alone
from engine.core.metrics import segment_load
from engine.core.plan import CorridorPlan

_TALLEST_ROW = 64


def _rectangles(region: QRegion) -> list[QRect]:
    return list(cast(Iterable[QRect], region))  # the stubs do not know that it can be iterated


class LanesView(Picture):
    """Draws a scene's lanes on a time axis, read-only."""

    def __init__(
        self, name: str, axis: TimeAxis, pan_with: Qt.MouseButton = Qt.MouseButton.LeftButton
    ) -> None:
        super().__init__(accessibleName=name)
        self.link = AxisLink(axis, self, pan_with)
        self.scene: Scene | None = None
        self.when_empty = ""
        paint_alone(self)
        self._drawn: Scene | None = None  # the scene, or a timeline's preview of an edit to it
        self._plan: CorridorPlan | None = None

    @property
    def grid(self) -> LaneGrid:
        rows = self.scene.rows if self.scene else 1
        return LaneGrid(self.link.scale, min(_TALLEST_ROW, (self.height() - 1) / rows), rows)

    def show_scene(self, scene: Scene | None, plan: CorridorPlan | None = None) -> None:
        """Show a scene. The tooltips take each block's load from `plan`."""
        self._plan, self.scene = plan, scene
        self.update(self.draw(scene))

    def draw(self, scene: Scene | None) -> QRegion:
        """Make `scene` the one that is painted, and return the region that must be painted again."""
        old, self._drawn = self._drawn, scene
        region = self.grid.region_between(old, scene) if old and scene else None
        return QRegion(self.rect()) if region is None else region

    def describe(self, point: QPointF) -> str:
        scene, grid = self.scene, self.grid
        if scene is None or not grid.area.contains(point):
            return ""
        lane, slot = grid.lane_at(point.y()), min(int(grid.scale.slot(point.x())), scene.horizon.slots - 1)
        lines = []
        if lane <= scene.schedule.lanes:
            segment = scene.schedule.segment_at(lane, slot)
            minutes = (segment.end - segment.start) * scene.horizon.slot_minutes
            when = scene.horizon.span(segment.start, segment.end)
            lines.append(f"L{lane} {scene.corridor.describe(segment.state)}, {when} ({minutes} min)")
            if self._plan and segment.direction is not None:
                flights, room = segment_load(self._plan.problem, scene.schedule, segment)
                lines.append(
                    f"Load {flights / room if room else 0:.0%}: {flights:,.0f} flights of {room:,.0f}"
                )
        position = grid.scale.slot(point.x())
        if holds := [each for each in scene.holds if each.lane == lane and each.start <= position < each.end]:
            lines = [holds[0].story, *(f"As planned: {line}" for line in lines[:1])]
        if any(each.lane == lane and each.start <= slot < each.end for each in scene.unapproved):
            lines.append("Not approved: the revision in force has something else here")
        for pin in scene.pins:
            if pin.override.lane == lane and pin.start <= slot < pin.end:
                lines += [f"Override: {pin.override.reason or 'no reason given'}", pin.conflict]
        return "\n".join(filter(None, lines))

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), QColor(current_theme().panel))
            if self._drawn is None:
                painter.setPen(QColor(current_theme().muted))
                painter.drawText(
                    self.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.when_empty
                )
            else:
                self.paint_lanes(painter, self._drawn, _rectangles(event.region()))
                self.link.paint_cursors(painter)

    def paint_lanes(self, painter: QPainter, scene: Scene, area: list[QRect]) -> None:
        LanePainter(painter, self.grid, scene, current_theme(), area).paint()
