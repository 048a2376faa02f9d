"""The overrides by keyboard: their price, a form and a table; and conflicts with their fixes."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.common.card import SaveButton
from console.views.common.fields import Choice, SlotBox, TextBox
from console.views.common.sheet import SheetView
from console.views.common.view import View
from console.views.common.widgets import Line, button, column, form, holder, label, literal, refill, row, tip
from console.views.operate.headline import signed
from engine import InputError
from engine.core.corridor import Override
from engine.core.states import OVERRIDE_STATES
from engine.planning.conflicts import Conflict
from engine.planning.fixes import Fix
from engine.planning.incremental import CorridorOutcome
from engine.studies.tables import overrides_sheet


class OverridesPanel(View):
    def __init__(self, app_state: ConsoleState) -> None:
        super().__init__(app_state)
        horizon = app_state.document.scenario.horizon
        self._price = Line(lines=3)
        self._price.setAccessibleName("Price of the overrides")
        self._conflicts = holder(column())
        self._lane, self._state = Choice("Lane"), Choice("State")
        self._start, self._end = SlotBox("From", horizon), SlotBox("To", horizon, is_end=True)
        self._end.setValue(horizon.slots_in(60))
        self._reason = TextBox("Reason", "optional")
        self._change, self._remove = (
            button("Change", self._change_selected),
            button("Remove", self._remove_selected),
        )
        self._table = SheetView(
            "Overrides", "No overrides yet. Drag along a lane, right-click a block, or use the form above."
        )
        self._table.setMinimumHeight(110)
        self.setLayout(
            column(
                holder(column(self._price, margin=6), "inset"),
                self._conflicts,
                form(self._lane, self._state, self._start, self._end, self._reason),
                row(button("Add", self._add, "primary"), self._change, self._remove),
                (self._table, 1),
                row(None, SaveButton("Overrides", self._table, app_state.notices)),
                margin=8,
            )
        )
        self._reason.returnPressed.connect(self._confirm)
        self._table.picked.connect(app_state.editor.select)
        QShortcut(
            QKeySequence.StandardKey.Delete,
            self._table,
            self._remove_selected,
            context=Qt.ShortcutContext.WidgetShortcut,
        )
        app_state.editor.selection_changed.connect(self.refresh_if_visible)

    def begin_new(self) -> None:
        self.app_state.editor.select(None)
        self._lane.setFocus()

    def refresh(self) -> None:
        document, selected = self.app_state.document, self.app_state.editor.selected
        corridor, horizon, outcome = document.setup.corridor, document.scenario.horizon, document.outcome
        if not document.pending:
            self._price.show_text(_price(outcome))
        standing = outcome if outcome and not document.previewing else None
        explained = tuple(zip(standing.conflicts, standing.fixes, strict=False)) if standing else ()
        if self.is_new("conflicts", explained):
            refill(self._conflicts, [part for pair in explained for part in self._explanation(*pair)])
            self._conflicts.setVisible(bool(explained))
        clashing = (
            frozenset(party for each in standing.conflicts for party in each.parties)
            if standing
            else frozenset()
        )
        self._table.show_sheet(overrides_sheet(corridor, horizon), clashing)
        self._table.show_row(selected)
        self._lane.offer((f"L{lane}", lane) for lane in range(1, corridor.lanes + 1))
        self._state.offer((corridor.describe(state), state) for state in OVERRIDE_STATES)
        if self.is_new("horizon", horizon):
            self._start.set_horizon(horizon)
            self._end.set_horizon(horizon)
        override = None if selected is None else corridor.overrides[selected]
        if self.is_new("selected", override):
            self._load(override)

    def _load(self, override: Override | None) -> None:
        self._change.setEnabled(override is not None)
        self._remove.setEnabled(override is not None)
        self._reason.setText(override.reason if override else "")
        if override:
            self._lane.show_value(override.lane)
            self._state.show_value(override.state)
            self._start.setValue(override.start)
            self._end.setValue(override.end)

    def _explanation(self, conflict: Conflict, fixes: list[Fix]) -> list[QWidget]:
        return [label(conflict.message, "danger", wrap=True), *map(self._fix_button, fixes)]

    def _fix_button(self, fix: Fix) -> QWidget:
        editor = self.app_state.editor
        widget = button(
            literal(fix.label), lambda: editor.change_corridor(fix.label, overrides=fix.overrides), "fix"
        )
        widget.setToolTip(tip(fix.label))
        widget.setMinimumWidth(100)
        return widget

    def _put(self, index: int | None) -> None:
        with self.app_state.notices.reporting():
            if self._end.value() <= self._start.value():
                raise InputError(
                    f"An override must end after it starts, but this runs {self._start.text()}–{self._end.text()}."
                )
            window = (self._start.value(), self._end.value())
            self.app_state.editor.put_override(
                index, Override(self._lane.chosen, self._state.chosen, *window, self._reason.text().strip())
            )

    def _add(self) -> None:
        self._put(None)

    def _confirm(self) -> None:
        self._put(self.app_state.editor.selected)

    def _change_selected(self) -> None:
        if self.app_state.editor.selected is not None:
            self._confirm()

    def _remove_selected(self) -> None:
        if self.app_state.editor.selected is not None:
            self.app_state.editor.remove_override(self.app_state.editor.selected)


def _price(outcome: CorridorOutcome | None) -> str:
    if outcome is None or outcome.plan is None or outcome.without_overrides is None:
        return (
            "Choose a fix for each conflict, or undo."
            if outcome and outcome.conflicts
            else "There is no plan to price."
        )
    if not outcome.plan.corridor.overrides:
        return "Price of the overrides:\nnone so far."
    plan, without_overrides = outcome.plan.metrics, outcome.without_overrides.metrics
    return (
        f"Price of the overrides:\n{signed(plan.shortfall - without_overrides.shortfall)} flights rejected, "
        f"{signed(plan.waste - without_overrides.waste)} waste, "
        f"{signed(plan.deactivations - without_overrides.deactivations)} lane changes."
    )
