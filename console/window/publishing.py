"""Wires the publishing dialog, and the line that Watch shows."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.dialogs.publishing import PublishDialog
from console.views.publishing import PublishLine


def ask_to_publish(parent: QWidget, app_state: ConsoleState) -> None:
    publisher = app_state.publisher
    usual = app_state.exporter.remembered_options()
    PublishDialog(parent, publisher.status.value, usual, publisher.choose, publisher.stop)


def publish_line(app_state: ConsoleState) -> PublishLine:
    zone = app_state.readings.zone
    line: PublishLine = PublishLine(app_state.publisher.status, zone, lambda: ask_to_publish(line, app_state))
    return line
