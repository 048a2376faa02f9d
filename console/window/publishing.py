"""Wires the publishing dialog, and the Watch page's status line for publishing."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.dialogs.publishing import PublishDialog
from console.views.publishing import PublishLine


def ask_to_publish(parent: QWidget, app_state: ConsoleState) -> None:
    watching = app_state.watching
    usual = app_state.exporter.remembered_options()
    PublishDialog(
        parent, watching.snapshot.value.publishing, usual, watching.start_publishing, watching.stop_publishing
    )


def publish_line(app_state: ConsoleState) -> PublishLine:
    status = app_state.watching.snapshot.map(lambda snapshot: snapshot.publishing)
    line: PublishLine = PublishLine(status, app_state.readings.zone, lambda: ask_to_publish(line, app_state))
    return line
