"""The side panel that lists and prices the overrides, edits them by keyboard, and offers fixes for conflicts."""

from dataclasses import replace
from functools import lru_cache

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from console.drawing.scene import Pin
from console.state.intents import Edit
from console.state.notices import Notices
from console.state.observable import Derived, Observable
from console.views.common.card import SaveButton
from console.views.common.fields import Choice, SlotBox, TextBox
from console.views.common.panel import Panel
from console.views.common.sheet import SheetView
from console.views.common.widgets import Line, button, column, form, holder, label, literal, refill, row, tip
from console.views.operate.headline import Price
from engine import InputError
from engine.core.corridor import Corridor, Override
from engine.core.horizon import Horizon
from engine.core.sheet import Column, Sheet
from engine.core.states import OVERRIDE_STATES
from engine.planning.incremental import CorridorOutcome
from engine.planning.overrides.conflicts import Conflict
from engine.planning.overrides.fixes import Fix

Explained = tuple[tuple[Conflict, list[Fix]], ...]
_COLUMNS = tuple(map(Column, ("Lane", "State", "Time", "Reason")))
_span = lru_cache(maxsize=256)(Horizon.span)  # an edit leaves the other overrides' times as they are


def _explained(outcome: CorridorOutcome | None) -> Explained:
    return tuple(zip(outcome.conflicts, outcome.fixes, strict=False)) if outcome else ()


def _selected_pin(pins: tuple[Pin, ...], selected: str | None) -> Pin | None:
    return next((pin for pin in pins if pin.goes_with(selected)), None)


class OverridesPanel(Panel):
    """Lists a corridor's overrides and their cost, with a form to edit them and buttons that fix conflicts.

    `outcome` is the solver's last answer, which stays in place while the next is being worked out.
    """

    override_put = Signal(object)
    override_removed = Signal(str)
    picked = Signal(object)

    def __init__(
        self,
        corridor: Observable[Corridor],
        horizon: Observable[Horizon],
        pins: Observable[tuple[Pin, ...]],
        outcome: Observable[CorridorOutcome | None],
        price: Observable[Price | None],
        selected: Observable[str | None],
        first_open: Observable[int],
        notices: Notices,
    ) -> None:
        super().__init__()
        self._notices, self._listed = notices, list[Pin]()
        self._selected: Observable[Pin | None] = Derived(_selected_pin, pins, selected)
        self._price = Line(lines=3, ground="field")
        self._price.setAccessibleName("Price of the overrides")
        self._conflicts = holder(column())
        self._lane, self._state = Choice("Lane"), Choice("State")
        self._start, self._end = SlotBox("From", horizon.value), SlotBox("To", horizon.value, is_end=True)
        self._end.setValue(horizon.value.slots_in(60))
        self._reason = TextBox("Reason", "optional")
        self._change, self._remove = button("Change", self._confirm), button("Remove", self._remove_selected)
        self._table = SheetView(
            "Overrides", "No overrides yet. Drag along a lane, right-click a block, or use the form above."
        )
        self._table.setMinimumHeight(110)
        self.setLayout(
            column(
                holder(column(self._price, margin=6), "inset"),
                self._conflicts,
                form(self._lane, self._state, self._start, self._end, self._reason),
                row(button("Add", lambda: self._put(None), "primary"), self._change, self._remove),
                (self._table, 1),
                row(None, SaveButton("Overrides", self._table, notices)),
                margin=8,
            )
        )
        self._reason.returnPressed.connect(self._confirm)
        self._table.picked.connect(self._pick)
        QShortcut(
            QKeySequence.StandardKey.Delete,
            self._table,
            self._remove_selected,
            context=Qt.ShortcutContext.WidgetShortcut,
        )
        self.follow(self._show_price, outcome, price)
        self.follow(self._show_conflicts, outcome.map(_explained))
        self.follow(self._offer_choices, corridor)
        self.follow(self._show_table, corridor, horizon, pins, self._selected)
        self.follow(self._show_horizon, horizon)
        self.follow(self._keep_ahead, first_open)
        self.follow(self._load, self._selected)

    def begin_new(self) -> None:
        self.picked.emit(None)
        self._lane.setFocus()

    def _show_price(self, outcome: CorridorOutcome | None, price: Price | None) -> None:
        if outcome and outcome.plan:
            self._price.show_text(f"Price of the overrides:\n{price or 'none so far.'}")
        elif outcome and outcome.conflicts:
            self._price.show_text("Choose a fix for each conflict, or undo.")
        else:
            self._price.show_text("There is no plan to price.")

    def _show_conflicts(self, explained: Explained) -> None:
        parts = (
            [label(conflict.message, "danger", wrap=True), *map(self._fix_button, fixes)]
            for conflict, fixes in explained
        )
        refill(self._conflicts, [widget for part in parts for widget in part])
        self._conflicts.setVisible(bool(explained))

    def _offer_choices(self, corridor: Corridor) -> None:
        self._lane.offer((f"L{lane}", lane) for lane in range(1, corridor.lanes + 1))
        self._state.offer((corridor.describe(state), state) for state in OVERRIDE_STATES)

    def _show_table(
        self, corridor: Corridor, horizon: Horizon, pins: tuple[Pin, ...], selected: Pin | None
    ) -> None:
        self._listed = [pin for pin in pins if not pin.group or pin.override.lane == 1]
        rows = [
            (
                "All" if pin.group else f"L{each.lane}",
                corridor.describe(each.state),
                _span(horizon, each.start, each.end),
                each.reason,
            )
            for pin in self._listed
            for each in [pin.override]
        ]
        clashing = [pin for pin in pins if pin.conflict]
        alarming = (
            row for row, pin in enumerate(self._listed) if any(each.goes_with(pin.id) for each in clashing)
        )
        self._table.show_sheet(Sheet(_COLUMNS, rows), frozenset(alarming))
        chosen = (row for row, pin in enumerate(self._listed) if selected and pin.goes_with(selected.id))
        self._table.show_row(next(chosen, None))

    def _show_horizon(self, horizon: Horizon) -> None:
        self._start.set_horizon(horizon)
        self._end.set_horizon(horizon)

    def _keep_ahead(self, first_open: int) -> None:
        """Move the form's times later if they start before `first_open`, the first slot that can be edited."""
        late = first_open - self._start.value()
        if late > 0 and self._selected.value is None and not (self._start.hasFocus() or self._end.hasFocus()):
            self._start.setValue(first_open)
            self._end.setValue(self._end.value() + late)

    def _load(self, pin: Pin | None) -> None:
        self._change.setEnabled(pin is not None)
        self._remove.setEnabled(pin is not None)
        for field in (self._lane, self._state):
            field.setEnabled(not (pin and pin.group))  # a closure is of every lane
        self._reason.setText(pin.override.reason if pin else "")
        if pin:
            self._lane.show_value(pin.override.lane)
            self._state.show_value(pin.override.state)
            self._start.setValue(pin.override.start)
            self._end.setValue(pin.override.end)

    def _fix_button(self, fix: Fix) -> QWidget:
        edit = Edit.of_corridor(fix.label, overrides=fix.overrides)
        widget = button(literal(fix.label), lambda: self.edited.emit(edit), "fix")
        widget.setToolTip(tip(fix.label))
        widget.setMinimumWidth(100)
        return widget

    def _pick(self, row: int) -> None:
        self.picked.emit(self._listed[row].id)

    def _put(self, pin: Pin | None) -> None:
        with self._notices.reporting():
            start, end = self._start.slot, self._end.slot
            if end <= start:
                raise InputError(
                    f"An override must end after it starts, but this runs {self._start.text()}–{self._end.text()}."
                )
            override = Override(
                self._lane.chosen, self._state.chosen, start, end, self._reason.text().strip()
            )
            self.override_put.emit(replace(override, id=pin.id) if pin else override)

    def _confirm(self) -> None:
        self._put(self._selected.value)

    def _remove_selected(self) -> None:
        if self._selected.value:
            self.override_removed.emit(self._selected.value.id)
