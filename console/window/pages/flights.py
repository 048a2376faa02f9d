"""Wires the Flights page."""

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.flights.view import FlightsView
from console.window.commands import Commands


def build(app_state: ConsoleState, commands: Commands) -> QWidget:
    flights = app_state.flights
    view = FlightsView(flights.board, flights.selected, flights.pending, app_state.theme, app_state.notices)
    view.seen.connect(flights.set_listed)
    view.import_wanted.connect(flights.import_table)
    view.removal_wanted.connect(flights.remove_table)
    view.max_delay_chosen.connect(flights.set_max_delay)
    view.list.picked.connect(flights.selected.set)
    view.list.timeline_wanted.connect(commands.wants_operate)
    view.list.reserve_wanted.connect(commands.reserve_at)
    return view
