"""Wires the Corridors page."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.state.watched import Derived, Watched
from console.views.corridors import CorridorRow, CorridorsView
from console.window.commands import Commands
from engine.operations.record import Span
from engine.operations.roster import missing_spans


def build(app_state: ConsoleState, commands: Commands) -> QWidget:
    readings = app_state.readings
    rows: Watched[tuple[CorridorRow, ...]] = Derived(
        CorridorRow.all_of, readings.scenario, readings.answer, readings.all_shown, readings.pending
    )
    missing: Watched[tuple[Span, ...]] = Derived(
        lambda scenario, record, _slot: missing_spans(scenario, record, app_state.now()),
        readings.scenario,
        readings.record,
        readings.next_slot,
    )
    view = CorridorsView(rows, readings.index, missing, commands.setup.on_corridors, app_state.notices)
    view.chosen.connect(app_state.document.choose)
    view.opened.connect(commands.wants_operate)
    view.edited.connect(app_state.editor.perform)
    return view
