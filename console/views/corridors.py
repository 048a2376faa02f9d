"""The overview of several corridors."""

from dataclasses import replace

from PySide6.QtCore import Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem

from console.drawing.lanes import LaneGrid, LanePainter
from console.drawing.scale import RULER_HEIGHT, TimeScale, paint_ruler
from console.drawing.scene import Scene
from console.drawing.theme import current_theme
from console.state.notices import Notices
from console.state.status import count
from console.state.watched import Watched
from console.views.common.card import Card
from console.views.common.panel import Panel
from console.views.common.sheet import Index, SheetView
from console.views.common.widgets import column, label
from engine.core.plan import CorridorPlan
from engine.core.sheet import Column, Sheet
from engine.planning.incremental import ScenarioOutcome
from engine.scenario.model import Scenario
from engine.studies.tables import METRIC_COLUMNS, metric_cells

_COLUMNS = (
    Column("Corridor"),
    Column("State"),
    Column("Overrides", "d"),
    *METRIC_COLUMNS[:-1],
    Column("Plan"),
)


class _Strips(QStyledItemDelegate):
    """Paints each corridor's timeline in its row."""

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


class CorridorsView(Panel):
    chosen = Signal(int)
    opened = Signal()

    def __init__(
        self,
        scenario: Watched[Scenario],
        answer: Watched[ScenarioOutcome | None],
        plans: Watched[tuple[CorridorPlan | None, ...]],
        pending: Watched[bool],
        index: Watched[int],
        notices: Notices,
    ) -> None:
        super().__init__()
        self._table, self._strips = SheetView("Corridors"), _Strips(self)
        self._table.setItemDelegateForColumn(len(_COLUMNS) - 1, self._strips)
        self._table.verticalHeader().setDefaultSectionSize(7 * self.fontMetrics().height())
        hint = label("Double-click a corridor, or press Enter, to operate it.", "muted")
        self.setLayout(column(Card("Corridors", self._table, notices, hint), margin=6))
        self._table.picked.connect(self.chosen)
        self._table.activated.connect(self.opened)
        self.follow(self._show, scenario, answer, plans, pending, index)

    def _show(
        self,
        scenario: Scenario,
        answer: ScenarioOutcome | None,
        plans: tuple[CorridorPlan | None, ...],
        pending: bool,
        chosen: int,
    ) -> None:
        outcomes = answer.outcomes if answer else (None,) * len(plans)
        rows, scenes, alarming = [], [], set()
        for index, (setup, outcome, plan) in enumerate(zip(scenario.setups, outcomes, plans, strict=True)):
            current = bool(outcome and outcome.plan)
            state = "planned" if current else "solving…" if pending else "not solved"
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
        self._table.show_row(chosen)
        self._table.viewport().update()
