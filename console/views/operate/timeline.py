"""The timeline that operators draw on."""

from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QContextMenuEvent, QFocusEvent, QKeyEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QApplication, QMenu

from console.drawing.lanes import LanePainter
from console.drawing.scene import Pin, Scene
from console.drawing.theme import current_theme
from console.state.editor import Editor
from console.views.common.lanes_view import LanesView
from console.views.common.time_axis import TimeAxis
from console.views.common.widgets import literal
from console.views.operate.gesture import Gesture, Grip
from engine.core.changes import describe_override
from engine.core.corridor import Override
from engine.core.states import DIRECTIONS, OVERRIDE_STATES, State

_EDGE_PIXELS = 5
_CURSORS = {
    Grip.NEW: Qt.CursorShape.CrossCursor,
    Grip.BODY: Qt.CursorShape.OpenHandCursor,
    Grip.START: Qt.CursorShape.SizeHorCursor,
    Grip.END: Qt.CursorShape.SizeHorCursor,
}


class Timeline(LanesView):
    def __init__(self, axis: TimeAxis, editor: Editor) -> None:
        super().__init__("Lane timeline", axis, Qt.MouseButton.MiddleButton)
        self.setAccessibleDescription(
            "Drag along a lane to override it. The Overrides panel does the same by keyboard."
        )
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._editor = editor
        self.tool, self.editable = State.RESERVED, True
        self.dragged: Pin | None = None
        self._gesture: Gesture | None = None
        self._pressed = QPointF()
        editor.selection_changed.connect(self.update)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            self._abandon()
            return
        self._gesture, self._pressed = self._gesture_at(event.position()), event.position()
        self._editor.select(self._gesture.index if self._gesture else None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point, gesture = event.position(), self._gesture
        if gesture is None:
            hovered = self._gesture_at(point)
            self.setCursor(_CURSORS[hovered.grip] if hovered else Qt.CursorShape.ArrowCursor)
        elif (
            self.dragged or (point - self._pressed).manhattanLength() >= QApplication.startDragDistance() / 2
        ):
            override = gesture.at(self.grid.lane_at(point.y()), self.grid.scale.slot(point.x()))
            if self.dragged is None or override != self.dragged.override:
                self.dragged = Pin.of(override, self._editor.preview_override(gesture.index, override))
                self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        gesture, dragged = self._gesture, self.dragged
        self._gesture = self.dragged = None
        if gesture and dragged:
            self._editor.put_override(gesture.index, dragged.override)
            self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        selected = self._editor.selected
        if event.key() == Qt.Key.Key_Escape:
            self._abandon()
            self._editor.deselect()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and selected is not None:
            self._editor.remove_override(selected)
        else:
            super().keyPressEvent(event)

    def focusInEvent(self, event: QFocusEvent) -> None:
        self.update()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._abandon()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        gesture = self._gesture_at(QPointF(event.pos()))
        if gesture is None or self.scene is None:
            return
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if gesture.index is None:
            self._offer_for_block(menu, self.scene, gesture.original)
        else:
            self._offer_for_override(menu, self.scene, gesture.index, gesture.original)
        menu.popup(event.globalPos())

    def abandon_drag(self) -> None:
        """The overrides have changed under the hand, by undo for instance."""
        self._gesture = self.dragged = None

    def paint_lanes(self, painter: QPainter, scene: Scene) -> None:
        theme, gesture, dragged = current_theme(), self._gesture, self.dragged
        if self.hasFocus():
            painter.fillRect(QRectF(0, 0, 2, self.grid.area.height()), QColor(theme.accent))
        if not (gesture and dragged):
            LanePainter(painter, self.grid, scene, theme).paint(self._editor.selected)
            return
        held = len(self._editor.overrides) if gesture.index is None else gesture.index
        lanes = LanePainter(
            painter, self.grid, replace(scene, pins=scene.pins[:held] + scene.pins[held + 1 :]), theme
        )
        lanes.paint()
        lanes.pin(dragged, solid=True, selected=not dragged.conflict)
        windows = gesture.forced_flushes(dragged.override, scene.corridor.flush_slots)
        boxes = [self.grid.box(dragged.override.lane, *window) for window in windows]
        for box in boxes:
            painter.fillRect(box, QColor(theme.panel))
        lanes.flushes(boxes, theme.danger if dragged.conflict else theme.text)
        self._paint_callout(painter, scene, dragged)

    def _paint_callout(self, painter: QPainter, scene: Scene, pin: Pin) -> None:
        theme, area = current_theme(), self.grid.area
        text = pin.conflict or describe_override(pin.override, scene.corridor, scene.horizon)
        wrap = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        note = painter.boundingRect(QRectF(0, 0, area.width() - 20, 0), wrap, text).adjusted(-8, -3, 8, 3)
        box, seen = self.grid.box(pin.override.lane, pin.start, pin.end), self.visibleRegion().boundingRect()
        below = box.bottom() + 6 + note.height() <= seen.bottom()
        note.moveTop(box.bottom() + 6 if below else max(seen.top(), box.top() - 6 - note.height()))
        note.moveLeft(max(area.left(), min(box.left(), area.right() - note.width())))
        painter.setClipping(False)
        painter.fillRect(note, QColor(theme.danger if pin.conflict else theme.text))
        painter.setPen(QColor(theme.panel))
        painter.drawText(note, wrap, text)

    def _abandon(self) -> None:
        if self.dragged:
            self._editor.end_preview()
        self.abandon_drag()
        self.update()

    def _gesture_at(self, point: QPointF) -> Gesture | None:
        scene, grid = self.scene, self.grid
        if scene is None or not self.editable or not grid.area.contains(point):
            return None
        lane, position = min(grid.lane_at(point.y()), grid.rows), grid.scale.slot(point.x())
        for index, override in reversed(list(enumerate(self._editor.overrides))):
            left, right = grid.scale.x(override.start), grid.scale.x(override.end)
            if override.lane == lane and left - 2 <= point.x() <= right + 2:
                edge = min(_EDGE_PIXELS, (right - left) / 4)
                grip = (
                    Grip.START
                    if point.x() < left + edge
                    else Grip.END
                    if point.x() > right - edge
                    else Grip.BODY
                )
                return Gesture(grip, index, override, position, scene.schedule)
        if lane > scene.schedule.lanes:
            return None
        slot = min(int(position), scene.horizon.slots - 1)
        return Gesture(Grip.NEW, None, Override(lane, self.tool, slot, slot + 1), position, scene.schedule)

    def _offer_for_block(self, menu: QMenu, scene: Scene, at: Override) -> None:
        lane, state, start, end = scene.schedule.segment_at(at.lane, at.start)
        start, describe = max(start, self._editor.now), scene.corridor.describe
        if start >= end:
            menu.addAction("This is in the past, which is frozen").setEnabled(False)
            return
        menu.addAction(f"L{lane}, {scene.horizon.span(start, end)}").setEnabled(False)
        for wanted in OVERRIDE_STATES:
            verb = "Keep" if wanted is state else "Reverse to" if state in DIRECTIONS else "Open"
            text = {State.RESERVED: "Reserve", State.CLOSED: "Close"}.get(
                wanted, f"{verb} {describe(wanted)}"
            )
            self._offer(menu, text, None, Override(lane, wanted, start, end))

    def _offer_for_override(self, menu: QMenu, scene: Scene, index: int, override: Override) -> None:
        for state in OVERRIDE_STATES:
            if state is not override.state:
                self._offer(
                    menu, f"Change to {scene.corridor.describe(state)}", index, replace(override, state=state)
                )
        menu.addSeparator()
        menu.addAction("Remove override", lambda: self._editor.remove_override(index))

    def _offer(self, menu: QMenu, text: str, index: int | None, override: Override) -> None:
        menu.addAction(literal(text), lambda: self._editor.put_override(index, override))
