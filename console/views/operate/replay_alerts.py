"""The alerts of a replay. They are a rehearsal, so they stay out of the shift's own list and its log."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from console.state.observable import Observable
from console.views.common.panel import Panel
from console.views.common.widgets import button, column, holder, label, named, refill, row


@dataclass(frozen=True)
class ReplayAlert:
    """An alert that is active at the replay's current time."""

    key: Hashable
    text: str
    is_rejection: bool


class ReplayAlerts(Panel):
    """Lists a replay's active alerts, each until the operator acknowledges it.

    `alerts` is None when no replay is running, which also clears the acknowledgements.
    """

    def __init__(self, alerts: Observable[tuple[ReplayAlert, ...] | None], replan: QAction) -> None:
        super().__init__()
        self._replan, self._acknowledged = replan, Observable(frozenset[Hashable](), self)
        self._alerts, self._boxes = alerts, holder(column(spacing=4))
        self.setLayout(column(self._boxes))
        alerts.changed.connect(self._forget)
        self.follow(self._show, alerts, self._acknowledged)

    def _forget(self) -> None:
        if self._alerts.value is None:
            self._acknowledged.set(frozenset())

    def _show(self, alerts: tuple[ReplayAlert, ...] | None, acknowledged: frozenset[Hashable]) -> None:
        refill(self._boxes, (self._box(each) for each in alerts or () if each.key not in acknowledged))

    def _box(self, alert: ReplayAlert) -> QWidget:
        text = named(label(alert.text, "danger" if alert.is_rejection else "", wrap=True), "Replay alert")
        remedy = button("Re-plan", partial(self._act_on, alert), "small")
        remedy.setEnabled(self._replan.isEnabled())
        self._replan.enabledChanged.connect(remedy.setEnabled)
        choices = row(remedy, button("Acknowledge", partial(self._acknowledge, alert), "small"), None)
        return holder(column(text, choices, margin=6, spacing=4), "inset")

    def _act_on(self, alert: ReplayAlert) -> None:
        self._replan.trigger()
        self._acknowledge(alert)

    def _acknowledge(self, alert: ReplayAlert) -> None:
        self._acknowledged.set(self._acknowledged.value | {alert.key})
