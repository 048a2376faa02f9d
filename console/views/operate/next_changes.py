"""The next lane changes of a replay, with a countdown to each."""

import math

from console.state.notices import Notices
from console.state.observable import Observable, OnDemand
from console.views.common.card import SaveButton
from console.views.common.panel import Panel
from console.views.common.sheet import SheetView
from console.views.common.widgets import column, label, row
from engine.core.changes import LaneChange, lane_changes
from engine.core.horizon import Horizon
from engine.core.plan import CorridorPlan
from engine.core.sheet import Column, Sheet

_TITLE = "Next lane changes"
_COLUMNS = tuple(map(Column, ("At", "Due in", "Change")))
_MOST_CHANGES = 24


def _wait(minutes: int) -> str:
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02}"
    return f"{minutes} min" if minutes else "now"


class NextChanges(Panel):
    """A table of the lane changes that are still to come in a replay, with the time until each."""

    def __init__(
        self,
        plan: Observable[CorridorPlan | None],
        horizon: Observable[Horizon],
        now: Observable[float | None],
        notices: Notices,
    ) -> None:
        super().__init__()
        self._table = SheetView(_TITLE, "No more lane changes.", wraps=True)
        self._table.setMinimumHeight(96)
        heading = row(label(_TITLE, "heading"), None, SaveButton(_TITLE, self._table, notices))
        self.setLayout(column(heading, (self._table, 1), spacing=3))
        self.follow(self._show, OnDemand(lambda each: lane_changes(each) if each else [], plan), horizon, now)

    def _show(self, changes: list[LaneChange], horizon: Horizon, now: float | None) -> None:
        position = now or 0
        rows = [
            (
                horizon.label(each.slot),
                _wait(math.ceil((each.slot - position) * horizon.slot_minutes - 1e-9)),
                f"L{each.lane} {each.action}",
            )
            for each in changes
            if each.slot >= position
        ]
        self._table.show_sheet(Sheet(_COLUMNS, rows[:_MOST_CHANGES]))
