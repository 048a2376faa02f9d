"""The list of alerts, the most pressing first, each with its responses."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from console.state.observable import Observable
from console.views.common.long_names import breakable
from console.views.common.panel import Panel
from console.views.common.widgets import (
    Line,
    button,
    column,
    holder,
    label,
    literal,
    named,
    refill,
    row,
    set_role,
)
from console.views.watch.keyed_list import KeyedList
from engine.operations.shift.alert import Priority, RaisedAlert, Response
from engine.operations.shift.wording import ShiftClock, describe_fate

_FRAMES = {Priority.URGENT: "error", Priority.HIGH: "warning", Priority.LOW: "news"}


def text_role(alert: RaisedAlert) -> str:
    """Return the style sheet role for an alert's text: red if urgent, muted once it no longer stands."""
    if not alert.is_standing:
        return "muted"
    return "danger" if alert.alert.priority is Priority.URGENT else ""


class _AlertRow(QFrame):
    """One row of the alert list: the alert's priority, time and message, and buttons to acknowledge or respond."""

    def __init__(self, panel: "AlertsPanel", key: str) -> None:
        super().__init__()
        self.setAccessibleName("Alert")
        self._panel, self._responses = panel, tuple[Response, ...]()
        self._heading, self._text = Line("heading"), label(wrap=True)
        self._done = named(
            button("Acknowledge", partial(panel.acknowledged.emit, [key]), "small"), "Acknowledge the alert"
        )
        self._fate, self._buttons = label(role="muted"), holder(row(spacing=4))
        top = row((self._heading, 1), self._fate, self._done)
        self.setLayout(column(top, self._text, row(self._buttons, None), margin=4, spacing=2))
        self.setContentsMargins(8, 0, 0, 0)

    def show_alert(self, raised: RaisedAlert, name: str, time: ShiftClock) -> None:
        self._alert = alert = raised.alert
        fate = describe_fate(raised, time)
        ending = "" if raised.is_standing else f" ({fate})"
        self._heading.show_text(f"{alert.priority.word.upper()} · {time(raised.raised)}")
        self._text.setText(breakable(f"{name}: {alert.text}{ending}" if name else alert.text + ending))
        self._fate.setText(fate if raised.is_acknowledged else "")
        self._done.setVisible(not raised.is_acknowledged)
        set_role(self, _FRAMES[alert.priority] if raised.is_standing else "card")
        set_role(self._text, text_role(raised))
        responses = () if raised.ended else alert.responses
        if responses != self._responses:
            self._responses = responses
            refill(
                self._buttons, (button(literal(r.label), partial(self._respond, r), "fix") for r in responses)
            )
        self._buttons.setVisible(bool(responses))

    def _respond(self, response: Response) -> None:
        self._panel.responded.emit(self._alert, response)


class AlertsPanel(Panel):
    """Lists the alerts of every corridor. `names` maps a corridor's id to its display name."""

    acknowledged = Signal(object)  # a list of keys
    responded = Signal(object, object)  # an Alert, and one of its responses

    def __init__(
        self,
        alerts: Observable[tuple[RaisedAlert, ...]],
        names: Observable[Mapping[str, str]],
        time: Observable[ShiftClock],
    ) -> None:
        super().__init__()
        self._title, self._more = named(label(role="heading"), "Alerts"), label(role="caution")
        self._list = KeyedList[str, _AlertRow]("List of alerts", partial(_AlertRow, self))
        self.setLayout(column(row(self._title, None, self._more), (self._list, 1), spacing=3))
        self._list.sight_changed.connect(self._count_out_of_sight)
        self.follow(self._show, alerts, names, time)

    def _show(self, alerts: tuple[RaisedAlert, ...], names: Mapping[str, str], time: ShiftClock) -> None:
        self._title.setText(f"Alerts ({len(alerts)})" if alerts else "No alerts")
        first = next(iter(self._list.rows), None)
        self._list.show_keys(each.alert.key for each in alerts)
        for each in alerts:
            corridor = each.alert.corridor
            self._list.rows[each.alert.key].show_alert(each, names.get(corridor, corridor), time)
        if alerts and alerts[0].alert.key != first:  # the most pressing must not arrive out of sight
            self._list.verticalScrollBar().setValue(0)

    def _count_out_of_sight(self) -> None:
        hidden = len(self._list.rows) - len(self._list.wholly_on_show())
        self._more.setText(f"{hidden} more out of sight" if hidden else "")
