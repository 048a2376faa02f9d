"""The re-plan on offer, and the alerts that wait for the operator."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from console.state.alerts import RaisedAlert
from console.state.watched import Derived, Watched
from console.views.common.panel import Panel
from console.views.common.widgets import action_button, button, column, holder, label, named, refill, row
from engine.operations.replanning import ReplanOffer

_MOST_ALERTS = 2


class AlertsPanel(Panel):
    acknowledged = Signal(tuple)
    reservation_wanted = Signal(int, str)  # a slot, and the reason

    def __init__(
        self, alerts: Watched[tuple[RaisedAlert, ...]], offer: Watched[ReplanOffer | None], replan: QAction
    ) -> None:
        super().__init__()
        self._replan = replan
        self._offer = named(label(wrap=True), "Re-plan on offer")
        self._offer_box = holder(
            column(self._offer, row(action_button(replan, "primary"), None), margin=6, spacing=4), "inset"
        )
        self._title, self._boxes = label(role="heading"), holder(column(spacing=4))
        self._all = button("Acknowledge all", lambda: self.acknowledged.emit(alerts.value), "small")
        self.setLayout(column(self._offer_box, row(self._title, None, self._all), self._boxes, spacing=4))
        self.follow(self._show_offer, offer)
        self.follow(self._show_count, alerts.map(len))
        self.follow(
            self._show_alerts,
            Derived(lambda each, offered: each[: 1 if offered else _MOST_ALERTS], alerts, offer),
        )

    def _show_offer(self, offer: ReplanOffer | None) -> None:
        self._offer.setText(f"{offer} It is yours to approve." if offer else "")
        self._offer_box.setVisible(offer is not None)

    def _show_count(self, count: int) -> None:
        self._title.setText(f"Alerts ({count})" if count else "Alerts: none")
        self._all.setVisible(count > 1)

    def _show_alerts(self, alerts: tuple[RaisedAlert, ...]) -> None:
        refill(self._boxes, map(self._box, alerts))

    def _box(self, alert: RaisedAlert) -> QWidget:
        role = "muted" if alert.is_over else "danger" if alert.is_rejection else ""
        text = label(f"{alert.text} It is over." if alert.is_over else alert.text, role, wrap=True)
        choices = row(button("Acknowledge", lambda: self.acknowledged.emit((alert,))), None)
        if alert.reserve:
            choices.insertWidget(0, button("Reserve…", partial(self.reservation_wanted.emit, *alert.reserve)))
        elif not alert.is_over:
            choices.insertWidget(0, remedy := button("Re-plan", partial(self._act_on, alert)))
            remedy.setEnabled(self._replan.isEnabled())
            self._replan.enabledChanged.connect(remedy.setEnabled)
        return holder(column(text, choices, margin=6, spacing=4), "inset")

    def _act_on(self, alert: RaisedAlert) -> None:
        self._replan.trigger()
        self.acknowledged.emit((alert,))
