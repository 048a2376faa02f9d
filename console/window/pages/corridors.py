"""Wires the Corridors page."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.watched import Derived
from console.views.commands import Commands
from console.views.corridors import CorridorRow, CorridorsView
from console.window.setup_actions import SetupActions
from engine.operations.clock import wall_clock
from engine.operations.record import Record
from engine.operations.roster import missing_spans


def build(app_state: ConsoleState, commands: Commands) -> QWidget:
    readings, window = app_state.readings, commands.parent()
    assert isinstance(window, QWidget)
    actions = window.findChild(SetupActions) or SetupActions(window, app_state)
    rows = Derived(
        CorridorRow.all_of, readings.scenario, readings.answer, readings.all_shown, readings.pending
    )
    saver = app_state.saver
    missing = readings.scenario.map(
        lambda scenario: missing_spans(
            scenario, saver.workspace.record() if saver.workspace else Record(), wall_clock()
        )
    )
    view = CorridorsView(rows, readings.index, missing, actions.on_corridors, app_state.notices)
    view.chosen.connect(app_state.document.choose)
    view.opened.connect(commands.wants_operate)
    view.edited.connect(app_state.editor.perform)
    return view
