"""Wires the Flights page."""

from datetime import datetime

from PySide6.QtWidgets import QWidget

from console.state.console_state import ConsoleState
from console.views.dialogs.question import Question
from console.views.flights.view import FlightsView
from console.window.commands import Commands


def build(app_state: ConsoleState, commands: Commands) -> QWidget:
    flights = app_state.flights

    def present() -> datetime | None:
        """Return the replay's time or else the wall clock's, or None if the day on show is over."""
        snapshot = app_state.document.snapshot
        horizon = snapshot.horizon
        if snapshot.is_replaying:
            return horizon.utc(app_state.playback.clock.state.value.position)
        return now if (now := app_state.now()) < horizon.end else None

    view = FlightsView(
        flights.board, flights.selected, flights.pending, app_state.theme, app_state.notices, present
    )
    view.seen.connect(flights.set_listed)
    view.import_wanted.connect(flights.importer.import_table)
    flights.importer.consent_wanted.connect(
        lambda text, go_on: Question(view, "Drop flights?", text, {"Drop them": go_on})
    )
    view.removal_wanted.connect(flights.importer.remove_table)
    view.max_delay_chosen.connect(flights.importer.set_max_delay)
    view.list.picked.connect(flights.selected.set)
    view.list.timeline_wanted.connect(commands.wants_operate)
    view.list.reserve_wanted.connect(commands.dialogs.reserve)
    view.list.next_wanted.connect(lambda flight_id: commands.ask_for_medical_flight(flight_id=flight_id))
    return view
