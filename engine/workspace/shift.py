"""Stores the live shift: its events, and the alerts that each open window reports."""

import json
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime

from engine.operations.shift.alert import Alert
from engine.operations.shift.log import MEMORY, Kind, ShiftLog, Step, WindowReport
from engine.workspace.database import Database
from engine.workspace.events import Events
from engine.workspace.log import Log

ShiftChange = Callable[[ShiftLog, datetime], list[Step]]  # a function of engine.operations.shift


class Shift:
    """Stores the live shift that all console windows share. The state is cached, so each read loads only new events."""

    def __init__(self, database: Database, log: Log, events: Events) -> None:
        self._database, self._log, self._events = database, log, events
        self._cached: tuple[ShiftLog, int] | None = None  # with the number of the last event taken in

    def read(self, now: datetime) -> ShiftLog:
        """Return the current state of the shift."""
        with self._database.reading(), self._database.decoding("its shift"):
            log, last = self._cached or self._state_before(now - MEMORY)
            log, reports = log.after(added := self._events.read(*Kind, after=last)), self._reports()
            if not self._database.is_writing:  # what a transaction has added may yet be rolled back
                self._cached = log, added[-1].number if added else last
            return log if log.reports == reports else replace(log, reports=reports)

    def change(self, change: ShiftChange, now: datetime) -> ShiftLog:
        """Call `change` with the shift's state, and store the events and alert reports that it returns.

        All of this is one transaction. Return the shift's new state.
        """
        with self._database.writing():
            for step in change(self.read(now), now):
                if isinstance(step, WindowReport):
                    self._store_report(step)
                else:
                    data = {**step.data, "entry": self._log.length + 1}
                    self._events.add(
                        step.kind, step.what, why=step.why, corridor=step.corridor, data=data, at=step.at
                    )
            return self.read(now)

    def _state_before(self, moment: datetime) -> tuple[ShiftLog, int]:
        """Return the shift's state before a moment, and the number of the last event that this state covers.

        Only shift starts, shift ends and the last handover are read, so that an old workspace still opens quickly.
        """
        last = self._events.last_number_before(moment)
        lasting = [
            *self._events.read(Kind.HAND_OVER, after=self._events.last_number(Kind.HAND_OVER) - 1),
            *self._events.read(Kind.GO_LIVE, Kind.LEAVE_LIVE),
        ]
        return ShiftLog().after(each for each in lasting if each.number <= last), last

    def _reports(self) -> dict[str, WindowReport]:
        reports = {}
        for window, at, text in self._database.rows_since(3, "SELECT * FROM alert_reports"):
            alerts = {data["key"]: Alert.from_data(data) for data in json.loads(text)}
            reports[window] = WindowReport(window, datetime.fromtimestamp(at, UTC), alerts)
        return reports

    def _store_report(self, report: WindowReport) -> None:
        """Replace a window's report of alerts, and delete any old report that a crashed window left behind."""
        change, at = self._database.change, report.at.timestamp()
        change(
            "DELETE FROM alert_reports WHERE window = ? OR at < ?", report.window, at - MEMORY.total_seconds()
        )
        if report.alerts:
            text = json.dumps([each.as_data() for each in report.alerts.values()])
            change("INSERT INTO alert_reports VALUES (?, ?, ?)", report.window, at, text)
