"""Wires the Corridors page."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.commands import Commands
from console.views.corridors import CorridorsView


def build(app_state: ConsoleState, commands: Commands) -> QWidget:
    view = CorridorsView(app_state)
    view.opened.connect(commands.wants_operate)
    return view
