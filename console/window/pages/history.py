"""Wires the History page."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.commands import Commands
from console.views.history import HistoryView


def build(app_state: ConsoleState, commands: Commands) -> QWidget:
    return HistoryView(app_state)
