"""Changes to demand over a window, such as +30% CC → SV, 17:00–19:00."""

from functools import partial

from PySide6.QtWidgets import QWidget

from console.state.intents import Edit
from console.state.notices import Notices
from console.state.observable import Observable
from console.views.common.fields import Choice, NumberBox, SlotBox
from console.views.common.long_names import breakable, short_state
from console.views.common.panel import Panel
from console.views.common.widgets import button, column, form, holder, label, refill, row
from engine.core.horizon import Horizon
from engine.core.states import Direction
from engine.scenario.model import Adjustment, CorridorSetup


class Adjustments(Panel):
    """A panel that lists a corridor's percentage adjustments to demand, with a form to add another."""

    def __init__(
        self, setup: Observable[CorridorSetup], horizon: Observable[Horizon], notices: Notices
    ) -> None:
        super().__init__()
        self._setup, self._horizon, self._notices = setup, horizon, notices
        self._percent, self._direction = (
            NumberBox("Change", -100, 10_000, step=10, unit="%"),
            Choice("Direction"),
        )
        self._percent.show_value(30)
        self._start, self._end = (
            SlotBox("Adjust from", horizon.value),
            SlotBox("Adjust to", horizon.value, is_end=True),
        )
        self._list = holder(column(spacing=2))
        fields = form(self._percent, self._direction, self._start, self._end)
        self.setLayout(
            column(
                label("Adjustments", "heading"),
                self._list,
                fields,
                row(None, button("Adjust demand", self._add)),
            )
        )
        self.follow(self._offer_whole, horizon)
        self.follow(self._show, setup, horizon)

    def _offer_whole(self, horizon: Horizon) -> None:
        for box, slot in ((self._start, 0), (self._end, horizon.slots)):
            box.set_horizon(horizon)
            box.setValue(slot)

    def _show(self, setup: CorridorSetup, horizon: Horizon) -> None:
        self._direction.offer(
            [
                *((short_state(setup.corridor, each.state, 10), each) for each in Direction),
                ("both ways", None),
            ]
        )
        refill(self._list, [self._entry(index, each) for index, each in enumerate(setup.adjustments)])

    def _describe(self, adjustment: Adjustment) -> str:
        direction, span = adjustment.direction, self._horizon.value.span(adjustment.start, adjustment.end)
        where = "both ways" if direction is None else self._setup.value.corridor.describe(direction.state)
        return f"{adjustment.percent:+g}% {where}, {span}"

    def _entry(self, index: int, adjustment: Adjustment) -> QWidget:
        remove = button("Remove", partial(self._remove, index), "small")
        return holder(
            row((label(breakable(self._describe(adjustment)), wrap=True), 1), remove, margin=4), "inset"
        )

    def _add(self) -> None:
        with self._notices.reporting():
            new = Adjustment(self._direction.chosen, self._start.slot, self._end.slot, self._percent.value())
            adjustments = (*self._setup.value.adjustments, new)
            self.edited.emit(Edit.of_setup(f"Adjust demand {self._describe(new)}", adjustments=adjustments))

    def _remove(self, index: int) -> None:
        kept = list(self._setup.value.adjustments)
        self.edited.emit(Edit.of_setup(f"Remove {self._describe(kept.pop(index))}", adjustments=tuple(kept)))
