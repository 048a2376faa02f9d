"""Wires the Demand page."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.commands import Commands
from console.views.demand.view import demand_view


def build(app_state: ConsoleState, commands: Commands) -> QWidget:
    return demand_view(app_state, commands)
