"""Maintains the list of alerts that all console windows on a workspace share.

Each window reports the alerts that it sees, on every change and at least once a minute. An alert ends when the last
window reporting it sees the condition clear. If that window closes first, the alert is marked as no longer watched.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime, timedelta

from engine.operations.shift.alert import Alert, RaisedAlert
from engine.operations.shift.log import MEMORY, Kind, NewEvent, ShiftLog, Step, WindowReport

REPORT_EVERY, TRUSTED_FOR = timedelta(minutes=1), timedelta(minutes=3)


def listed_alerts(log: ShiftLog, now: datetime) -> list[RaisedAlert]:
    """Return the alerts that are still active or not yet acknowledged, the most pressing first."""
    seen = _seen(log, now)
    alerts = (
        each if each.ended else replace(each, alert=seen.get(key, each.alert), is_watched=key in seen)
        for key, each in log.alerts.items()
        if each.raised > now - MEMORY
    )
    return sorted((a for a in alerts if a.is_standing or not a.is_acknowledged), key=lambda each: each.rank)


def report_alerts(log: ShiftLog, now: datetime, window: str, alerts: Mapping[str, Alert]) -> list[Step]:
    """Compare the `alerts` that one console window sees now with the shared list, and return the updates to store.

    The updates are events that raise or end alerts, and the window's new report.
    """
    if not log.is_live:
        return stop_reporting(log, now, window)
    last, elsewhere = log.reports.get(window, WindowReport(window, now, {})), _seen(log, now, but=window)
    steps: list[Step] = []
    for key, alert in alerts.items():
        known = log.alerts.get(key)
        goes_on = (key in last.alerts or key in elsewhere) and known and known.raised > now - MEMORY
        if not (goes_on and known and known.ended is None and known.alert.priority <= alert.priority):
            steps.append(_event(Kind.RAISE_ALERT, now, f"{alert.priority.word} alert", alert))
    for key, alert in last.alerts.items():
        if key not in alerts and key not in elsewhere and key in log.alerts and not log.alerts[key].ended:
            steps.append(_event(Kind.END_ALERT, now, "Alert over", alert))
    if alerts != last.alerts or abs(now - last.at) >= REPORT_EVERY:
        steps.append(WindowReport(window, now, alerts))
    return steps


def stop_reporting(log: ShiftLog, now: datetime, window: str) -> list[Step]:
    """Return the update to store when a console window stops reporting alerts. The alerts are not marked as ended."""
    return [WindowReport(window, now, {})] if window in log.reports else []


def acknowledge_alerts(log: ShiftLog, now: datetime, keys: Collection[str]) -> list[Step]:
    return [
        _event(Kind.ACKNOWLEDGE_ALERT, now, "Acknowledge the alert", each.alert)
        for each in listed_alerts(log, now)
        if each.alert.key in keys and not each.is_acknowledged
    ]


def _event(kind: Kind, now: datetime, what: str, alert: Alert) -> NewEvent:
    return NewEvent.of(kind, now, f"{what}: {alert.text}", "", alert.corridor, **alert.as_data())


def _seen(log: ShiftLog, now: datetime, but: str = "") -> dict[str, Alert]:
    """Return, by key, the alerts recently reported by any console window except the window `but`.

    If two windows word an alert differently, the window whose id sorts last wins, so that all show the same text.
    """
    reports = (log.reports[window] for window in sorted(log.reports) if window != but)
    return {k: a for each in reports if abs(now - each.at) < TRUSTED_FOR for k, a in each.alerts.items()}
