"""Wires the Compare page."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.commands import Commands
from console.views.studies.compare import compare_view


def build(app_state: ConsoleState, commands: Commands) -> QWidget:
    return compare_view(app_state)
