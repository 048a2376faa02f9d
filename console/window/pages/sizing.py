"""Wires the Sizing page."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.commands import Commands
from console.views.studies.sizing import SizingView


def build(app_state: ConsoleState, commands: Commands) -> QWidget:
    return SizingView(app_state)
