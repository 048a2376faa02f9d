"""Opens the export dialog for callers that hold the whole state."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.exporter import Exporter
from console.views.dialogs.exporting import open_export


def ExportDialog(parent: QWidget, app_state: ConsoleState, number: int | None = None) -> None:
    open_export(parent, Exporter(parent, app_state.saver, app_state.preferences, app_state.notices), number)
