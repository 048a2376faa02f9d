"""Wires the Corridors page."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.commands import Commands
from console.views.corridors import CorridorsView


def build(app_state: ConsoleState, commands: Commands) -> QWidget:
    readings = app_state.readings
    view = CorridorsView(
        readings.scenario,
        readings.answer,
        readings.all_shown,
        readings.pending,
        readings.index,
        app_state.notices,
    )
    view.chosen.connect(app_state.document.choose)
    view.opened.connect(commands.wants_operate)
    return view
