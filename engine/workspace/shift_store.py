"""The part of a workspace that keeps the live shift."""

import json
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime

from engine.core.errors import InputError
from engine.operations.watch.alert import Alert
from engine.operations.watch.events import Kind, Step, WindowReport
from engine.operations.watch.shift_log import MEMORY, ShiftLog
from engine.workspace.connection import DAMAGED
from engine.workspace.event_store import EventStore

ShiftChange = Callable[[ShiftLog, datetime], list[Step]]  # a function of engine.operations.watch


class ShiftStore(EventStore):
    """Reads the shift's events as they are added, by whichever window, and stores changes to it."""

    _shift: ShiftLog | None = None
    _last_event = 0  # the last that `_shift` has taken in

    def shift_log(self, now: datetime) -> ShiftLog:
        """Return the shift as it stands."""
        with self._database.reading():
            log, last = (self._shift, self._last_event) if self._shift else self._shift_before(now - MEMORY)
            try:
                log, reports = log.after(added := self.events(*Kind, after=last)), self._reports()
            except (ValueError, LookupError, TypeError):
                raise InputError(f"{self._database.path}: its shift: {DAMAGED}") from None
            if not self._database.is_writing:  # what a transaction has added may yet be rolled back
                self._shift, self._last_event = log, added[-1].number if added else last
            return replace(log, reports=reports)

    def change_shift(self, change: ShiftChange, now: datetime) -> ShiftLog:
        """Store and return what `change` makes of the shift. No other window can write meanwhile."""
        with self.transaction():
            for step in change(self.shift_log(now), now):
                if isinstance(step, WindowReport):
                    self._store_report(step)
                else:
                    data = {**step.data, "entry": self.log_length + 1}
                    self.add_event(
                        step.kind, step.what, why=step.why, corridor=step.corridor, data=data, at=step.at
                    )
            return self.shift_log(now)

    def _shift_before(self, moment: datetime) -> tuple[ShiftLog, int]:
        """Skip the old events that no longer matter, so that a workspace opens as quickly after a year."""
        query = "SELECT coalesce((SELECT min(id) - 1 FROM events WHERE at >= ?), max(id), 0) FROM events"
        [(last,)] = self._database.rows_since(3, query, moment.timestamp()) or [(0,)]
        query = "SELECT coalesce(max(id), 1) - 1 FROM events WHERE kind = ?"
        [(handed_over,)] = self._database.rows_since(3, query, Kind.HAND_OVER) or [(0,)]
        lasting = [
            *self.events(Kind.HAND_OVER, after=handed_over),
            *self.events(Kind.GO_LIVE, Kind.LEAVE_LIVE),
        ]
        return ShiftLog().after(each for each in lasting if each.number <= last), last

    def _reports(self) -> dict[str, WindowReport]:
        reports = {}
        for window, at, text in self._database.rows_since(3, "SELECT * FROM alert_reports"):
            alerts = {data["key"]: Alert.from_data(data) for data in json.loads(text)}
            reports[window] = WindowReport(window, datetime.fromtimestamp(at, UTC), alerts)
        return reports

    def _store_report(self, report: WindowReport) -> None:
        """A window that crashed has left its report behind, which goes too once it is old."""
        change, at = self._database.change, report.at.timestamp()
        change(
            "DELETE FROM alert_reports WHERE window = ? OR at < ?", report.window, at - MEMORY.total_seconds()
        )
        if report.alerts:
            text = json.dumps([each.as_data() for each in report.alerts.values()])
            change("INSERT INTO alert_reports VALUES (?, ?, ?)", report.window, at, text)
