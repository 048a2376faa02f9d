"""The editable timeline, on which drags and right-clicks become overrides."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto

from PySide6.QtCore import QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QContextMenuEvent, QFocusEvent, QKeyEvent, QMouseEvent, QPainter
from PySide6.QtWidgets import QApplication, QMenu

from console.drawing.lanes import LanePainter
from console.drawing.scene import Pin, Scene
from console.drawing.theme import current_theme
from console.state.observable import Observable, follow
from console.views.common.lanes_view import LanesView
from console.views.common.time_axis import TimeAxis
from console.views.common.widgets import literal
from engine.core.changes import describe_overrides
from engine.core.corridor import Override
from engine.core.schedule import Schedule
from engine.core.states import DIRECTIONS, OCCUPIED, OVERRIDE_STATES, State

_EDGE_PIXELS = 5


class Grip(Enum):
    """The part of an override that a drag has taken hold of."""

    NEW = auto()
    BODY = auto()
    START = auto()
    END = auto()
    FLOWN = auto()  # it can be selected, but not dragged


_CURSORS = {
    Grip.NEW: Qt.CursorShape.CrossCursor,
    Grip.BODY: Qt.CursorShape.OpenHandCursor,
    Grip.START: Qt.CursorShape.SizeHorCursor,
    Grip.FLOWN: Qt.CursorShape.ForbiddenCursor,
    Grip.END: Qt.CursorShape.SizeHorCursor,
}


@dataclass(frozen=True)
class Gesture:
    """A drag on the timeline: what was grabbed, and where, when the mouse button went down."""

    grip: Grip
    original: Override
    anchor: float  # where the button went down, in slots
    under: Schedule  # the plan as the drag found it
    first_open: int = 0  # nothing is dragged into the slots before this
    is_closure: bool = False

    def at(self, lane: int, position: float) -> Override | None:
        """Return the override that the drag makes with the pointer at this lane and position, or None if it makes none.

        The override is snapped to whole slots, and never moved into the past.
        """
        original, first, slots = self.original, self.first_open, self.under.slots
        if self.grip is Grip.FLOWN or first >= slots:
            return None
        if self.grip is Grip.NEW:
            low, high = sorted(round(min(max(each, 0), slots)) for each in (self.anchor, position))
            start = low if high > low else min(math.floor(self.anchor), slots - 1)
            end = max(high, start + 1)
            return replace(original, start=max(start, first), end=end) if end > first else None
        displacement = round(position - self.anchor)
        if self.grip is Grip.START:
            return replace(original, start=min(max(original.start + displacement, first), original.end - 1))
        if self.grip is Grip.END:
            return replace(
                original, end=max(original.start + 1, first, min(original.end + displacement, slots))
            )
        displacement = max(first - original.start, min(displacement, slots - original.end))
        lane = original.lane if self.is_closure else min(max(lane, 1), self.under.lanes)
        return replace(
            original, lane=lane, start=original.start + displacement, end=original.end + displacement
        )

    def forced_flushes(self, override: Override, flush_slots: int) -> list[tuple[int, int]]:
        """Return the (start, end) slots of each flush that the override would force on its lane."""
        start, windows = override.start, []
        if override.lane <= self.under.lanes and 0 < start < self.under.slots:
            closing = override.state is State.CLOSED
            earlier = range(max(0, start - (1 if closing else flush_slots + 1)), start)
            if any(
                self.under.state(override.lane, slot) in set(OCCUPIED) - {override.state} for slot in earlier
            ):
                windows.append((start, start + flush_slots) if closing else (start - flush_slots, start))
        if override.state is State.RESERVED:
            windows.append((override.end, override.end + flush_slots))
        return windows


class Timeline(LanesView):
    """The editable timeline, which turns drags and right-clicks into overrides.

    `fault_of` returns why an override that is being dragged could not be met, or "" if it could.
    """

    override_put = Signal(object)
    override_removed = Signal(str)
    previewed = Signal(object)  # the override under the hand, or None
    picked = Signal(object)  # an override's id, or None
    escaped = Signal()

    def __init__(
        self, axis: TimeAxis, selected: Observable[str | None], fault_of: Callable[[Override], str]
    ) -> None:
        super().__init__("Lane timeline", axis, Qt.MouseButton.MiddleButton)
        self.setAccessibleDescription(
            "Drag along a lane to override it. The Overrides panel does the same by keyboard."
        )
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._selected: str | None = None
        self._fault_of = fault_of
        self.tool, self.editable = State.RESERVED, True
        self.dragged: Pin | None = None
        self._gesture: Gesture | None = None
        self._pressed = QPointF()
        follow(self, self._show_selected, selected)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            self._abandon()
            return
        self._gesture, self._pressed = self._gesture_at(event.position()), event.position()
        held = self._gesture.original if self._gesture and self._gesture.grip is not Grip.NEW else None
        self.picked.emit(held.id if held else None)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point, gesture = event.position(), self._gesture
        if gesture is None:
            hovered = self._gesture_at(point)
            self.setCursor(_CURSORS[hovered.grip] if hovered else Qt.CursorShape.ArrowCursor)
        elif (
            self.dragged or (point - self._pressed).manhattanLength() >= QApplication.startDragDistance() / 2
        ):
            override = gesture.at(self.grid.lane_at(point.y()), self.grid.scale.slot(point.x()))
            if override and (self.dragged is None or override != self.dragged.override):
                self.dragged = Pin.of(override, self._fault_of(override))
                self.repaint()  # before the solver's thread begins to compete with this one
                self.previewed.emit(None if self.dragged.conflict else override)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        dragged = self.dragged
        self.abandon_drag()
        if dragged:
            self.override_put.emit(dragged.override)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._abandon()
            self.escaped.emit()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and self._selected:
            self.override_removed.emit(self._selected)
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
        if gesture.grip is Grip.NEW:
            self._offer_for_block(menu, self.scene, gesture.original)
        else:
            self._offer_for_override(menu, self.scene, gesture)
        menu.popup(event.globalPos())

    def show_gesture(self, pins: tuple[Pin, ...] | None) -> None:
        """Paint just-edited overrides over the old plan, without waiting for the solver.

        Pass None once the timeline's scene includes the edit, to go back to painting the scene's overrides.
        """
        if pins is None:
            if self._drawn is not self.scene:
                self.update(self.draw(self.scene))
        elif self._drawn and not self.dragged and self.isVisible():
            drawn = {(pin.id, pin.override): pin for pin in self._drawn.pins}
            wanted = tuple(
                drawn.get((pin.id, pin.override)) or replace(pin, is_planned=False) for pin in pins
            )
            if wanted != self._drawn.pins:
                self.repaint(self.draw(replace(self._drawn, pins=wanted)))

    def abandon_drag(self) -> None:
        """Cancel any drag in progress, as when undo has changed the overrides under the pointer."""
        if self.dragged:
            self.update()
        self._gesture = self.dragged = None

    def paint_lanes(self, painter: QPainter, scene: Scene, area: list[QRect]) -> None:
        theme, grid, gesture, dragged = current_theme(), self.grid, self._gesture, self.dragged
        if self.hasFocus():
            painter.fillRect(QRectF(0, 0, 2, grid.area.height()), theme.accent)
        if not (gesture and dragged):
            LanePainter(painter, grid, scene, theme, area).paint(self._selected)
            return
        others = tuple(pin for pin in scene.pins if pin.id != dragged.id)
        lanes = LanePainter(painter, self.grid, replace(scene, pins=others), theme, area)
        lanes.paint()
        lanes.pin(dragged, solid=True, selected=not dragged.conflict)
        windows = gesture.forced_flushes(dragged.override, scene.corridor.flush_slots)
        boxes = [self.grid.box(dragged.override.lane, *window) for window in windows]
        for box in boxes:
            painter.fillRect(box, QColor(theme.panel))
        lanes.flushes(boxes, theme.danger if dragged.conflict else theme.text)
        self._paint_callout(painter, scene, dragged)

    def _show_selected(self, override_id: str | None) -> None:
        self._selected = override_id
        self.update()

    def _paint_callout(self, painter: QPainter, scene: Scene, pin: Pin) -> None:
        theme, area = current_theme(), self.grid.area
        group = [pin.override] * (scene.corridor.lanes if self._gesture and self._gesture.is_closure else 1)
        text = pin.conflict or describe_overrides(group, scene.corridor, scene.horizon)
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
            self.previewed.emit(None)
        self.abandon_drag()
        self.update()

    def _gesture_at(self, point: QPointF) -> Gesture | None:
        scene, grid = self.scene, self.grid
        if scene is None or not self.editable or not grid.area.contains(point):
            return None
        lane, position = min(grid.lane_at(point.y()), grid.rows), grid.scale.slot(point.x())
        for pin in reversed(scene.pins):
            left, right = grid.scale.x(pin.start), grid.scale.x(pin.end)
            if pin.override.lane == lane and left - 2 <= point.x() <= right + 2:
                edge = min(_EDGE_PIXELS, (right - left) / 4)
                grip = (
                    Grip.END
                    if point.x() > right - edge
                    else Grip.START
                    if point.x() < left + edge
                    else Grip.BODY
                )
                has_begun = 0 <= pin.start < scene.frozen_until and not pin.conflict
                if has_begun and not (grip is Grip.END and pin.end >= scene.frozen_until):
                    grip = Grip.FLOWN
                return Gesture(
                    grip, pin.override, position, scene.schedule, scene.frozen_until, bool(pin.group)
                )
        if lane > scene.schedule.lanes:
            return None
        slot = min(int(position), scene.horizon.slots - 1)
        new = Override(lane, self.tool, slot, slot + 1)
        return Gesture(Grip.NEW, new, position, scene.schedule, scene.frozen_until)

    def _offer_for_block(self, menu: QMenu, scene: Scene, at: Override) -> None:
        lane, state, start, end = scene.schedule.segment_at(at.lane, at.start)[:4]
        start, describe = max(start, scene.frozen_until), scene.corridor.describe
        if start >= end:
            menu.addAction("This is in the past, which is frozen").setEnabled(False)
            return
        menu.addAction(f"L{lane}, {scene.horizon.span(start, end)}").setEnabled(False)
        for wanted in OVERRIDE_STATES:
            verb = "Keep" if wanted is state else "Reverse to" if state in DIRECTIONS else "Open"
            text = {State.RESERVED: "Reserve", State.CLOSED: "Close"}.get(
                wanted, f"{verb} {describe(wanted)}"
            )
            self._offer(menu, text, Override(lane, wanted, start, end))

    def _offer_for_override(self, menu: QMenu, scene: Scene, gesture: Gesture) -> None:
        override = gesture.original
        if gesture.grip is Grip.FLOWN and override.end <= scene.frozen_until:
            menu.addAction("This has been flown, and cannot be changed").setEnabled(False)
            return
        if gesture.grip is not Grip.FLOWN and not gesture.is_closure:
            for state in OVERRIDE_STATES:
                if state is not override.state:
                    self._offer(
                        menu, f"Change to {scene.corridor.describe(state)}", replace(override, state=state)
                    )
            menu.addSeparator()
        text = (
            "Lift the closure"
            if gesture.is_closure
            else "End it now"
            if gesture.grip is Grip.FLOWN
            else "Remove override"
        )
        menu.addAction(text, lambda: self.override_removed.emit(override.id))

    def _offer(self, menu: QMenu, text: str, override: Override) -> None:
        menu.addAction(literal(text), lambda: self.override_put.emit(override))
