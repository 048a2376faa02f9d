"""The window's one list of alerts: it gathers them from their sources, and carries out their responses."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from console.state.observable import Observable
from console.state.shift.journal import ShiftJournal
from engine.operations.watch import alert_list
from engine.operations.watch.alert import Alert, Priority, RaisedAlert, Response


class AlertCentre(QObject):
    """Keeps the list. While live, alerts are logged and every window has them; otherwise only this one does."""

    arrived = Signal(Priority)  # the most pressing of the alerts that a live shift has just raised

    def __init__(self, parent: QObject, journal: ShiftJournal, now: Observable[datetime]) -> None:
        super().__init__(parent)
        self._journal, self._now = journal, now
        self._sources: list[Observable[tuple[Alert, ...]]] = []
        self._handlers: dict[str, Callable[..., object]] = {}
        self._own: dict[str, RaisedAlert] = {}  # while the shift is not live
        self._is_closed = False
        self.answering = ""  # the text of the alert whose response was chosen last
        self.listed = Observable[tuple[RaisedAlert, ...]]((), self)  # the most pressing first
        # Sources change in the midst of other work, and several at a time.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._report)
        now.changed.connect(self._soon.start)
        journal.log.changed.connect(self._soon.start)

    def add_source(self, alerts: Observable[tuple[Alert, ...]]) -> None:
        """Follow a value that holds all the alerts of one source that are true now."""
        self._sources.append(alerts)
        alerts.changed.connect(self._soon.start)
        self._soon.start()

    def handle(self, action: str, handler: Callable[..., object]) -> None:
        """Have `handler` called, with a corridor id and the response's arguments, when `action` is chosen."""
        self._handlers[action] = handler

    def respond(self, alert: Alert, response: Response) -> None:
        """Carry out a response. Whoever chooses one has seen the alert, so it is acknowledged too."""
        self.answering = alert.text
        self._handlers[response.action](alert.corridor, *response.arguments)
        self.acknowledge([alert.key])

    def acknowledge(self, keys: Iterable[str]) -> None:
        keys = frozenset(keys)
        if self._journal.log.value.is_live:
            self._journal.change(partial(alert_list.acknowledge_alerts, keys=keys))
        for key in keys & self._own.keys():
            self._own[key] = replace(self._own[key], is_acknowledged=True)
        self._publish()

    def close(self) -> None:
        if not self._is_closed:
            self._is_closed = True
            self._journal.change(partial(alert_list.stop_reporting, window=self._journal.window))

    def _report(self) -> None:
        if self._is_closed:
            return
        seen = {alert.key: alert for source in self._sources for alert in source.value}
        self._journal.change(partial(alert_list.report_alerts, window=self._journal.window, alerts=seen))
        self._own = {
            key: replace(self._own.get(key, RaisedAlert(alert, self._now.value)), alert=alert)
            for key, alert in seen.items()
        }
        self._publish()

    def _publish(self) -> None:
        log, known = self._journal.log.value, {(each.alert.key, each.raised) for each in self.listed.value}
        if not log.is_live:
            self.listed.set(tuple(sorted(self._own.values(), key=lambda each: each.rank)))
            return
        self.listed.set(tuple(alert_list.listed_alerts(log, self._now.value)))
        waiting = (each for each in self.listed.value if each.is_standing and not each.is_acknowledged)
        if new := [each.alert.priority for each in waiting if (each.alert.key, each.raised) not in known]:
            self.arrived.emit(min(new))
