"""Connects each response that an alert can offer, such as "Hold", to the function that carries it out."""

from functools import partial

from console.state.console_state import ConsoleState
from console.state.flights.medical_waits import GO_NEXT
from console.state.shift.holds import RELEASE
from console.window.commands import Commands
from engine.operations.shift.alert import HOLD, REPLAN, RESERVE
from engine.tracks.alerts import OPEN_LATER, later_opening
from engine.tracks.results import lane_names
from engine.watcher.corridor_feed import CONFIRM_ZEROS, RETRY_FEED
from engine.watcher.publishing import CHOOSE_FOLDER
from engine.workspace.losses import LOSSES_SEEN


def connect_responses(state: ConsoleState, commands: Commands) -> None:
    handle = state.alerts.handle
    handle(HOLD, lambda corridor_id, *lanes: state.holds.hold(corridor_id, lanes, state.alerts.answering))
    handle(RELEASE, lambda *_: commands.shift.release())
    handle(OPEN_LATER, partial(_open_later, state))
    handle(REPLAN, commands.shift.offer_replan)
    handle(RESERVE, partial(_reserve, state, commands))
    handle(GO_NEXT, commands.ask_for_medical_flight)
    handle(CONFIRM_ZEROS, state.watching.confirm_zeros)
    handle(RETRY_FEED, state.watching.refresh_feeds)
    handle(CHOOSE_FOLDER, lambda _: commands.publish.trigger())
    handle(LOSSES_SEEN, lambda _: state.replacements.dismiss(state.alerts.answering))


def _reserve(state: ConsoleState, commands: Commands, corridor_id: str, slot: int, reason: str) -> None:
    if state.show_corridor(corridor_id):
        commands.dialogs.reserve(slot, reason)


def _open_later(state: ConsoleState, corridor_id: str, clear_by: float, *lanes: int) -> None:
    """Add overrides to today's draft that keep these lanes closed until their aircraft have left, at `clear_by`."""
    snapshot = state.document.snapshot
    if snapshot.visiting or not snapshot.horizon.start <= state.now() < snapshot.horizon.end:
        state.live.open_current_day()
    if state.show_corridor(corridor_id):
        with state.notices.reporting():
            horizon = state.document.snapshot.horizon
            closures = later_opening(horizon, state.document.snapshot.first_open_slot, clear_by, lanes)
            state.editor.add_urgent(closures, cut_back=True)
            if closures[0] in state.editor.overrides:
                until = horizon.label(closures[0].end)
                state.notices.tell(
                    f"The draft keeps {lane_names(lanes)} closed until {until}. It changes nothing until it is approved."
                )
