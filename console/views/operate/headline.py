"""The headline metrics: the day's, with what the overrides cost; or in a replay, the totals so far."""

from dataclasses import replace

from PySide6.QtCore import Qt

from console.state.console_state import ConsoleState
from console.views.common.view import View
from console.views.common.widgets import Line, column, holder, row, set_role, tip
from engine.core.metrics import Metrics, score

_TILES = {
    "served": ("Flights served", "Flights that find room in the corridor: Σ min(F, K·y)"),
    "shortfall": ("Flights rejected", "Shortfall: demand above capacity, Σ s"),
    "waste": ("Waste", "Capacity left unused, in flights: Σ w"),
    "utilization": ("Utilization", "The mean share of capacity in use, over the slots with an open lane"),
    "deactivations": ("Lane changes", "Deactivations: the times that a lane stops entries and flushes, Σ v"),
}


def signed(value: float) -> str:
    return f"{value:+,.0f}".replace("-", "−") if round(value) else "±0"


class Headline(View):
    def __init__(self, app_state: ConsoleState) -> None:
        super().__init__(app_state)
        self._parts = {name: (Line("muted"), Line("figure"), Line("muted")) for name in _TILES}
        tiles = []
        for name, (caption, figure, change) in self._parts.items():
            tile = holder(column(caption, row(figure, (change, 1), spacing=8), spacing=0), "card")
            tile.setContentsMargins(10, 5, 6, 4)
            tile.setToolTip(tip(_TILES[name][1]))
            for part in (caption, figure):
                part.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
            figure.setAccessibleName(_TILES[name][0])
            tiles.append((tile, 1))
        self.setLayout(row(*tiles))

    def refresh(self) -> None:
        metrics, against, remark = self._figures()
        for name, (caption, figure, change) in self._parts.items():
            value, scale = getattr(metrics, name, None), 100 if name == "utilization" else 1
            caption.show_text(_TILES[name][0] + remark)
            figure.show_text("–" if value is None else f"{value * scale:,.0f}{'%' * (scale > 1)}")
            set_role(
                figure, "alarming figure" if name == "shortfall" and value and round(value) else "figure"
            )
            figure.fit_text()
            difference = (value - getattr(against, name)) * scale if against and value is not None else None
            change.show_text("" if difference is None else f"{signed(difference)} by overrides")

    def _figures(self) -> tuple[Metrics | None, Metrics | None, str]:
        document, playback = self.app_state.document, self.app_state.playback
        plan, outcome, actual_demand = document.shown, document.outcome, playback.actual_demand
        if plan is None:
            return None, None, ""
        if playback.active and actual_demand and actual_demand.slots == plan.schedule.slots:
            so_far = playback.in_force(plan).schedule.before(playback.clock.slot)
            return score(replace(plan.problem, demand=actual_demand), so_far), None, " so far"
        if outcome is None or outcome.plan is None:
            return plan.metrics, None, "" if document.pending else " (out of date)"
        return (
            plan.metrics,
            outcome.without_overrides.metrics
            if outcome.without_overrides and plan.corridor.overrides
            else None,
            "",
        )
