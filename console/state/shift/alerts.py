"""The window's one list of alerts, gathered from all their sources, and the responses that the alerts offer."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from functools import partial
from uuid import uuid4

from PySide6.QtCore import QObject, QTimer, Signal

from console.state.observable import Derived, Observable, Variable, follow
from console.state.storage.workspace import OpenWorkspace
from engine.operations.shift import alert_list
from engine.operations.shift.alert import Alert, Priority, RaisedAlert, Response
from engine.operations.shift.log import ShiftLog


class AlertCentre(QObject):
    """Collects the alerts that the window lists.

    During a live shift, alerts are logged in the workspace and every window shows them. At other times they stay in
    this window.
    """

    arrived = Signal(Priority)  # the most pressing of the alerts that a live shift has just raised

    def __init__(self, parent: QObject, workspace: OpenWorkspace, now: Observable[datetime]) -> None:
        super().__init__(parent)
        self._workspace, self._log = workspace, workspace.shift_log
        self._now, self._is_live = now.value, False
        self._window = uuid4().hex  # tells this window's reports from another's
        self._standing: dict[object, tuple[Alert, ...]] = {}  # by their source
        self._handlers: dict[str, Callable[..., object]] = {}
        self._is_closed = False
        self._own = Variable[Mapping[str, RaisedAlert]]({})  # by key, for while the shift is not live
        self._known: set[tuple[str, datetime]] = set()
        self.answering = ""  # the text of the alert whose response was chosen last
        self.listed: Observable[tuple[RaisedAlert, ...]] = Derived(_listed, self._log, self._own, now)
        # Sources change in the midst of other work, and several at a time.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._report)
        follow(self, self._keep_time, now, self._log.map(lambda log: log.is_live))
        follow(self, self._announce, self.listed)

    def add_source(self, alerts: Observable[tuple[Alert, ...]]) -> None:
        """Register an observable that lists currently active alerts, so that they appear in the window's alert list."""
        follow(self, partial(self._take, alerts), alerts)

    def handle(self, action: str, handler: Callable[..., object]) -> None:
        """Have `handler` called, with a corridor id and the response's arguments, when `action` is chosen."""
        self._handlers[action] = handler

    def respond(self, alert: Alert, response: Response) -> None:
        """Carry out the response that the operator has chosen for an alert, and acknowledge the alert."""
        self.answering = alert.text
        self._handlers[response.action](alert.corridor, *response.arguments)
        self.acknowledge([alert.key])

    def acknowledge(self, keys: Iterable[str]) -> None:
        keys, own = frozenset(keys), self._own.value
        if self._is_live:
            self._workspace.change_shift(partial(alert_list.acknowledge_alerts, keys=keys))
        self._own.set({**own, **{key: replace(own[key], is_acknowledged=True) for key in keys & own.keys()}})

    def close(self) -> None:
        if not self._is_closed:
            self._is_closed = True
            self._workspace.change_shift(partial(alert_list.stop_reporting, window=self._window))

    def _take(self, source: object, alerts: tuple[Alert, ...]) -> None:
        self._standing[source] = alerts
        self._soon.start()

    def _keep_time(self, now: datetime, is_live: bool) -> None:
        self._now, self._is_live = now, is_live
        self._soon.start()

    def _report(self) -> None:
        if self._is_closed:
            return
        standing = {alert.key: alert for alerts in self._standing.values() for alert in alerts}
        self._workspace.change_shift(partial(alert_list.report_alerts, window=self._window, alerts=standing))
        own, now = self._own.value, self._now
        self._own.set(
            {
                key: replace(own.get(key, RaisedAlert(alert, now)), alert=alert)
                for key, alert in standing.items()
            }
        )

    def _announce(self, listed: tuple[RaisedAlert, ...]) -> None:
        known, self._known = self._known, {(each.alert.key, each.raised) for each in listed}
        waiting = (each for each in listed if each.is_standing and not each.is_acknowledged)
        new = [each.alert.priority for each in waiting if (each.alert.key, each.raised) not in known]
        if new and self._is_live:
            self.arrived.emit(min(new))


def _listed(log: ShiftLog, own: Mapping[str, RaisedAlert], now: datetime) -> tuple[RaisedAlert, ...]:
    if log.is_live:
        return tuple(alert_list.listed_alerts(log, now))
    return tuple(sorted(own.values(), key=lambda each: each.rank))
