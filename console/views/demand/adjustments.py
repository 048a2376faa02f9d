"""Changes to demand over a window, such as +30% CC → SV, 17:00–19:00."""

from functools import partial

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.common.fields import Choice, NumberBox, SlotBox
from console.views.common.view import View
from console.views.common.widgets import button, column, form, holder, label, refill, row
from engine.core.states import DIRECTIONS
from engine.scenario.model import Adjustment


class Adjustments(View):
    def __init__(self, app_state: ConsoleState) -> None:
        super().__init__(app_state)
        horizon = app_state.document.scenario.horizon
        self._percent, self._way = NumberBox("Change", -100, 10_000, step=10, unit="%"), Choice("Direction")
        self._percent.show_value(30)
        self._start, self._end = SlotBox("Adjust from", horizon), SlotBox("Adjust to", horizon, is_end=True)
        self._end.setValue(horizon.slots)
        self._list = holder(column(spacing=2))
        fields = form(self._percent, self._way, self._start, self._end)
        self.setLayout(
            column(
                label("Adjustments", "heading"),
                self._list,
                fields,
                row(None, button("Adjust demand", self._add)),
            )
        )

    def refresh(self) -> None:
        setup, horizon = self.app_state.document.setup, self.app_state.document.scenario.horizon
        if self.is_new("all", setup.adjustments, setup.corridor.ends, horizon):
            self._way.offer(
                [*((setup.corridor.describe(way), way) for way in DIRECTIONS), ("both ways", None)]
            )
            self._start.set_horizon(horizon)
            self._end.set_horizon(horizon)
            refill(
                self._list,
                [self._entry(index, each) for index, each in enumerate(setup.adjustments)],
            )

    def _describe(self, adjustment: Adjustment) -> str:
        document, direction = self.app_state.document, adjustment.direction
        way = document.setup.corridor.describe(direction) if direction else "both ways"
        return f"{adjustment.percent:+g}% {way}, {document.scenario.horizon.span(adjustment.start, adjustment.end)}"

    def _entry(self, index: int, adjustment: Adjustment) -> QWidget:
        remove = button("Remove", partial(self._remove, index), "small")
        return holder(row((label(self._describe(adjustment), wrap=True), 1), remove, margin=4), "inset")

    def _add(self) -> None:
        with self.app_state.notices.reporting():
            new = Adjustment(self._way.chosen, self._start.value(), self._end.value(), self._percent.value())
            adjustments = (*self.app_state.document.setup.adjustments, new)
            self.app_state.editor.change_setup(
                f"Adjust demand {self._describe(new)}", adjustments=adjustments
            )

    def _remove(self, index: int) -> None:
        kept = list(self.app_state.document.setup.adjustments)
        self.app_state.editor.change_setup(
            f"Remove {self._describe(kept.pop(index))}", adjustments=tuple(kept)
        )
