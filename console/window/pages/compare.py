"""Wires the Compare page."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.common.panel import Lazy
from console.views.common.widgets import column, holder, tabs
from console.views.studies.impact import ImpactPanel
from console.views.studies.policies import PoliciesPanel
from console.window.commands import Commands


def build(app_state: ConsoleState, commands: Commands) -> QWidget:
    readings, theme, notices, jobs = app_state.readings, app_state.theme, app_state.notices, app_state.jobs
    policies = PoliciesPanel(readings.scenario, readings.setup, readings.outlook, theme, notices, jobs)
    policies.edited.connect(app_state.editor.perform)
    impact = Lazy(lambda: ImpactPanel(readings.scenario, readings.setup, theme, notices, jobs))
    return holder(column(tabs("Compare pages", {"Policies": policies, "Door to door": impact}), margin=6))
