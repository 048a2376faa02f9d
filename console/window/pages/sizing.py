"""Wires the Sizing page."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.studies.sizing import SizingView
from console.window.commands import Commands


def build(app_state: ConsoleState, commands: Commands) -> QWidget:
    readings = app_state.readings
    view = SizingView(readings.scenario, readings.setup, app_state.theme, app_state.notices, app_state.jobs)
    view.edited.connect(app_state.editor.perform)
    return view
