"""The overview of a plan's corridors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QPainter
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem, QWidget

from console.drawing.lanes import LaneGrid, LanePainter
from console.drawing.scale import RULER_HEIGHT, TimeScale, paint_ruler
from console.drawing.scene import Scene
from console.drawing.theme import current_theme
from console.state.intents import Edit
from console.state.notices import Notices
from console.state.watched import Watched
from console.views.common.card import Card
from console.views.common.long_names import breakable
from console.views.common.panel import Panel
from console.views.common.sheet import Index, SheetView
from console.views.common.widgets import action_button, button, column, holder, label, refill, row
from engine.core.corridor import Corridor
from engine.core.plan import CorridorPlan
from engine.core.sheet import Column, Sheet
from engine.operations.record import Span
from engine.operations.roster import with_restored
from engine.planning.incremental import ScenarioOutcome
from engine.scenario.model import Scenario
from engine.studies.tables import METRIC_COLUMNS, metric_cells

_COLUMNS = (Column("Corridor"), Column("State"), Column("Overrides", "d"), *METRIC_COLUMNS, Column("Plan"))


@dataclass(frozen=True)
class CorridorRow:
    """One corridor, with its newest legal plan."""

    corridor: Corridor
    plan: CorridorPlan | None
    state: str
    is_current: bool = False
    in_conflict: bool = False

    @classmethod
    def all_of(
        cls,
        scenario: Scenario,
        answer: ScenarioOutcome | None,
        plans: Sequence[CorridorPlan | None],
        pending: bool,
    ) -> tuple[Self, ...]:
        rows, outcomes = [], answer.outcomes if answer else (None,) * len(plans)
        for setup, outcome, plan in zip(scenario.setups, outcomes, plans, strict=True):
            if outcome and outcome.plan:
                rows.append(cls(setup.corridor, plan, "planned", is_current=True))
            elif outcome and outcome.conflicts:
                rows.append(cls(setup.corridor, plan, "conflict", in_conflict=True))
            else:
                rows.append(cls(setup.corridor, plan, "solving…" if pending else "not solved"))
        return tuple(rows)

    @property
    def cells(self) -> tuple[str | float | None, ...]:
        corridor = self.corridor
        figures = metric_cells(self.plan.metrics) if self.plan else (None,) * len(METRIC_COLUMNS)
        overrides = len(corridor.override_groups())
        return f"{corridor.title} ({corridor.id})", self.state, overrides, *figures, ""

    @property
    def scene(self) -> Scene | None:
        return replace(Scene.of(self.plan), out_of_date=not self.is_current) if self.plan else None


class _Strips(QStyledItemDelegate):
    """Paints each corridor's timeline in its row."""

    scenes: tuple[Scene | None, ...] = ()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        scene, box, theme = self.scenes[index.row()], option.rect, current_theme()
        if scene is None:
            return
        scale = TimeScale(scene.horizon, 0, scene.horizon.slots, box.width())
        grid = LaneGrid(scale, (box.height() - RULER_HEIGHT - 8) / scene.rows, scene.rows)
        painter.save()
        painter.fillRect(box, theme.panel)
        painter.translate(box.topLeft())
        paint_ruler(painter, scale, theme)
        painter.translate(0, RULER_HEIGHT)
        LanePainter(painter, grid, scene, theme).paint()
        painter.restore()


class CorridorsView(Panel):
    """`missing` has a revision for each corridor that the record still binds, but the draft lacks."""

    chosen = Signal(int)
    opened = Signal()

    def __init__(
        self,
        rows: Watched[tuple[CorridorRow, ...]],
        index: Watched[int],
        missing: Watched[tuple[Span, ...]],
        actions: Sequence[QAction],
        notices: Notices,
    ) -> None:
        super().__init__()
        self._table, self._strips, self._missing = SheetView("Corridors"), _Strips(self), holder(column())
        self._table.setItemDelegateForColumn(len(_COLUMNS) - 1, self._strips)
        self._table.drawn_widths[len(_COLUMNS) - 1] = 30 * self.fontMetrics().height()
        self._table.verticalHeader().setDefaultSectionSize(7 * self.fontMetrics().height())
        self._table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self._table.addActions(actions)
        hint = label("Double-click a corridor, or press Enter, to operate it.", "muted")
        tools = row(*map(action_button, actions), None, hint)
        self.setLayout(column(Card("Corridors", self._table, notices, self._missing, tools), margin=6))
        self._table.picked.connect(self.chosen)
        self._table.activated.connect(self.opened)
        self.follow(self._show_rows, rows, index)
        self.follow(self._show_missing, missing)

    def _show_rows(self, rows: tuple[CorridorRow, ...], chosen: int) -> None:
        self._strips.scenes = tuple(each.scene for each in rows)
        alarming = frozenset(index for index, each in enumerate(rows) if each.in_conflict)
        self._table.show_sheet(Sheet(_COLUMNS, [each.cells for each in rows]), alarming)
        self._table.show_row(chosen)
        self._table.viewport().update()

    def _show_missing(self, spans: tuple[Span, ...]) -> None:
        refill(self._missing, map(self._missing_entry, spans))

    def _missing_entry(self, span: Span) -> QWidget:
        corridor, until = span.plan.corridor, span.plan.problem.horizon.dated(span.end)
        text = f"⚠ {corridor.title} ({corridor.id}) is not in this draft, but {span.revision.name} runs to {until}."
        edit = Edit(f"Bring back {corridor.id}", lambda scenario, _: with_restored(scenario, span))
        bring_back = button("Bring it back", partial(self.edited.emit, edit))
        return holder(row((label(breakable(text), wrap=True), 1), bring_back, margin=4), "inset")
