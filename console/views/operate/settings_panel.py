"""Wires the Settings panel."""

from console.state.console_state import ConsoleState
from console.views.settings import panel


class SettingsPanel(panel.SettingsPanel):
    def __init__(self, app_state: ConsoleState) -> None:
        readings = app_state.readings
        super().__init__(readings.scenario, readings.setup, readings.refusals, app_state.notices)
        self.edited.connect(app_state.editor.perform)
