"""Wires the checklist and the alerts that stand beside every page."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.watch.alert_list import AlertsPanel
from console.views.watch.checklist import ChecklistPanel, ComingPanel
from console.views.watch.rail import Rail
from console.window.commands import Commands


def build_rail(app_state: ConsoleState, commands: Commands) -> QWidget:
    values = app_state.checklist, app_state.tracks.verdicts, app_state.time
    checklist, alerts = (
        ChecklistPanel(*values),
        AlertsPanel(app_state.alerts.listed, app_state.names, app_state.time),
    )
    checklist.acknowledged.connect(app_state.live.acknowledge)
    commands.acknowledge.triggered.connect(checklist.acknowledge_on_show)
    alerts.acknowledged.connect(app_state.alerts.acknowledge)
    alerts.responded.connect(app_state.alerts.respond)
    return Rail(checklist, alerts, ComingPanel(*values), app_state.is_live)
