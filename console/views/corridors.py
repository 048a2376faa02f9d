"""The overview of several corridors."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem

from console.drawing.lanes import LaneGrid, LanePainter
from console.drawing.scale import RULER_HEIGHT, TimeScale, paint_ruler
from console.drawing.scene import Scene
from console.drawing.theme import current_theme
from console.state.console_state import ConsoleState
from console.state.status import count
from console.views.common.card import Card
from console.views.common.sheet import Index, SheetView
from console.views.common.view import View
from console.views.common.widgets import column, label
from engine.core.sheet import Column, Sheet
from engine.studies.tables import METRIC_COLUMNS, metric_cells

_COLUMNS = (
    Column("Corridor"),
    Column("State"),
    Column("Overrides", "d"),
    *METRIC_COLUMNS[:-1],
    Column("Plan"),
)


class _Strips(QStyledItemDelegate):
    scenes: tuple[Scene | None, ...] = ()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        scene, box, theme = self.scenes[index.row()], option.rect, current_theme()
        if scene is None:
            return
        scale = TimeScale(scene.horizon, 0, scene.horizon.slots, box.width())
        painter.save()
        painter.fillRect(box, theme.panel)
        painter.translate(box.topLeft())
        paint_ruler(painter, scale, theme)
        painter.translate(0, RULER_HEIGHT)
        LanePainter(
            painter, LaneGrid(scale, (box.height() - RULER_HEIGHT - 8) / scene.rows, scene.rows), scene, theme
        ).paint()
        painter.restore()


class CorridorsView(View):
    opened = Signal()

    def __init__(self, app_state: ConsoleState) -> None:
        super().__init__(app_state)
        self._table, self._strips = SheetView("Corridors"), _Strips(self)
        self._table.setItemDelegateForColumn(len(_COLUMNS) - 1, self._strips)
        self._table.verticalHeader().setDefaultSectionSize(7 * self.fontMetrics().height())
        hint = label("Double-click a corridor, or press Enter, to operate it.", "muted")
        self.setLayout(column(Card("Corridors", self._table, app_state.notices, hint), margin=6))
        self._table.picked.connect(app_state.document.choose)
        self._table.activated.connect(self.opened)

    def refresh(self) -> None:
        document = self.app_state.document
        outcomes = document.answer.outcomes if document.answer else (None,) * len(document.scenario.setups)
        rows, scenes, alarming = [], [], set()
        for index, (setup, outcome) in enumerate(zip(document.scenario.setups, outcomes, strict=True)):
            plan, current = document.shown_for(index), bool(outcome and outcome.plan)
            state = "planned" if current else "solving…" if document.pending else "not solved"
            if outcome and not current:
                alarming.add(index)
                state = count(len(outcome.conflicts), "conflict") if outcome.conflicts else state
            figures = metric_cells(plan.metrics)[:-1] if plan else (None,) * (len(METRIC_COLUMNS) - 1)
            rows.append(
                (
                    f"{setup.corridor.title} ({setup.corridor.id})",
                    state,
                    len(setup.corridor.overrides),
                    *figures,
                    "",
                )
            )
            scenes.append(replace(Scene.of(plan), out_of_date=not current) if plan else None)
        self._strips.scenes = tuple(scenes)
        self._table.show_sheet(Sheet(_COLUMNS, rows), frozenset(alarming))
        self._table.show_row(document.index)
        self._table.viewport().update()
